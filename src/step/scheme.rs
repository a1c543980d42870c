//! The facts about a proven method that the generator hands to the run time.

use crate::NoiseClass;
use crate::noise::plan::NoisePlan;

/// A method, as it applies to one model or to one class of models.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Scheme<'a> {
    pub method: &'a str,
    /// A hash of the formula and the iteration.
    pub fingerprint: u64,
    /// The names of the method's `param`s.
    pub parameters: &'a [&'a str],
    pub strong_order: f64,
    pub weak_order: u32,
    /// The widest class that the proof covers.
    pub class: NoiseClass,
    /// The iteration and its count; `None` for an explicit method.
    pub solver: Option<(Solver, u32)>,
    /// Whether the phases also write the growth of the drift, right after the matrix.
    pub stiff: bool,
    /// How many numbers `prepare` writes.
    pub constants: usize,
    /// The length of the phases' `work`: see [`Stages`](super::phases::Stages).
    pub work: usize,
    pub noise: NoisePlan<'a>,
}

#[cfg(feature = "std")]
impl Scheme<'_> {
    /// Whether its order needs gⱼ′gⱼ(ΔWⱼ² − h)/2, or something in its place.
    pub(crate) fn has_milstein_terms(&self) -> bool {
        self.strong_order >= 1.0 || self.weak_order >= 2
    }
}

/// The iteration for the implicit part. Each starts from the old state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Solver {
    Newton,
    /// Keeps the Jacobian of the old state.
    ModifiedNewton,
    FixedPoint,
}
