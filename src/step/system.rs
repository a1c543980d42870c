//! A method applied to a model, as the step and the driver see it.
//!
//! The dimensions are methods, not constants: they fold away for a compiled stepper, and the
//! interpreter knows them only at run time.

use bseries_data::{Lookup, Query, Rule};
#[cfg(feature = "std")]
use bseries_data::{Names, loops::Family};

use super::matrix::{Chosen, Matrix};
use super::phases::{At, Staging};
use super::scheme::Scheme;
use super::signals::Signals;
#[cfg(feature = "std")]
use super::structure::Structure;
use crate::sde::{Item, Point};
use crate::{Dual, Error, Real};

/// What is known of a system apart from its arithmetic.
#[doc(hidden)]
pub trait Facts: Sync {
    fn states(&self) -> usize;
    fn noises(&self) -> usize;
    fn scheme(&self) -> Scheme<'_>;
    /// Names and a fingerprint; `None` for a hand-written model.
    fn item(&self) -> Option<Item<'_>>;
    /// The value and the derivative of a parameter: the model's come first, then the method's.
    fn parameter(&self, index: usize) -> [f64; 2];
    /// Writes the default start value at these parameters, if there is one.
    fn start(&self, parameters: &[Dual], out: &mut [Dual]) -> bool;
    /// Writes the solution at `t`, if it is known, as [`Sde::exact`] does.
    fn exact(&self, t0: f64, t: f64, start: &[f64], w: &[f64], out: &mut [f64]) -> bool;

    #[inline(always)]
    fn staging(&self) -> Staging {
        Staging::NONE
    }

    /// Above 1, the scheme's words name only process 1, and stand for the same words of each of so many
    /// processes. A row of the noise then holds them all: by process, and within that by path.
    #[inline(always)]
    fn copies(&self) -> usize {
        1
    }

    /// The outline of the model's events, outputs and the like.
    fn rules(&self) -> &[(Rule, &str)] {
        &[]
    }

    /// The tables of this run.
    #[inline(always)]
    fn tables(&self) -> &[Lookup<'_>] {
        &[]
    }

    /// Runs one of the routines of the rules for a single path, outside the loop of steps.
    fn answer_once(&self, _query: Query, _at: Point<'_, Dual>, _out: &mut [Dual]) {}

    /// Refuses a model whose noise the method's proof does not cover. The default suits a system that
    /// was lowered for its model.
    fn check_class(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Tests the declared class near the start value.
    fn spot_check(&self, _span: [f64; 2], _start: &[f64]) -> Result<(), Error> {
        Ok(())
    }

    /// What stands for the name of a hand-written model.
    fn type_name(&self) -> &'static str {
        ""
    }

    /// Whether no coefficient depends on the time.
    #[cfg(feature = "std")]
    fn is_autonomous(&self) -> bool {
        self.item().is_some_and(|item| item.autonomous)
    }

    /// Whether a diffusion may jump with the state.
    #[cfg(feature = "std")]
    fn diffusion_may_jump(&self) -> bool {
        has_jumping_diffusion(self.rules())
    }

    /// Whether the correlation matrix is valid at these values of the model's parameters.
    fn correlation_is_valid(&self, parameters: &[f64]) -> bool {
        self.item().is_none_or(|item| (item.correlation_is_valid)(parameters))
    }

    /// How many parameters the model has, without the method's.
    #[inline(always)]
    fn model_parameters(&self) -> usize {
        self.item().map_or(0, |item| item.parameters.len())
    }

    /// How many parameters the model and the method have together.
    #[inline(always)]
    fn parameters(&self) -> usize {
        self.model_parameters() + self.scheme().parameters.len()
    }

    /// The arrays of the states and of the parameters, of a model that stays in loops. Its item names only those.
    #[cfg(feature = "std")]
    fn families(&self) -> Option<[&[Family<'_>]; 2]> {
        None
    }

    #[cfg(feature = "std")]
    fn parameter_name(&self, index: usize) -> String {
        match (self.families(), index.checked_sub(self.model_parameters())) {
            (Some([_, families]), None) => Family::name(families, index).unwrap_or_default(),
            (_, None) => self.item().map_or("", |item| item.parameters[index]).to_owned(),
            (_, Some(index)) => self.scheme().parameters[index].to_owned(),
        }
    }

    #[cfg(feature = "std")]
    fn state_name(&self, index: usize) -> Option<String> {
        match self.families() {
            Some([families, _]) => Family::name(families, index),
            None => self.item()?.states.get(index).map(|&name| name.to_owned()),
        }
    }

    /// Empty for a hand-written model.
    #[cfg(feature = "std")]
    fn state_names(&self) -> Names {
        match self.families() {
            Some([families, _]) => Names::of_families(families.iter().copied()),
            None => self.item().iter().flat_map(|item| item.states).copied().collect(),
        }
    }

    /// The solver for the matrices of a large system; `None` for dense ones. The first call may make it.
    ///
    /// # Errors
    ///
    /// If the system would take too much memory.
    #[cfg(feature = "std")]
    fn structure(&self) -> Result<Option<&Structure>, Error> {
        Ok(None)
    }

    /// The name of a state, as an error holds it. An error may outlive a model that was loaded at run
    /// time, and so gets the names of such a model only when it is described.
    fn lasting_state_name(&self, _index: usize) -> Option<&'static str> {
        None
    }

    /// The same for the text of a rule.
    fn lasting_rule_text(&self, _index: usize) -> Option<&'static str> {
        None
    }

    /// The same for a parameter.
    fn lasting_parameter_name(&self, _index: usize) -> Option<&'static str> {
        None
    }
}

pub(super) fn has_jumping_diffusion(rules: &[(Rule, &str)]) -> bool {
    rules.iter().any(|rule| rule.0 == Rule::Discontinuous { diffusion: true })
}

/// [`Facts`] with the arithmetic of a step. Each phase is that of [`Stages`].
#[doc(hidden)]
pub trait System: Facts {
    /// Whether the dimensions and the scheme are constants, so that a small system can be held in
    /// registers.
    const COMPILED: bool = false;
    /// Whether twice the lanes pay in a compiled step.
    const WANTS_LANES: bool = false;
    /// Without rules, nothing is compiled for them.
    const MAY_HAVE_RULES: bool = true;
    /// How many functions a compiled model watches and sums, and how many modes those sums take.
    const WATCHED: usize = 0;
    const SUMS: usize = 0;
    const MODES: usize = 0;

    /// Whether it [is large](Self::is_large), or for one that is not compiled, may be.
    const LARGE: bool = false;

    /// Whether its phases take neighbouring states together, and so gain from a path that runs alone.
    #[inline(always)]
    fn is_large(&self) -> bool {
        Self::LARGE
    }

    /// See [`Stages::leap`].
    #[inline(always)]
    fn leap<S: Real>(&self, _at: At<'_, S>, _next: &mut [S], _work: &mut [S]) -> bool {
        false
    }

    /// The form in which the phases write their matrices.
    #[inline(always)]
    fn matrix(&self) -> impl Matrix {
        Chosen::of(self)
    }

    /// How many numbers `prepare` and `answer` may work in, after those that they are to write.
    #[inline(always)]
    fn scratch(&self) -> usize {
        0
    }

    /// Comes before the first phase that is given this `work` with these constants. It may keep them there.
    #[inline(always)]
    fn settle<S: Real>(&self, _constants: &[S], _work: &mut [S]) {}

    /// Runs one of the routines of the rules.
    #[inline(always)]
    fn answer<S: Real>(&self, _query: Query, _at: Point<'_, S>, _out: &mut [S]) {}

    fn prepare<S: Real>(&self, h: S, parameters: &[S], constants: &mut [S]);
    fn begin<S: Real>(&self, at: At<'_, S>, work: &mut [S]);
    fn evaluate<S: Real>(&self, at: At<'_, S>, work: &mut [S]);
    fn linearise<S: Real>(&self, at: At<'_, S>, work: &mut [S]);

    fn signals(&self) -> Signals;
    fn sizes<S: Real>(&self, at: At<'_, S>, work: &mut [S]);
    fn crossing<S: Real>(&self, at: At<'_, S>, work: &mut [S]);
    fn jacobian<S: Real>(&self, at: At<'_, S>, work: &mut [S]);
}
