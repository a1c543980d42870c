//! A system with a matrix of its own form runs through the same iteration, guard and driver.

use bseries::__private::{
    ABSENT, Areas, At, Driver, Engine, Facts, Form, Item, Matrix, NoisePlan, Pattern, Scheme,
    Settings, Signals, Solver, Spacing, Structure, System,
};
use bseries::{Dual, InstructionSet, NoiseClass, Real};

/// A dense matrix of this size would take 80 GB.
const N: usize = 100_000;

/// The diagonal of G′, and then the entry to the left of it in each row.
#[derive(Clone, Copy)]
struct Bidiagonal;

impl Matrix for Bidiagonal {
    fn entries(self) -> usize {
        2 * N
    }
    fn pivots(self) -> usize {
        0
    }
    fn factor<S: Real>(self, _: &mut [S], _: &mut [S]) {}
    fn solve<S: Real>(self, entries: &[S], _: &mut [S], b: &mut [S], _: Option<&[S]>) {
        let mut before = S::constant(0.0);
        for i in 0..N {
            b[i] = (b[i] + entries[N + i] * before) / (1.0 - entries[i]);
            before = b[i];
        }
    }
    fn sign<S: Real>(self, entries: &[S], _: &[S]) -> S {
        entries[..N]
            .iter()
            .fold(S::constant(1.0), |sign, d| d.if_less(S::constant(1.0), sign, -sign))
    }
    fn may_grow<S: Real>(self, _: &mut [S], _: S, _: &mut [S]) -> S {
        unreachable!("the method is not `stiff`")
    }
    fn grows<S: Real>(self, _: &[S], _: S, _: &mut [S]) -> S {
        unreachable!("the method is not `stiff`")
    }
    fn spare(self) -> usize {
        0
    }
}

/// Implicit Euler on dxᵢ = (xᵢ₋₁ − xᵢ) dt, from 1 in the first state.
struct Chain<M>(M);

impl<M: Matrix + Sync> Facts for Chain<M> {
    fn states(&self) -> usize {
        N
    }
    fn noises(&self) -> usize {
        0
    }
    fn scheme(&self) -> Scheme {
        Scheme {
            method: "ImplicitEuler",
            fingerprint: 0,
            parameters: &[],
            strong_order: 1.0,
            weak_order: 1,
            class: NoiseClass::Additive,
            solver: Some((Solver::ModifiedNewton, 1)),
            stiff: false,
            constants: 1,
            work: 3 * N,
            noise: NoisePlan {
                words: &[],
                means: &[],
                modes: 1,
                areas: Areas::None,
                substeps: 0.0,
            },
        }
    }
    fn item(&self) -> Option<Item> {
        None
    }
    fn parameter(&self, _: usize) -> [f64; 2] {
        unreachable!("there is none")
    }
    fn start(&self, _: &[Dual], out: &mut [Dual]) -> bool {
        out[0] = 1.0.into();
        true
    }
    fn exact(&self, _: f64, _: f64, _: &[f64], _: &[f64], _: &mut [f64]) -> bool {
        false
    }
}

impl<M: Matrix + Sync> System for Chain<M> {
    fn matrix(&self) -> impl Matrix {
        self.0
    }
    fn prepare<S: Real>(&self, h: S, _: &[S], constants: &mut [S]) {
        constants[0] = h;
    }
    fn begin<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluate(at, work);
        work[N..2 * N].fill(-at.constants[0]);
        work[2 * N..].fill(at.constants[0]);
    }
    fn evaluate<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        let mut before = S::constant(0.0);
        for (g, &x) in work.iter_mut().zip(at.state) {
            (*g, before) = (at.constants[0] * (before - x), x);
        }
    }
    fn signals(&self) -> Signals {
        Signals::NONE
    }
    fn linearise<S: Real>(&self, _: At<'_, S>, _: &mut [S]) {}
    fn sizes<S: Real>(&self, _: At<'_, S>, _: &mut [S]) {}
    fn crossing<S: Real>(&self, _: At<'_, S>, _: &mut [S]) {}
    fn jacobian<S: Real>(&self, _: At<'_, S>, _: &mut [S]) {}
}

#[test]
fn a_banded_matrix_needs_no_change_to_the_step() {
    follows_the_chain(Bidiagonal);
}

#[test]
fn a_pattern_is_enough() {
    let rows = 0..N as u32;
    let beside = rows.clone().map(|i| [i, i.checked_sub(1).unwrap_or(ABSENT)]);
    let pattern =
        Pattern { n: N, coordinates: rows.map(|i| [i, i]).chain(beside).collect(), rank: 0 };
    for form in [Form::Banded, Form::Krylov] {
        follows_the_chain(&Structure::with_form(pattern.clone(), None, form).unwrap());
    }
}

fn follows_the_chain(matrix: impl Matrix + Sync) {
    let chain = Chain(matrix);
    let engine = Engine::scalar::<f64, _>(&chain, InstructionSet::best());
    let settings = Settings { spacing: Some(Spacing::Steps(4)), ..Settings::default() };
    let path = Driver::new(&engine, &settings).unwrap().path(0).unwrap();
    // Four steps of h = 1/4 give a negative binomial law.
    for (i, x) in (0..20).zip(path.states().next_back().unwrap()) {
        let right = f64::from((i + 1) * (i + 2) * (i + 3) / 6) * 0.8_f64.powi(4) * 0.2_f64.powi(i);
        assert!((x / right - 1.0).abs() < 1e-13, "x[{i}] = {x}, not {right}");
    }
}
