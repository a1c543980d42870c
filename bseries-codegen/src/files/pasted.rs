//! Characters that come with text pasted from a paper: what they mean, or what to type instead.

/// Zero-width spaces, soft hyphens and marks of direction.
pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{2061}'
        | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// The character of a keyboard that means the same; for most, the character itself.
pub fn typed(c: char) -> char {
    let after = |first: char| u32::from(c) - u32::from(first);
    match c {
        '−' | '–' | '‐' | '‑' | '‒' | '﹣' => '-',
        '·' | '⋅' | '∙' | '•' | '×' | '∗' | '\u{2062}' => '*',
        '÷' | '∕' | '⁄' => '/',
        'ˆ' => '^',
        'ℎ' => 'h',
        '₀'..='₉' => (b'0' + after('₀') as u8).into(),
        '！'..='～' => (b'!' + after('！') as u8).into(),
        // The alphabets of mathematical type, each A to Z and then a to z.
        '𝐀'..='𝚣' => match (after('𝐀') % 52) as u8 {
            capital @ 0..26 => (b'A' + capital).into(),
            small => (b'a' + small - 26).into(),
        },
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// The digit or sign that a superscript shows.
pub fn from_superscript(c: char) -> Option<char> {
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻".chars().zip("0123456789+-".chars()).find(|pair| pair.0 == c).map(|pair| pair.1)
}

/// The message for a character that has no place in the language.
pub fn refusal(c: char) -> String {
    let advice = match c {
        '√' => "type `sqrt(…)`",
        '∛' => "type `cbrt(…)`",
        '½' => "type `1/2`, or `0.5` in an order",
        '¼' | '¾' | '⅐'..='⅞' => "type the fraction with `/`",
        '∘' | '◦' | '°' => "type `*`, and state `calculus: stratonovich;`",
        '∑' => "type `sum(i in 0..n, …)`",
        '∏' => "type `product(i in 0..n, …)`",
        '—' | '―' => "type `-`",
        '…' => "type `..`",
        '|' | '∣' => "type `abs(…)`, or `||` for \"or\"",
        '\'' | '′' | '″' | '’' => "a derivative is written with brackets, as in `g1[g0]`",
        '\\' | '$' => "LaTeX is not read: write `sqrt(x)`, `a/b` and `sigma`",
        '#' => "a comment begins with `//`",
        '"' | '“' | '”' | '‘' | '`' => {
            "only the file of a `table` takes quotes, and those are `\"`"
        }
        '\u{fffd}' => "save the file as UTF-8",
        _ => "use letters, digits, brackets and `+ - * / ^`",
    };
    match c.is_ascii() {
        true => format!("`{c}` has no meaning here; {advice}"),
        false => format!("`{c}` (U+{:04X}) has no meaning here; {advice}", u32::from(c)),
    }
}
