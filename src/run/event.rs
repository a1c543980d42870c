//! Stopping where a function of time and state reaches zero.
//!
//! Over a step the function is taken for a Brownian bridge between its two values, with the
//! volatility that it has at the start. A bridge from a to b, both positive, with the variance v
//! reaches zero with the probability exp(−2ab/v), and the time at which it does has a known law.
//! Near the event, [`Detector::doubts`] finds the steps that this picture does not fit, so that they
//! can be halved.

use std::sync::Arc;

use super::mask::ones;
use super::stepper::{Integrals, Scrutiny, Stepper};
use crate::noise::plan::NoisePlan;

type EventFunction = dyn Fn(f64, &[f64]) -> f64 + Send + Sync;

/// A function of time and state. A path stops where it first reaches zero.
#[derive(Clone)]
pub struct Event(pub Arc<EventFunction>);

impl core::fmt::Debug for Event {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("Event")
    }
}

/// The volatility is probed with an increment of this many standard deviations.
const PROBE: f64 = 1.0 / 64.0;

/// How many standard deviations from the ends of a step a path is taken to reach.
const REACH: f64 = 5.0;

/// What happened to one path in one step.
pub enum Crossing {
    None,
    /// It reached the event after this share of the step.
    After(f64),
    /// The function is not finite.
    Undefined,
}

/// The function around one end of a step, in one lane.
#[derive(Clone, Copy, Default)]
struct Survey {
    value: f64,
    /// The sum of its squared changes under the probes.
    squares: f64,
    /// How far it is from linear within reach.
    bend: f64,
    /// Whether it is zero or undefined somewhere within reach.
    touches: bool,
}

impl Survey {
    /// The standard deviation of the function over the step.
    fn deviation(&self) -> f64 {
        self.squares.sqrt() / PROBE
    }
}

/// Looks for the event along the paths of a group.
pub struct Detector {
    event: Event,
    width: usize,
    /// For each process, word offsets into `probe` that move only that one.
    offsets: Vec<Vec<usize>>,
    /// Those that move none.
    no_noise: Vec<usize>,
    /// A row of zeros, and a row of small increments.
    probe: Vec<f64>,
    /// For each lane, the start and the end of the step.
    ends: Vec<[Survey; 2]>,
    /// The rows of the direction in which the noise moves the state when it moves the function.
    direction: Vec<f64>,
    /// For each lane, the slope of the function in that direction.
    slopes: Vec<f64>,
    spare: [Vec<f64>; 3],
    point: Vec<f64>,
}

impl Detector {
    pub fn new(event: Event, plan: NoisePlan<'_>, states: usize, width: usize) -> Self {
        let offsets = |j| plan.words.iter().map(|&word| usize::from(word == [j]) * width).collect();
        Self {
            event,
            width,
            offsets: plan.processes().into_iter().map(offsets).collect(),
            no_noise: vec![0; plan.words.len()],
            probe: vec![0.0; 2 * width],
            ends: vec![Default::default(); width],
            direction: vec![0.0; states * width],
            slopes: vec![0.0; width],
            spare: core::array::from_fn(|_| vec![0.0; states * width]),
            point: vec![0.0; states],
        }
    }

    /// The function where component i of the state is `state(i)`.
    fn value(event: &Event, point: &mut [f64], t: f64, state: impl Fn(usize) -> f64) -> f64 {
        point.iter_mut().enumerate().for_each(|(i, x)| *x = state(i));
        (event.0)(t, point)
    }

    /// Measures the function around the start (`end` = 0) or the end (1) of a step, where the state
    /// is `x`. A step of no length moves the state by gⱼΔWⱼ, so the kernel gives the diffusion for
    /// any method and model.
    pub fn survey(
        &mut self,
        stepper: &mut Stepper<'_>,
        (h, times): (f64, [f64; 2]),
        end: usize,
        x: &[f64],
        lanes: u64,
    ) {
        let Self { event, point, spare: [moved, ..], .. } = self;
        let (t, width) = (times[end], self.width);
        for lane in ones(lanes) {
            let value = Self::value(event, point, t, |i| x[i * width + lane]);
            self.ends[lane][end] = Survey { value, ..Survey::default() };
        }
        self.probe[width..].fill(PROBE * h.sqrt());
        if end == 0 {
            self.direction.fill(0.0);
        }
        for offsets in &self.offsets {
            stepper.guess((0.0, [t, t]), Integrals(&self.probe, offsets), x, moved);
            for lane in ones(lanes) {
                let (here, at) = (&mut self.ends[lane][end], |i: usize| i * width + lane);
                let change = Self::value(event, point, t, |i| moved[at(i)]) - here.value;
                here.squares += change * change;
                for far in [-REACH / PROBE, REACH / PROBE] {
                    let state = |i| x[at(i)] + far * (moved[at(i)] - x[at(i)]);
                    let there = Self::value(event, point, t, state);
                    let bend = (there - here.value - far * change).abs();
                    here.bend = here.bend.max(if bend.is_nan() { f64::INFINITY } else { bend });
                    here.touches |= there.is_nan() || there * here.value.signum() <= 0.0;
                }
                if end == 0 {
                    for at in (0..point.len()).map(at) {
                        self.direction[at] += change * (moved[at] - x[at]);
                    }
                }
            }
        }
    }

    /// Those of `lanes` that may reach the event on their way from `old` to `new`, and along which
    /// the function is not like a Brownian bridge. The start must have been surveyed. Nothing is
    /// drawn here, so halving these steps does not bias the law.
    pub fn doubts(
        &mut self,
        stepper: &mut Stepper<'_>,
        when @ (_, [t0, t1]): (f64, [f64; 2]),
        [old, new]: [&[f64]; 2],
        lanes: u64,
    ) -> u64 {
        self.survey(stepper, when, 1, new, lanes);
        let (mut doubted, mut near) = (0, 0);
        for lane in ones(lanes) {
            let [start, end] = self.ends[lane];
            let (deviation, side) = (start.deviation(), start.value.signum());
            if start.value == 0.0 || !(start.value + end.value + deviation).is_finite() {
                continue;
            }
            let halfway = |i| f64::midpoint(old[i * self.width + lane], new[i * self.width + lane]);
            let middle = Self::value(&self.event, &mut self.point, t0.midpoint(t1), halfway);
            let [a, b, middle] = [start.value, end.value, middle].map(|value| value * side);
            let reach = REACH * deviation.max(end.deviation());
            if !start.touches && !end.touches && a.min(b).min(middle) > reach {
                continue;
            }
            let straight = start.bend.max(end.bend) <= 2.0 * deviation
                && (middle - a.midpoint(b)).abs() <= deviation / 4.0;
            let steady = (end.deviation() - deviation).abs() <= deviation / 4.0;
            // Where the drift outruns the noise, its curvature decides the time.
            let noisy = (a - b).abs() < REACH * deviation;
            *if straight && steady && noisy { &mut near } else { &mut doubted } |= 1 << lane;
        }
        doubted | self.reverting(stepper, when, old, near)
    }

    /// Those of `lanes` in which a step shrinks or stretches a small push along the noise. A Brownian
    /// bridge does neither, so it would stray further than a stiff equation does.
    fn reverting(
        &mut self,
        stepper: &mut Stepper<'_>,
        when @ (_, [t, _]): (f64, [f64; 2]),
        old: &[f64],
        lanes: u64,
    ) -> u64 {
        if lanes == 0 {
            return 0;
        }
        let Self { event, point, width, spare: [displaced, plain, moved], .. } = self;
        displaced.copy_from_slice(old);
        for lane in ones(lanes) {
            let scale = PROBE * self.ends[lane][0].squares.sqrt();
            for at in (lane..old.len()).step_by(*width) {
                displaced[at] += self.direction[at] / scale;
            }
        }
        let no_noise = Integrals(&self.probe, &self.no_noise);
        let mut found = stepper
            .attempt(when, no_noise, old, plain, lanes, Scrutiny::default())
            .failed
            | stepper.attempt(when, no_noise, displaced, moved, lanes, Scrutiny::default()).failed;
        for lane in ones(lanes & !found) {
            let at = |i: usize| i * *width + lane;
            let before = Self::value(event, point, t, |i| displaced[at(i)]);
            let after = Self::value(event, point, t, |i| old[at(i)] + moved[at(i)] - plain[at(i)]);
            let kept = (after - before).abs() <= self.ends[lane][0].deviation() / 8.0;
            found |= u64::from(!kept) << lane;
        }
        found
    }

    /// Decides whether `lane` reached the event on its way from `old` to `new`. If it did, `new`
    /// becomes the point of the chord at that time. `uniforms` is called only if it is needed.
    pub fn check(
        &mut self,
        t1: f64,
        old: &[f64],
        new: &mut [f64],
        lane: usize,
        uniforms: impl FnOnce() -> [f64; 4],
    ) -> Crossing {
        let Self { event, point, width, direction, .. } = self;
        let at = |i: usize| i * *width + lane;
        let Survey { value: before, squares, .. } = self.ends[lane][0];
        let after = Self::value(event, point, t1, |i| new[at(i)]);
        let variance = squares / (PROBE * PROBE);
        if !(before + after + variance).is_finite() {
            return Crossing::Undefined;
        }
        let (a, b) = (before.abs(), after * before.signum());
        // Below exp(−24) the chance is less than the least of the uniforms.
        if a > 0.0 && b > 0.0 && a * b >= 12.0 * variance {
            return Crossing::None;
        }
        let [chance, rest @ ..] = uniforms();
        if a > 0.0 && b > 0.0 && chance >= (-2.0 * a * b / variance).exp() {
            return Crossing::None;
        }
        let share = if a > 0.0 { hitting_share(a, b.abs(), variance, rest) } else { 0.0 };
        self.slopes[lane] = if variance == 0.0 { after - before } else { squares };
        for at in (0..point.len()).map(at) {
            if variance == 0.0 {
                direction[at] = new[at] - old[at];
            }
            new[at] = old[at] + share * (new[at] - old[at]);
        }
        Crossing::After(share)
    }

    /// Moves `lane` of `new` onto the event the way the noise would, by the secant method.
    pub fn land(&mut self, time: f64, new: &mut [f64], lane: usize) {
        let Self { event, point, width, direction, .. } = self;
        let (at, mut slope) = (|i: usize| i * *width + lane, self.slopes[lane]);
        let mut value =
            |s: f64| Self::value(event, point, time, |i| new[at(i)] + s * direction[at(i)]);
        let (mut s, mut left) = (0.0, value(0.0));
        for _ in 0..24 {
            let next = s - left / slope;
            if next == s || !next.is_finite() {
                break;
            }
            let next_left = value(next);
            if next_left.abs() < left.abs() {
                (slope, s, left) = ((next_left - left) / (next - s), next, next_left);
            } else {
                slope *= 2.0;
            }
        }
        (0..point.len()).map(at).for_each(|at| new[at] += s * direction[at]);
    }
}

/// The share of its length after which a bridge from `a` to ±`b` first reaches zero, given that it
/// does. Its odds are inverse Gaussian with the mean a/b and the shape a²/`variance`, drawn as
/// Michael, Schucany and Haas do, but without dividing by b or by the variance.
fn hitting_share(a: f64, b: f64, variance: f64, [radius, angle, choice]: [f64; 3]) -> f64 {
    let normal_squared = -2.0 * radius.ln() * (core::f64::consts::TAU * angle).cos().powi(2);
    let s = normal_squared * variance / (2.0 * a);
    let c = b + s + (s * (s + 2.0 * b)).sqrt();
    if choice * (c + b) <= c { a / (a + c) } else { a / (a + b * (b / c)) }
}
