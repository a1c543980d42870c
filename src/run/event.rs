//! Stopping where a function of time and state reaches zero.
//!
//! Over a step the function is taken for a Brownian bridge between its two values, with the
//! volatility that it has at the start. A bridge from a to b, both positive, with the variance v
//! reaches zero with the probability exp(−2ab/v), and the time at which it does has a known law.

use std::sync::Arc;

use super::forest::ones;
use super::stepper::{Integrals, Stepper};
use crate::step::scheme::NoisePlan;

type Function = dyn Fn(f64, &[f64]) -> f64 + Send + Sync;

/// A function of time and state. A path stops where it first reaches zero.
#[derive(Clone)]
pub struct Event(pub Arc<Function>);

impl core::fmt::Debug for Event {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("Event")
    }
}

/// The volatility is probed with an increment of this many standard deviations.
const PROBE: f64 = 1.0 / 64.0;

/// What happened to one path in one step.
pub enum Crossing {
    None,
    At(f64),
    /// The function is not finite.
    Undefined,
}

/// Looks for the event along the paths of a group.
pub struct Detector {
    event: Event,
    width: usize,
    /// For each process, word offsets into `probe` that move only that one.
    offsets: Vec<Vec<usize>>,
    /// A row of zeros, and a row of small increments.
    probe: Vec<f64>,
    moved: Vec<f64>,
    /// For each lane: the function at the start of the step, and the sum of its squared changes.
    before: Vec<f64>,
    squares: Vec<f64>,
    /// The rows of the direction in which the noise moves the state when it moves the function.
    direction: Vec<f64>,
    point: Vec<f64>,
}

impl Detector {
    pub fn new(event: Event, plan: NoisePlan, states: usize, width: usize) -> Self {
        let offsets = |j| plan.words.iter().map(|&word| usize::from(word == [j]) * width).collect();
        Self {
            event,
            width,
            offsets: plan.processes().into_iter().map(offsets).collect(),
            probe: vec![0.0; 2 * width],
            moved: vec![0.0; states * width],
            before: vec![0.0; width],
            squares: vec![0.0; width],
            direction: vec![0.0; states * width],
            point: vec![0.0; states],
        }
    }

    /// The function where component i of the state is `state(i)`.
    fn value(event: &Event, point: &mut [f64], t: f64, state: impl Fn(usize) -> f64) -> f64 {
        point.iter_mut().enumerate().for_each(|(i, x)| *x = state(i));
        (event.0)(t, point)
    }

    /// Measures the function and its volatility at the start of a step of length `h`. A step of no
    /// length moves the state by gⱼΔWⱼ, so the kernel gives the diffusion for any method and model.
    pub fn begin(&mut self, stepper: &mut Stepper<'_>, t: f64, h: f64, old: &[f64], lanes: u64) {
        let Self { event, point, width, .. } = self;
        for lane in ones(lanes) {
            self.before[lane] = Self::value(event, point, t, |i| old[i * *width + lane]);
        }
        self.probe[*width..].fill(PROBE * h.sqrt());
        self.squares.fill(0.0);
        self.direction.fill(0.0);
        for offsets in &self.offsets {
            stepper.guess((0.0, [t, t]), Integrals(&self.probe, offsets), old, &mut self.moved);
            for lane in ones(lanes) {
                let moved = Self::value(event, point, t, |i| self.moved[i * *width + lane]);
                let change = moved - self.before[lane];
                self.squares[lane] += change * change;
                for at in (lane..old.len()).step_by(*width) {
                    self.direction[at] += change * (self.moved[at] - old[at]);
                }
            }
        }
    }

    /// Decides whether `lane` reached the event on its way from `old` to `new`. If it did, `new`
    /// becomes the state there. `uniforms` is called only if it is needed.
    pub fn check(
        &mut self,
        [t0, t1]: [f64; 2],
        old: &[f64],
        new: &mut [f64],
        lane: usize,
        uniforms: impl FnOnce() -> [f64; 4],
    ) -> Crossing {
        let Self { event, point, width, direction, .. } = self;
        let at = |i: usize| i * *width + lane;
        let (before, after) = (self.before[lane], Self::value(event, point, t1, |i| new[at(i)]));
        let variance = self.squares[lane] / (PROBE * PROBE);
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
        let time = (t0 + share * (t1 - t0)).min(t1);

        // From the chord, move onto the event the way the noise would, by the secant method.
        let mut slope = self.squares[lane];
        for at in (0..point.len()).map(at) {
            if variance == 0.0 {
                (direction[at], slope) = (new[at] - old[at], after - before);
            }
            new[at] = old[at] + share * (new[at] - old[at]);
        }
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
        Crossing::At(time)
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
