//! Gradients in reverse mode: the derivatives of a path's outputs by all its parameters and start values.
//!
//! A path is run as always, and leaves a journal of the pieces that made it: steps, parts of steps, actions and the
//! reading of its outputs. The journal is then swept backwards, through the transpose of each piece. That is of the
//! arithmetic as it is done, with its fixed count of iterations, so the result is that of a forward sensitivity.
//!
//! | File | Job |
//! |---|---|
//! | `plan` | The transposes of a run |
//! | `refusals`, `singular` | What has none |
//! | `tracer` | Runs a system's phases on a number that records them |
//! | `transpose`, `assemble` | From such a tape to the instructions of its transpose |
//! | `machine` | Runs those on lanes |
//! | `journal` | The pieces of a stretch of the path |
//! | `start` | The derivatives of the start values by the parameters |
//! | `segments` | Keeps a state for each stretch, and runs that again when its turn comes |

mod assemble;
pub mod journal;
mod machine;
pub mod plan;
mod refusals;
pub mod segments;
mod singular;
mod start;
pub mod tracer;
mod transpose;
