//! Recovery: what becomes of a step that fails its test, or that the guard doubts.

use super::mask::select;
use super::refine::{Accepted, HALF, NOW, Pass, Ticks, WHOLE};
use super::stepper::Scrutiny;
use crate::noise::bridge::TICKS;
use crate::step::guard::Limits;

/// How often recovery may halve a step. A part of a millionth of a step that is still unsound is at a pole or a root,
/// where further halving would not help.
const HALVINGS: u32 = 20;

/// In parts shorter than this share of a step, the limit on the higher terms loosens as 1/√length.
/// From the fifth halving on, they are thus held to the size that the fourth allowed. Beside a root or a pole they
/// never become small against the leading terms, so halving would not end.
const SHORT: f64 = 1.0 / 16.0;

/// On one path the guard may halve the first of these counts of intervals, plus the second for each step of the grid so
/// far. Further doubted steps count as unresolved. Without the limit, a path that stays at a pole would take
/// 2²⁰ parts for each step.
const HALVED_AT_START: u64 = 4096;
const HALVED_PER_STEP: u64 = 128;

impl Pass<'_, '_> {
    /// How an interval is judged.
    pub fn scrutiny(&self, [from, to]: Ticks) -> Scrutiny {
        let lenience = (SHORT * TICKS as f64 / (to - from) as f64).max(1.0).sqrt();
        let guard = self.setup.guard.map(|own| Limits { series: own.series * lenience, ..own });
        Scrutiny { further: false, guard }
    }

    /// One step, and recovery where it is unsound: further iterations, then its halves.
    pub fn step_with_recovery(
        &mut self,
        ticks: Ticks,
        lanes: u64,
        depth: u32,
        accepted: Accepted<'_>,
    ) {
        let lanes = lanes & self.status.live;
        // Without stages, an explicit step fails only if its start is out of range, which no halving can mend.
        let model = self.setup.engine.model;
        let retries = self.setup.settings.recovery
            && (model.scheme().solver.is_some() || model.staging().has_stages);
        let middle = self.middle(ticks).filter(|_| depth < HALVINGS);
        // The parts of an unsound step are all held to the stricter test.
        let scrutiny = Scrutiny { further: retries && depth > 0, ..self.scrutiny(ticks) };
        let hopeless = lanes & core::mem::take(&mut self.hopeless);
        let mut first = self.attempt(ticks, [NOW, WHOLE], lanes ^ hopeless, scrutiny);
        first.failed |= hopeless;
        let (mut failed, mut doubted) = (first.failed, first.doubted);
        let thorough = Scrutiny { further: retries, ..scrutiny };
        if retries && depth == 0 {
            let second = self.attempt(ticks, [NOW, WHOLE], failed, thorough);
            (failed, doubted) = (second.failed, doubted | second.doubted);
        }

        let budget = HALVED_AT_START + HALVED_PER_STEP.saturating_mul(self.step);
        let spent = select(doubted, |lane| self.status.paths[lane].halvings >= budget);
        let last = if middle.is_some() { spent } else { doubted };
        failed |= self.keep_doubted(ticks, last, spent, thorough);
        doubted &= !last;
        self.status.each(doubted, |path| path.halvings += 1);

        let sound = lanes & !failed & !doubted;
        if self.stepper.journal.is_open {
            self.copy([NOW, HALF], sound);
        }
        self.accept(ticks, WHOLE, sound, accepted);
        // A step that has fallen back has no transpose. It is left out, which the verdict says.
        self.note(ticks, sound & !last & !first.failed, scrutiny.further);
        self.note(ticks, sound & !last & first.failed, true);
        let halved = doubted | if retries && middle.is_some() { failed } else { 0 };
        self.fail_with_diagnosis(ticks, failed & !halved);
        if let Some(middle) = middle.filter(|_| halved != 0) {
            self.step_with_recovery([ticks[0], middle], halved, depth + 1, accepted);
            self.step_with_recovery([middle, ticks[1]], halved, depth + 1, accepted);
        }
        if depth == 0 {
            let recovered =
                select(first.unsound(), |lane| self.status.paths[lane].failure.is_none());
            self.status.each(recovered, |path| path.recoveries += 1);
        }
    }

    /// Takes a doubted step that is not to be halved, and returns the `lanes` that fail it. An
    /// explicit step drops its higher terms. One that would jump a pole stays where it is, unless
    /// its budget is `spent`: the solution itself then seems to go there.
    fn keep_doubted(&mut self, ticks: Ticks, lanes: u64, spent: u64, scrutiny: Scrutiny) -> u64 {
        let guard = self.setup.guard.map(|limits| Limits { fall_back: true, ..limits });
        let outcome = self.attempt(ticks, [NOW, WHOLE], lanes, Scrutiny { guard, ..scrutiny });
        self.copy([NOW, WHOLE], outcome.at_pole & !spent);
        let unresolved = if self.setup.gradient.is_some() {
            lanes
        } else {
            spent | outcome.at_pole | outcome.growing
        };
        self.status.each(unresolved, |path| path.unresolved += 1);
        outcome.failed
    }
}
