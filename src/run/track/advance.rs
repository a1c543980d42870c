//! Takes a track across one chunk of noise. The kernel takes most steps by itself, and those that need
//! more care go to `refine`.

use super::Track;
use crate::noise::bridge::TICKS;
use crate::noise::rows::vectorized;
use crate::noise::words::Noise;
use crate::run::events::{Crew, Halt, Taken};
use crate::run::grid::Grid;
use crate::run::mask::{copy_lanes, low_bits, ones};
use crate::run::refine::{NOW, Pass, Refiner};
use crate::run::show::Watcher;
use crate::run::stepper::Integrals;

impl Track<'_> {
    /// Takes the first `count` steps of `noise`, which have one length, and shows `watch` the states.
    pub fn advance(&mut self, noise: Noise<'_>, count: usize, watch: Watcher<'_>) {
        let (setup, stride) = (self.setup, self.stepper.stride);
        vectorized(
            setup.engine.set,
            #[inline(always)]
            || setup.grid.times(self.step, &mut self.times[..=count]),
        );
        for (offset, row) in self.offsets.iter_mut().zip(&self.word_rows) {
            *offset = row * noise.rows.pitch;
        }
        self.show_outputs(0, watch);
        if self.shown.grid == 0 && self.show_grid {
            self.shown.grid(&self.times[..1], &self.states, &self.status.paths, watch);
        }

        let mut done = 0;
        while done < count {
            done += match self.plain_steps(self.step + done as u64).min((count - done) as u64) {
                0 => {
                    self.refine(noise, done, None, 0, watch);
                    1
                }
                plain => self.take_plain(noise, done, plain as usize, watch),
            };
            let stops = self.stops.take(self.step + done as u64, 0);
            if let Some(events) = self.events.as_mut().filter(|_| !stops.is_empty()) {
                let state = &mut self.states[done * stride..][..stride];
                events.arrive(
                    &mut Crew { stepper: &mut self.stepper, status: &mut self.status },
                    state,
                    stops,
                );
                if self.show_parts && stops[0].event.is_some() {
                    self.shown.grid(&self.times[done..=done], state, &[], watch);
                }
            }
            self.show_outputs(done, watch);
        }

        self.count(0, 0);
        if self.show_grid && !self.show_parts {
            self.shown.grid(
                &self.times[1..=count],
                &self.states[stride..],
                &self.status.paths,
                watch,
            );
        }
        self.states.copy_within(count * stride..(count + 1) * stride, 0);
        self.step += count as u64;
    }

    /// Counts steps of some `lanes`. They reach the status only when other lanes are named.
    fn count(&mut self, lanes: u64, steps: u64) {
        if lanes != self.uncounted.0 {
            let (lanes, steps) = core::mem::replace(&mut self.uncounted, (lanes, 0));
            self.status.each(lanes, |path| path.steps += steps);
        }
        self.uncounted.1 += steps;
    }

    /// Has the kernel take up to `most` steps from number `first` of the chunk on. Returns how many stand.
    fn take_plain(
        &mut self,
        noise: Noise<'_>,
        first: usize,
        most: usize,
        watch: Watcher<'_>,
    ) -> usize {
        let (setup, stride, width) = (self.setup, self.stepper.stride, self.setup.engine.width);
        let integrals = Integrals(&noise.rows.data[first * setup.noise_width()..], &self.offsets);
        let (times, states) =
            (&self.times[first..=first + most], &mut self.states[first * stride..]);
        let (h, step) = (setup.grid.size(self.step), self.step + first as u64);
        let (count, outcome) =
            self.stepper.advance(setup.guard, (h, times), integrals, states, self.status.live);
        let (unsound, is_followed) = (outcome.unsound(), setup.rules.follows_steps());
        if let Some(events) = self.events.as_mut().filter(|_| is_followed) {
            let crew = &mut Crew { stepper: &mut self.stepper, status: &mut self.status };
            events.screen(
                crew,
                Taken { step, times: &times[..=count], unsound },
                (noise, first),
                states,
            );
        }
        let mut done = 0;
        while done < count {
            let (live, stopped, states) =
                (self.status.live, self.status.stopped, &mut self.states[first * stride..]);
            let halt = match self.events.as_mut().filter(|_| is_followed) {
                Some(events) => {
                    let steps = Taken { step, times: &self.times[first..=first + count], unsound };
                    events.scan(
                        &mut Crew { stepper: &mut self.stepper, status: &mut self.status },
                        steps,
                        done,
                        states,
                    )
                }
                None => Halt { steps: count, slow: unsound, pushed: 0 },
            };
            hold(&mut states[done * stride..(halt.steps + 1) * stride], [stride, width], stopped);
            self.count(live, (halt.steps - done) as u64);
            if self.stepper.journal.is_open {
                self.note_steps(noise, first, done..halt.steps, halt.slow);
            }
            done = halt.steps;
            if halt.slow != 0 {
                self.count(0, 0);
                self.status.each(halt.slow, |path| path.steps -= 1);
                // Events may have changed the start of the step since the kernel took it.
                let hopeless = if is_followed { 0 } else { outcome.failed };
                self.refine(noise, first + done - 1, Some(halt.slow), hopeless, watch);
            }
            // The later steps still stand if those lanes have ended.
            if (halt.slow | halt.pushed) & self.status.live != 0 {
                break;
            }
        }
        self.events.iter_mut().for_each(|events| events.pace(done, count));
        done
    }

    /// Shows the times that are left, if some lanes have stopped before them.
    pub fn show_remaining(&mut self, watch: Watcher<'_>) {
        let (grid, status) = (&self.setup.grid, &self.status);
        while status.stopped != 0 && !self.shown.waiting().is_empty() {
            self.shown.output(&self.states, &status.paths, watch);
        }
        while status.stopped != 0 && self.show_grid && self.shown.grid <= grid.steps {
            self.shown.grid(&[grid.time(self.shown.grid)], &self.states, &status.paths, watch);
        }
    }

    /// How many steps from number `step` on the kernel can take by itself.
    fn plain_steps(&self, step: u64) -> u64 {
        if self.controller.is_some() {
            return 0;
        }
        // Look only one chunk ahead: searching all the outputs each time would be quadratic.
        let mut soon = self.shown.waiting().iter().take(self.times.len());
        let to_output = match soon.clone().find(|output| output.tick != 0) {
            Some(inside) => inside.step - step,
            None => soon.next_back().map_or(u64::MAX, |last| last.step - step),
        };
        let to_stop = self.stops.next().map_or(u64::MAX, |stop| stop.step - step);
        to_output
            .min(to_stop)
            .min(self.events.as_ref().map_or(u64::MAX, |events| events.ahead() as u64))
    }

    /// Shows the outputs that lie on the grid, up to `done` steps into the chunk.
    fn show_outputs(&mut self, done: usize, watch: Watcher<'_>) {
        while let Some(output) = self
            .shown
            .waiting()
            .first()
            .filter(|at| at.tick == 0 && at.step <= self.step + done as u64)
        {
            let state = &self.states[(output.step - self.step) as usize * self.stepper.stride..];
            self.shown.output(state, &self.status.paths, watch);
        }
    }

    /// Takes step `k` of the chunk the slow way: for the lanes that `failed` it, or else for all. The
    /// `hopeless` ones need not try it again as it is.
    #[cold]
    fn refine(
        &mut self,
        noise: Noise<'_>,
        k: usize,
        failed: Option<u64>,
        hopeless: u64,
        watch: Watcher<'_>,
    ) {
        let Self { setup, stepper, status, offsets, shown, stops, show_parts, ratio, .. } = self;
        let (setup, step, stride) = (*setup, self.step + k as u64, stepper.stride);
        let ends = [self.times[k], self.times[k + 1]];
        let (old, new) = self.states[k * stride..][..2 * stride].split_at_mut(stride);
        let knots = || if self.has_knots { stops.most_within() } else { 0 };
        let refiner =
            self.refiner.get_or_insert_with(|| Box::new(Refiner::new(setup, *ratio, knots())));
        if self.has_knots {
            refiner.bridge.knots.clear();
            refiner.bridge.knots.extend(stops.within(step));
        }
        refiner.now().copy_from_slice(old);
        let (controller, events) = (self.controller.as_mut(), self.events.as_deref_mut());
        let pass = &mut Pass {
            setup,
            stepper,
            status,
            refiner,
            controller,
            events,
            noise,
            offsets,
            k,
            step,
            ends,
            entered: false,
            hopeless,
        };
        let (mut from, rounding) = (0, Grid::rounding(setup.grid.start, setup.grid.end));
        loop {
            let [output, stop] = [shown.waiting().first().copied(), stops.next()]
                .map(|at| at.filter(|at| at.step == step));
            // An output sees what happens at its time.
            let stop =
                stop.filter(|stop| output.is_none_or(|output| stop.time <= output.time + rounding));
            let tick =
                stop.or(output).filter(|_| failed.is_none()).map_or(TICKS, |at| at.tick.max(from));
            let mut accepted = |time: f64, state: &[f64]| {
                if *show_parts {
                    shown.grid(&[time], state, &[], watch);
                }
            };
            if tick > from {
                pass.cover([from, tick], failed.unwrap_or(u64::MAX), &mut accepted);
            }
            match (stop, &mut pass.events) {
                _ if tick == TICKS => break,
                (Some(stop), Some(events)) => {
                    let (crew, stops) = (
                        &mut Crew { stepper: pass.stepper, status: pass.status },
                        stops.take(step, stop.tick),
                    );
                    events.arrive(crew, pass.refiner.now(), stops);
                    if stops[0].event.is_some() {
                        accepted(pass.time(tick), pass.refiner.now());
                    }
                }
                _ => shown.output(&pass.refiner.states[NOW], &pass.status.paths, watch),
            }
            from = tick;
        }
        pass.events.iter_mut().for_each(|events| events.end_step());
        copy_lanes(
            pass.refiner.now(),
            new,
            setup.engine.width,
            failed.unwrap_or(low_bits(setup.engine.width)),
        );
    }
}

/// Gives `lanes` their first state in all the later ones.
#[inline]
fn hold(states: &mut [f64], [stride, width]: [usize; 2], lanes: u64) {
    let (first, later) = states.split_at_mut(stride);
    for at in ones(lanes).flat_map(|lane| (lane..stride).step_by(width)) {
        let held = first[at];
        later.chunks_exact_mut(stride).for_each(|state| state[at] = held);
    }
}
