//! Text that is made at run time, for errors and results that hold a `&'static str`.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// A copy of `name` that is never freed. Equal texts share one.
pub fn lasting(name: &str) -> &'static str {
    static KEPT: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    kept.get(name).copied().unwrap_or_else(|| {
        let name = &*name.to_owned().leak();
        kept.insert(name);
        name
    })
}
