//! What happens to a path beside its steps: events, walls, and what is taken along it.
//!
//! All of it is one mechanism. Over an interval that has been stepped, some functions are *watched* for
//! how low they go, and others are *summed*. A watched function is the threshold of a `when`, the
//! distance from a wall, or one whose extreme is recorded. A sum is an integral, or the clock of a jump.
//! If a threshold or a clock runs out, the interval is cut there, the actions run, and the rest is
//! stepped anew. Times that all paths share are known beforehand, and the track cuts its steps at them.
//!
//! | File | Job |
//! |---|---|
//! | `rulebook`, `schedule`, `breaks` | What a run has, and the times that its steps land on |
//! | `closure`, `probe` | The same from a Rust program |
//! | `sensor` | Runs the routines that measure the functions |
//! | `scan`, `skim` | Passes the steps that are far from everything, a chunk at a time |
//! | `judge`, `leg`, `cursor` | What happens within one interval |
//! | `book` | Takes in an interval that needs no cut |
//! | `settle`, `land` | Cuts an interval, and goes on from the cut |
//! | `instant`, `act` | The events at one instant, and their actions |
//! | `ledger`, `outputs` | What each path remembers, and what is read of it at the end |

mod act;
mod book;
mod breaks;
pub mod closure;
mod cursor;
mod instant;
mod judge;
mod land;
pub mod ledger;
mod leg;
pub mod outputs;
pub mod probe;
pub mod rulebook;
mod scan;
pub mod schedule;
mod sensor;
mod settle;
pub mod skim;

use bseries_data::{detail, sums};

use super::gradient::journal::Deed;
use super::mask::ones;
use super::setup::Setup;
use super::status::GroupStatus;
use super::stepper::Stepper;
use crate::noise::cut::Cutter;
use crate::noise::source::NoiseSource;
use crate::{Cause, Failure};
use cursor::Cursor;
use ledger::Ledger;
use leg::Leg;
use rulebook::{Origin, Rulebook};
use scan::Scanner;
pub use scan::{Halt, Taken};
use sensor::Sensor;

/// The events of one track.
pub struct Events<'a> {
    setup: &'a Setup<'a>,
    rules: &'a Rulebook,
    width: usize,
    source: Box<dyn NoiseSource>,
    sensor: Sensor<'a>,
    pub ledger: Ledger,
    /// The ledger at the start, to which each rehearsal returns.
    opening: Ledger,
    scanner: Scanner,
    cutter: Cutter,
    /// Whether another run must see the same Brownian path within a step.
    shares_path: bool,
    /// Whether the method lacks Milstein's terms.
    is_euler: bool,
    cursors: Vec<Cursor>,
    /// The slots of the watched functions, and of the sums, at both ends of each lane's interval.
    details: [Vec<f64>; 2],
    sums: [Vec<f64>; 2],
    /// For each watched function, a row with its leg in the lanes where it is near.
    legs: Vec<Leg>,
    /// A row of ξ₁ for each Wiener process, if a sum needs them.
    pub modes: Vec<f64>,
    /// For each watched function, the lanes that are near its level, and those in which that matters.
    near: Vec<u64>,
    open: Vec<u64>,
    /// For each event, the lanes in which it is about to act.
    rising: Vec<u64>,
    /// The rows of a [`Query::Direction`](bseries_data::Query) for each lane's own threshold.
    direction: Vec<f64>,
    /// Room for the answer to any query, for its arguments, and for two states.
    answer: Vec<f64>,
    arguments: Vec<f64>,
    spare: [Vec<f64>; 2],
    /// A table of integrals that moves one process at a time, and the offsets into it for each.
    nudges: (Vec<f64>, Vec<Vec<usize>>),
    /// The tilts of the bridge that are to be restored.
    tilts: Vec<f64>,
}

/// What the events work with, and do not own.
pub struct Crew<'c, 'a> {
    pub stepper: &'c mut Stepper<'a>,
    pub status: &'c mut GroupStatus,
}

impl<'a> Events<'a> {
    /// For a track that takes up to `chunk` steps at a time.
    pub fn new(setup: &'a Setup<'a>, chunk: usize, shares_path: bool) -> Self {
        let (rules, model, width) = (&*setup.rules, setup.engine.model, setup.engine.width);
        let (plan, rows) = (model.scheme().noise, |count: usize| vec![0.0; count * width]);
        let (watched, processes) = (rules.watched.len(), plan.processes());
        // Only steps that are followed are cut.
        let copies = if rules.follows_steps() { setup.copies } else { 1 };
        let noise_width = copies * width;
        let offsets = |&j: &u16| {
            plan.words.iter().map(|&word| usize::from(word == [j]) * noise_width).collect()
        };
        let randoms = rules.events.iter().map(|event| event.randoms.len());
        let answers = [watched * detail::SLOTS, setup.engine.rows() + 2 + model.noises()];
        Self {
            setup,
            rules,
            width,
            source: setup.source(1),
            sensor: Sensor::new(setup),
            ledger: Ledger::new(rules, width),
            opening: Ledger::new(rules, if setup.tolerance.is_some() { width } else { 0 }),
            scanner: Scanner::new(setup, chunk),
            cutter: Cutter::new(plan, width, copies),
            shares_path,
            is_euler: !model.scheme().has_milstein_terms(),
            cursors: vec![Cursor::default(); width],
            details: [0; 2].map(|_| rows(watched * detail::SLOTS)),
            sums: [0; 2].map(|_| rows(rules.sums.len() * sums::SLOTS)),
            legs: vec![Leg::default(); watched * width],
            modes: rows(if rules.has_noisy_sums { model.noises() } else { 0 }),
            near: vec![0; watched],
            open: vec![0; watched],
            rising: vec![0; rules.events.len()],
            direction: rows(model.states() + model.noises()),
            answer: rows(answers[0].max(answers[1])),
            arguments: rows(randoms.fold(1 + rules.integrals + watched, usize::max)),
            spare: [0; 2].map(|_| rows(setup.engine.rows())),
            nudges: (
                rows(2 * copies),
                if rules.has_closures {
                    processes.iter().map(offsets).collect()
                } else {
                    Vec::new()
                },
            ),
            // Each level of halving leaves at most three quarters of a step's 2⁴⁰ ticks.
            tilts: Vec::with_capacity(128 * processes.len()),
        }
    }

    /// Notes a routine that runs at the sensor's instants, for a gradient. All lanes that go on take part in an action.
    fn note(&self, crew: &mut Crew<'_, '_>, deed: Deed, state: &[f64], arguments: &[f64]) {
        if crew.stepper.journal.is_open {
            let spared = if matches!(deed, Deed::Outputs) { 0 } else { crew.status.stopped };
            let [times, inside] = self.sensor.instants();
            crew.stepper.journal.write(deed, spared, [state, times, inside, arguments]);
        }
    }

    /// Ends `lanes` at their own times, for what a clause has done.
    fn fail(&self, status: &mut GroupStatus, lanes: u64, origin: Origin, cause: Cause) {
        for lane in ones(lanes & status.live) {
            let failure = self.setup.failure(self.sensor.start(lane), origin, cause);
            status.fail(lane, failure);
        }
    }
}

impl Setup<'_> {
    /// A failure that quotes a clause.
    pub fn failure(&self, time: f64, origin: Origin, cause: Cause) -> Failure {
        let model = self.engine.model;
        let (component, name) = match origin {
            Origin::Model(rule) => (model.states() + rule, model.lasting_rule_text(rule)),
            Origin::Closure(index) => (0, Some(self.engine.closures[index].handler.name())),
        };
        Failure { path: None, time, component, name, cause }
    }
}
