//! What a stepper can tell the guard about a step, and where in `work` it writes that.

use core::ops::Range;

/// The signals of one stepper. Generated source builds this by its methods, so it can grow.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
#[cfg_attr(not(feature = "std"), expect(dead_code, reason = "only runs have a guard"))]
pub struct Signals {
    first: usize,
    pub(crate) constants: usize,
    pub(crate) work: usize,
    pub(crate) leading: bool,
    pub(crate) divisors: bool,
    pub(crate) jacobian: bool,
}

impl Signals {
    /// No signals, as in source that release 1 generated.
    pub const NONE: Self = Self::new(0, 0, 0);

    /// The signals lie in `work` from `first` on. With them, the phases need so many `constants`
    /// and so much `work`. Given only the scheme's own lengths, the phases leave the signals out.
    pub const fn new(first: usize, constants: usize, work: usize) -> Self {
        Self { first, constants, work, leading: false, divisors: false, jacobian: false }
    }

    /// Whether `begin` writes the leading terms and their sizes. There is then the phase `sizes`.
    pub const fn leading(self, leading: bool) -> Self {
        Self { leading, ..self }
    }

    /// Whether there are the phases `crossing` and `sizes`.
    pub const fn divisors(self, divisors: bool) -> Self {
        Self { divisors, ..self }
    }

    /// Whether there is the phase `jacobian`.
    pub const fn jacobian(self, jacobian: bool) -> Self {
        Self { jacobian, ..self }
    }

    /// Euler's step g₀h + Σ gⱼΔWⱼ, for `n` states.
    pub(crate) const fn euler(self, n: usize) -> Range<usize> {
        self.first..self.first + n
    }

    /// |g₀|h + Σ |gⱼ|√h.
    pub(crate) const fn sizes(self, n: usize) -> Range<usize> {
        self.first + n..self.first + 2 * n
    }

    /// The state at the end of the step, which `crossing` reads.
    pub(crate) const fn end(self, n: usize) -> Range<usize> {
        self.first + 2 * n..self.first + 3 * n
    }

    /// The least ab/(a² + b²) of a divisor that goes from a to b. Above 1 only if there is none.
    pub(crate) const fn crossing(self, n: usize) -> usize {
        self.first + 3 * n
    }
}
