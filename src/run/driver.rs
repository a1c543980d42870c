//! The one driver, for single paths and for lanes: it draws a chunk of noise, takes its steps, and
//! shows the states to something that watches.

use core::cell::Cell;
use core::ops::Range;
use std::rc::Rc;

use super::engine::Engine;
use super::gradient::segments::{self, Course};
use super::settings::Settings;
use super::setup::Setup;
use super::show::{Chunk, Watcher};
use super::track::Track;
use crate::Error;
use crate::noise::sampler::{Sampler, Tables};
use crate::noise::source::NoiseSource;

/// A run that is ready to start.
#[doc(hidden)]
pub struct Driver<'a> {
    pub setup: Setup<'a>,
    pub sampler: Sampler,
}

impl<'a> Driver<'a> {
    pub fn new(engine: &'a Engine<'a>, settings: &'a Settings) -> Result<Self, Error> {
        let setup = Setup::new(engine, settings, settings.grid()?)?;
        let sampler = setup.sampler(&[engine.model.scheme().noise], setup.grid.steps, false)?;
        Ok(Self { setup, sampler })
    }

    /// The memory of one thread.
    pub fn walker(&self) -> Walker<'_> {
        Walker::new(&self.setup, &self.sampler)
    }
}

/// A track with its own noise.
pub struct Walker<'a> {
    sampler: &'a Sampler,
    source: Box<dyn NoiseSource>,
    tables: Tables,
    chunk: usize,
    pub track: Track<'a>,
    /// Set by a watcher that wants no more.
    pub halted: Rc<Cell<bool>>,
}

impl<'a> Walker<'a> {
    pub fn new(setup: &'a Setup<'a>, sampler: &'a Sampler) -> Self {
        let chunk = setup.chunk(sampler.rows() * setup.copies);
        let tables = sampler.tables(chunk * setup.noise_width());
        Self {
            sampler,
            source: setup.source_on(setup.grid, setup.copies),
            tables,
            chunk,
            halted: Rc::default(),
            track: Track::new(setup, &sampler.words, chunk, None),
        }
    }

    /// Takes a group that has begun to its end. Under a tolerance it is first rehearsed, unwatched.
    pub fn walk(&mut self, first_path: u64, watch: Watcher<'_>) {
        self.source.begin(first_path);
        let steps = self.track.setup.grid.steps;
        while self.track.rehearse() {
            self.cross(0..steps, &mut |_, _| {});
        }
        segments::walk(self, steps, &mut |_, chunk| watch(chunk));
    }
}

impl<'a> Course<'a> for Walker<'a> {
    fn tracks(&mut self) -> &mut [Track<'a>] {
        core::slice::from_mut(&mut self.track)
    }

    fn cross(&mut self, steps: Range<u64>, watch: &mut dyn FnMut(usize, Chunk<'_>)) {
        let (grid, source) = (&self.track.setup.grid, &*self.source);
        while self.track.running() && self.track.step() < steps.end && !self.halted.get() {
            let first = self.track.step();
            let count = grid.chunk(first, (steps.end - first).min(self.chunk as u64) as usize);
            let noise = self.sampler.draw(&mut self.tables, source, first, count, grid.size(first));
            self.track.advance(noise, count, &mut |chunk| watch(0, chunk));
        }
    }
}
