//! The peers in Rust: Kloeden and Platen's explicit order 1.5 step, simplified by hand for each
//! equation, in a scalar loop and in a SIMD loop.

use std::hint::black_box;

use bseries::__private::{Job, Lanes, Stream, fill};
use bseries::{Float, Real};
use bseries_benchmark::{Answer, Request, Sums};
use rand::{SeedableRng, rngs::SmallRng};
use rand_distr::{Distribution, StandardNormal};

/// A step for `N` states that takes `K` normals: the increments, then what is left of each I(j,0).
pub trait Step<const N: usize, const K: usize> {
    const START: [f64; N];

    /// The standard deviation of each normal that `step` takes.
    fn scales(h: f64) -> [f64; K];
    fn step<S: Real>(x: [S; N], u: [S; K], h: f64, sin_cos: impl Fn(S) -> (S, S)) -> [S; N];
}

/// a·b + c, fused on lanes.
#[inline(always)]
fn fma<S: Real>(a: S, b: f64, c: S) -> S {
    a.mul_add(S::constant(b), c)
}

pub struct Sinh;

/// I(1,0) cancels.
impl Step<1, 1> for Sinh {
    const START: [f64; 1] = [0.0];

    fn scales(h: f64) -> [f64; 1] {
        [h.sqrt()]
    }

    #[inline(always)]
    fn step<S: Real>([x]: [S; 1], [w]: [S; 1], h: f64, _: impl Fn(S) -> (S, S)) -> [S; 1] {
        let c = S::constant;
        let a = fma(w, 0.5, c(h)).mul_add(w, c(1.0 + 0.625 * h * h));
        let b = fma(w * w, 1.0 / 6.0, c(1.0)).mul_add(w, c(h + 0.5 * h * h));
        [x.mul_add(x, c(1.0)).sqrt().mul_add(b, x * a)]
    }
}

pub struct Planar;

impl Step<2, 2> for Planar {
    const START: [f64; 2] = [0.0; 2];

    fn scales(h: f64) -> [f64; 2] {
        [h.sqrt(), h * (h / 12.0).sqrt()]
    }

    #[inline(always)]
    fn step<S: Real>([x, y]: [S; 2], [w, v]: [S; 2], h: f64, f: impl Fn(S) -> (S, S)) -> [S; 2] {
        let c = S::constant;
        let (i10, i01, i00) = (fma(w, 0.5 * h, v), fma(w, 0.5 * h, -v), 0.5 * h * h);
        let i11 = fma(w * w, 0.5, c(-0.5 * h));
        let i111 = fma(w * w, 1.0 / 6.0, c(-0.5 * h)) * w;
        let ((sx, cx), (sy, cy)) = (f(x), f(y));
        let square = y.mul_add(y, c(1.0));
        let (r, s) = (x.mul_add(x, square).sqrt(), square.sqrt());
        let both = (r * s).recip();
        let (over_r, over_s) = (both * s, both * r);
        let (a, b) = (fma(x, 0.5, r), fma(x, 0.5, s));
        let (cx2, sy2, ysy, yb) = (cx * cx, sy * sy, y * sy, y * b);
        let dr = x.mul_add(cx, ysy) * over_r;
        let l0r = fma((-dr).mul_add(dr, cx2 + sy2), 0.5, x.mul_add(a, yb)) * over_r;
        let l0s = (sy2 * 0.5).mul_add(over_s * over_s, yb) * over_s;
        // cos(x)·(i01/2 + 2 i111) and its twin gather the cubic terms.
        let (cubic, linear) = (fma(i01, -0.5, i111 * -2.0), w + i111);
        let shared = (cx * 0.5).mul_add(i10, a * (0.5 * i00));
        let x = fma(l0r, i00, dr.mul_add(i10, x + shared));
        let x = a.mul_add((-sx).mul_add(i01, c(h)), x);
        let y = fma(l0s, i00, (ysy * over_s).mul_add(i10, y + shared));
        let y = b.mul_add(cy.mul_add(i01, c(h)), y);
        [
            cx.mul_add(cx2.mul_add(cubic, (-sx).mul_add(i11, linear)), x),
            sy.mul_add(sy2.mul_add(cubic, cy.mul_add(i11, linear)), y),
        ]
    }
}

pub struct Lorenz;

impl Step<3, 6> for Lorenz {
    const START: [f64; 3] = [1.0; 3];

    fn scales(h: f64) -> [f64; 6] {
        let (w, v) = (0.3 * h.sqrt(), 0.3 * h * (h / 12.0).sqrt());
        [w, w, w, v, v, v]
    }

    #[inline(always)]
    fn step<S: Real>(state: [S; 3], u: [S; 6], h: f64, _: impl Fn(S) -> (S, S)) -> [S; 3] {
        let (c, [x, y, z]) = (S::constant, state);
        let gain = c(28.0) - z;
        let drift = [(y - x) * 10.0, x.mul_add(gain, -y), fma(z, -8.0 / 3.0, x * y)];
        let (mut own, mut e) = (state, state);
        for i in 0..3 {
            let (w, v, first) = (u[i], u[3 + i], c(1.0 - 0.045 * h));
            let growth = fma(w, 1.0 / 6.0, c(0.5)).mul_add(w, first).mul_add(w, first);
            own[i] = state[i].mul_add(growth, drift[i] * fma(w, 0.5 * h, c(h) - v));
            e[i] = state[i].mul_add(fma(w, 0.5 * h, v), drift[i] * (0.5 * h * h));
        }
        // The other terms are the drift's Jacobian applied to e.
        [
            fma(e[1] - e[0], 10.0, own[0]),
            (-x).mul_add(e[2], gain.mul_add(e[0], own[1] - e[1])),
            fma(e[2], -8.0 / 3.0, y.mul_add(e[0], x.mul_add(e[1], own[2]))),
        ]
    }
}

/// One step from standard normals.
#[inline(always)]
pub fn scalar_step<P: Step<N, K>, const N: usize, const K: usize>(
    x: [f64; N],
    (h, scales): (f64, [f64; K]),
    mut normal: impl FnMut() -> f64,
) -> [f64; N] {
    P::step(x, scales.map(|scale| scale * normal()), h, f64::sin_cos)
}

/// One path after another, with ziggurat normals from xoshiro256++. With `KEEP` it keeps every time
/// and state, as `Run::path` does.
pub fn scalar<P: Step<N, K>, const N: usize, const K: usize, const KEEP: bool>(
    request: Request,
) -> Answer {
    let (mut rng, mut sums) = (SmallRng::seed_from_u64(request.seed), Sums::default());
    let h = 1.0 / request.steps as f64;
    let scales = P::scales(h);
    for _ in 0..request.paths {
        let (mut x, mut kept) = (P::START, Vec::with_capacity(usize::from(KEEP) * request.steps));
        for k in 1..request.steps + 1 {
            x = scalar_step::<P, N, K>(x, (h, scales), || StandardNormal.sample(&mut rng));
            if KEEP {
                kept.push((k as f64 * h, x));
            }
        }
        black_box(kept);
        sums.add(x);
    }
    sums.answer()
}

/// The steps whose normals are drawn together.
const CHUNK: usize = 16;
/// The most paths that are stepped together.
const WIDEST: usize = 32;

#[repr(align(64))]
struct Normals([f64; CHUNK * WIDEST]);

struct Simd<P, const N: usize, const K: usize, const GROUPS: usize>(Request, P);

impl<P: Step<N, K>, const N: usize, const K: usize, const GROUPS: usize> Job
    for Simd<P, N, K, GROUPS>
{
    type Output = Answer;

    fn run<S: Lanes>(self) -> Answer {
        S::vectorize(
            #[inline(always)]
            || self.paths::<S>(),
        )
    }
}

impl<P: Step<N, K>, const N: usize, const K: usize, const GROUPS: usize> Simd<P, N, K, GROUPS> {
    #[inline(always)]
    fn paths<S: Lanes>(&self) -> Answer {
        let (Request { set, steps, paths, seed }, width) = (self.0, GROUPS * S::WIDTH);
        assert!(steps.is_multiple_of(CHUNK) && paths.is_multiple_of(width as u64));
        let h = 1.0 / steps as f64;
        let (scales, mut sums) = (P::scales(h), Sums::<N>::default());
        let streams: [Stream; K] = std::array::from_fn(|j| Stream::new(seed, &[j as u64]));
        let mut normals = [const { Normals([0.0; CHUNK * WIDEST]) }; K];
        for path in (0..paths).step_by(width) {
            let mut states = [P::START.map(S::constant); GROUPS];
            for first in (0..steps as u64).step_by(CHUNK) {
                for (j, out) in normals.iter_mut().enumerate() {
                    fill(set, streams[j], path, width, first, CHUNK, scales[j], &mut out.0, width);
                }
                for k in 0..CHUNK {
                    for (group, x) in states.iter_mut().enumerate() {
                        let mut u = [x[0]; K];
                        for (u, row) in u.iter_mut().zip(&normals) {
                            *u = S::load(&row.0[k * width + group * S::WIDTH..][..S::WIDTH]);
                        }
                        *x = P::step(
                            *x,
                            u,
                            h,
                            #[inline(always)]
                            |x| S::sin_cos(x),
                        );
                    }
                }
            }
            for state in states {
                let mut rows = [[0.0; WIDEST]; N];
                for (x, row) in state.iter().zip(&mut rows) {
                    x.store(&mut row[..S::WIDTH]);
                }
                (0..S::WIDTH).for_each(|lane| sums.add(std::array::from_fn(|i| rows[i][lane])));
            }
        }
        sums.answer()
    }
}

/// The limit: bseries's lanes and normals, with no driver, no checks and no stored states. It steps
/// `GROUPS` groups of lanes in turn.
pub fn simd<P: Step<N, K>, const N: usize, const K: usize, const GROUPS: usize>(
    step: P,
    request: Request,
) -> Answer {
    f64::wide(request.set, Simd::<P, N, K, GROUPS>(request, step))
}
