//! Text that is made at run time, for the places where an error holds a constant.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// Each different text is leaked once.
pub fn lasting(text: String) -> &'static str {
    static TEXTS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
    texts.get(text.as_str()).copied().unwrap_or_else(|| {
        let text = &*text.leak();
        texts.insert(text);
        text
    })
}
