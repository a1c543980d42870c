//! One level of a multilevel estimate: the difference that halving the steps makes, on shared paths.

use super::follower::Follower;
use super::progress::Reporter;
use super::reader::Reader;
use super::statistics::Statistics;
use crate::Error;
use crate::run::coupled::Coupled;
use crate::run::forest::Forest;
use crate::run::gather::{Health, Task, gather};
use crate::run::kernel::Engine;
use crate::run::setup::Settings;
use crate::step::scheme::{Areas, NoisePlan};

/// Level l takes the paths from l times this on, so that the levels are independent.
pub const PATHS: u64 = 1 << 56;

/// Whether two steps that are joined have exactly the law of one that is drawn. If not, the coarse
/// run of one level differs in its mean from the fine run of the level below.
pub fn telescopes(plan: NoisePlan) -> bool {
    // Where no area is drawn, that of a double integral cancels from the step.
    let exact = |word: &&[u16]| {
        let gaussian = word.iter().filter(|&&j| j != 0).count() <= 1;
        gaussian || word.len() == 2 || word.iter().all(|&j| j == word[0])
    };
    plan.areas == Areas::None && plan.substeps == 0.0 && plan.words.iter().all(exact)
}

/// The paths that a level has run so far.
pub struct Samples<'a> {
    /// The fine run, and above level 0 the coarse one.
    coupled: Coupled<'a>,
    reader: Reader<'a>,
    first_path: u64,
    forest: Forest<Statistics>,
    pub health: Health,
    /// Of each number's correction, and then of each number on the fine run.
    pub total: Statistics,
}

impl<'a> Samples<'a> {
    pub fn new(
        engine: &'a Engine<'a>,
        settings: &'a Settings,
        reader: Reader<'a>,
        (level, steps): (usize, usize),
    ) -> Result<Self, Error> {
        let tracks = [(engine, steps), (engine, steps / 2)];
        let total = Statistics::new(2 * reader.values, 0, settings.antithetic);
        Ok(Self {
            coupled: Coupled::new(&tracks[..=level.min(1)], settings)?,
            reader,
            first_path: level as u64 * PATHS,
            forest: Forest::new(total.clone()),
            health: Health::default(),
            total,
        })
    }

    /// The steps of the fine run.
    pub fn steps(&self) -> u64 {
        self.coupled.finest.steps
    }

    /// The steps that one path takes on both runs.
    pub fn cost(&self) -> u64 {
        self.coupled.setups.iter().map(|setup| setup.grid.steps).sum()
    }

    /// Runs `count` more paths, or fewer if `reporter` cancels.
    pub fn extend(&mut self, count: u64, reporter: Option<Reporter>) -> Result<(), Error> {
        let (coupled, reader) = (&self.coupled, self.reader);
        let (first, setup) = (self.first_path + self.health.paths, &coupled.setups[0]);
        let (threads, width) = (setup.settings.threads, setup.engine.width);
        let (columns, steps) = (2 * reader.values, self.cost());
        let task = Task { paths: first..first + count, threads, width, columns, steps, reporter };
        let gathered = gather(&task, self.forest.empty.clone(), &|| {
            let mut all = coupled.tracks();
            let followers = coupled.setups.iter().map(|setup| Follower::new(setup, reader));
            let mut followers: Vec<_> = followers.collect();
            Box::new(move |group| {
                for (track, follower) in all.tracks.iter_mut().zip(&mut followers) {
                    follower.begin(track.begin(group.first_path, group.lanes)[1]);
                }
                all.walk(group, &mut |track, chunk| followers[track].watch(chunk));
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
        self.health.check(|| None)?;
        self.forest.merge(gathered.forest).expect("the paths are new");
        self.total = self.forest.total();
        Ok(())
    }
}
