//! The guard: whether a step that has been taken is one that its series describes.
//!
//! A [`Screen`] runs cheaply in the loop of steps. It decides whether the higher terms are too large,
//! but only flags a possible pole or growing mode. An [`Examiner`] decides on those.

// Indexed loops over a constant range unroll, which lets a small system stay in registers.
#![allow(clippy::needless_range_loop)]

use super::iterate::determinant_sign;
use super::matrix::Matrix;
use super::phases::At;
use super::series::Terms;
use super::system::System;
use super::workspace::{Layout, Workspace};
use crate::Real;
use crate::number::vectorized;

/// What a step is held to.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most that the higher terms may be, as a share of the leading ones.
    pub series: f64,
    /// The most that h times the real part of an eigenvalue of g₀′ may be, under `stiff`.
    pub growth: f64,
    /// Whether the step is to be kept in any case. An explicit one then drops higher terms that are too
    /// large, and one beside a pole is cut short.
    pub fall_back: bool,
}

/// Why a step is doubted, as the number that stands for it in a lane. Of several, the last counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The higher terms outweigh the leading ones, or those do not hold along the step.
    Series = 2,
    /// A mode grows too fast for an implicit step.
    Growth,
    /// The step has jumped a pole.
    Pole,
}

impl Doubt {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn number<S: Real>(self) -> S {
        S::constant(f64::from(self as u8))
    }
}

/// At a pole, a coefficient grows at least this much when the distance falls to a thirty-second.
const POLE_GROWTH: f64 = 8.0;

/// ab/(a² + b²) for a divisor that changes eightfold from a to b. Below this, the step may begin or end
/// beside a pole. The ratio is negative if the divisor changes sign.
const EIGHTFOLD: f64 = 8.0 / 65.0;

/// Such a step is doubted if the size of its leading terms also changes by more than this factor.
const NEAR_POLE_RATIO: f64 = 3.0;

/// The length of the memory that a [`Screen`] needs beside the step's.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn spare(system: &impl System) -> usize {
    if system.signals().leading { 3 * system.states() } else { 0 }
}

/// What the guard does in the loop of steps.
#[derive(Clone, Copy)]
pub struct Screen<S> {
    series: S,
    growth: S,
    fall_back: bool,
    has_divisors: bool,
    /// 0 in the lanes that matter, and infinite in the others.
    ignore_below: S,
}

impl<S: Real> Screen<S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(
        Limits { series, growth, fall_back }: Limits,
        has_divisors: bool,
        ignore_below: S,
    ) -> Self {
        Self {
            series: S::constant(series),
            growth: S::constant(growth),
            fall_back,
            has_divisors,
            ignore_below,
        }
    }

    /// Looks at the step to `next`, with the `memory` that it left. `None` if all live lanes are sound.
    /// Otherwise two numbers for each lane: its [`Doubt`] or 0, and 1 if it needs an [`Examiner`] or 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn look<Y: System>(
        self,
        system: &Y,
        at: At<'_, S>,
        next: &mut [S],
        memory: &mut Workspace<'_, S>,
        spare: &mut [S],
    ) -> Option<[S; 2]> {
        let (n, signals) = (system.states(), system.signals());
        let (zero, one) = (S::constant(0.0), S::constant(1.0));
        let (mut doubt, mut suspect, mut is_sound) = (zero, zero, true);
        let (determinant_sign, work) = (determinant_sign(system, memory), &mut *memory.work);
        let mut terms = Terms { system, at, next, work };
        if signals.leading && zero.any_less(terms.excess(self.series)) {
            doubt = terms.outweighed(self.series, self.ignore_below, spare)
                * Doubt::Series.number::<S>();
            is_sound = !zero.any_less(doubt);
            if self.fall_back && system.scheme().solver.is_none() {
                for i in 0..n {
                    next[i] = zero.if_less(doubt, at.state[i] + work[signals.euler(n)][i], next[i]);
                }
            }
        }
        if let Some(sign) = determinant_sign {
            // The determinant is 1 at h = 0. A negative one has passed through zero, so a mode grows
            // too fast.
            doubt = self.ignore_below.if_less(-sign, Doubt::Growth.number(), doubt);
            if signals.jacobian {
                system.jacobian(at, work);
                let entries = &mut work[Layout::of(system).matrix()];
                let may_grow = system.matrix().may_grow(entries, self.growth, memory.pivots);
                suspect = self.ignore_below.if_less(may_grow, one, zero);
            }
            is_sound = !zero.any_less(doubt + suspect);
        }
        if signals.divisors && self.has_divisors {
            work[signals.end(n)].copy_from_slice(&next[..n]);
            system.crossing(at, work);
            suspect =
                self.ignore_below.if_less(-work[signals.crossing(n)] + EIGHTFOLD, one, suspect);
            is_sound &= !zero.any_less(suspect);
        }
        if is_sound { None } else { Some([doubt, suspect]) }
    }
}

/// A step that is under suspicion, with memory of its own.
pub struct Examiner<'a, Y, S> {
    pub system: &'a Y,
    pub at: At<'a, S>,
    /// The new state.
    pub next: &'a mut [S],
    /// As long as the step's.
    pub work: &'a mut [S],
    /// As long as [`spare`](Self::spare) says.
    pub spare: &'a mut [S],
}

impl<Y: System, S: Real> Examiner<'_, Y, S> {
    pub fn spare(system: &Y) -> usize {
        let n = system.states();
        (2 * n).max(if system.signals().jacobian { system.matrix().spare() } else { 0 })
    }

    /// Whether the model has a divisor to watch. The answer is the same at any point.
    pub fn has_divisors(&mut self) -> bool {
        let (n, signals) = (self.system.states(), self.system.signals());
        self.work[signals.end(n)].copy_from_slice(self.at.state);
        crossing(self.system, self.at, self.work);
        !S::constant(1.0).any_less(self.work[signals.crossing(n)])
    }

    /// The number of the [`Doubt`] in each lane that is `suspect`, or 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn doubt(&mut self, suspect: S, limits: Limits, has_divisors: bool) -> S {
        let (signals, zero) = (self.system.signals(), S::constant(0.0));
        let mut doubt = zero;
        if signals.jacobian {
            self.system.jacobian(self.at, self.work);
            let (matrix, limit) =
                (&self.work[Layout::of(self.system).matrix()], S::constant(limits.growth));
            doubt =
                self.system.matrix().grows(matrix, limit, self.spare) * Doubt::Growth.number::<S>();
        }
        if signals.divisors && has_divisors {
            let near_pole = self.near_pole(suspect);
            if limits.fall_back {
                self.cut_short(near_pole);
            }
            doubt = doubt.max(near_pole);
        }
        zero.if_less(suspect, doubt, zero)
    }

    /// The doubt of a step that has passed a pole, or has an end so near one that its leading terms
    /// hold for a small part of it. A divisor may also vanish at a removable singularity, where the
    /// coefficients stay bounded.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn near_pole(&mut self, suspect: S) -> S {
        let (n, signals, zero) = (self.system.states(), self.system.signals(), S::constant(0.0));
        let one = S::constant(1.0);
        let whole = zero.if_less(suspect, self.likeness(one), one);
        let mut doubt = zero;
        if whole.any_less(S::constant(EIGHTFOLD)) {
            self.sizes_at([zero, one]);
            for (&a, &b) in self.spare[n..2 * n].iter().zip(&self.work[signals.sizes(n)]) {
                doubt =
                    (a.min(b) * NEAR_POLE_RATIO).if_less(a.max(b), Doubt::Series.number(), doubt);
            }
            doubt = whole.if_less(S::constant(EIGHTFOLD), doubt, zero);
        }
        if whole.any_less(zero) {
            // Bisects the chord. Any nearer than √ε, rounding would make a pole of 0/0.
            let (mut before, mut length) = (zero, 1.0);
            while length * length >= S::EPSILON {
                length /= 2.0;
                before = self.likeness(before + length).if_less(zero, before, before + length);
            }
            self.sizes_at([before + 65.0 * length, before + 2.0 * length]);
            let jumped = whole.if_less(zero, Doubt::Pole.number(), doubt);
            for (&far, &near) in self.spare[n..2 * n].iter().zip(&self.work[signals.sizes(n)]) {
                doubt = (far * POLE_GROWTH).if_less(near, jumped, doubt);
            }
        }
        doubt
    }

    /// Halves the increment of the `doubted` lanes until no divisor changes eightfold. From beside a
    /// steep pole, even the shortest step would throw a path any distance.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cut_short(&mut self, doubted: S) {
        let (n, signals, zero) = (self.system.states(), self.system.signals(), S::constant(0.0));
        loop {
            self.work[signals.end(n)].copy_from_slice(self.next);
            crossing(self.system, At { t_next: self.at.t, ..self.at }, self.work);
            // No cut helps a divisor that starts at zero.
            let likeness = self.work[signals.crossing(n)];
            let long = zero.if_less(likeness, doubted, zero);
            let long = likeness.if_less(S::constant(EIGHTFOLD), long, zero);
            let mut moves = zero;
            for (next, &old) in self.next.iter_mut().zip(self.at.state) {
                let cut = zero.if_less(long, (*next + old) * 0.5, *next);
                (moves, *next) = (zero.if_less((cut - *next).abs(), long, moves), cut);
            }
            if !zero.any_less(moves) {
                return;
            }
        }
    }

    /// How alike the divisors are at the start, and at this share of the chord.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn likeness(&mut self, share: S) -> S {
        let (n, signals) = (self.system.states(), self.system.signals());
        let t_next = along(self.at, self.next, share, &mut self.work[signals.end(n)]);
        crossing(self.system, At { t_next, ..self.at }, self.work);
        self.work[signals.crossing(n)]
    }

    /// Leaves the sizes at two shares of the chord in the second n of `spare`, and in `work`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sizes_at(&mut self, shares: [S; 2]) {
        let (n, signals) = (self.system.states(), self.system.signals());
        let (point, earlier) = self.spare.split_at_mut(n);
        for share in shares {
            earlier[..n].copy_from_slice(&self.work[signals.sizes(n)]);
            let t = along(self.at, self.next, share, point);
            sizes(self.system, At { t, state: point, ..self.at }, self.work);
        }
    }
}

/// Writes the point at this share of the chord of a step, and returns its time.
#[cfg_attr(not(debug_assertions), inline(always))]
fn along<S: Real>(at: At<'_, S>, next: &[S], share: S, point: &mut [S]) -> S {
    let back = share - 1.0;
    for i in 0..point.len() {
        point[i] = back.mul_add(next[i] - at.state[i], next[i]);
    }
    back.mul_add(at.t_next - at.t, at.t_next)
}

// These two are apart, so that each phase is compiled once for all its uses here.

#[inline(never)]
fn sizes<S: Real>(system: &impl System, at: At<'_, S>, work: &mut [S]) {
    vectorized!(S, system.sizes(at, work));
}

#[inline(never)]
fn crossing<S: Real>(system: &impl System, at: At<'_, S>, work: &mut [S]) {
    vectorized!(S, system.crossing(at, work));
}
