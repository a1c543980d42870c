//! What has to last as long as an error, or as a list of the words of a step, but is too long for a constant.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

/// The same text, for good. Each is kept once.
pub fn lasting(name: &str) -> &'static str {
    static KEPT: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    kept.get(name).copied().unwrap_or_else(|| {
        let name = &*name.to_owned().leak();
        kept.insert(name);
        name
    })
}

type List = &'static [&'static [u16]];

/// Each of some words of process 1, for each of so many processes. Each such list is kept once.
pub fn for_each_process(words: List, processes: u16) -> List {
    static KEPT: Mutex<BTreeMap<(List, u16), List>> = Mutex::new(BTreeMap::new());
    let renamed =
        |word: &[u16], process: u16| &*Vec::from_iter(word.iter().map(|j| j * process)).leak();
    let all = || {
        &*Vec::from_iter(words.iter().flat_map(|word| (1..=processes).map(|j| renamed(word, j))))
            .leak()
    };
    KEPT.lock()
        .unwrap_or_else(PoisonError::into_inner)
        .entry((words, processes))
        .or_insert_with(all)
}
