//! Takes tracks to their end and back, in memory that grows as the root of the steps.
//!
//! The way there keeps a mark for each segment, and the journal of the last. The way back runs each earlier segment
//! again from its mark, with its noise drawn anew.

use core::ops::Range;

use super::journal::Journal;
use super::machine::{Pages, Sweeper};
use super::plan::Reversal;
use super::start::slopes_of_start;
use crate::run::inputs::Draw;
use crate::run::mask::ones;
use crate::run::setup::Setup;
use crate::run::show::Chunk;
use crate::run::status::GroupStatus;
use crate::run::track::Track;

/// A segment is longer than the root of the steps if its journal still has no more numbers than these, which is 4 MiB.
const ROOMY: usize = 1 << 19;

/// Tracks on one Brownian path.
pub trait Course<'a> {
    fn tracks(&mut self) -> &mut [Track<'a>];

    /// Takes them across these steps of the grid that is drawn.
    fn cross(&mut self, steps: Range<u64>, watch: &mut dyn FnMut(usize, Chunk<'_>));
}

/// What one track keeps for its gradient.
pub struct Adjoint<'a> {
    plan: &'a Reversal,
    sweeper: Box<dyn Sweeper>,
    /// For each output, the rows of its [`kept`](super::plan::Slots::kept) slopes.
    slopes: Vec<f64>,
}

impl<'a> Adjoint<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Option<Self> {
        let (plan, tracer) = setup.gradient.as_deref().zip(setup.engine.tracer.as_deref())?;
        let slopes = vec![0.0; plan.is_abrupt.len() * plan.slots.kept().len() * setup.engine.width];
        Some(Self { plan, sweeper: tracer.sweeper(), slopes })
    }

    /// Sweeps the entries of the journal from `first` on, and drops them.
    pub fn sweep(
        &mut self,
        setup: &Setup<'_>,
        (journal, parameters): (&mut Journal, &[f64]),
        first: usize,
    ) {
        let pages = Pages {
            entries: &journal.entries[first..],
            rows: &journal.rows,
            parameters,
            tables: setup.engine.model.tables(),
        };
        let each = self.slopes.chunks_exact_mut(self.plan.slots.kept().len() * setup.engine.width);
        for (output, slopes) in each
            .enumerate()
            .filter(|own| first < journal.entries.len() && !self.plan.is_abrupt[own.0])
        {
            self.sweeper.sweep(self.plan, pages, output, slopes);
        }
        journal.truncate(first);
    }

    /// Writes a row for each derivative, of paths that have been swept to their start.
    pub fn deliver(&mut self, setup: &Setup<'_>, status: &GroupStatus, out: &mut [f64]) {
        let (plan, width, parameters) =
            (self.plan, setup.engine.width, setup.engine.model.model_parameters());
        let (kept, each) = (plan.slots.kept().len() * width, plan.inputs.len() * width);
        for (slopes, out) in self.slopes.chunks_exact(kept).zip(out.chunks_exact_mut(each)) {
            out.copy_from_slice(&slopes[..each]);
        }
        for lane in ones(status.live | status.stopped) {
            let draw = || {
                Draw::new(
                    setup.settings.seed,
                    setup.settings.antithetic,
                    status.first_path + lane as u64,
                )
            };
            let own = setup.varies().then(|| slopes_of_start(setup, Some(draw())));
            for slope in own.as_ref().unwrap_or(&plan.start) {
                for out in out.chunks_exact_mut(each) {
                    out[slope.parameter * width + lane] +=
                        slope.value * out[(parameters + slope.state) * width + lane];
                }
            }
        }
        let rows = out.chunks_exact_mut(width).enumerate();
        rows.filter(|own| plan.refusal(own.0).is_some()).for_each(|own| own.1.fill(0.0));
        self.slopes.fill(0.0);
    }
}

/// Takes tracks that have begun across all the drawn `steps`, and leaves each with its outputs and their gradients.
pub fn walk<'a>(course: &mut dyn Course<'a>, steps: u64, watch: &mut dyn FnMut(usize, Chunk<'_>)) {
    let setup = course.tracks()[0].setup;
    let Some(plan) = &setup.gradient else {
        course.cross(0..steps, watch);
        return course.tracks().iter_mut().for_each(Track::conclude);
    };
    let coarsest = course.tracks().iter().map(|track| track.setup.grid.steps).fold(steps, u64::min);
    let per_step = (plan.slots.state.len() + plan.slots.given.len()) * setup.engine.width;
    let len = steps.isqrt().max((ROOMY / per_step) as u64).next_multiple_of(steps / coarsest);
    let (count, segment) = (steps.div_ceil(len), |k: u64| k * len..steps.min((k + 1) * len));

    // What has happened at the start is not run again.
    let openings =
        Vec::from_iter(course.tracks().iter_mut().map(|track| track.journal().entries.len()));
    let mut marks = Vec::new();
    for k in 0..count {
        let is_last = k + 1 == count;
        for track in course.tracks() {
            marks.extend((!is_last).then(|| track.mark()));
            track.journal().is_open = is_last;
        }
        course.cross(segment(k), watch);
    }
    course.tracks().iter_mut().for_each(Track::conclude);
    let ends = Vec::from_iter(course.tracks().iter().filter(|_| count > 1).map(Track::mark));
    for k in (0..count).rev() {
        if k + 1 < count {
            course
                .tracks()
                .iter_mut()
                .rev()
                .for_each(|track| track.resume(marks.pop().expect("each has one")));
            course.cross(segment(k), &mut |_, _| {});
        }
        for (track, &opening) in course.tracks().iter_mut().zip(&openings) {
            track.sweep(if k == 0 { 0 } else { opening });
        }
    }
    for (track, end) in course.tracks().iter_mut().zip(ends) {
        track.journal().is_open = false;
        track.resume(end);
        track.conclude();
    }
    course.tracks().iter_mut().for_each(Track::deliver);
}
