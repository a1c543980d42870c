//! A single step, with the caller's own noise and memory.

use core::mem::replace;

use bseries_data::Rule;

use super::compiled::Compiled;
use super::iterate::{diagnose, step};
use super::phases::{At, Solves, Stages};
use super::system::{Facts, System};
use super::workspace::{Workspace, beyond_work};
use crate::error::Failure;
use crate::number::{Lanes, Sealed, Single};
use crate::sde::claim_states;
use crate::{Dual, Error, Real, Sde};

/// The length of the workspace of `advance`.
#[inline]
pub fn workspace(system: &impl System) -> usize {
    let scheme = system.scheme();
    let inputs =
        system.parameters() + scheme.constants + scheme.noise.words.len() * system.copies();
    inputs + system.states() + scheme.work + beyond_work(system)
}

/// The words of a step, for each process that they stand for. Empty if there are more processes
/// than a word can name.
#[inline]
pub fn words<K: Solves<E, N, M>, E, const N: usize, const M: usize>() -> &'static [&'static [u16]] {
    #[cfg(feature = "std")]
    if const { K::Stages::COPIES > 1 } {
        return crate::noise::written_out::lasting_words(
            K::Stages::SCHEME.noise.words,
            K::Stages::COPIES.try_into().unwrap_or(0),
        );
    }
    K::Stages::SCHEME.noise.words
}

/// Whether a model has an event or a wall.
const fn acts(mut rules: &[(Rule, &str)]) -> bool {
    while let [(rule, _), rest @ ..] = rules {
        if rule.is_event() || matches!(rule, Rule::Wall { .. }) {
            return true;
        }
        rules = rest;
    }
    false
}

/// Advances `x` from `t` to `t + h`, or leaves it as it was.
#[inline]
pub fn advance<T: Scalar, K: Solves<E, N, M>, E: Sde<N, M>, const N: usize, const M: usize>(
    system: Compiled<'_, K, E, N, M>,
    t: f64,
    h: f64,
    x: &mut [T; N],
    mut integrals: impl FnMut(&[u16]) -> f64,
    workspace: &mut [T],
) -> Result<(), Error> {
    let (scheme, needed) = (K::Stages::SCHEME, self::workspace(&system));
    system.check_class()?;
    #[cfg(feature = "std")]
    system.structure()?;
    let words = words::<K, E, N, M>();
    if const { acts(E::RULES) } {
        let problem =
            "a single step would leave out the model's events and walls: run it with `solve`";
        return Err(Error::Setting { name: "step", problem });
    } else if words.len() != scheme.noise.words.len() * system.copies() {
        let problem = "a word can name 65,535 Wiener processes: run a model with more by `solve`, and give it `noise`";
        return Err(Error::Setting { name: "step", problem });
    } else if workspace.len() < needed {
        return Err(Error::Workspace { needed, given: workspace.len() });
    } else if !(h > 0.0 && h.is_finite()) {
        return Err(Error::StepSize { h });
    } else if !(t + h).is_finite() {
        return Err(Error::Span { start: t, end: t + h });
    } else if !system.sde.correlation_is_valid() {
        return Err(Error::Correlation);
    }
    let (x, workspace) = (T::numbers(x), T::numbers(&mut workspace[..needed]));
    let (parameters, rest) = workspace.split_at_mut(system.parameters());
    let (constants, rest) = rest.split_at_mut(scheme.constants);
    let (values, rest) = rest.split_at_mut(words.len());
    let (next, space) = rest.split_at_mut(N);
    if let Some(drives) = E::DRIVES {
        // The marks go where the new state will be, since a step does not allocate.
        next.fill(Real::constant(1.0));
        let claim = |mark: &mut _| T::checked(replace(mark, Real::constant(0.0))) > 0.0;
        claim_states(drives, M, |i| next.get_mut(i).is_some_and(claim))?;
    }
    for (index, parameter) in parameters.iter_mut().enumerate() {
        let parts @ [value, _] = system.parameter(index);
        if !value.is_finite() {
            let name = system.lasting_parameter_name(index).unwrap_or_default();
            return Err(Error::Parameter { name, value });
        }
        *parameter = T::number(parts);
    }
    for (value, &word) in values.iter_mut().zip(words) {
        let given = integrals(word);
        if !given.is_finite() {
            return Err(Error::Integral { word, value: given });
        }
        *value = Real::constant(given);
    }
    system.prepare(Real::constant(h), parameters, constants);

    let (start, t_next) = (Real::constant(t), Real::constant(t + h));
    let at = At {
        t: start,
        t_next,
        constants,
        state: x,
        integrals: values,
        tables: system.tables,
        solve: 0,
    };
    let count = scheme.solver.map_or(0, |(_, count)| count);
    let converged = take(&system, at, count, next, space);
    if converged && next.iter().all(|&y| T::checked(y).is_finite()) {
        x.copy_from_slice(next);
        return Ok(());
    }
    let (cause, component) = with_states::<N, _>(const { K::Stages::LARGE }, |[old, a, b]| {
        old.iter_mut().zip(at.state).for_each(|(old, x)| *old = T::checked(*x));
        diagnose(scheme.solver, old, [a, b], &mut |count, out| {
            take(&system, at, count, next, space);
            out.iter_mut().zip(&*next).for_each(|(out, y)| *out = T::checked(*y));
        })
    });
    let name = system.lasting_state_name(component);
    Err(Error::Step(Failure { path: None, time: t, component, name, cause }))
}

/// Calls `work` with room for three states. Those of a large system would overflow the stack.
#[inline(always)]
fn with_states<const N: usize, R>(_is_large: bool, work: impl FnOnce([&mut [f64]; 3]) -> R) -> R {
    #[inline(never)]
    fn on_stack<const N: usize, R>(work: impl FnOnce([&mut [f64]; 3]) -> R) -> R {
        work([&mut [0.0; N], &mut [0.0; N], &mut [0.0; N]])
    }
    #[cfg(feature = "std")]
    if _is_large {
        return work([&mut vec![0.0; N], &mut vec![0.0; N], &mut vec![0.0; N]]);
    }
    on_stack::<N, R>(work)
}

/// Whether a step to `next` converges. One copy of the phases serves both the step and its diagnosis.
pub fn take<T: Real>(
    system: &impl System,
    at: At<'_, T>,
    iterations: u32,
    next: &mut [T],
    space: &mut [T],
) -> bool {
    let memory = &mut Workspace::new(system, space);
    system.settle(at.constants, memory.work);
    !T::constant(0.0).any_less(step(system, at, iterations, next, memory))
}

/// A number that [`step`](crate::Method::step) takes: `f64`, `f32` or [`Dual`].
pub trait Scalar: Sealed + Copy {
    /// What the step computes with.
    #[doc(hidden)]
    type Number: Real;
    /// The same memory, as that type.
    #[doc(hidden)]
    fn numbers(slice: &mut [Self]) -> &mut [Self::Number];
    /// The number with this value and, if it can hold one, this derivative.
    #[doc(hidden)]
    fn number(parts: [f64; 2]) -> Self::Number;
    /// The value, or NaN if the derivative is not finite.
    #[doc(hidden)]
    fn checked(number: Self::Number) -> f64;
}

impl Scalar for f64 {
    type Number = Self;

    #[inline]
    fn numbers(slice: &mut [Self]) -> &mut [Self] {
        slice
    }

    #[inline]
    fn number([value, _]: [f64; 2]) -> Self {
        value
    }

    #[inline]
    fn checked(number: Self) -> f64 {
        number
    }
}

/// `f32` itself cannot be a `Real`, which takes an `f64` on the right of its operators.
impl Scalar for f32 {
    type Number = Single;

    #[inline]
    fn numbers(slice: &mut [Self]) -> &mut [Single] {
        // SAFETY: `Single` is `repr(transparent)` all the way down to an `f32`, of which any is valid.
        unsafe { core::slice::from_raw_parts_mut(slice.as_mut_ptr().cast(), slice.len()) }
    }

    #[inline]
    fn number([value, _]: [f64; 2]) -> Single {
        Single::constant(value)
    }

    #[inline]
    fn checked(number: Single) -> f64 {
        let mut value = [0.0];
        number.store(&mut value);
        value[0]
    }
}

impl Scalar for Dual {
    type Number = Self;

    #[inline]
    fn numbers(slice: &mut [Self]) -> &mut [Self] {
        slice
    }

    #[inline]
    fn number([value, derivative]: [f64; 2]) -> Self {
        Self::new(value, derivative)
    }

    #[inline]
    fn checked(number: Self) -> f64 {
        number.value() + 0.0 * number.derivative()
    }
}
