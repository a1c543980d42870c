//! A hand-written formula against derivatives in closed form.

use bseries::__private::{
    Areas, At, D, Field, Formula, Generic, Item, Job, Lanes, NoisePlan, Scheme, Solver, Stages,
    rank,
};
use bseries::{Float, InstructionSet, Ito, NoiseClass, Real, Sde};

use crate::assert_close;

/// g₀ has the components t·xᵢ·xᵢ₊₁, cyclically, and g₁ has exp(a·xᵢ), with a parameter a.
struct Ring;

impl<const N: usize> Sde<N, 1> for Ring {
    type Calculus = Ito;
    const ITEM: Option<Item> = Some(Item {
        name: "Ring",
        fingerprint: 0,
        states: &[],
        parameters: &["a"],
        autonomous: false,
        correlation_is_valid: |_| true,
    });

    fn drift<S: Real>(&self, t: S, x: &[S; N], out: &mut [S; N]) {
        (0..N).for_each(|i| out[i] += t * x[i] * x[(i + 1) % N]);
    }
    fn diffusion<S: Real>(&self, _: usize, _: S, _: &[S; N], _: &mut [S; N]) {
        unreachable!("the parameter comes through `field`")
    }
    fn field<S: Real>(&self, j: usize, p: &[S], t: S, x: &[S; N], out: &mut [S; N]) {
        if j == 0 {
            self.drift(t, x, out)
        } else {
            (0..N).for_each(|i| out[i] += (p[0] * x[i]).exp())
        }
    }
}

/// Explicit: h·g0[g0] + w·g1[g1, g1, g0]. Implicit: c·h·g0 + w·g1[g1].
struct Sample<const NEWTON: bool>;

impl<const NEWTON: bool> Formula for Sample<NEWTON> {
    const SCHEME: Scheme = Scheme {
        method: "Sample",
        fingerprint: 0,
        parameters: &["c"],
        strong_order: 0.0,
        stiff: false,
        weak_order: 0,
        class: NoiseClass::General,
        solver: Some((if NEWTON { Solver::Newton } else { Solver::FixedPoint }, 2)),
        constants: 0,
        work: 0,
        noise: NoisePlan {
            words: &[&[1]],
            means: &[],
            modes: 1,
            areas: Areas::None,
            substeps: 0.0,
        },
    };
    const SLOTS: usize = 4;
    const WIDEST: usize = 6;

    fn explicit<S: Real>(f: &mut impl Field<S>, h: S, _: &[S], w: &[S]) {
        let g0 = f.differential::<()>(0, 0, &[]);
        let g1 = f.differential::<()>(1, 1, &[]);
        let g0_g0 = f.differential::<D<1>>(2, 0, &[g0]);
        let g1_g1_g1_g0 = f.differential::<D<2, D<1>>>(3, 1, &[g1, g0]);
        f.add(h, g0_g0);
        f.add(w[0], g1_g1_g1_g0);
    }

    fn implicit<S: Real>(f: &mut impl Field<S>, h: S, p: &[S], w: &[S]) {
        let g0 = f.differential::<()>(0, 0, &[]);
        let g1 = f.differential::<()>(1, 1, &[]);
        let g1_g1 = f.differential::<D<1>>(2, 1, &[g1]);
        f.add(p[0] * h, g0);
        f.add(w[0], g1_g1);
    }
}

const T: f64 = 0.5;
const H: f64 = 0.25;
const A: f64 = 0.7;
const C: f64 = 0.4;
const W: f64 = -0.3;

fn expected_g(x: &[f64], y: &[f64], i: usize) -> f64 {
    let next = |i| (i + 1) % x.len();
    let g0 = |i: usize| T * x[i] * x[next(i)];
    let g0_g0 = x[i] * x[next(i)] + T * (g0(i) * x[next(i)] + x[i] * g0(next(i)));
    let explicit = H * g0_g0 + W * A.powi(3) * (3.0 * A * x[i]).exp() * g0(i);
    explicit + C * H * (T + H) * y[i] * y[next(i)] + W * A * (2.0 * A * y[i]).exp()
}

fn expected_matrix(y: &[f64], i: usize, k: usize) -> f64 {
    let next = (i + 1) % y.len();
    let diagonal = 1.0 - C * H * (T + H) * y[next] - 2.0 * W * A * A * (2.0 * A * y[i]).exp();
    f64::from(k == i) * diagonal - f64::from(k == next) * C * H * (T + H) * y[i]
}

/// Runs the three stages in turn, on a workspace that starts as NaN and that the caller scribbles on.
fn check<S: Lanes, const N: usize, const NEWTON: bool>() {
    let scheme = <Generic<Sample<NEWTON>> as Stages<Ring, N, 1>>::SCHEME;
    let nan = S::constant(f64::NAN);
    let (mut constants, mut work) = (vec![nan; scheme.constants], vec![nan; scheme.work]);
    <Generic<Sample<NEWTON>> as Stages<Ring, N, 1>>::prepare(
        S::constant(H),
        &[A, C].map(S::constant),
        &mut constants,
    );
    let point = |stage: usize, lane: usize| -> Vec<f64> {
        (0..N).map(|i| ((1 + i + 3 * stage + 7 * lane) as f64).sin()).collect()
    };
    let lane_of = |x: S, lane: usize| {
        let mut lanes = vec![0.0; S::WIDTH];
        x.store(&mut lanes);
        lanes[lane]
    };

    for stage in 0..2 + usize::from(NEWTON) {
        let lanes: Vec<_> = (0..S::WIDTH).map(|lane| point(stage, lane)).collect();
        let state: Vec<_> =
            (0..N).map(|i| S::load(&lanes.iter().map(|y| y[i]).collect::<Vec<_>>())).collect();
        let at = At {
            tables: &[],
            solve: 0,
            t: S::constant(T),
            t_next: S::constant(T + H),
            constants: &constants,
            state: &state,
            integrals: &[S::constant(W)],
        };
        work[..N + if NEWTON { N * N } else { 0 }].fill(nan);
        match stage {
            0 => <Generic<Sample<NEWTON>> as Stages<Ring, N, 1>>::begin(&Ring, at, &mut work),
            1 => <Generic<Sample<NEWTON>> as Stages<Ring, N, 1>>::evaluate(&Ring, at, &mut work),
            _ => <Generic<Sample<NEWTON>> as Stages<Ring, N, 1>>::linearise(&Ring, at, &mut work),
        }
        for (lane, y) in lanes.iter().enumerate() {
            let x = point(0, lane);
            for i in 0..N {
                assert_close(lane_of(work[i], lane), expected_g(&x, y, i), "G");
                for k in (0..N).filter(|_| NEWTON) {
                    let entry = lane_of(work[N + i * N + k], lane);
                    if stage == 1 {
                        assert!(entry.is_nan(), "`evaluate` touched the matrix");
                    } else {
                        assert_close(entry, expected_matrix(y, i, k), "matrix");
                    }
                }
            }
        }
    }
}

struct Check<const N: usize>;

impl<const N: usize> Job for Check<N> {
    type Output = ();

    fn run<S: Lanes>(self) {
        check::<S, N, true>();
    }
}

#[test]
fn stages_match_the_closed_form() {
    InstructionSet::available().for_each(|set| f64::wide(set, Check::<3>));
    check::<f64, 3, false>();
}

/// One array of the widest jets here is 300 kB on AVX-512.
#[test]
fn a_large_equation_needs_little_stack() {
    let thread = std::thread::Builder::new().stack_size(if cfg!(debug_assertions) {
        1 << 20
    } else {
        128 << 10
    });
    thread.spawn(|| f64::wide(InstructionSet::best(), Check::<200>)).unwrap().join().unwrap();
}

#[test]
fn rank_counts_tuples_in_colexicographic_order() {
    let triples = (0..7).flat_map(|c| (0..c).flat_map(move |b| (0..b).map(move |a| [a, b, c])));
    assert!(triples.map(rank).eq(0..35));
    assert_eq!((rank([]), rank([4]), rank([2, 5])), (0, 4, 12));
}
