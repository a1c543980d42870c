//! A closer look than the usual check, for a caller that chooses the steps and will merge nothing.

use super::unseen::Scan;
use super::verdict::SMALL;
use super::{MANY, Share};
use crate::Ensemble;
use crate::monte_carlo::estimator::Estimator;
use crate::monte_carlo::reader::Reader;
use crate::monte_carlo::subtotals::Piece;

/// While a large step error is neither shown nor ruled out, more paths are checked, up to these. They show an
/// error 16 times smaller than 32 paths do.
const MOST_PATHS: u64 = 8192;

/// The fewest times at which the coefficients are read in search of a pulse, however few the steps. A pulse shorter than
/// the span over this may be missed.
const TIMES: u64 = 1 << 14;

/// The paths whose steps are searched for a thin layer, each along the straight line between its ends.
const CHORDS: u64 = 16;

/// About what the search along one path costs, in paths.
const CHORD_COST: u64 = 32;

/// In a large system, each look may take this many steps over all states, or half as long as the run if that is more. The
/// counts above would there cost far more than a run of few paths.
const SPARE_WORK: u64 = 1 << 29;

impl Estimator<'_> {
    /// What one look may cost, in paths.
    fn allowance(&self, ensemble: &Ensemble) -> u64 {
        let (rows, health) = (self.driver.setup.engine.rows(), ensemble.gathered.health);
        let work = (health.steps / health.paths).max(1).saturating_mul(rows as u64);
        if rows > MANY { (SPARE_WORK / work).max(health.paths / 2) } else { u64::MAX }
    }

    /// Runs one path with the run's steps and with shorter ones, for a run of too few paths to be checked.
    /// For each state: its end in both runs, and its greatest distance from its start. `None` if a run fails.
    pub fn pilot(&self) -> Option<Vec<[f64; 3]>> {
        let (setup, path) = (&self.driver.setup, Share::USUAL.path(0));
        let (reader, rows) = (Reader::end_state(setup), setup.engine.rows());
        let (pairs, 0) = self.pairs(reader, &(path..path + 1), Share::USUAL) else { return None };
        let [Piece::Part(block)] = &pairs.pieces[..] else { return None };
        let (values, short) = (&block.sheaves[0].values, rows + reader.columns(setup));
        Some((0..rows).map(|i| [values[rows + i], values[short + i], values[i].exp()]).collect())
    }

    /// Looks closely for pulses and thin layers, if an ensemble of this run's first paths has a verdict. It can
    /// still be merged, and passes on what is found.
    pub fn search(&self, ensemble: &mut Ensemble) {
        let verdict = ensemble.verdict();
        if verdict.trusted.is_some() && !verdict.wants_shorter_steps {
            let unseen = self.pulse(ensemble).or_else(|| self.layer(ensemble));
            ensemble.findings.as_mut().expect("it has been checked").unseen = unseen;
            ensemble.verdict.take();
        }
    }

    /// Checks an ensemble of this run's first paths further, and returns whether it needs shorter
    /// steps. It can then no longer be merged.
    pub fn review(&self, ensemble: &mut Ensemble) -> bool {
        let (verdict, health) = (ensemble.verdict(), ensemble.gathered.health);
        if verdict.trusted.is_none() || verdict.wants_shorter_steps {
            return verdict.wants_shorter_steps;
        }
        self.search(ensemble);
        // A path that is checked costs three.
        let most = MOST_PATHS.min(self.allowance(ensemble) / 3).max(1);
        ensemble.identity.0.push(("review".to_owned(), format!("of {} paths", health.paths)));
        // If a step error may be large, check more of the run's paths. If one then looks large, check
        // paths from a range four times as long.
        for paths in [health.paths, 4 * health.paths] {
            let verdict = ensemble.verdict();
            let goes_on = if paths == health.paths { verdict.is_open } else { verdict.is_hinted };
            if !goes_on || verdict.wants_shorter_steps {
                continue;
            }
            let (share, paths) = (Share::with_at_most(most, paths), 0..paths);
            let findings = ensemble.findings.as_mut().expect("it has been checked");
            if share.places(&paths).end > findings.pairs.total().ranges.count {
                findings.pairs.pieces.clear();
                let reader = Reader::end_state(&self.driver.setup);
                (findings.pairs, findings.failed) = self.pairs(reader, &paths, share);
                ensemble.verdict.take();
            }
        }
        // In chaos the verdict stays open however short the steps are. So an open verdict asks for
        // shorter steps only if many were recovered.
        let verdict = ensemble.verdict();
        verdict.wants_shorter_steps || (verdict.is_open && health.recoveries > health.steps / 100)
    }

    /// Whether a pulse or a thin layer lies between the steps of the first paths.
    pub(crate) fn misses_something(&self) -> bool {
        self.ensemble(0..2 * CHORDS)
            .is_ok_and(|few| self.pulse(&few).or_else(|| self.layer(&few)).is_some())
    }

    fn pulse(&self, ensemble: &Ensemble) -> Option<f64> {
        let (health, grid) = (ensemble.gathered.health, self.driver.setup.grid.steps);
        let taken =
            if self.driver.setup.tolerance.is_some() { health.steps / health.paths } else { grid };
        let intervals = (2 * taken).div_ceil(grid);
        // A reading costs two steps, and about as much again to compare.
        let times = TIMES.min(self.allowance(ensemble).saturating_mul(taken) / 4);
        // Each stretch between two stops is scanned as a step is.
        let stretches = grid + self.driver.setup.rules.stops.len() as u64;
        let parts = (times / (intervals * stretches)).max(4);
        let scan = Scan { moves_state: false, intervals, parts };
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
        let chords = (self.allowance(ensemble) / CHORD_COST).clamp(1, CHORDS);
        self.driver.unseen(Scan { moves_state: true, intervals: 2, parts: 4 }, 0..chords, matters)
    }
}
