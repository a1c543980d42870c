//! A plan that stands for many processes gives the bits of the plan that names them all.

use bseries::__private::{Areas, At, Mean, NoisePlan, Scheme, Solver, Stages};
use bseries::{Method, NoiseClass, Real, Run, Sde, Solves, Stratonovich, at_end};

const M: usize = 3;

/// dxⱼ = (xⱼ₊₁ − xⱼ³ + sin t) dt + dWⱼ.
#[derive(Clone, Copy)]
struct Ring;

impl Sde<M, M> for Ring {
    type Calculus = Stratonovich;
    const CLASS: NoiseClass = NoiseClass::Additive;

    fn drift<S: Real>(&self, t: S, x: &[S; M], out: &mut [S; M]) {
        *out = core::array::from_fn(|j| x[(j + 1) % M] - x[j] * x[j] * x[j] + t.sin());
    }

    fn diffusion<S: Real>(&self, j: usize, _: S, _: &[S; M], out: &mut [S; M]) {
        out[j - 1] = S::constant(1.0);
    }

    fn start(&self) -> Option<[f64; M]> {
        Some([0.5, -1.0, 0.0])
    }

    /// No solution, but it shows a study's W.
    fn exact(&self, _: f64, _: f64, start: &[f64; M], w: &[f64; M]) -> Option<[f64; M]> {
        Some(core::array::from_fn(|j| start[j] + w[j]))
    }
}

/// Implicit Euler with a term in J(j,0). Its iteration fails in long steps.
#[derive(Clone, Copy)]
struct Made<const COPIED: bool>;

impl<const COPIED: bool> Method for Made<COPIED> {}

impl<const COPIED: bool> Solves<Ring, M, M> for Made<COPIED> {
    type Stages = Self;

    fn parameter(&self, _: usize) -> f64 {
        unreachable!("there is none")
    }
}

impl<const COPIED: bool> Stages<Ring, M, M> for Made<COPIED> {
    const COPIES: usize = if COPIED { M } else { 1 };
    const SCHEME: Scheme = Scheme {
        method: "Made",
        fingerprint: 0,
        parameters: &[],
        strong_order: 1.0,
        weak_order: 1,
        class: NoiseClass::Additive,
        solver: Some((Solver::FixedPoint, 4)),
        stiff: false,
        constants: 1,
        work: M,
        noise: NoisePlan {
            words: if COPIED {
                &[&[1], &[1, 0]]
            } else {
                &[&[1], &[2], &[3], &[1, 0], &[2, 0], &[3, 0]]
            },
            means: &[
                Mean { pattern: &[1], terms: &[(1.0, &[(1, 0)])] },
                Mean { pattern: &[1, 0], terms: &[(0.5, &[(1, 0)]), (-0.5, &[(1, 1)])] },
            ],
            modes: 2,
            areas: Areas::None,
            substeps: 0.0,
        },
    };

    fn prepare<S: Real>(h: S, _: &[S], constants: &mut [S]) {
        constants[0] = h;
    }

    fn begin<S: Real>(sde: &Ring, at: At<'_, S>, work: &mut [S]) {
        Self::evaluate(sde, at, work);
    }

    fn evaluate<S: Real>(sde: &Ring, at: At<'_, S>, work: &mut [S]) {
        let g = work.first_chunk_mut().unwrap();
        sde.drift(at.t_next, at.state.first_chunk().unwrap(), g);
        for (j, g) in g.iter_mut().enumerate() {
            *g = *g * at.constants[0] + at.integrals[j] + at.integrals[M + (j + 1) % M];
        }
    }
}

fn run<const COPIED: bool>() -> Run<Made<COPIED>, Ring, M, M> {
    Made.solve(Ring).over(0.0..=2.0).steps(10).seed(3)
}

/// Compares all that a request gives, to the last digit.
macro_rules! same {
    (|$run:ident| $request:expr) => {{
        let [copied, written] = [
            {
                let $run = run::<true>();
                format!("{:?}", $request)
            },
            {
                let $run = run::<false>();
                format!("{:?}", $request)
            },
        ];
        assert_eq!(copied, written);
    }};
}

/// The same for a path and for an ensemble with its check.
macro_rules! same_paths {
    (|$run:ident| $options:expr) => {
        same!(|$run| {
            let run = $options.keep_values(true);
            let (path, all) = (run.path(5).unwrap(), run.ensemble(0..200).unwrap());
            let ends: Vec<_> = all.values().unwrap().map(|(_, end)| end.to_vec()).collect();
            (path, ends, all.to_string())
        })
    };
}

#[test]
fn plain_and_halved_steps() {
    assert!(run::<true>().path(5).unwrap().recoveries() > 0);
    same_paths!(|run| run);
    same_paths!(|run| run.steps(301).antithetic(true));
    same_paths!(|run| run.over(1.0..=2.0).dt(0.03));
    same!(|run| run.normals_per_step().unwrap());
}

#[test]
fn tolerances_output_times_and_timed_events() {
    same_paths!(|run| run.tolerance(1e-2));
    same_paths!(|run| run.output_at(&[0.123, 0.4, 1.77]));
    same_paths!(|run| run.every(0.07, |_, x| x[0] *= 0.9).at(&[0.33], |_, x| x[1] = 0.0));
}

#[test]
fn events_that_follow_the_steps() {
    same_paths!(|run| run.stop_when(|_, x| x[1] + x[2] - 0.5));
    same_paths!(|run| run.when(|_, x| x[2] - 0.5, |_, x| x[2] = 0.0).reflect(0, 0.0..=1.0));
    same_paths!(|run| run.jump(|_, _| 4.0, |firing, x| x[0] = firing.normal(0)).tolerance(0.03));
}

#[test]
fn given_increments() {
    let increments: Vec<f64> = (0..200 * 10 * M).map(|k| (k as f64).sin() * 0.4).collect();
    same_paths!(|run| run.noise(&increments[..]));
}

#[test]
fn studies_and_levels() {
    same!(|run| run.convergence(&[8, 16, 48], 0..40).unwrap());
    same!(|run| run.multilevel(&at_end(|x: &[f64; M]| x[0]), 0.05, 1 << 24).unwrap());
    same!(|run| run.convergence_against(Made::<true>, 4, &[8, 16], 0..40).unwrap());
    same!(|run| {
        let run = run.jump(|_, _| 2.0, |_, x| x[0] = 0.0);
        run.convergence_against(Made::<false>, 4, &[8, 16], 0..40).unwrap()
    });
}
