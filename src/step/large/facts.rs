//! What a run asks of a large equation outside its steps.

use std::{panic, thread};

use bseries_data::loops::Family;
use bseries_data::{Lookup, Query, Rule};

use super::Large;
use crate::sde::{Item, Point};
use crate::step::formula::Formula;
use crate::step::generic::Passes;
use crate::step::phases::{Solves, Staging};
use crate::step::scheme::Scheme;
use crate::step::structure::Structure;
use crate::step::system::Facts;
use crate::{Dual, Error, Sde};

/// A state with more numbers may not fit the stack of a worker, with the copies that an unoptimised
/// build makes of it.
const FITS_A_STACK: usize = 2048;

/// Runs `f`, which has `n` states by value, on a stack that holds them.
fn with_stack(n: usize, f: &mut (dyn FnMut() -> bool + Send)) -> bool {
    let on_a_thread = |f: &mut (dyn FnMut() -> bool + Send)| {
        thread::scope(|scope| {
            let own = thread::Builder::new().stack_size((2 << 20) + 256 * n).spawn_scoped(scope, f);
            Some(own.ok()?.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
        })
    };
    (n > FITS_A_STACK).then(|| on_a_thread(f)).flatten().unwrap_or_else(f)
}

macro_rules! forward {
    ($($name:ident($($argument:ident: $Type:ty),*) -> $Output:ty;)*) => {$(
        #[inline(always)]
        fn $name(&self, $($argument: $Type),*) -> $Output {
            self.compiled.$name($($argument),*)
        }
    )*};
}

impl<K: Solves<E, N, M>, F: Formula, E: Sde<N, M>, const N: usize, const M: usize> Facts
    for Large<'_, K, F, E, N, M>
{
    forward! {
        states() -> usize;
        noises() -> usize;
        item() -> Option<Item<'_>>;
        parameter(index: usize) -> [f64; 2];
        model_parameters() -> usize;
        families() -> Option<[&[Family<'_>]; 2]>;
        rules() -> &[(Rule, &str)];
        tables() -> &[Lookup<'_>];
        answer_once(query: Query, at: Point<'_, Dual>, out: &mut [Dual]) -> ();
        check_class() -> Result<(), Error>;
        spot_check(span: [f64; 2], start: &[f64]) -> Result<(), Error>;
        type_name() -> &'static str;
        is_autonomous() -> bool;
        diffusion_may_jump() -> bool;
        lasting_state_name(index: usize) -> Option<&'static str>;
        lasting_rule_text(index: usize) -> Option<&'static str>;
        lasting_parameter_name(index: usize) -> Option<&'static str>;
    }

    #[inline(always)]
    fn scheme(&self) -> Scheme<'_> {
        Scheme { constants: Passes::<F, E, N, M>::CONSTANTS, work: self.work, ..F::SCHEME }
    }

    #[inline(always)]
    fn staging(&self) -> Staging {
        Staging { first: Passes::<F, E, N, M>::motions(self.entries), ..F::STAGING }
    }

    #[inline(always)]
    fn copies(&self) -> usize {
        F::COPIES
    }

    fn structure(&self) -> Result<Option<&Structure>, Error> {
        Ok(Some(&self.plan.structure))
    }

    fn start(&self, parameters: &[Dual], out: &mut [Dual]) -> bool {
        with_stack(N, &mut || self.compiled.start(parameters, out))
    }

    fn exact(&self, t0: f64, t: f64, start: &[f64], w: &[f64], out: &mut [f64]) -> bool {
        with_stack(N, &mut || self.compiled.exact(t0, t, start, w, out))
    }
}
