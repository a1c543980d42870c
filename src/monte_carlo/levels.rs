//! One level of a multilevel estimate: the difference that halving the steps makes, on shared paths.

use super::block::Block;
use super::check::{NO_RANGE, hull, widen};
use super::follower::Follower;
use super::gather::{Task, gather};
use super::health::Health;
use super::options::Options;
use super::progress::Reporter;
use super::reader::Reader;
use super::statistics::Statistics;
use super::subtotals::{Subtotals, Summary};
use crate::Error;
use crate::noise::plan::{Areas, NoisePlan};
use crate::run::coupled::Coupled;
use crate::run::engine::Engine;
use crate::run::mask::ones;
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
        let range = |i: usize| {
            let column = block.column(i);
            ones(block.good).map(|path| [column[path]; 2]).fold(NO_RANGE, hull)
        };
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
    /// Of each number's correction, and then of each number on the fine run.
    pub total: Statistics,
    ranges: Vec<[f64; 2]>,
}

impl<'a> Samples<'a> {
    pub fn new(
        engine: &'a Engine<'a>,
        options: &'a Options,
        reader: Reader<'a>,
        (level, steps): (usize, usize),
    ) -> Result<Self, Error> {
        let tracks = [(engine, steps), (engine, steps / 2)];
        let total = Statistics::new(2 * reader.values, 0, options.settings.antithetic);
        let ranges = vec![NO_RANGE; reader.values];
        Ok(Self {
            coupled: Coupled::new(&tracks[..=level.min(1)], &options.settings)?,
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

    /// How far the correction of number `i` has been from its mean, at most.
    pub fn reach(&self, i: usize) -> f64 {
        let ([low, high], mean) = (self.ranges[i], self.total.paths.mean(i));
        (high - mean).max(mean - low)
    }

    /// Runs `count` more paths, or fewer if `reporter` cancels.
    pub fn extend(&mut self, count: u64, reporter: Option<Reporter>) -> Result<(), Error> {
        let (coupled, reader) = (&self.coupled, self.reader);
        let (first, width) = (self.first_path + self.health.paths, coupled.setups[0].engine.width);
        let (engine, columns) = (coupled.setups[0].engine, 2 * reader.values);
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
                for (i, fine) in followers[0].values.chunks_exact(width).enumerate() {
                    group.column(reader.values + i).copy_from_slice(fine);
                    let correction = group.column(i);
                    correction.copy_from_slice(fine);
                    if let Some(coarse) = followers.get(1) {
                        let coarse = &coarse.values[i * width..];
                        correction.iter_mut().zip(coarse).for_each(|(x, coarse)| *x -= coarse);
                    }
                }
            })
        })?;
        self.health.merge(&gathered.health);
        self.health.check()?;
        self.subtotals.merge(gathered.subtotals).expect("the paths are new");
        LevelSummary { statistics: self.total, ranges: self.ranges } = self.subtotals.total();
        Ok(())
    }
}
