//! The procedural macro behind `bseries::taylor_method!`.
