//! Where and why one step failed.

use core::fmt::{self, Display, Formatter};

use super::Error;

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
    /// The iteration for the implicit part did not converge, or its root cannot be trusted.
    NotConverged,
    /// The Newton matrix is singular, or not finite.
    Singular,
    /// In a study, the model's exact solution is not finite.
    Exact,
    /// The tolerance would take too many steps, or too short ones.
    Tolerance,
    /// The function of an event, or one that is followed along the path, is not finite.
    Event,
    /// A parameter or start value that differs from path to path is not finite.
    Input,
    /// The correlations are not valid at the path's own parameters.
    Correlation,
    /// The quantity that is estimated, or its derivative, is not finite.
    Quantity,
    /// Events fire without end.
    Endless,
    /// The rate of a jump is negative or not finite.
    Rate,
    /// The state starts outside a wall, or has no room between two.
    Wall,
    /// An action gives a state that is not finite.
    Action,
    /// An output is not finite.
    Output,
    /// A derivative of an output is not finite.
    Derivative,
}

impl Cause {
    /// Whether a search for shorter steps is worth going on with.
    #[doc(hidden)]
    pub fn may_pass_with_shorter_steps(self) -> bool {
        !matches!(self, Self::Tolerance | Self::Endless | Self::Wall | Self::Input)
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
        // For these causes the field counts on past the states, to the clause that the message quotes.
        let quotes_clause = matches!(
            self.cause,
            Cause::Event
                | Cause::Endless
                | Cause::Rate
                | Cause::Wall
                | Cause::Action
                | Cause::Output
                | Cause::Derivative
        );
        if quotes_clause { 0 } else { self.component }
    }

    /// Why the step failed.
    pub fn cause(&self) -> Cause {
        self.cause
    }
}

/// A state, by its name if it has one.
pub(super) struct Component<'a>(pub usize, pub Option<&'a str>);

impl Display for Component<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.1 {
            Some(name) => write!(f, "`{name}`"),
            None => write!(f, "component {}", self.0),
        }
    }
}

/// An event, a wall or an output, by its text if that is known.
struct Clause<'a>(Option<&'a str>);

impl Display for Clause<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(text) => write!(f, "`{text}`"),
            None => f.write_str("a clause of the model"),
        }
    }
}

/// An error or a failure, with the names that it lacks: those of the states, and then the texts of the
/// model's rules.
#[doc(hidden)]
pub struct Named<'a, T>(pub &'a T, pub &'a [&'a str]);

impl Display for Failure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Named(self, &[]).fmt(f)
    }
}

impl Display for Named<'_, Failure> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (Failure { path, time, .. }, why) = (self.0, Explanation(self.0, self.1));
        match path {
            Some(path) => write!(f, "path {path} failed at t = {time}: {why}"),
            None => write!(f, "the step from t = {time} failed: {why}"),
        }
    }
}

/// The cause of a failure and the way out, with names as for [`Named`].
pub(super) struct Explanation<'a>(pub &'a Failure, pub &'a [&'a str]);

impl Display for Explanation<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(&Failure { component, name, cause, .. }, states) = *self;
        let given = states.get(component).filter(|_| cause != Cause::Quantity);
        let state = Component(component, name.or(given.copied()));
        let clause = Clause(state.1);
        match cause {
            Cause::NotFinite => write!(
                f,
                "{state} is not finite. If the solution does not blow up, take smaller steps or an \
                 implicit method. Check too that each coefficient and its derivatives are defined there: \
                 a state x under a root that is meant to stay positive is written max(x, 0), in the \
                 drift too"
            ),
            Cause::NotConverged => write!(
                f,
                "the iteration did not converge in {state}, or the solution grows too fast for the \
                 step. If it does not blow up, take smaller steps, or more iterations with \
                 `solve: newton(n);`"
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
                "the function of {clause} is not finite. Define it for every state that the steps can \
                 reach, on both sides of an event"
            ),
            Cause::Endless => write!(
                f,
                "{clause} fires without end, or ever faster. An action must move the state well off its \
                 threshold, or make its condition false, since noise crosses again at once; for a wall, \
                 use `reflect`. If the events are only very many, take more steps"
            ),
            Cause::Rate => write!(
                f,
                "the rate of {clause} is negative or not finite. If the state may leave its range, \
                 write the rate as max(…, 0)"
            ),
            Cause::Wall => write!(
                f,
                "the state is outside {clause}. Start it inside, and leave room between its walls"
            ),
            Cause::Action => write!(
                f,
                "the action of {clause} gives a state that is not finite. Define it wherever the event \
                 can fire"
            ),
            Cause::Output => write!(
                f,
                "the output {clause} is not finite. Define it for every state that the steps can \
                 reach, and for paths that stop at once"
            ),
            Cause::Derivative => write!(
                f,
                "a derivative of the output {clause} is not finite. Keep the path, the parameters and the start \
                 values away from where a root or a power has an infinite slope"
            ),
            Cause::Input => write!(
                f,
                "its own value of {state} is not finite. Check its start value, and any function given to `vary`"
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
