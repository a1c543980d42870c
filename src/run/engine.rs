//! A system on one number type, with the types erased.

use core::marker::PhantomData;

use super::events::closure::Closure;
use super::gradient::tracer::Tracer;
use super::kernel::{self, Kernel, Loop};
use crate::number::parts::{Parts, Tangents, Values};
use crate::number::{Float, InstructionSet, Job, Lanes};
use crate::step::system::{Facts, System};

/// Fewer paths of a large system would leave too many lanes idle.
const FEWEST_ON_LANES: u64 = 8;
/// With more numbers for each path, a group on lanes no longer fits in the nearer caches.
const MOST_ON_LANES: usize = 1 << 15;

/// Makes the kernels of one system on one number type.
trait Factory: Sync {
    fn kernel(&self) -> Box<dyn Kernel + '_>;
}

impl<Y: System, P: Parts, S: Lanes> Factory for (&Y, PhantomData<(P, S)>) {
    fn kernel(&self) -> Box<dyn Kernel + '_> {
        Loop::<Y, P, S>::boxed(self.0)
    }
}

/// A system on one number type: all that the driver needs, with the types erased.
///
/// Each constructor compiles its own kernels, so a program pays only for those that it names.
#[doc(hidden)]
pub struct Engine<'a> {
    pub model: &'a dyn Facts,
    pub set: InstructionSet,
    /// How many paths a kernel takes at once.
    pub width: usize,
    /// 2 if the numbers carry a derivative, and otherwise 1.
    pub parts: usize,
    /// The relative spacing of the floats.
    pub epsilon: f64,
    /// The events that a program has given the run.
    pub closures: Vec<Closure<'a>>,
    factory: Box<dyn Factory + 'a>,
    /// Only for a gradient.
    pub(crate) tracer: Option<Box<dyn Tracer + 'a>>,
}

struct Build<'a, Y, const TANGENT: bool>(&'a Y, InstructionSet);

impl<'a, Y: System, const TANGENT: bool> Job for Build<'a, Y, TANGENT> {
    type Output = Engine<'a>;

    fn run<S: Lanes>(self) -> Engine<'a> {
        if TANGENT {
            Engine::new::<Tangents, S>(self.0, self.1)
        } else {
            Engine::new::<Values, S>(self.0, self.1)
        }
    }
}

struct Reversible<'a, Y>(Build<'a, Y, false>);

impl<'a, Y: System> Job for Reversible<'a, Y> {
    type Output = Engine<'a>;

    fn run<S: Lanes>(self) -> Engine<'a> {
        Engine { tracer: Some(Box::new((self.0.0, PhantomData::<S>))), ..self.0.run::<S>() }
    }
}

impl<'a> Engine<'a> {
    fn new<P: Parts, S: Lanes>(system: &'a impl System, cap: InstructionSet) -> Self {
        Self {
            model: system,
            set: cap.capped(),
            width: S::WIDTH,
            parts: P::COUNT,
            epsilon: S::EPSILON,
            closures: Vec::new(),
            factory: Box::new((system, PhantomData::<(P, S)>)),
            tracer: None,
        }
    }

    /// Whether so many paths are best run one by one, each with the vector unit across its states.
    pub fn runs_alone(system: &impl System, paths: u64) -> bool {
        system.is_large() && (paths < FEWEST_ON_LANES || kernel::room(system) > MOST_ON_LANES)
    }

    /// For single paths.
    pub fn scalar<F: Float, Y: System>(system: &'a Y, cap: InstructionSet) -> Self {
        if const { Y::LARGE } {
            F::across(cap, Build::<_, false>(system, cap))
        } else {
            F::scalar(cap, Build::<_, false>(system, cap))
        }
    }

    /// For ensembles and studies, whose paths may [run `alone`](Self::runs_alone).
    pub fn wide<F: Float, Y: System>(system: &'a Y, cap: InstructionSet, alone: bool) -> Self {
        if const { Y::LARGE } && alone {
            return Self::scalar::<F, Y>(system, cap);
        }
        // Twice the lanes share out the decoding of an interpreted step. Mostly they would only overflow the registers.
        if const { size_of::<F>() == size_of::<f64>() && (Y::WANTS_LANES || !Y::COMPILED) } {
            crate::number::doubled(cap, Build::<_, false>(system, cap))
        } else {
            F::wide(cap, Build::<_, false>(system, cap))
        }
    }

    /// For ensembles with a gradient. Its instructions are decoded once for twice the lanes.
    pub fn reversible<F: Float, Y: System>(
        system: &'a Y,
        cap: InstructionSet,
        alone: bool,
    ) -> Self {
        let job = Reversible(Build(system, cap));
        if const { Y::LARGE } && alone {
            F::across(cap, job)
        } else if const { size_of::<F>() == size_of::<f64>() } {
            crate::number::doubled(cap, job)
        } else {
            F::wide(cap, job)
        }
    }

    /// For ensembles whose states carry a derivative.
    pub fn tangent<F: Float, Y: System>(system: &'a Y, cap: InstructionSet, alone: bool) -> Self {
        if const { Y::LARGE } && alone {
            return F::scalar(cap, Build::<_, true>(system, cap));
        }
        F::wide(cap, Build::<_, true>(system, cap))
    }

    /// A kernel with its own workspace, for one thread.
    pub fn kernel(&self) -> Box<dyn Kernel + '_> {
        self.factory.kernel()
    }

    /// The rows of a state.
    pub fn rows(&self) -> usize {
        self.parts * self.model.states()
    }
}
