//! Where each lane is within an interval, and what that interval is to be cut for.

use super::leg::Misfit;
use super::rulebook::Watched;

/// What an interval is cut for.
#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    /// A watched function reaches zero: without noise, or with it.
    Crossing(usize),
    Hit(usize),
    /// The clock of this event runs out.
    Clock(usize),
}

#[derive(Clone, Copy)]
pub struct Cut {
    pub reason: Reason,
    /// Of the interval that was judged.
    pub share: f64,
}

/// Where a lane is within an interval that is being settled.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    /// The ticks of its own interval.
    pub ticks: [u64; 2],
    /// What that ends with, and when.
    pub due: Option<(Reason, f64)>,
    /// Whether an action has moved it off the threshold that was due.
    pub has_left: bool,
    /// How often the step has been halved to reach it.
    pub depth: u32,
    /// Whether its noise has left the tree of the bridge.
    pub is_off_tree: bool,
    /// The earliest cut that has been found in it.
    pub cut: Option<Cut>,
    /// The end of its interval before that cut, and how often the noise up to the cut has been refused.
    pub uncut: u64,
    pub refusals: u32,
    /// How far it was moved along its direction to land on a threshold, and the slope of the function
    /// against that.
    pub shift: f64,
    pub slope: f64,
}

/// How often a step may be halved near an event.
pub const DEPTH: u32 = 16;

/// The same for the shape of a wall's or a record's function, which needs no time of a crossing. Beside a root it would
/// never become straight.
const SHAPE_DEPTH: u32 = 6;

impl Cursor {
    /// Whether it is halved for this misfit.
    pub fn minds(&self, misfit: Misfit, watched: &Watched) -> bool {
        let most = if misfit == Misfit::Shape && !watched.cuts() { SHAPE_DEPTH } else { DEPTH };
        misfit != Misfit::None && self.depth < most
    }

    pub fn propose(&mut self, reason: Reason, share: f64) {
        // An interval that ends with something else is cut again only before its end.
        let earliest =
            self.cut.map_or(if self.due.is_some() { 1.0 } else { f64::INFINITY }, |cut| cut.share);
        if share < earliest {
            self.cut = Some(Cut { reason, share });
        }
    }

    /// The watched function on whose zero its interval ends.
    pub fn landing(&self) -> Option<usize> {
        match self.due {
            Some((Reason::Crossing(w) | Reason::Hit(w), _)) => Some(w),
            _ => None,
        }
    }

    pub fn is_due(&self, reason: Reason) -> bool {
        self.due.is_some_and(|due| due.0 == reason)
    }
}
