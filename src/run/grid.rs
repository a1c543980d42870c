//! The times of a run with fixed steps.

use super::precise::Precise;
use crate::Error;

/// How a span is cut into steps.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub enum Spacing {
    Steps(u64),
    Size(f64),
}

/// Equal steps, of which the last may be shorter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub start: f64,
    pub end: f64,
    pub steps: u64,
    pub h: f64,
    /// The length of the last step.
    pub last: f64,
    /// How many steps have that length. A halved grid may have two.
    tail: u64,
    /// The start and the step in extra precision, read as simple fractions. The times come from these.
    origin: Precise,
    stride: Precise,
}

impl Grid {
    pub fn new([start, end]: [f64; 2], spacing: Spacing) -> Result<Self, Error> {
        let span = end - start;
        if !(span > 0.0 && span.is_finite()) {
            return Err(Error::Span { start, end });
        }
        let (rounding, origin) = (Self::rounding(start, end), Precise::simple_fraction(start));
        let equal = |steps: u64| {
            let h = span / steps as f64;
            let stride = Precise::simple_fraction(end).plus(-1.0, origin).over(steps as f64);
            Self { start, end, steps, h, last: h, tail: 0, origin, stride }
        };
        match spacing {
            Spacing::Steps(steps) if steps == 0 || span / (steps as f64) < rounding => {
                Err(Error::Steps { steps })
            }
            Spacing::Steps(steps) => Ok(equal(steps)),
            Spacing::Size(h) if !(h > rounding && h.is_finite()) => Err(Error::StepSize { h }),
            Spacing::Size(h) => {
                let nearest = (span / h).round().max(1.0);
                if h > span || (nearest * h - span).abs() <= rounding {
                    return Ok(equal(nearest as u64));
                }
                let whole = (span / h).floor();
                let (steps, last, stride) =
                    (whole as u64 + 1, span - whole * h, Precise::simple_fraction(h));
                Ok(Self { start, end, steps, h, last, tail: 1, origin, stride })
            }
        }
    }

    /// Times in a span that are closer than this are the same but for rounding.
    pub fn rounding(start: f64, end: f64) -> f64 {
        4.0 * f64::EPSILON * start.abs().max(end.abs())
    }

    /// The grid that has each step of this one in two halves, if time would still advance.
    pub fn halved(self) -> Result<Self, Error> {
        let Self { steps, h, last, tail, stride, .. } = self;
        Self::new([self.start, self.end], Spacing::Steps(2 * steps))?;
        let (steps, tail, stride) = (2 * steps, 2 * tail, stride.over(2.0));
        Ok(Self { steps, h: h / 2.0, last: last / 2.0, tail, stride, ..self })
    }

    /// The time after `k` steps: the float that is nearest to the true one, so that a coefficient
    /// which switches at a time of the grid does so there.
    pub fn time(&self, k: u64) -> f64 {
        match self.steps - k {
            left if left < self.tail.max(1) => self.end - left as f64 * self.last,
            _ => self.origin.nearest(k as f64, self.stride),
        }
    }

    /// Writes the times after `first`, `first + 1`, … steps, which have one length.
    #[inline(always)]
    pub fn times(&self, first: u64, out: &mut [f64]) {
        let base = first as f64;
        for (k, t) in out.iter_mut().enumerate() {
            *t = self.origin.nearest(base + f64::from(k as i32), self.stride);
        }
        for k in out.len().saturating_sub(2)..out.len() {
            out[k] = self.time(first + k as u64);
        }
    }

    /// The length of step number `k`.
    pub fn size(&self, k: u64) -> f64 {
        if k + self.tail >= self.steps { self.last } else { self.h }
    }

    /// How many steps of one length begin with step number `first`, up to `most`.
    pub fn chunk(&self, first: u64, most: usize) -> usize {
        let equal = self.steps - self.tail;
        (if first < equal { equal } else { self.steps } - first).min(most as u64) as usize
    }
}
