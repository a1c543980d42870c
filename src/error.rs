//! What can go wrong, each with its cause and the way out.

use core::fmt::{self, Display, Formatter};

use crate::NoiseClass;
#[cfg(feature = "std")]
use crate::{Ensemble, Multilevel, Trajectory};

/// Why a step or a run was refused, or failed.
#[derive(Clone)]
#[non_exhaustive]
pub enum Error {
    /// The run has neither a step size nor a number of steps.
    NoStepSize,
    /// The number of steps is zero, or so large that time would not advance.
    #[non_exhaustive]
    Steps {
        /// The number asked for.
        steps: u64,
    },
    /// The step size is not positive and finite, or so small that time would not advance.
    #[non_exhaustive]
    StepSize {
        /// The size asked for.
        h: f64,
    },
    /// The span of time is empty, backward or not finite.
    #[non_exhaustive]
    Span {
        /// The first time.
        start: f64,
        /// The last time.
        end: f64,
    },
    /// Neither the run nor the model has a start value.
    NoStart,
    /// The start value is not finite.
    #[non_exhaustive]
    Start {
        /// The index of the component.
        component: usize,
        /// Its name, unless the model is hand-written.
        name: Option<&'static str>,
        /// Its value.
        value: f64,
    },
    /// A parameter of the model or the method is not finite.
    #[non_exhaustive]
    Parameter {
        /// Its name.
        name: &'static str,
        /// Its value.
        value: f64,
    },
    /// The correlations between the Wiener processes do not form a valid matrix.
    Correlation,
    /// The method's proof does not cover the model's class of noise.
    #[non_exhaustive]
    NoiseClass {
        /// The method's name.
        method: &'static str,
        /// The widest class that its proof covers.
        proven: NoiseClass,
        /// The model's class.
        declared: NoiseClass,
    },
    /// A hand-written model is not of the class that it declares.
    #[non_exhaustive]
    FalseClass {
        /// The model's `CLASS`.
        declared: NoiseClass,
        /// The Wiener processes that show it, counted from 1.
        processes: [usize; 2],
    },
    /// The integrals of one step would take too many random numbers.
    #[non_exhaustive]
    NoiseCost {
        /// How many normals a step would take.
        normals: f64,
        /// How many it may take.
        limit: u64,
    },
    /// The workspace of a single step is too short.
    #[non_exhaustive]
    Workspace {
        /// The length that is needed.
        needed: usize,
        /// The length that was given.
        given: usize,
    },
    /// An integral that was given to a single step is not finite.
    #[non_exhaustive]
    Integral {
        /// Its indices.
        word: &'static [u16],
        /// Its value.
        value: f64,
    },
    /// An option of a run is not valid, or does not go with the method or with another option.
    #[non_exhaustive]
    Setting {
        /// The name of the option.
        name: &'static str,
        /// What is wrong, and what to do.
        problem: &'static str,
    },
    /// The model's exact solution does not give the start value at the start time.
    #[non_exhaustive]
    Exact {
        /// The index of the component.
        component: usize,
        /// Its start value.
        start: f64,
        /// What the solution gives.
        exact: f64,
    },
    /// A single step failed.
    Step(Failure),
    /// A path failed.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Path {
        /// Where and why.
        failure: Failure,
        /// The path up to there.
        partial: Box<Trajectory>,
    },
    /// Some paths of an ensemble or a study failed.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Paths {
        /// How many failed.
        failed: u64,
        /// How many were run.
        paths: u64,
        /// Where and why the one with the lowest index failed.
        first: Failure,
        /// For an ensemble, the statistics of the other paths. Leaving paths out biases them.
        partial: Option<Box<Ensemble>>,
    },
    /// The model has no such parameter or state.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Input {
        /// What was asked for.
        given: String,
        /// What there is.
        known: String,
    },
    /// Two ensembles cannot be merged, because their runs differ.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Mismatch {
        /// What differs, such as "seed".
        aspect: String,
        /// What it is in the ensemble that was to take the other in.
        this: String,
        /// What it is in the other.
        other: String,
    },
    /// Two ensembles cannot be merged, because they have paths in common.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Overlap {
        /// The first stretch of such paths.
        paths: core::ops::Range<u64>,
    },
    /// A multilevel estimate stopped short of its target.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Target {
        /// The error that was asked for.
        target: f64,
        /// Why it stopped, and what to do.
        reason: &'static str,
        /// The estimate so far, with its own error.
        best: Box<Multilevel>,
    },
    /// A rank of a cluster could not run its paths.
    #[cfg(feature = "mpi")]
    #[non_exhaustive]
    Rank {
        /// The first such rank.
        rank: usize,
        /// What went wrong there.
        message: String,
    },
}

/// Where and why a step failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Failure {
    pub(crate) path: Option<u64>,
    pub(crate) time: f64,
    pub(crate) component: usize,
    pub(crate) name: Option<&'static str>,
    pub(crate) cause: Cause,
}

/// Why a step failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The new state is infinite or NaN.
    NotFinite,
    /// The iteration for the implicit part did not converge.
    NotConverged,
    /// The Newton matrix is singular, or not finite.
    Singular,
    /// In a study, the model's exact solution is not finite.
    Exact,
    /// The tolerance would take too many steps, or too short ones.
    Tolerance,
    /// The function of the event is not finite.
    Event,
    /// A parameter or start value that differs from path to path is not finite.
    Input,
    /// The correlations are not valid at the path's own parameters.
    Correlation,
    /// The quantity that is estimated, or its derivative, is not finite.
    Quantity,
}

impl Error {
    /// Where and why a step failed, if that is the error. Of several paths, this is the first.
    pub fn failure(&self) -> Option<Failure> {
        match self {
            Self::Step(failure) => Some(*failure),
            #[cfg(feature = "std")]
            Self::Path { failure, .. } | Self::Paths { first: failure, .. } => Some(*failure),
            _ => None,
        }
    }
}

impl Failure {
    /// The index of the path; `None` for a single step.
    pub fn path(&self) -> Option<u64> {
        self.path
    }

    /// The time at which the step began.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The index of the component that is to blame, or 0 if the cause is not in one.
    pub fn component(&self) -> usize {
        self.component
    }

    /// Why the step failed.
    pub fn cause(&self) -> Cause {
        self.cause
    }
}

/// A state, by its name if it has one.
struct Component(usize, Option<&'static str>);

impl Display for Component {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.1 {
            Some(name) => write!(f, "`{name}`"),
            None => write!(f, "component {}", self.0),
        }
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.path {
            Some(path) => write!(f, "path {path} failed at t = {}: ", self.time)?,
            None => write!(f, "the step from t = {} failed: ", self.time)?,
        }
        let state = Component(self.component, self.name);
        match self.cause {
            Cause::NotFinite => write!(
                f,
                "{state} is not finite. If the solution does not blow up, take smaller steps or an \
                 implicit method; if a coefficient or its derivative is undefined there, guard it, \
                 as in sqrt(max(x, 0))"
            ),
            Cause::NotConverged => write!(
                f,
                "the iteration did not converge in {state}. If the solution does not blow up, take \
                 smaller steps, or more iterations with `solve: newton(n);`"
            ),
            Cause::Singular => write!(
                f,
                "the Newton matrix is singular or not finite, which shows in {state}. Take smaller \
                 steps, and check that the coefficients have derivatives there"
            ),
            Cause::Tolerance => write!(
                f,
                "the tolerance cannot be met. If the solution does not blow up, loosen it, or take \
                 a method of higher order, or an implicit one if the equation is stiff"
            ),
            Cause::Event => write!(
                f,
                "the function given to `stop_when` is not finite. Define it on both sides of the event"
            ),
            Cause::Input => write!(
                f,
                "its own value of {state} is not finite. Check the functions given to `vary`"
            ),
            Cause::Correlation => {
                write!(f, "{}. Check the functions given to `vary`", Error::Correlation)
            }
            Cause::Quantity => write!(
                f,
                "{state} of the quantity is not finite. Define it for every state that the steps \
                 can reach, which may be more than the equation can"
            ),
            Cause::Exact => write!(
                f,
                "the exact solution for {state} is not finite. End sooner, or compare with a finer run"
            ),
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoStepSize => {
                write!(f, "the run has no step size: give `steps`, `dt` or `tolerance`")
            }
            Self::Steps { steps: 0 } => write!(f, "a run needs at least one step"),
            Self::Steps { steps } => {
                write!(f, "{steps} steps are too short for time to advance: take fewer")
            }
            Self::StepSize { h } if *h > 0.0 && h.is_finite() => {
                write!(f, "a step of {h:e} is too short for time to advance: take a longer one")
            }
            Self::StepSize { h } => write!(f, "the step size must be positive and finite, not {h}"),
            Self::Span { start, end } => write!(
                f,
                "cannot run from t = {start} to t = {end}: the end must be later than the start, \
                 and both finite"
            ),
            Self::NoStart => write!(f, "the model has no default start value: give `start`"),
            Self::Start { component, name, value } => {
                let state = Component(*component, *name);
                write!(f, "the start value of {state} must be finite, not {value}")
            }
            Self::Parameter { name, value } => {
                write!(f, "the parameter `{name}` must be finite, not {value}")
            }
            Self::Correlation => write!(
                f,
                "the correlations are not valid at these parameters: each must lie in [-1, 1], \
                 and their matrix must be positive semi-definite"
            ),
            Self::NoiseClass { method, proven, declared } => write!(
                f,
                "`{method}` is proven for noise of class {proven:?}, but the model's is \
                 {declared:?}: widen the method's `noise:` clause, or, if the model is \
                 hand-written and has more structure, declare its `CLASS`"
            ),
            Self::FalseClass { declared, processes: [j, k] } => {
                write!(f, "the model declares noise of class {declared:?}, but ")?;
                match declared {
                    NoiseClass::Additive => write!(f, "g{j} depends on the state")?,
                    NoiseClass::Diagonal => write!(f, "g{j} depends on a state that W{k} drives")?,
                    _ => write!(f, "g{j} and g{k} do not commute")?,
                }
                write!(f, ": widen its `CLASS`, and the method's `noise:` clause")
            }
            Self::NoiseCost { normals, limit } => write!(
                f,
                "the integrals of one step would take {normals:.3e} normals, and the limit is \
                 {limit}: take fewer steps, a lower strong order, or a weak method"
            ),
            Self::Workspace { needed, given } => write!(
                f,
                "the workspace holds {given} numbers and the step needs {needed}: size it with \
                 `Method::workspace`"
            ),
            Self::Integral { word, value } => {
                write!(f, "the integral {word:?} must be finite, not {value}")
            }
            Self::Setting { name, problem } => write!(f, "`{name}`: {problem}"),
            Self::Exact { component, start, exact } => write!(
                f,
                "the exact solution gives {exact} for component {component} at the start time, \
                 where the run starts from {start}: write it in terms of the start value and t0"
            ),
            Self::Step(failure) => failure.fmt(f),
            #[cfg(feature = "std")]
            Self::Path { failure, .. } => failure.fmt(f),
            #[cfg(feature = "std")]
            Self::Paths { failed, paths, first, .. } => {
                write!(f, "{failed} of {paths} paths failed. First, {first}")
            }
            #[cfg(feature = "std")]
            Self::Input { given, known } => write!(
                f,
                "the run has no parameter or state `{given}`: it has {known}. A state can also be \
                 given by its index"
            ),
            #[cfg(feature = "std")]
            Self::Mismatch { aspect, this, other } => write!(
                f,
                "cannot merge ensembles that differ in {aspect}: `{this}` against `{other}`. Run \
                 all the parts alike, and change only the range of paths"
            ),
            #[cfg(feature = "std")]
            Self::Overlap { paths } => write!(
                f,
                "cannot merge ensembles that both hold the paths {paths:?}: give each its own range"
            ),
            #[cfg(feature = "std")]
            Self::Target { target, reason, best } => write!(
                f,
                "the multilevel estimate stopped at {:?} ± {:?} after {} steps, short of its \
                 target of {target}: {reason}",
                best.mean(),
                best.error(),
                best.cost()
            ),
            #[cfg(feature = "mpi")]
            Self::Rank { rank, message } => write!(f, "on rank {rank}: {message}"),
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
