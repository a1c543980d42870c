//! A closer look than the usual check, for a caller that chooses the steps and will merge nothing.

use super::Share;
use super::unseen::Scan;
use super::verdict::SMALL;
use crate::Ensemble;
use crate::monte_carlo::estimator::Estimator;
use crate::monte_carlo::reader::Reader;

/// The most paths that are checked.
const MOST_PATHS: u64 = 8192;

/// The fewest times at which the coefficients are read in search of a pulse.
const TIMES: u64 = 1 << 14;

/// The paths whose chords are searched for a layer.
const CHORDS: u64 = 16;

impl Estimator<'_> {
    /// Checks an ensemble of this run's first paths further, and returns whether it needs shorter
    /// steps. It can then no longer be merged.
    pub fn review(&self, ensemble: &mut Ensemble) -> bool {
        let (mut verdict, health) = (ensemble.verdict(), ensemble.gathered.health);
        if verdict.trusted.is_none() || verdict.wants_shorter_steps {
            return verdict.wants_shorter_steps;
        }
        let unseen = self.pulse(ensemble).or_else(|| self.layer(ensemble));
        ensemble.findings.as_mut().expect("it has been checked").unseen = unseen;
        ensemble.identity.0.push(("review".to_owned(), format!("of {} paths", health.paths)));
        // If a step error may be large, check more of the run's paths. If one then looks large, check
        // paths from a range four times as long.
        for paths in [health.paths, 4 * health.paths] {
            verdict = ensemble.verdict();
            let goes_on = if paths == health.paths { verdict.is_open } else { verdict.is_hinted };
            let (share, paths) = (Share::with_at_most(MOST_PATHS, paths), 0..paths);
            let findings = ensemble.findings.as_mut().expect("it has been checked");
            let is_more = share.places(&paths).end > findings.pairs.total().ranges.count;
            if goes_on && is_more && !verdict.wants_shorter_steps {
                findings.pairs.pieces.clear();
                let reader = Reader::end_state(&self.driver.setup);
                (findings.pairs, findings.failed) = self.pairs(reader, &paths, share);
            }
        }
        // In chaos the verdict stays open however short the steps are. So an open verdict asks for
        // shorter steps only if many were recovered.
        verdict = ensemble.verdict();
        verdict.wants_shorter_steps || (verdict.is_open && health.recoveries > health.steps / 100)
    }

    fn pulse(&self, ensemble: &Ensemble) -> Option<f64> {
        let (health, grid) = (ensemble.gathered.health, self.driver.setup.grid.steps);
        let taken =
            if self.driver.setup.tolerance.is_some() { health.steps / health.paths } else { grid };
        let intervals = (2 * taken).div_ceil(grid);
        let scan =
            Scan { moves_state: false, intervals, parts: (TIMES / (intervals * grid)).max(4) };
        self.driver.setup.may_pulse().then(|| self.driver.unseen(scan, 0..1, |_, _| true))?
    }

    /// Looks for a thin layer in the state that the steps jump over. Not for an implicit step, whose
    /// chord leaves the slow manifold, nor under a tolerance or with events, where the path is no chord.
    fn layer(&self, ensemble: &Ensemble) -> Option<f64> {
        if self.driver.setup.tolerance.is_some()
            || self.driver.setup.rules.acts()
            || self.driver.setup.engine.model.scheme().solver.is_some()
        {
            return None;
        }
        let total = &ensemble.total.paths;
        let matters =
            |row, missed| missed > SMALL * total.mean(row).hypot(total.variance(row).sqrt());
        self.driver.unseen(Scan { moves_state: true, intervals: 2, parts: 4 }, 0..CHORDS, matters)
    }
}
