//! What a track does for a gradient: it notes its steps, and can go back to where it has been.

use core::ops::Range;

use super::Track;
use crate::noise::words::Noise;
use crate::run::events::ledger::Ledger;
use crate::run::events::schedule::Timetable;
use crate::run::gradient::journal::{Deed, Journal};
use crate::run::show::Presenter;
use crate::run::status::GroupStatus;
use crate::run::stepper::Integrals;

/// All that a track is between two chunks.
pub struct Mark<'a> {
    state: Vec<f64>,
    step: u64,
    status: GroupStatus,
    ledger: Option<Ledger>,
    stops: Timetable<'a>,
    shown: Presenter<'a>,
}

impl<'a> Track<'a> {
    pub fn journal(&mut self) -> &mut Journal {
        &mut self.stepper.journal
    }

    /// Notes some `steps` of those that the kernel has taken from number `first` of the chunk on. The last is
    /// not that of the `slow` lanes.
    pub(super) fn note_steps(
        &mut self,
        noise: Noise<'_>,
        first: usize,
        steps: Range<usize>,
        slow: u64,
    ) {
        let (stride, length) = (self.stepper.stride, self.setup.grid.size(self.step));
        for k in steps.clone() {
            let (at, slow) = (first + k, if k + 1 == steps.end { slow } else { 0 });
            let integrals =
                Integrals(&noise.rows.data, &self.offsets).of_step(at, self.setup.noise_width());
            let modes = self.events.as_ref().map(|events| events.modes_of_step(k));
            self.stepper.journal.write(
                Deed::Step { length, ends: [self.times[at], self.times[at + 1]], further: false },
                slow | self.status.stopped,
                [&self.states[at * stride..][..stride]].into_iter().chain(integrals).chain(modes),
            );
        }
    }

    pub fn mark(&self) -> Mark<'a> {
        Mark {
            state: self.state().to_vec(),
            step: self.step,
            status: self.status.clone(),
            ledger: self.events.as_ref().map(|events| events.ledger.clone()),
            stops: self.stops.clone(),
            shown: self.shown.clone(),
        }
    }

    pub fn resume(&mut self, Mark { state, step, status, ledger, stops, shown }: Mark<'a>) {
        self.states[..state.len()].copy_from_slice(&state);
        (self.step, self.status, self.stops, self.shown) = (step, status, stops, shown);
        self.events.iter_mut().zip(ledger).for_each(|(events, ledger)| events.ledger = ledger);
    }

    /// Takes the slopes back across the entries of the journal from `first` on.
    pub fn sweep(&mut self, first: usize) {
        if let Some(adjoint) = &mut self.adjoint {
            adjoint.sweep(self.setup, self.stepper.journal_and_parameters(), first);
        }
    }

    /// Puts the derivatives after the outputs.
    pub fn deliver(&mut self) {
        if let Some(adjoint) = &mut self.adjoint {
            let out = &mut self.outputs[self.setup.rules.outputs.len() * self.setup.engine.width..];
            adjoint.deliver(self.setup, &self.status, out);
        }
    }
}
