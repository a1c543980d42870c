//! An equation, as a generic method sees it.

use bseries_data::{Lookup, Query, Rule};

use crate::Real;
use crate::number::Sealed;

/// The equation dX = g₀(t, X) dt + Σⱼ gⱼ(t, X) dWⱼ with `N` states and `M` Wiener processes.
///
/// An `sde` item implements this. To write one by hand, give the drift and the diffusion for any
/// [`Real`]: their derivatives come from automatic differentiation.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an equation with {M} Wiener process(es)",
    note = "the method's `noise:` clause must give the equation's number of Wiener processes"
)]
pub trait Sde<const N: usize, const M: usize>: Sync {
    /// [`Ito`] or [`Stratonovich`].
    type Calculus: Calculus;
    /// What is known of the diffusion. A run spot-checks it.
    const CLASS: NoiseClass = NoiseClass::General;

    /// If each Wiener process moves one state of its own, the index of that state for process `j`,
    /// which runs from 1 to `M`: `Some(|j| j - 1)` where gⱼ = bⱼeⱼ. It goes with
    /// [`diffusions`](Sde::diffusions).
    const DRIVES: Option<fn(usize) -> usize> = None;

    /// Writes g₀(t, x) to `out`, which arrives as zeros.
    fn drift<S: Real>(&self, t: S, x: &[S; N], out: &mut [S; N]);

    /// Writes gⱼ(t, x) to `out`, which arrives as zeros. `j` runs from 1 to `M`.
    ///
    /// Every equation needs this, unless it gives [`DRIVES`](Sde::DRIVES) and [`diffusions`](Sde::diffusions).
    #[inline(always)]
    fn diffusion<S: Real>(&self, j: usize, t: S, x: &[S; N], out: &mut [S; N]) {
        let drives = const {
            Self::DRIVES.expect("an `Sde` needs `diffusion`, or `DRIVES` and `diffusions`")
        };
        self.diffusions(t, x, out);
        let own = out[drives(j)];
        out.fill(S::constant(0.0));
        out[drives(j)] = own;
    }

    /// Writes g₁ + … + g_M to `out`, which arrives as zeros: for each state that a process
    /// [drives](Sde::DRIVES), the factor of its dW. A large system then takes all its noise in one pass.
    #[inline(always)]
    fn diffusions<S: Real>(&self, t: S, x: &[S; N], out: &mut [S; N]) {
        const { assert!(Self::DRIVES.is_none(), "an `Sde` with `DRIVES` needs `diffusions`") };
        let _ = (t, x, out);
        unreachable!("without `DRIVES`, an equation gives each diffusion by itself")
    }

    /// The start value of a run that names none.
    fn start(&self) -> Option<[f64; N]> {
        None
    }

    /// The solution at `t` from `start` at `t0`, where the Wiener processes have moved by `w`.
    fn exact(&self, t0: f64, t: f64, start: &[f64; N], w: &[f64; M]) -> Option<[f64; N]> {
        let _ = (t0, t, start, w);
        None
    }

    // An `sde` item takes its parameters from `p` below, so that they can differ from path to path
    // and carry derivatives.

    /// Names, and a hash of the equations. `None` for a hand-written model.
    #[doc(hidden)]
    const ITEM: Option<Item<'static>> = None;

    /// How many parameters it has, with each entry of an array.
    #[doc(hidden)]
    const PARAMETERS: usize = match Self::ITEM {
        Some(item) => item.parameters.len(),
        None => 0,
    };

    /// The arrays of the states and of the parameters, of a model that stays in loops.
    #[cfg(feature = "std")]
    #[doc(hidden)]
    const FAMILIES: Option<[&'static [bseries_data::loops::Family<'static>]; 2]> = None;

    /// The value and the derivative of a parameter.
    #[doc(hidden)]
    fn parameter(&self, index: usize) -> [f64; 2] {
        unreachable!("a hand-written model has no parameter {index}")
    }

    /// Whether the correlation matrix is valid at the model's own parameters.
    #[doc(hidden)]
    fn correlation_is_valid(&self) -> bool {
        true
    }

    /// Writes g₀ or gⱼ to `out`, which arrives as zeros.
    #[doc(hidden)]
    #[inline(always)]
    fn field<S: Real>(&self, j: usize, _p: &[S], t: S, x: &[S; N], out: &mut [S; N]) {
        if j == 0 { self.drift(t, x, out) } else { self.diffusion(j, t, x, out) }
    }

    /// The same within a step, with the run's own tables.
    #[doc(hidden)]
    #[inline(always)]
    fn field_at<S: Real>(&self, j: usize, at: Point<'_, S>, out: &mut [S; N]) {
        self.field(j, at.p, at.t, at.state.first_chunk().expect("a state has N components"), out);
    }

    /// [`diffusions`](Sde::diffusions) within a step, with the run's own parameters and tables.
    #[doc(hidden)]
    #[inline(always)]
    fn diffusions_at<S: Real>(&self, at: Point<'_, S>, out: &mut [S; N]) {
        self.diffusions(at.t, at.state.first_chunk().expect("a state has N components"), out);
    }

    /// The outline of the model's events, outputs and the like.
    #[doc(hidden)]
    const RULES: &'static [(Rule, &'static str)] = &[];

    /// The model's own tables.
    #[doc(hidden)]
    const TABLES: &'static [Lookup<'static>] = &[];

    /// Runs one of the routines that go with the rules.
    #[doc(hidden)]
    #[inline(always)]
    fn answer<S: Real>(_query: Query, _at: Point<'_, S>, _out: &mut [S]) {}

    /// Writes the default start value, if there is one.
    #[doc(hidden)]
    fn start_with<S: Real>(&self, _p: &[S], out: &mut [S; N]) -> bool {
        self.start().map(|start| *out = start.map(S::constant)).is_some()
    }
}

/// The state that process `k + 1` of an equation with [`Sde::DRIVES`] moves.
#[inline(always)]
pub(crate) fn driven<E: Sde<N, M>, const N: usize, const M: usize>(k: usize) -> usize {
    E::DRIVES.expect("each process drives one state")(k + 1)
}

/// Where one of a model's own functions is evaluated.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Point<'a, S> {
    pub t: S,
    /// A time on the side of each switch in t that is to be taken.
    pub inside: S,
    /// The model's parameters.
    pub p: &'a [S],
    pub state: &'a [S],
    /// What a [`Query`] is given.
    pub arguments: &'a [S],
    pub tables: &'a [Lookup<'a>],
}

impl<'a, S: Real> Point<'a, S> {
    /// A point that belongs to no step.
    #[inline(always)]
    pub fn new(t: S, p: &'a [S], state: &'a [S], tables: &'a [Lookup<'a>]) -> Self {
        Self { t, inside: t, p, state, arguments: &[], tables }
    }
}

/// What an `sde` item says of itself.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Item<'a> {
    pub name: &'a str,
    /// A hash of the equations, the same for any layout of their text.
    pub fingerprint: u64,
    pub states: &'a [&'a str],
    pub parameters: &'a [&'a str],
    /// Whether no coefficient depends on the time.
    pub autonomous: bool,
    /// Whether the correlation matrix is valid at these parameter values.
    pub correlation_is_valid: fn(&[f64]) -> bool,
}

/// The meaning of dW: [`Ito`] or [`Stratonovich`].
pub trait Calculus: Sealed {}

/// Itô's calculus.
#[derive(Clone, Copy, Debug)]
pub enum Ito {}

/// Stratonovich's calculus.
#[derive(Clone, Copy, Debug)]
pub enum Stratonovich {}

impl Sealed for Ito {}
impl Calculus for Ito {}
impl Sealed for Stratonovich {}
impl Calculus for Stratonovich {}

/// The structure of a diffusion. A method for one class also serves those listed before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum NoiseClass {
    /// Each gⱼ depends on t alone.
    Additive,
    /// No gⱼ depends on a state that another Wiener process drives, as when gⱼ = bⱼ(t, xⱼ)eⱼ.
    Diagonal,
    /// gⱼ′gₖ = gₖ′gⱼ for all j and k.
    Commutative,
    /// Any diffusion.
    General,
}

/// Refuses a map of [`Sde::DRIVES`] that leaves the states, or sends two of the `m` processes to one. `claim` marks a
/// state as taken, and tells whether it was there and free.
#[inline]
pub(crate) fn claim_states(
    drives: fn(usize) -> usize,
    m: usize,
    claim: impl FnMut(usize) -> bool,
) -> Result<(), crate::Error> {
    if (1..=m).map(drives).all(claim) {
        return Ok(());
    }
    let problem = "it must give each Wiener process, counted from 1, the index of a state of its own, \
                   as `|j| j - 1` does: for any other noise, leave it out and write `diffusion`";
    Err(crate::Error::Setting { name: "DRIVES", problem })
}
