//! Identifiers for the locals of generated code.

use std::collections::{HashMap, HashSet};

use proc_macro2::Ident;

use super::ident;

const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "mu", "nu", "xi", "omicron", "pi", "rho", "sigma", "sigma", "tau", "upsilon", "phi",
    "chi", "psi", "omega",
];

/// The values in scope that would make a pattern of a `let`.
const PATTERNS: [&str; 19] = [
    "D",
    "Err",
    "FAMILIES",
    "Family",
    "InLoops",
    "Jobs",
    "PLAN",
    "RULES",
    "TABLES",
    "GROWTH",
    "INTEGRALS",
    "ITEM",
    "MATRIX",
    "N",
    "None",
    "Ok",
    "STATES",
    "Some",
    "Step",
];

/// Identifiers for locals: in ASCII, and neither a keyword, an argument nor used twice.
pub struct Locals {
    taken: HashSet<String>,
    /// How often each name has been asked for.
    counts: HashMap<String, usize>,
}

impl Locals {
    pub fn avoiding(reserved: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { taken: reserved.into_iter().map(Into::into).collect(), counts: HashMap::new() }
    }

    pub fn take(&mut self, wish: &str) -> Ident {
        let mut stem = String::new();
        for c in wish.chars() {
            match c {
                'a'..='z' | 'A'..='Z' | '0'..='9' => stem.push(c),
                'α'..='ω' => stem.push_str(GREEK[c as usize - 'α' as usize]),
                // The sign of an index.
                '-' => stem.push('m'),
                // rustc warns of other letters, so they are spelled by their code.
                _ if !c.is_ascii() => stem.push_str(&format!("u{:04x}", u32::from(c))),
                _ if stem.is_empty() || stem.ends_with('_') => {}
                _ => stem.push('_'),
            }
        }
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
            stem.insert_str(0, "value_");
        }
        stem.truncate(stem.trim_end_matches('_').len());
        let is_keyword = !stem.contains('_')
            && (stem == "gen"
                || PATTERNS.contains(&&*stem)
                || syn::parse2::<Ident>(quote::ToTokens::into_token_stream(ident(&stem))).is_err());
        loop {
            let count = self.counts.entry(stem.clone()).or_default();
            *count += 1;
            // A bare number would look like an index.
            let name = match *count {
                _ if stem.ends_with("_part") => format!("{stem}{count}"),
                1 if is_keyword => format!("{stem}_"),
                1 => stem.clone(),
                2 => format!("{stem}_alt"),
                _ => format!("{stem}_alt{}", *count - 1),
            };
            if self.taken.insert(name.clone()) {
                return ident(&name);
            }
        }
    }
}
