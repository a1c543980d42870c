//! Several tracks on the same Brownian paths: the finest grid is drawn, and its steps are joined
//! into those of the others.

use core::ops::Range;

use super::engine::Engine;
use super::gradient::segments::{self, Course};
use super::grid::{Grid, Spacing};
use super::settings::Settings;
use super::setup::Setup;
use super::show::Chunk;
use super::track::Track;
use crate::Error;
use crate::noise::bridge::MOST_RATIO;
use crate::noise::plan::NoisePlan;
use crate::noise::rows::{Rows, vectorized};
use crate::noise::sampler::{Sampler, Tables};
use crate::noise::source::NoiseSource;
use crate::noise::words::{Noise, Words};
use crate::noise::written_out::{Regrouped, with_plans};

/// The drawn grid may have so many times the steps of the finest run. Counts with no common divisor would otherwise
/// cost their product.
const MOST_REFINEMENT: u64 = 1024;

/// Runs of one model, each with its own method and number of equal steps.
pub struct Coupled<'a> {
    pub setups: Vec<Setup<'a>>,
    /// The grid that is drawn: the coarsest that holds all the others.
    pub finest: Grid,
    sampler: Sampler,
    /// The copies of each process in the drawn noise: those of the runs if they all agree, and otherwise 1.
    copies: usize,
}

fn least_common_multiple(a: u64, b: u64) -> u64 {
    let (mut divisor, mut rest) = (a, b);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (a / divisor).saturating_mul(b)
}

impl<'a> Coupled<'a> {
    /// There must be a track, and the engines must have the same number type.
    pub fn new(tracks: &[(&'a Engine<'a>, usize)], settings: &'a Settings) -> Result<Self, Error> {
        if settings.tolerance.is_some()
            || settings.outputs.is_some()
            || settings.increments.is_some()
        {
            let problem = "runs on shared paths draw their own noise, and take fixed steps to the end: \
                           leave out `tolerance`, `output_at` and `noise`";
            return Err(Error::Setting { name: "steps", problem });
        }
        let grid = |steps| Grid::new(settings.span, Spacing::Steps(steps));
        let setups =
            tracks.iter().map(|&(engine, steps)| Setup::new(engine, settings, grid(steps as u64)?));
        let setups = setups.collect::<Result<Vec<_>, _>>()?;
        let counts = || tracks.iter().map(|track| track.1 as u64);
        let steps = counts().fold(1, least_common_multiple);
        if counts().all(|count| steps / count > MOST_REFINEMENT) {
            let problem = "the grids have no common refinement of a fair size: take counts that \
                           divide each other, such as 16, 32, 64";
            return Err(Error::Setting { name: "steps", problem });
        }
        Self::on(setups, grid(steps)?)
    }

    /// Runs without a tolerance, each of whose steps is a whole number of those of `finest`.
    pub fn on(setups: Vec<Setup<'a>>, finest: Grid) -> Result<Self, Error> {
        let plans: Vec<_> = setups.iter().map(|setup| setup.engine.model.scheme().noise).collect();
        if setups
            .iter()
            .any(|setup| !setup.rules.is_empty() && finest.steps / setup.grid.steps > MOST_RATIO)
        {
            let problem = "with events or outputs, a grid may have 4,194,304 times the steps of another: take closer counts";
            return Err(Error::Setting { name: "steps", problem });
        }
        let sampler = |plans: &[NoisePlan<'_>]| setups[0].sampler(plans, finest.steps, true);
        let copies = setups[0].copies;
        if setups.iter().all(|setup| setup.copies == copies) {
            return Ok(Self { sampler: sampler(&plans)?, setups, finest, copies });
        }
        let counts = setups.iter().map(|setup| u16::try_from(setup.copies));
        let Ok(counts) = counts.collect::<Result<Vec<_>, _>>() else {
            let problem = "above 65,535 Wiener processes, methods share their paths only if each treats \
                           all the processes alike: take a reference for diagonal or additive noise";
            return Err(Error::Setting { name: "method", problem });
        };
        let sampler = with_plans(&plans.into_iter().zip(counts).collect::<Vec<_>>(), sampler)?;
        Ok(Self { setups, finest, sampler, copies: 1 })
    }

    /// The memory of one thread.
    pub fn tracks<'s>(&'s self) -> Tracks<'s> {
        let (words, lanes) = (&self.sampler.words, self.setups[0].engine.width);
        let width = self.copies * lanes;
        let chunks = self.setups.iter().map(|setup| setup.chunk(self.sampler.rows() * self.copies));
        let chunk = chunks.max().expect("there is a track");

        let mut counts: Vec<u64> = self.setups.iter().map(|setup| setup.grid.steps).collect();
        counts.push(self.finest.steps);
        counts.sort_unstable_by(|a, b| b.cmp(a));
        counts.dedup();
        let level = |(i, &steps): (usize, &u64)| {
            let finer = (0..i).rfind(|&finer| counts[finer].is_multiple_of(steps)).unwrap_or(0);
            let rows = Rows::new(words.list().len(), (chunk / 2 + 2) * width);
            let (finer, ratio) = (finer.checked_sub(1), counts[finer] / steps);
            Coarser { steps, finer, ratio, rows, whole: 0, joined: 0 }
        };
        let gathered = self.setups.iter().find(|setup| setup.copies != self.copies).map(|setup| {
            Regrouped::new(words, setup.copies as u16, chunk, setup.source(setup.copies))
        });
        let track = |setup: &'s Setup<'s>| {
            let own = gathered.as_ref().filter(|_| setup.copies != self.copies);
            Track::new(setup, own.map_or(words, |own| &own.words), chunk, Some(self.finest.steps))
        };
        Tracks {
            coupled: self,
            source: self.setups[0].source_on(self.finest, self.copies),
            tables: self.sampler.tables(chunk * width),
            chunk,
            levels: counts.iter().enumerate().skip(1).map(level).collect(),
            tracks: self.setups.iter().map(track).collect(),
            gathered,
            wiener: vec![0.0; self.setups[0].engine.model.noises() * lanes],
        }
    }
}

/// The integrals of a grid that is coarser than the drawn one.
struct Coarser {
    steps: u64,
    /// The nearest level that refines this one; `None` for the drawn grid.
    finer: Option<usize>,
    /// How many of its steps make one.
    ratio: u64,
    rows: Rows,
    /// How many whole steps `rows` holds. The one after them is being joined.
    whole: usize,
    /// How many finer steps are in that one so far.
    joined: u64,
}

impl Coarser {
    /// Drops the whole steps, and joins `count` finer ones on.
    #[inline(always)]
    fn feed(&mut self, words: &Words, finer: &Rows, count: usize, width: usize) {
        if self.whole > 0 {
            for row in self.rows.data.chunks_exact_mut(self.rows.pitch) {
                row.copy_within(self.whole * width..(self.whole + 1) * width, 0);
            }
            self.whole = 0;
        }
        for k in 0..count {
            let (at, from) = (self.whole * width, k * width);
            if self.joined == 0 {
                for row in 0..words.list().len() {
                    let first = &finer.row(row, from + width)[from..];
                    self.rows.row_mut(row, at + width)[at..].copy_from_slice(first);
                }
            } else {
                words.join(&mut self.rows, at, finer, from, width);
            }
            self.joined += 1;
            if self.joined == self.ratio {
                (self.whole, self.joined) = (self.whole + 1, 0);
            }
        }
    }
}

pub struct Tracks<'a> {
    coupled: &'a Coupled<'a>,
    source: Box<dyn NoiseSource>,
    tables: Tables,
    chunk: usize,
    /// For the tracks that have copies, if the drawn noise has none.
    gathered: Option<Regrouped>,
    /// From fine to coarse.
    levels: Vec<Coarser>,
    /// In the order in which they were named.
    pub tracks: Vec<Track<'a>>,
    /// A row for each Wiener process: how far it has moved.
    pub wiener: Vec<f64>,
}

impl Tracks<'_> {
    /// Takes all the tracks, which must have begun the group of `first_path`, to the end. `watch` sees
    /// each one's index and chunks.
    pub fn walk(&mut self, first_path: u64, watch: &mut dyn FnMut(usize, Chunk<'_>)) {
        self.source.begin(first_path);
        self.gathered.iter_mut().for_each(|gathered| gathered.source.begin(first_path));
        self.wiener.fill(0.0);
        let steps = self.coupled.finest.steps;
        segments::walk(self, steps, watch);
    }
}

impl<'a> Course<'a> for Tracks<'a> {
    fn tracks(&mut self) -> &mut [Track<'a>] {
        &mut self.tracks
    }

    fn cross(&mut self, steps: Range<u64>, watch: &mut dyn FnMut(usize, Chunk<'_>)) {
        let Coupled { setups, finest, sampler, copies } = self.coupled;
        let (set, width, source) = (setups[0].engine.set, self.source.width(), &*self.source);
        let words = &sampler.words;
        self.levels.iter_mut().for_each(|level| (level.whole, level.joined) = (0, 0));

        let mut first = steps.start;
        while first < steps.end {
            let count = finest.chunk(first, (steps.end - first).min(self.chunk as u64) as usize);
            let drawn = sampler.draw(&mut self.tables, source, first, count, finest.size(first));
            first += count as u64;
            vectorized(
                set,
                #[inline(always)]
                || {
                    for i in 0..self.levels.len() {
                        let (finer, rest) = self.levels.split_at_mut(i);
                        let finer = rest[0].finer.map(|i| (&finer[i].rows, finer[i].whole));
                        let (rows, count) = finer.unwrap_or((drawn.rows, count));
                        rest[0].feed(words, rows, count, width);
                    }
                },
            );
            let levels = self.levels.iter().map(|level| (level.steps, &level.rows, level.whole));
            let mut coarsest = (drawn.rows, count);
            for (steps, rows, count) in
                [(finest.steps, drawn.rows, count)].into_iter().chain(levels)
            {
                coarsest = (rows, count);
                for (index, track) in self.tracks.iter_mut().enumerate() {
                    if track.setup.grid.steps == steps && count > 0 && track.running() {
                        let mut noise = Noise { rows, ..drawn };
                        if let Some(gathered) =
                            self.gathered.as_mut().filter(|_| track.setup.copies != *copies)
                        {
                            noise = gathered.gather(noise, count);
                        }
                        track.advance(noise, count, &mut |chunk| watch(index, chunk));
                    }
                }
            }
            for (j, moved) in (1..).zip(self.wiener.chunks_exact_mut(width)) {
                let Some(row) = words.row(&[j]) else { continue };
                for step in coarsest.0.row(row, coarsest.1 * width).chunks_exact(width) {
                    moved.iter_mut().zip(step).for_each(|(moved, step)| *moved += step);
                }
            }
        }
    }
}
