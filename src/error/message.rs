//! What each error says.

use core::fmt::{self, Display, Formatter};

use super::Error;
use super::failure::{Component, Named};
use crate::NoiseClass;

impl Display for Error {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Named(self, &[]).fmt(f)
    }
}

impl Display for Named<'_, Error> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(error, states) = *self;
        match error {
            Error::NoStepSize => {
                write!(f, "the run has no step size: give `steps`, `dt` or `tolerance`")
            }
            Error::Steps { steps: 0 } => write!(f, "a run needs at least one step"),
            Error::Steps { steps } => {
                write!(f, "{steps} steps are too short for time to advance: take fewer")
            }
            Error::StepSize { h } if *h > 0.0 && h.is_finite() => {
                write!(f, "a step of {h:e} is too short for time to advance: take a longer one")
            }
            Error::StepSize { h } => {
                write!(f, "the step size must be positive and finite, not {h}")
            }
            Error::Span { start, end } => {
                write!(f, "cannot run from t = {start:?} to t = {end:?}: ")?;
                f.write_str(if start < end && start.is_finite() && end.is_finite() {
                    "the length of the span is beyond the range of f64; rescale time"
                } else {
                    "the end must be later than the start, and both finite"
                })
            }
            Error::NoStart => write!(f, "the model has no default start value: give `start`"),
            Error::Start { component, name, value } => {
                let state = Component(*component, name.or(states.get(*component).copied()));
                write!(f, "the start value of {state} must be finite, not {value}")
            }
            Error::Parameter { name, value } => {
                write!(f, "the parameter `{name}` must be finite, not {value}")
            }
            Error::Correlation => write!(
                f,
                "the correlations are not valid at these parameters: each must lie in [-1, 1], \
                 and their matrix must be positive semi-definite"
            ),
            Error::NoiseClass { method, proven, declared } => write!(
                f,
                "`{method}` is proven for noise of class {proven:?}, but the model's is \
                 {declared:?}: widen the method's `noise:` clause, or, if the model is \
                 hand-written and has more structure, declare its `CLASS`"
            ),
            Error::FalseClass { declared, processes: [j, k] } => {
                write!(f, "the model declares noise of class {declared:?}, but ")?;
                match declared {
                    NoiseClass::Additive => write!(f, "g{j} depends on the state")?,
                    NoiseClass::Diagonal => write!(f, "g{j} depends on a state that W{k} drives")?,
                    _ => write!(f, "g{j} and g{k} do not commute")?,
                }
                write!(f, ": widen its `CLASS`, and the method's `noise:` clause")
            }
            Error::NoiseCost { normals, limit } => write!(
                f,
                "the integrals of one step would take {normals:.3e} normals, and the limit is \
                 {limit}: take fewer steps, a lower strong order, or a weak method"
            ),
            Error::Memory { what, bytes, limit } => {
                let [needed, limit] =
                    [bytes, limit].map(|&bytes| bytes as f64 / f64::from(1 << 30));
                write!(
                    f,
                    "{what} would need {needed:.1} GiB, and the limit is {limit:.1} GiB: take fewer states, fewer \
                     couplings between them, or an explicit method"
                )
            }
            Error::Workspace { needed, given } => write!(
                f,
                "the workspace holds {given} numbers and the step needs {needed}: size it with \
                 `Method::workspace`"
            ),
            Error::Integral { word, value } => {
                write!(f, "the integral {word:?} must be finite, not {value}")
            }
            Error::Setting { name, problem } => write!(f, "`{name}`: {problem}"),
            Error::Exact { component, start, exact } => write!(
                f,
                "the exact solution gives {exact} for component {component} at the start time, \
                 where the run starts from {start}: write it in terms of the start value and t0"
            ),
            Error::Step(failure) => Named(failure, states).fmt(f),
            #[cfg(feature = "std")]
            Error::Path { failure, .. } => Named(failure, states).fmt(f),
            #[cfg(feature = "std")]
            // The paths of a level have indices of 2⁵⁶ or more, and `Run::path` could not repeat them.
            Error::Paths { failed, paths, first, level_steps: Some(steps), .. } => write!(
                f,
                "{failed} of {paths} paths failed on a level of {steps} step{}. The first failed at t = {}: {}",
                if *steps == 1 { "" } else { "s" },
                first.time,
                super::failure::Explanation(first, states)
            ),
            #[cfg(feature = "std")]
            Error::Paths { failed, paths, first, .. } => {
                write!(f, "{failed} of {paths} paths failed. First, {}", Named(first, states))
            }
            #[cfg(feature = "std")]
            Error::Input { given, known } => write!(
                f,
                "the run has no parameter or state `{given}`: it has {known}. A state can also be \
                 given by its index"
            ),
            #[cfg(feature = "std")]
            Error::Missing { wanted, known } => {
                write!(f, "the model has no {wanted}: it has {known}")
            }
            #[cfg(feature = "std")]
            Error::Mismatch { aspect, this, other } => write!(
                f,
                "cannot merge ensembles that differ in {aspect}: `{this}` against `{other}`. Run \
                 all the parts alike, and change only the range of paths"
            ),
            #[cfg(feature = "std")]
            Error::Overlap { paths } => write!(
                f,
                "cannot merge ensembles that both hold the paths {paths:?}: give each its own range"
            ),
            #[cfg(feature = "std")]
            Error::Target { target, reason, best } => write!(
                f,
                "the multilevel estimate stopped at {:?} ± {:?} after {} steps, short of its \
                 target of {target}: {reason}",
                best.mean(),
                best.error(),
                best.cost()
            ),
            #[cfg(feature = "mpi")]
            Error::Rank { rank, message } => write!(f, "on rank {rank}: {message}"),
        }
    }
}

/// The message again: `main` and `unwrap` print this form, and a partial result would drown it.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl core::error::Error for Error {}
