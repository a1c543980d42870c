//! What a user can have estimated: functions of a path or of its end, and their derivatives.

use super::reader::{Reading, Stretch, on_lanes};
use crate::number::parts::{Tangents, Values};
use crate::run::engine::Engine;
use crate::run::inputs::Input;
use crate::run::mask::ones;
use crate::step::system::System;
use crate::{Dual, Float, InstructionSet, Real};

/// `K` numbers that are computed along a path with `N` states, such as an average or a maximum.
///
/// The methods run on many paths at once, in `f64` whatever the run's precision, and with
/// derivatives under a [`Sensitivity`]. Mark them `#[inline(always)]`, as [`Real`] explains. A path
/// whose numbers are not finite at the end has failed.
///
/// ```
/// use bseries::{Observable, Real};
///
/// /// The integral of the first state, by the trapezoidal rule, and its maximum.
/// struct AreaAndPeak;
///
/// impl Observable<1, 2> for AreaAndPeak {
///     #[inline(always)]
///     fn start<S: Real>(&self, x: &[S; 1]) -> [S; 2] {
///         [S::constant(0.0), x[0]]
///     }
///
///     #[inline(always)]
///     fn step<S: Real>(&self, [area, peak]: &mut [S; 2], t: [S; 2], x: [&[S; 1]; 2]) {
///         *area += (x[0][0] + x[1][0]) * (t[1] - t[0]) * 0.5;
///         *peak = peak.max(x[1][0]);
///     }
/// }
/// ```
#[allow(unused_variables)]
pub trait Observable<const N: usize, const K: usize = 1>: Sync {
    /// The numbers at the start. The default is zeros.
    #[inline(always)]
    fn start<S: Real>(&self, x: &[S; N]) -> [S; K] {
        [S::constant(0.0); K]
    }

    /// Takes in a step from `x[0]` at `t[0]` to `x[1]` at `t[1]`.
    ///
    /// The steps are those of the grid, however recovery, a tolerance or output times divide them.
    /// Once a path has stopped at an event, its time and state stand still.
    #[inline(always)]
    fn step<S: Real>(&self, values: &mut [S; K], t: [S; 2], x: [&[S; N]; 2]) {}

    /// Takes in the end of the path, and leaves the results in `values`.
    #[inline(always)]
    fn end<S: Real>(&self, values: &mut [S; K], t: S, x: &[S; N]) {}
}

/// What a run can estimate: an [`Observable`], a closure in [`at_end`], a model's [`output`], or a [`Sensitivity`].
///
/// It is not for other crates to implement.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a quantity of a path with {N} state(s)",
    note = "a quantity is `at_end(f)`, where `f` takes all the states as `&[f64; {N}]`, or a type that implements `Observable<{N}, _>`"
)]
pub trait Quantity<const N: usize, const K: usize>: Sync {
    /// Only the kernel that is named here gets compiled.
    #[doc(hidden)]
    fn engine<F: Float>(system: &impl System, cap: InstructionSet, alone: bool) -> Engine<'_> {
        Engine::wide::<F, _>(system, cap, alone)
    }

    #[doc(hidden)]
    fn by(&self) -> Option<&Input> {
        None
    }

    #[doc(hidden)]
    fn output(&self) -> Option<&str> {
        None
    }

    #[doc(hidden)]
    fn sees_steps(&self) -> bool {
        false
    }

    #[doc(hidden)]
    fn read(&self, reading: Reading<'_>);
}

impl<O: Observable<N, K>, const N: usize, const K: usize> Quantity<N, K> for O {
    fn sees_steps(&self) -> bool {
        true
    }

    fn read(&self, reading: Reading<'_>) {
        on_lanes::<Values, O, N, K>(self, reading);
    }
}

/// A closure of the end state. [`at_end`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct AtEnd<F, const N: usize>(F);

/// A function of the end state, such as a payoff: `at_end(|x| (x[0] - 100.0).max(0.0))`.
///
/// It is called once for each path, and twice more for those of the check.
pub fn at_end<F: Fn(&[f64; N]) -> f64 + Sync, const N: usize>(function: F) -> AtEnd<F, N> {
    AtEnd(function)
}

impl<F: Fn(&[f64; N]) -> f64 + Sync, const N: usize> Quantity<N, 1> for AtEnd<F, N> {
    fn read(&self, reading: Reading<'_>) {
        let Reading { stretch: Stretch::End { state, lanes, .. }, width, values, .. } = reading
        else {
            return;
        };
        for lane in ones(lanes) {
            values[lane] = (self.0)(&core::array::from_fn(|i| state[i * width + lane]));
        }
    }
}

/// One of the model's outputs. [`output`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct NamedOutput<'a>(&'a str);

/// The model's `output` of this name, as a quantity: `run.multilevel(&output("call"), 0.01, budget)`.
pub fn output(name: &str) -> NamedOutput<'_> {
    NamedOutput(name)
}

impl<const N: usize> Quantity<N, 1> for NamedOutput<'_> {
    fn output(&self) -> Option<&str> {
        Some(self.0)
    }

    fn read(&self, _: Reading<'_>) {}
}

/// A quantity together with its pathwise derivative by a parameter or a start value.
///
/// The results are the quantity's `K` numbers, and then their `K` derivatives. The mean of a
/// derivative is the derivative of the mean only if the quantity is continuous in the input: for a
/// digital payoff it is 0, which is wrong.
#[derive(Clone, Debug)]
pub struct Sensitivity<O> {
    by: Input,
    of: O,
}

impl<O> Sensitivity<O> {
    /// An [`Observable`] and its derivative `by` an input.
    pub fn new(by: impl Into<Input>, of: O) -> Self {
        Self { by: by.into(), of }
    }
}

impl<F: Fn(&[Dual; N]) -> Dual + Sync, const N: usize> Sensitivity<AtEnd<F, N>> {
    /// A function of the end state and its derivative `by` an input:
    /// `Sensitivity::at_end("sigma", |x| (x[0] - 100.0).max(0.0.into()))`.
    pub fn at_end(by: impl Into<Input>, function: F) -> Self {
        Self::new(by, AtEnd(function))
    }
}

impl<O: Observable<N, K>, const N: usize, const K: usize> Quantity<N, K> for Sensitivity<O> {
    fn engine<G: Float>(system: &impl System, cap: InstructionSet, alone: bool) -> Engine<'_> {
        Engine::tangent::<G, _>(system, cap, alone)
    }

    fn by(&self) -> Option<&Input> {
        Some(&self.by)
    }

    fn sees_steps(&self) -> bool {
        true
    }

    fn read(&self, reading: Reading<'_>) {
        on_lanes::<Tangents, O, N, K>(&self.of, reading);
    }
}

impl<F: Fn(&[Dual; N]) -> Dual + Sync, const N: usize> Quantity<N, 1> for Sensitivity<AtEnd<F, N>> {
    fn engine<G: Float>(system: &impl System, cap: InstructionSet, alone: bool) -> Engine<'_> {
        Engine::tangent::<G, _>(system, cap, alone)
    }

    fn by(&self) -> Option<&Input> {
        Some(&self.by)
    }

    fn read(&self, reading: Reading<'_>) {
        let Reading { stretch: Stretch::End { state, lanes, .. }, width, values, .. } = reading
        else {
            return;
        };
        for lane in ones(lanes) {
            let number = |i| Dual::new(state[i * width + lane], state[(N + i) * width + lane]);
            let result = (self.of.0)(&core::array::from_fn(number));
            (values[lane], values[width + lane]) = (result.value(), result.derivative());
        }
    }
}
