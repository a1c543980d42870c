//! Prepares text for Rust's lexer, which knows no pasted characters and gives no reasons.
//!
//! This pass does not recurse, and refuses deep nesting before anything that does can meet it.

use std::ops::Range;

use crate::limits::NESTING;
use crate::syntax::too_deep;

use super::pasted::{from_superscript, is_invisible, refusal, typed};

/// A message about some bytes of the original text.
pub type Problem = (Range<usize>, String);

/// Text for the lexer.
#[derive(Default)]
pub struct Clean {
    pub text: String,
    /// For each byte, where the character that it comes from begins in the original.
    pub origins: Vec<usize>,
}

struct Cleaner<'a> {
    original: &'a str,
    at: usize,
    clean: Clean,
    /// The brackets that are open, and where.
    open: Vec<(char, usize)>,
    /// Within an attribute: how many brackets were open before it, and its marks so far.
    attribute: Option<(usize, usize)>,
}

pub fn clean(original: &str) -> Result<Clean, Problem> {
    let mut cleaner =
        Cleaner { original, at: 0, clean: Clean::default(), open: Vec::new(), attribute: None };
    while let Some(c) = cleaner.rest().chars().next() {
        let length = cleaner.next(c)?;
        cleaner.at += length;
    }
    match cleaner.open.last() {
        Some(&(bracket, at)) => Err((at..at + 1, format!("this `{bracket}` is never closed"))),
        None => Ok(cleaner.clean),
    }
}

impl<'a> Cleaner<'a> {
    fn rest(&self) -> &'a str {
        &self.original[self.at..]
    }

    fn push(&mut self, c: char, origin: usize) {
        self.clean.text.push(c);
        self.clean.origins.resize(self.clean.text.len(), origin);
    }

    /// Passes on a comment or a string, in which rustc refuses marks of direction.
    fn keep(&mut self, length: usize) -> usize {
        for (offset, c) in self.rest()[..length].char_indices() {
            // Emoji and several scripts are spelled with joiners.
            let is_dropped = is_invisible(c) && !matches!(c, '\u{200c}' | '\u{200d}');
            self.push(if is_dropped { ' ' } else { c }, self.at + offset);
        }
        length
    }

    /// Writes `text` for the next `length` bytes.
    fn spell(&mut self, text: &str, length: usize) -> usize {
        text.chars().for_each(|c| self.push(c, self.at));
        length
    }

    /// Whether the value of a `table` clause comes next.
    fn names_a_file(&self) -> bool {
        let before = self.clean.text.trim_end_matches('#').trim_end_matches('r').trim_end();
        let word = before
            .strip_suffix('=')
            .map(|text| text.trim_end().trim_end_matches(char::is_alphabetic));
        word.is_some_and(|text| text.trim_end().ends_with(':'))
    }

    fn refuse<T>(&self, length: usize, message: impl Into<String>) -> Result<T, Problem> {
        Err((self.at..self.at + length, message.into()))
    }

    /// Takes what begins with `c`, and returns its length.
    fn next(&mut self, c: char) -> Result<usize, Problem> {
        let (rest, length, plain) = (self.rest(), c.len_utf8(), typed(c));
        let after = &rest[length..];
        let before = self.clean.text.chars().next_back().unwrap_or(' ');
        let digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
        match plain {
            '/' if rest.starts_with("//") || rest.starts_with("/*") => return self.comment(),
            '/' | '*' if before == '/' && !self.original[..self.at].ends_with("*/") => {
                let message = "a comment begins with `//` or `/*`, typed with nothing between";
                return self.refuse(length, message);
            }
            '"' if c == '"' && (self.attribute.is_some() || self.names_a_file()) => {
                return self.string();
            }
            '|' if rest.starts_with("||") => return Ok(self.spell("||", 2)),
            '≤' | '⩽' => return Ok(self.spell("<=", length)),
            '≥' | '⩾' => return Ok(self.spell(">=", length)),
            '≠' => return Ok(self.spell("!=", length)),
            _ if from_superscript(c).is_some() => return self.exponent(),
            _ if is_invisible(c) => return Ok(length),
            '*' if "·⋅∙•".contains(c) && before.is_ascii_digit() && digit(after) => {
                let message = format!("`{c}` between digits is ambiguous; type `.` or `*`");
                return self.refuse(length, message);
            }
            // To Rust, `1.e-3` is a field of the number 1.
            '.' if before.is_ascii_digit()
                && after
                    .strip_prefix(['e', 'E'])
                    .is_some_and(|e| digit(e.trim_start_matches(['+', '-']))) =>
            {
                return Ok(length);
            }
            '#' if after.trim_start_matches('!').starts_with('[') => {
                self.attribute.get_or_insert((self.open.len(), 0));
            }
            '#' if before == 'r' => {}
            '(' | '[' | '{' | ')' | ']' | '}' => self.bracket(plain, length)?,
            '#' | '"' | '\'' | '\\' | '`' | '$' | '|' => {
                return self.refuse(length, refusal(plain));
            }
            _ if !plain.is_ascii() && !unicode_ident::is_xid_continue(plain) => {
                return self.refuse(length, refusal(c));
            }
            _ => {}
        }
        // The value of an attribute is parsed as Rust, where each operator is one level deeper.
        if let Some((_, marks)) = &mut self.attribute {
            *marks += usize::from(plain == ' ' || plain.is_ascii_punctuation());
            if *marks > 2 * NESTING {
                return self.refuse(length, "this attribute is too long; split it into several");
            }
        }
        self.push(plain, self.at);
        Ok(length)
    }

    fn bracket(&mut self, bracket: char, length: usize) -> Result<(), Problem> {
        let Some(opening) = ")]}".find(bracket).map(|i| ['(', '[', '{'][i]) else {
            // The braces of the item do not count.
            if self.open.len() > NESTING {
                return self.refuse(length, too_deep());
            }
            self.open.push((bracket, self.at));
            return Ok(());
        };
        match self.open.pop() {
            Some((open, _)) if open == opening => {}
            Some((open, at))
                if bracket == '}' || self.open.iter().any(|open| open.0 == opening) =>
            {
                return Err((
                    at..at + 1,
                    format!("this `{open}` is not closed before the `{bracket}`"),
                ));
            }
            _ => {
                return self
                    .refuse(length, format!("this `{bracket}` has no `{opening}` to close"));
            }
        }
        self.attribute.take_if(|(depth, _)| *depth == self.open.len());
        Ok(())
    }

    fn comment(&mut self) -> Result<usize, Problem> {
        let rest = self.rest();
        if rest.starts_with("//") {
            return Ok(self.keep(rest.find('\n').map_or(rest.len(), |end| end + 1)));
        }
        let (mut depth, mut end) = (1, 2);
        while depth > 0 {
            match &rest.as_bytes()[end..] {
                [] => return self.refuse(2, "this comment is never closed; end it with `*/`"),
                [b'/', b'*', ..] => (depth, end) = (depth + 1, end + 2),
                [b'*', b'/', ..] => (depth, end) = (depth - 1, end + 2),
                _ => end += 1,
            }
        }
        Ok(self.keep(end))
    }

    fn string(&mut self) -> Result<usize, Problem> {
        let (rest, before) = (self.rest(), self.clean.text.trim_end_matches('#'));
        let is_raw = before.ends_with('r');
        let closing = format!("\"{}", &self.clean.text[before.len()..]);
        let mut end = 1;
        loop {
            match &rest.as_bytes()[end..] {
                [] => return self.refuse(1, "this string is never closed"),
                [b'\\', b'\\' | b'"', ..] if !is_raw => end += 2,
                bytes if bytes.starts_with(closing.as_bytes()) => break,
                _ => end += 1,
            }
        }
        Ok(self.keep(end + closing.len()))
    }

    /// Writes `x⁻¹` as `x^-1`.
    fn exponent(&mut self) -> Result<usize, Problem> {
        let rest = self.rest();
        let after = rest.trim_start_matches(|c| from_superscript(c).is_some());
        let raised = &rest[..rest.len() - after.len()];
        let exponent: String = raised.chars().filter_map(from_superscript).collect();
        // What follows would become part of the exponent.
        let next: String = after.trim_start().chars().take(2).map(typed).collect();
        let binds = next.starts_with(['^', '.', '[']) && next != ".." || next == "**";
        if binds
            || next.starts_with(|c| from_superscript(c).is_some())
            || exponent.parse::<i32>().is_err()
        {
            let message =
                format!("`{raised}` is ambiguous here; type the power with `^` and brackets");
            return self.refuse(raised.len(), message);
        }
        self.push('^', self.at);
        raised
            .char_indices()
            .zip(exponent.chars())
            .for_each(|((i, _), c)| self.push(c, self.at + i));
        self.push(' ', self.at);
        Ok(raised.len())
    }
}
