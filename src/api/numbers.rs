//! The numbers that a request computes with. Only the kernels of those that it names are compiled.

use core::marker::PhantomData;

use crate::run::engine::Engine;
use crate::step::system::System;
use crate::{Float, InstructionSet, Quantity};

/// Whether the paths of a large system [run alone](Engine::runs_alone).
#[derive(Clone, Copy)]
pub enum Solitude {
    /// If that is faster for so many paths.
    IfBest(u64),
    Exactly(bool),
}

impl Solitude {
    pub fn on(self, system: &impl System) -> bool {
        match self {
            Self::IfBest(paths) => Engine::runs_alone(system, paths),
            Self::Exactly(alone) => alone,
        }
    }
}

/// Makes the engine of one kind of request.
pub trait Numbers {
    fn engine<F: Float>(system: &impl System, cap: InstructionSet, alone: bool) -> Engine<'_>;
}

pub struct OnePath;
pub struct ManyPaths;
pub struct WithGradient;
/// Plain numbers, or those with a derivative if the quantity `Q` needs one.
pub struct ForQuantity<Q, const N: usize, const C: usize>(PhantomData<Q>);

impl Numbers for OnePath {
    fn engine<F: Float>(system: &impl System, cap: InstructionSet, _: bool) -> Engine<'_> {
        Engine::scalar::<F, _>(system, cap)
    }
}

impl Numbers for ManyPaths {
    fn engine<F: Float>(system: &impl System, cap: InstructionSet, alone: bool) -> Engine<'_> {
        Engine::wide::<F, _>(system, cap, alone)
    }
}

impl Numbers for WithGradient {
    fn engine<F: Float>(system: &impl System, cap: InstructionSet, alone: bool) -> Engine<'_> {
        Engine::reversible::<F, _>(system, cap, alone)
    }
}

impl<Q: Quantity<N, C>, const N: usize, const C: usize> Numbers for ForQuantity<Q, N, C> {
    fn engine<F: Float>(system: &impl System, cap: InstructionSet, alone: bool) -> Engine<'_> {
        Q::engine::<F>(system, cap, alone)
    }
}
