//! One function over one interval, on one path.
//!
//! A watched function is taken for a Brownian bridge between its two values. A bridge from a to b, both
//! positive, with the variance v reaches zero with the chance exp(−2ab/v), and both the time of that
//! and its least value have known laws. Where that picture does not fit, the interval is halved.
//! Nothing is drawn to decide that, so halving does not bias the law of the bridge.

use bseries_data::{detail, screen};

/// The most that the volatility may change along a bridge, as a share of it.
const VOLATILITY_CHANGE: f64 = 0.25;

/// A value for each end. `array::map` is not reliably inlined.
#[inline(always)]
pub fn both<T>(of: impl Fn(usize) -> T) -> [T; 2] {
    [of(0), of(1)]
}

/// Whether a function may reach its level between two points, where it is so far above it and has these
/// reaches. It is true for NaN, and false for a function that stands still.
#[inline(always)]
pub fn is_near([a, b]: [f64; 2], [first, second]: [f64; 2]) -> bool {
    let is_far = (a * b > first * first) & (a * b > second * second);
    !(is_far | ((a == b) & (first + second == 0.0)))
}

/// The reach of a function with these [`detail`] slots.
#[inline(always)]
pub fn reach(slot: impl Fn(usize) -> f64, length: f64) -> f64 {
    let deviation = (slot(detail::VARIANCE) * length).sqrt();
    screen::DEVIATIONS * deviation + slot(detail::DRIFT).abs() * length + slot(detail::BEND)
}

/// The share of an interval after which a curve from `a` ≥ 0 to `b` ≤ 0 first reaches zero, if its slope
/// grows by `curve` on the way.
pub fn root([a, b]: [f64; 2], curve: f64) -> f64 {
    let q = if curve.is_finite() { curve / 2.0 } else { 0.0 };
    let (slope, share) =
        (b - a - q, |top: f64, bottom: f64| if top == 0.0 { 0.0 } else { top / bottom });
    let radical = (slope * slope - 4.0 * q * a).max(0.0).sqrt();
    let share = if slope <= 0.0 {
        share(2.0 * a, radical - slope)
    } else {
        share(slope + radical, -2.0 * q)
    };
    share.clamp(0.0, 1.0)
}

/// How badly the picture of a bridge fits.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Misfit {
    None,
    /// The function or its volatility is not straight enough.
    Shape,
    /// Its drift changes too much, or holds it back.
    Drift,
}

/// A watched function at both ends. It is counted from its level, with the sign that makes it positive at
/// the start. Rates are multiplied by the length of the interval.
#[derive(Clone, Copy, Default)]
pub struct Leg {
    pub heights: [f64; 2],
    deviations: [f64; 2],
    drifts: [f64; 2],
    /// The slope of the deviation against the height.
    skews: [f64; 2],
    /// That of the drift, at the start.
    reversion: f64,
    bend: f64,
}

impl Leg {
    /// `slot(end, slot)` gives the function's [`detail`].
    #[inline(always)]
    pub fn new(slot: impl Fn(usize, usize) -> f64, level: f64, sign: f64, length: f64) -> Self {
        let (a, b) =
            (sign * (slot(0, detail::VALUE) - level), sign * (slot(1, detail::VALUE) - level));
        // Past its level a model need not be defined.
        let last = usize::from(
            b >= 0.0 || (slot(1, detail::VARIANCE) + slot(1, detail::DRIFT)).is_finite(),
        );
        let (variances, bends) = (
            both(|end| slot(end * last, detail::VARIANCE)),
            both(|end| slot(end * last, detail::BEND)),
        );
        let deviations = both(|end| (variances[end] * length).sqrt());
        let skews = both(|end| {
            sign * slot(end * last, detail::SKEW) * length
                / (2.0 * variances[end] * deviations[end])
        });
        Self {
            // A start that rounding has put below the level counts as on it.
            heights: [a.max(0.0), b - a.min(0.0)],
            deviations,
            drifts: both(|end| sign * slot(end * last, detail::DRIFT) * length),
            skews: both(|end| if skews[end].is_finite() { skews[end] } else { 0.0 }),
            reversion: if variances[0] > 0.0 {
                slot(0, detail::REVERSION) * length / variances[0]
            } else {
                0.0
            },
            bend: if (bends[0] + bends[1]).is_nan() {
                f64::INFINITY
            } else {
                bends[0].max(bends[1])
            },
        }
    }

    /// The same with this deviation all along.
    pub fn with_deviation(self, deviation: f64) -> Self {
        Self { deviations: [deviation; 2], skews: [0.0; 2], ..self }
    }

    pub fn deviation(&self) -> f64 {
        self.deviations[0]
    }

    #[inline]
    pub fn is_noisy(&self) -> bool {
        self.deviations[0] * self.deviations[1] > 0.0
    }

    /// How much the drift grows.
    #[inline]
    pub fn curve(&self) -> f64 {
        self.drifts[1] - self.drifts[0]
    }

    /// Unless the caller `wants_time` of a crossing, a curve that does not turn is harmless.
    #[inline]
    pub fn misfit(&self, wants_time: bool) -> Misfit {
        let (Self { heights: [a, b], deviations: [first, last], drifts, .. }, within) =
            (*self, |x: f64, most: f64| x.abs() <= most);
        let allowed = first + (b - a).abs() / 128.0;
        let is_monotone = drifts[0] * drifts[1] > 0.0 && drifts[0] * (b - a) > 0.0;
        let is_clear =
            a.min(b) > screen::DEVIATIONS * first.max(last) + self.curve().abs() + self.bend;
        let is_straight = within(self.curve(), allowed / 2.0)
            || (is_monotone && (!wants_time || b > 0.0 && first == 0.0));
        match () {
            () if is_clear && !self.is_noisy() => Misfit::None,
            () if !(is_straight && within(self.reversion, 0.125)) => Misfit::Drift,
            () if !(within(last - first, allowed * VOLATILITY_CHANGE)
                && within(self.bend, 4.0 * allowed)) =>
            {
                Misfit::Shape
            }
            () => Misfit::None,
        }
    }

    /// Whether noise of three deviations would make its volatility misfit. Euler's method errs by a multiple of
    /// ΔW² − h, so to halve just the steps with much noise would add a drift. This does not read the noise.
    #[inline]
    pub fn is_skewed(&self) -> bool {
        3.0 * self.skews[0].abs() > VOLATILITY_CHANGE
    }

    /// For each end, the mean deviation on the way to this height. Measuring distances in it makes the
    /// volatility constant, up to the square of its change.
    #[inline]
    fn scales(&self, height: f64) -> [f64; 2] {
        both(|end| {
            let own = self.deviations[end];
            (own + 0.5 * self.skews[end] * (height - self.heights[end]))
                .max(0.5 * own)
                .min(1.5 * own)
        })
    }

    /// The chance that it reaches its level.
    #[inline]
    pub fn chance(&self) -> f64 {
        let ([a, b], [first, last]) = (self.heights, self.scales(0.0));
        match self.is_noisy() {
            true if b > 0.0 => (-2.0 * (a / first) * (b / last)).exp(),
            noisy => f64::from(noisy || b < 0.0),
        }
    }

    /// Its least height, from a uniform number. That is negative just if the number is below the chance.
    pub fn least(&self, uniform: f64) -> f64 {
        let ([a, b], depth) = (self.heights, -2.0 * uniform.ln());
        let rounds = if !self.is_noisy() {
            0
        } else if self.skews == [0.0; 2] {
            1
        } else {
            3
        };
        (0..rounds).fold(a.min(b), |least, _| {
            let [first, last] = self.scales(least);
            (a + b - ((a - b) * (a - b) + depth * first * last).sqrt()) / 2.0
        })
    }

    /// The share of the interval after which it first reaches its level, given that it does. The odds of
    /// that are inverse Gaussian with the mean a/b and the shape a², drawn as Michael, Schucany and Haas
    /// do, but without dividing by b.
    pub fn hitting_share(&self, [radius, angle, choice]: [f64; 3]) -> f64 {
        let scales = self.scales(0.0);
        let [a, b] = both(|end| self.heights[end].abs() / scales[end]);
        let normal_squared = -2.0 * radius.ln() * (core::f64::consts::TAU * angle).cos().powi(2);
        let s = normal_squared / (2.0 * a);
        let c = b + s + (s * (s + 2.0 * b)).sqrt();
        match () {
            () if !c.is_finite() => 0.0,
            () if choice * (c + b) <= c => a / (a + c),
            () => a / (a + b * (b / c)),
        }
    }
}
