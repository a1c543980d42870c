//! The times of a run with fixed steps.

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
}

impl Grid {
    pub fn new([start, end]: [f64; 2], spacing: Spacing) -> Result<Self, Error> {
        let span = end - start;
        if !(span > 0.0 && span.is_finite()) {
            return Err(Error::Span { start, end });
        }
        let rounding = Self::rounding(start, end);
        let equal = |steps: u64| {
            let h = span / steps as f64;
            Self { start, end, steps, h, last: h }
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
                Ok(Self { start, end, steps: whole as u64 + 1, h, last: span - whole * h })
            }
        }
    }

    /// Times in a span that are closer than this are the same but for rounding.
    pub fn rounding(start: f64, end: f64) -> f64 {
        4.0 * f64::EPSILON * start.abs().max(end.abs())
    }

    /// The time after `k` steps. It is never a running sum, so rounding does not build up.
    pub fn time(&self, k: u64) -> f64 {
        if k == self.steps { self.end } else { self.start + k as f64 * self.h }
    }

    /// Writes the times after `first`, `first + 1`, … steps.
    #[inline(always)]
    pub fn times(&self, first: u64, out: &mut [f64]) {
        let base = first as f64;
        for (k, t) in out.iter_mut().enumerate() {
            *t = self.start + (base + f64::from(k as i32)) * self.h;
        }
        out[out.len() - 1] = self.time(first + out.len() as u64 - 1);
    }

    /// The length of step number `k`.
    pub fn size(&self, k: u64) -> f64 {
        if k + 1 == self.steps { self.last } else { self.h }
    }

    /// How many steps of one length begin with step number `first`, up to `most`.
    pub fn chunk(&self, first: u64, most: usize) -> usize {
        let equal = self.steps - u64::from(self.last != self.h);
        (equal - first).clamp(1, most as u64) as usize
    }
}
