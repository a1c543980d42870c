//! A method and a model that are both types, as a system.

#[cfg(feature = "std")]
use bseries_data::loops::Family;
use bseries_data::{Lookup, Query, Rule};

use super::phases::{At, Solves, Stages, Staging};
use super::scheme::Scheme;
use super::signals::Signals;
#[cfg(feature = "std")]
use super::structure::Structure;
use super::system::{Facts, System, has_jumping_diffusion};
use crate::sde::{Item, Point};
use crate::{Dual, Error, NoiseClass, Real, Sde};

/// The generated phases of `method` for `sde`.
#[doc(hidden)]
pub struct Compiled<'a, K, E, const N: usize, const M: usize> {
    pub method: K,
    pub sde: &'a E,
    pub tables: &'a [Lookup<'a>],
}

impl<'a, K, E: Sde<N, M>, const N: usize, const M: usize> Compiled<'a, K, E, N, M> {
    /// With the model's own tables.
    #[inline(always)]
    pub fn new(method: K, sde: &'a E) -> Self {
        Self { method, sde, tables: E::TABLES }
    }
}

impl<K: Solves<E, N, M>, E: Sde<N, M>, const N: usize, const M: usize> Facts
    for Compiled<'_, K, E, N, M>
{
    #[inline(always)]
    fn states(&self) -> usize {
        N
    }

    #[inline(always)]
    fn noises(&self) -> usize {
        M
    }

    #[inline(always)]
    fn scheme(&self) -> Scheme<'_> {
        K::Stages::SCHEME
    }

    #[inline(always)]
    fn staging(&self) -> Staging {
        K::Stages::STAGING
    }

    #[inline(always)]
    fn copies(&self) -> usize {
        K::Stages::COPIES
    }

    #[inline(always)]
    fn item(&self) -> Option<Item<'_>> {
        E::ITEM
    }

    #[inline(always)]
    fn model_parameters(&self) -> usize {
        E::PARAMETERS
    }

    #[cfg(feature = "std")]
    fn families(&self) -> Option<[&[Family<'_>]; 2]> {
        E::FAMILIES
    }

    #[cfg(feature = "std")]
    #[inline(always)]
    fn structure(&self) -> Result<Option<&Structure>, Error> {
        K::Stages::structure(self.sde)
    }

    #[inline]
    fn parameter(&self, index: usize) -> [f64; 2] {
        match index.checked_sub(self.model_parameters()) {
            None => self.sde.parameter(index),
            Some(index) => [self.method.parameter(index), 0.0],
        }
    }

    fn start(&self, parameters: &[Dual], out: &mut [Dual]) -> bool {
        let out = out.try_into().expect("a start has N components");
        self.sde.start_with(&parameters[..self.model_parameters()], out)
    }

    fn exact(&self, t0: f64, t: f64, start: &[f64], w: &[f64], out: &mut [f64]) -> bool {
        let start = start.try_into().expect("a start has N components");
        let w = w.try_into().expect("there are M Wiener processes");
        self.sde.exact(t0, t, start, w).map(|x| out.copy_from_slice(&x)).is_some()
    }

    fn rules(&self) -> &[(Rule, &str)] {
        E::RULES
    }

    #[inline(always)]
    fn tables(&self) -> &[Lookup<'_>] {
        self.tables
    }

    fn answer_once(&self, query: Query, at: Point<'_, Dual>, out: &mut [Dual]) {
        E::answer(query, at, out);
    }

    fn lasting_rule_text(&self, index: usize) -> Option<&'static str> {
        Some(E::RULES[index].1)
    }

    #[inline]
    fn check_class(&self) -> Result<(), Error> {
        if K::Stages::IMPLICIT_NOISE && has_jumping_diffusion(E::RULES) {
            let problem = "the method has noise in its implicit part, or in a stage at which it evaluates a \
                           diffusion, and so converges to another equation where a diffusion jumps with the \
                           state: keep the noise explicit, and out of the stages";
            return Err(Error::Setting { name: "method", problem });
        }
        let Scheme { method, class: proven, .. } = K::Stages::SCHEME;
        // One Wiener process is diagonal and commutative, whatever is declared.
        let matters = M > usize::from(proven != NoiseClass::Additive);
        if matters && E::CLASS > proven {
            return Err(Error::NoiseClass { method, proven, declared: E::CLASS });
        }
        Ok(())
    }

    fn lasting_state_name(&self, index: usize) -> Option<&'static str> {
        #[cfg(feature = "std")]
        if const { E::FAMILIES.is_some() } {
            return self.state_name(index).map(|name| super::lasting::lasting(&name));
        }
        E::ITEM?.states.get(index).copied()
    }

    fn lasting_parameter_name(&self, index: usize) -> Option<&'static str> {
        #[cfg(feature = "std")]
        if const { E::FAMILIES.is_some() } {
            return Some(super::lasting::lasting(&self.parameter_name(index)));
        }
        let of_model = E::ITEM.map_or(&[][..], |item| item.parameters);
        of_model.iter().chain(K::Stages::SCHEME.parameters).nth(index).copied()
    }

    fn type_name(&self) -> &'static str {
        core::any::type_name::<E>()
    }

    #[cfg(feature = "std")]
    fn is_autonomous(&self) -> bool {
        if const { E::ITEM.is_some() } {
            return E::ITEM.is_some_and(|item| item.autonomous);
        }
        super::dependence::is_autonomous(self.sde)
    }

    #[cfg(feature = "std")]
    fn diffusion_may_jump(&self) -> bool {
        if const { E::ITEM.is_some() } {
            return has_jumping_diffusion(E::RULES);
        }
        super::dependence::diffusion_may_jump(self.sde)
    }

    #[cfg(feature = "std")]
    fn spot_check(&self, [t0, t1]: [f64; 2], start: &[f64]) -> Result<(), Error> {
        // The generator has worked out the class of an `sde` item.
        if const { E::ITEM.is_some() } {
            return Ok(());
        }
        if const { E::DRIVES.is_some() } {
            super::spot_check::drives::check_states(E::DRIVES, N, M)?;
            super::spot_check::drives::check_values(self.sde, [t0, t1], start)?;
        }
        let start = start.try_into().expect("a start has N components");
        super::spot_check::spot_check(self.sde, t0, t1, start)
            .map_err(|processes| Error::FalseClass { declared: E::CLASS, processes })
    }
}

/// How many of the `rules` are watched functions, sums, marks of noisy sums, and timed events.
const fn census(mut rules: &[(Rule, &str)]) -> [usize; 4] {
    let mut counts = [0; 4];
    while let [(rule, _), rest @ ..] = rules {
        match rule {
            Rule::Threshold { .. } | Rule::Switch | Rule::Wall { .. } | Rule::Record { .. } => {
                counts[0] += 1
            }
            Rule::Integral | Rule::Jump => counts[1] += 1,
            Rule::NoisySums => counts[2] += 1,
            Rule::At(_) | Rule::Every => counts[3] += 1,
            _ => {}
        }
        rules = rest;
    }
    counts
}

impl<K: Solves<E, N, M>, E: Sde<N, M>, const N: usize, const M: usize> System
    for Compiled<'_, K, E, N, M>
{
    const COMPILED: bool = true;
    // With one state, each operation waits for the last. A timed event takes much the same time for any number of lanes,
    // but any other stops them all for the sake of one.
    const WANTS_LANES: bool =
        N == 1 || N <= 8 && matches!(census(E::RULES), [0, 0, _, timed] if timed > 0);
    const LARGE: bool = K::Stages::LARGE;
    const MAY_HAVE_RULES: bool = !E::RULES.is_empty();
    const WATCHED: usize = census(E::RULES)[0];
    const SUMS: usize = census(E::RULES)[1];
    const MODES: usize = census(E::RULES)[2] * M;

    #[inline(always)]
    fn answer<S: Real>(&self, query: Query, at: Point<'_, S>, out: &mut [S]) {
        E::answer(query, at, out);
    }

    #[inline(always)]
    fn prepare<S: Real>(&self, h: S, parameters: &[S], constants: &mut [S]) {
        K::Stages::prepare(h, parameters, constants);
    }

    #[inline(always)]
    fn leap<S: Real>(&self, at: At<'_, S>, next: &mut [S], work: &mut [S]) -> bool {
        K::Stages::leap(at, next, work)
    }

    #[inline(always)]
    fn begin<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        K::Stages::begin(self.sde, at, work);
    }

    #[inline(always)]
    fn evaluate<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        K::Stages::evaluate(self.sde, at, work);
    }

    #[inline(always)]
    fn linearise<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        K::Stages::linearise(self.sde, at, work);
    }

    #[inline(always)]
    fn signals(&self) -> Signals {
        K::Stages::SIGNALS
    }

    #[inline(always)]
    fn sizes<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        K::Stages::sizes(self.sde, at, work);
    }

    #[inline(always)]
    fn crossing<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        K::Stages::crossing(self.sde, at, work);
    }

    #[inline(always)]
    fn jacobian<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        K::Stages::jacobian(self.sde, at, work);
    }
}
