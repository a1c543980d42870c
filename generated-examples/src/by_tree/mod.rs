//! What `bseries generate --by-tree` writes.

pub mod paper;
