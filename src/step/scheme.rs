//! The facts about a proven method that the generator hands to the run time.

use crate::NoiseClass;

/// A method, as it applies to one model or to one class of models.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Scheme {
    pub method: &'static str,
    /// A hash of the formula and the iteration.
    pub fingerprint: u64,
    /// The names of the method's `param`s.
    pub parameters: &'static [&'static str],
    pub strong_order: f64,
    pub weak_order: u32,
    /// The widest class that the proof covers.
    pub class: NoiseClass,
    /// The iteration and its count; `None` for an explicit method.
    pub solver: Option<(Solver, u32)>,
    /// Whether the stages also write the growth of the drift, right after the matrix.
    pub stiff: bool,
    /// How many numbers `prepare` writes.
    pub constants: usize,
    /// The length of the stages' `work`: see [`Stages`](super::stages::Stages).
    pub work: usize,
    pub noise: NoisePlan,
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

/// The iterated integrals that a step takes, and how to draw them.
///
/// A word lists the indices of a Stratonovich integral, innermost first; 0 stands for dt.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct NoisePlan {
    /// The integrals, in the order in which the stages take them.
    pub words: &'static [&'static [u16]],
    /// The pattern of each contiguous part of a word that has a noise index.
    pub means: &'static [Mean],
    /// How many Legendre modes of each Wiener process the means are conditioned on.
    pub modes: u8,
    pub areas: Areas,
    /// A run of n steps joins about n^`substeps` parts into each step.
    pub substeps: f64,
}

/// The mean of an integral over [0, 1], given the modes ξⱼₖ = ∫ Pₖ(2s − 1) dWⱼ(s), which are
/// independent normals of variance 1/(2k + 1). For a Gaussian integral it is the integral itself.
#[derive(Clone, Copy, Debug)]
pub struct Mean {
    /// A word whose noise indices are renumbered 1, 2, … in increasing order.
    pub pattern: &'static [u16],
    /// A sum of coefficients times products of modes (j, k).
    pub terms: &'static [(f64, &'static [(u16, u8)])],
}

/// What is drawn for the part of a Lévy area that the modes leave open.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub enum Areas {
    /// Nothing: there is no area, or it cancels from the step.
    None,
    /// For j < k, J(j,k) gains and J(k,j) loses ±h/(2√(2·modes − 1)), with a fair sign.
    Signs,
    /// A Fourier series with a Gaussian tail. A run of n steps takes about n^`terms` terms.
    Fourier { terms: f64 },
}
