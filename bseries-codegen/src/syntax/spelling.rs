//! Tokens as text that does not depend on their layout.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use syn::buffer::Cursor;

/// The tokens between two cursors, for a message to quote.
pub fn words(mut from: Cursor<'_>, to: Cursor<'_>) -> String {
    let mut tokens = Vec::new();
    while let Some((token, rest)) = from.token_tree().filter(|_| from != to) {
        tokens.push(token);
        from = rest;
    }
    spell(tokens)
}

fn spell(tokens: impl IntoIterator<Item = TokenTree>) -> String {
    const HEADS: [&str; 6] = ["when", "at", "every", "jump", "rate", "reflect"];
    let (mut text, mut after_value) = (String::new(), false);
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        let is_value = !matches!(token, TokenTree::Punct(_));
        let (piece, spaces) = match token {
            TokenTree::Group(group) => match (group.delimiter(), spell(group.stream())) {
                (Delimiter::Brace, inner) => (format!("{{ {inner} }}"), [true; 2]),
                (Delimiter::Bracket, inner) => (format!("[{inner}]"), [false; 2]),
                (_, inner) => (format!("({inner})"), [false; 2]),
            },
            TokenTree::Punct(mark) => {
                let mut operator = mark.to_string();
                let joins = |next: &TokenTree| matches!(next, TokenTree::Punct(p) if "=&|".contains(p.as_char()));
                if mark.spacing() == Spacing::Joint {
                    operator.extend(tokens.next_if(joins).map(|next| next.to_string()));
                }
                let is_wide = after_value && !"*/^.,".contains(mark.as_char());
                (operator, [is_wide, is_wide || mark.as_char() == ','])
            }
            word => {
                let word = word.to_string();
                let is_keyword = ["if", "else", "in"].contains(&&*word)
                    || (HEADS.contains(&&*word) && (text.is_empty() || text == "jump "));
                (word, [after_value, is_keyword])
            }
        };
        if spaces[0] && !text.is_empty() && !text.ends_with(' ') {
            text.push(' ');
        }
        text += &piece;
        after_value = is_value && (!spaces[1] || piece.ends_with('}'));
        text.extend(spaces[1].then_some(' '));
    }
    text.trim_end().replace(" )", ")").replace(" ,", ",")
}

/// The tokens as text that is the same in a macro and in a file, whatever the layout.
pub fn spell_for_hash(tokens: TokenStream, text: &mut String) {
    let mut tokens = tokens.into_iter();
    while let Some(token) = tokens.next() {
        match token {
            TokenTree::Punct(mark) if mark.as_char() == '#' => drop(tokens.next()),
            TokenTree::Punct(mark) if mark.as_char() == ';' => {}
            TokenTree::Group(group) => {
                text.push('(');
                spell_for_hash(group.stream(), text);
                text.push(')');
            }
            other => text.extend([&other.to_string(), " "]),
        }
    }
}
