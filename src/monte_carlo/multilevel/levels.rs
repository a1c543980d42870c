//! One level of a multilevel estimate: the difference that halving the steps makes, on shared paths.

use core::ops::Range;

use crate::Error;
use crate::monte_carlo::block::{BLOCK, Block};
use crate::monte_carlo::extremes::{NO_RANGE, including, widen};
use crate::monte_carlo::follower::Follower;
use crate::monte_carlo::gather::{Task, gather};
use crate::monte_carlo::health::{Health, may_be_biased};
use crate::monte_carlo::options::Options;
use crate::monte_carlo::progress::Reporter;
use crate::monte_carlo::reader::Reader;
use crate::monte_carlo::statistics::{Sampling, Statistics};
use crate::monte_carlo::subtotals::{Subtotals, Summary};
use crate::noise::plan::{Areas, NoisePlan};
use crate::run::coupled::Coupled;
use crate::run::engine::Engine;
use crate::run::setup::Setup;

/// Level l takes the paths from l times this on, so that the levels are independent.
pub const PATHS: u64 = 1 << 56;

/// Whether two steps that are joined have exactly the law of one that is drawn. If not, the coarse
/// run of one level differs in its mean from the fine run of the level below.
pub fn telescopes(plan: NoisePlan<'_>) -> bool {
    // Where no area is drawn, that of a double integral cancels from the step.
    let exact = |word: &&[u16]| {
        let gaussian = word.iter().filter(|&&j| j != 0).count() <= 1;
        gaussian || word.len() == 2 || word.iter().all(|&j| j == word[0])
    };
    plan.areas == Areas::None && plan.substeps == 0.0 && plan.words.iter().all(exact)
}

/// The statistics of a level, and the least and greatest value of each correction.
#[derive(Clone)]
struct LevelSummary {
    statistics: Statistics,
    ranges: Vec<[f64; 2]>,
}

impl Summary for LevelSummary {
    fn of(&self, block: &Block) -> Self {
        let range = |i: usize| including(NO_RANGE, &block.column(i), block.good);
        let ranges = (0..self.ranges.len()).map(range).collect();
        Self { statistics: self.statistics.of(block), ranges }
    }

    fn join(&mut self, later: &Self) {
        self.statistics.join(&later.statistics);
        widen(&mut self.ranges, &later.ranges);
    }
}

/// The paths that a level has run so far.
pub struct Samples<'a> {
    /// The fine run, and above level 0 the coarse one.
    coupled: Coupled<'a>,
    options: &'a Options,
    reader: Reader<'a>,
    first_path: u64,
    subtotals: Subtotals<LevelSummary>,
    pub health: Health,
    /// Of each number's correction, then of each number on the fine run, and on the coarse one. Last, of
    /// whether each event that has no time has fired.
    pub total: Statistics,
    ranges: Vec<[f64; 2]>,
}

impl<'a> Samples<'a> {
    /// A level with so many `steps`.
    pub fn new(
        engine: &'a Engine<'a>,
        options: &'a Options,
        reader: Reader<'a>,
        (level, steps): (usize, u64),
    ) -> Result<Self, Error> {
        Self::between(engine, options, reader, level, &[steps, steps / 2][..=level.min(1)])
    }

    /// The paths of a `level`, on a fine grid and perhaps a coarse one.
    pub fn between(
        engine: &'a Engine<'a>,
        options: &'a Options,
        reader: Reader<'a>,
        level: usize,
        steps: &[u64],
    ) -> Result<Self, Error> {
        let tracks = Vec::from_iter(
            steps.iter().map(|&steps| (engine, steps.try_into().unwrap_or(usize::MAX))),
        );
        let coupled = Coupled::new(&tracks, &options.settings)?;
        let columns = 3 * reader.values + coupled.setups[0].rules.untimed().count();
        let total = Statistics::new(columns, 0, Sampling::of(&options.settings));
        let ranges = vec![NO_RANGE; reader.values];
        Ok(Self {
            coupled,
            options,
            reader,
            first_path: level as u64 * PATHS,
            subtotals: Subtotals::new(LevelSummary {
                statistics: total.clone(),
                ranges: ranges.clone(),
            }),
            health: Health::default(),
            total,
            ranges,
        })
    }

    /// The fine run.
    pub fn setup(&self) -> &Setup<'a> {
        &self.coupled.setups[0]
    }

    /// The steps of the fine run.
    pub fn steps(&self) -> u64 {
        self.coupled.finest.steps
    }

    /// The steps that one path takes on both runs.
    pub fn cost(&self) -> u64 {
        self.coupled.setups.iter().map(|setup| setup.grid.steps).sum()
    }

    /// Whether events, more than the grids, decide how long its steps are.
    pub fn is_cut(&self) -> bool {
        let (setup, Health { steps, paths, .. }) = (self.setup(), self.health);
        setup.rules.stops.len() as u64 > self.steps()
            || setup.is_cut() && steps as f64 > 1.5 * paths as f64 * self.cost() as f64
    }

    /// Whether recovery does.
    pub fn is_recovered(&self) -> bool {
        self.health.leans_on_recovery(self.cost()) || self.health.is_unresolved()
    }

    /// Whether the guard halves enough of its steps to [add a bias](may_be_biased).
    pub fn may_be_biased(&self) -> bool {
        let steps = self.steps() as f64;
        may_be_biased(self.health.halved(self.cost()) * steps, steps)
    }

    /// The fewest paths that any event without a time has fired in.
    pub fn rarest_event(&self) -> f64 {
        let shares = &self.total.paths.means[3 * self.reader.values..];
        shares
            .iter()
            .fold(f64::INFINITY, |least, share| least.min(share * self.health.paths as f64))
    }

    /// The greatest standard error of some columns.
    pub fn worst_error(&self, columns: Range<usize>) -> f64 {
        columns.map(|i| self.total.standard_error(i)).fold(0.0, f64::max)
    }

    /// How far the correction of number `i` has been from its mean, at most.
    pub fn reach(&self, i: usize) -> f64 {
        let ([low, high], mean) = (self.ranges[i], self.total.paths.mean(i));
        (high - mean).max(mean - low)
    }

    /// Runs `count` more paths, or fewer if `reporter` cancels.
    pub fn extend(&mut self, count: u64, reporter: Option<Reporter>) -> Result<(), Error> {
        let (coupled, reader) = (&self.coupled, self.reader);
        let (first, width) = (self.first_path + self.health.paths, coupled.setups[0].engine.width);
        let (engine, columns) = (coupled.setups[0].engine, self.total.paths.means.len());
        let task = Task::new(self.options, first..first + count, engine, columns, self.cost());
        let task = Task { reporter, fail_fast: false, ..task };
        let gathered = gather(&task, self.subtotals.empty.clone(), &|| {
            let mut all = coupled.tracks();
            let followers = coupled.setups.iter().map(|setup| Follower::new(setup, reader));
            let mut followers: Vec<_> = followers.collect();
            Box::new(move |group| {
                for (track, follower) in all.tracks.iter_mut().zip(&mut followers) {
                    follower.begin(track.begin(group.first_path, group.lanes)[1]);
                }
                all.walk(group.first_path, &mut |track, chunk| followers[track].watch(chunk));
                all.tracks.iter().for_each(|track| group.count(track.status()));
                for (track, follower) in all.tracks.iter().zip(&mut followers) {
                    follower.finish(group, track);
                }
                for (column, event) in (3 * reader.values..).zip(coupled.setups[0].rules.untimed())
                {
                    let counts = all.tracks[0].firings(event);
                    group
                        .column(column)
                        .iter_mut()
                        .zip(counts)
                        .for_each(|(x, &count)| *x = f64::from(count > 0));
                }
                for (i, fine) in followers[0].values.chunks_exact(width).enumerate() {
                    let coarse =
                        followers.get(1).map_or(&[0.0; BLOCK][..], |own| &own.values[i * width..]);
                    group.column(reader.values + i).copy_from_slice(fine);
                    group.column(2 * reader.values + i).copy_from_slice(&coarse[..width]);
                    let corrections = fine.iter().zip(coarse).map(|(fine, coarse)| fine - coarse);
                    group.column(i).iter_mut().zip(corrections).for_each(|(x, own)| *x = own);
                }
            })
        })?;
        self.health.merge(&gathered.health);
        self.health.check_level(Some(self.steps()))?;
        self.subtotals.merge(gathered.subtotals).expect("the paths are new");
        LevelSummary { statistics: self.total, ranges: self.ranges } = self.subtotals.total();
        Ok(())
    }
}
