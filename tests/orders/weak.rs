//! Weak errors without sampling noise, for models with two states and the period 2π in both.
//!
//! u(x) = E f(X(T)), given X(0) = x, is held as a trigonometric polynomial. A step maps it to
//! E u(Y₁), which is a Gauss-Hermite sum over the variables that the method draws. The exact u
//! solves Kolmogorov's backward equation, which takes only the drift and the diffusion.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::f64::consts::{PI, SQRT_2, TAU};

use bseries::__private::{Areas, NoisePlan, Scheme, Stages};
use bseries::{Error, Ito, Method, Sde, Solves};

/// The number of grid points, and of basis functions, along each state.
const SIZE: usize = 27;

/// The end time. On a longer span, u gains frequencies that the grid cannot hold.
const SPAN: f64 = 0.125;

/// The coefficients of a function of both states.
pub type Function = Vec<f64>;

/// What the generator tells the run time about `method`.
pub fn scheme<K, E, const N: usize, const M: usize>(_method: K, _sde: &E) -> Scheme
where
    K: Solves<E, N, M>,
{
    <K::Stages as Stages<E, N, M>>::SCHEME
}

/// The least-squares slope of log error against log h.
pub fn slope(steps: &[usize], errors: &[f64]) -> f64 {
    let x: Vec<f64> = steps.iter().map(|&n| -(n as f64).ln()).collect();
    let centred = x.iter().map(|own| own - x.iter().sum::<f64>() / x.len() as f64);
    let rise: f64 = centred.clone().zip(errors).map(|(x, error)| x * error.ln()).sum();
    rise / centred.map(|x| x * x).sum::<f64>()
}

/// A derivative of 1, √2 cos x, √2 sin x, √2 cos 2x, …, which are orthonormal on the grid.
fn basis(x: f64, derivative: i32) -> [f64; SIZE] {
    let (sin, cos) = x.sin_cos();
    let (s, c) = (f64::from(derivative) * PI / 2.0).sin_cos();
    let (mut s, mut c) = (SQRT_2 * s, SQRT_2 * c);
    let mut values = [f64::from(derivative == 0); SIZE];
    for k in 1..=SIZE / 2 {
        (s, c) = (s * cos + c * sin, c * cos - s * sin);
        let factor = (k as f64).powi(derivative);
        (values[2 * k - 1], values[2 * k]) = (factor * c, factor * s);
    }
    values
}

/// Adds `weight` times a derivative of each product of basis functions, at `point`.
fn add_basis(row: &mut [f64], weight: f64, point: [f64; 2], derivatives: [i32; 2]) {
    let [of_x, of_y] = from_fn(|i| basis(point[i], derivatives[i]));
    for (row, a) in row.chunks_exact_mut(SIZE).zip(of_x) {
        row.iter_mut().zip(of_y).for_each(|(sum, b)| *sum += weight * a * b);
    }
}

fn grid() -> impl Iterator<Item = [f64; 2]> {
    (0..SIZE * SIZE).map(|i| [i / SIZE, i % SIZE].map(|k| TAU * k as f64 / SIZE as f64))
}

fn interpolate(values: impl Iterator<Item = f64>) -> Function {
    let mut u = vec![0.0; SIZE * SIZE];
    for (point, value) in grid().zip(values) {
        add_basis(&mut u, value / (SIZE * SIZE) as f64, point, [0, 0]);
    }
    u
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `rows` gives the new value at each grid point from the old coefficients.
fn apply(rows: &[Vec<f64>], u: &Function) -> Function {
    interpolate(rows.iter().map(|row| dot(row, u)))
}

/// The function f whose mean is measured.
fn payoff() -> Function {
    interpolate(grid().map(|[x, y]| x.cos() + (x + y).sin()))
}

/// The root mean square of u − v over all start values.
pub fn distance(u: &Function, v: &Function) -> f64 {
    u.iter().zip(v).map(|(u, v)| (u - v).powi(2)).sum::<f64>().sqrt()
}

/// u for the equation itself.
pub fn exact<E: Sde<2, M, Calculus = Ito>, const M: usize>(sde: &E) -> Function {
    let generator = |t: f64, point: [f64; 2]| {
        let (mut row, mut g) = (vec![0.0; SIZE * SIZE], [0.0; 2]);
        sde.drift(t, &point, &mut g);
        add_basis(&mut row, g[0], point, [1, 0]);
        add_basis(&mut row, g[1], point, [0, 1]);
        for j in 1..=M {
            g = [0.0; 2];
            sde.diffusion(j, t, &point, &mut g);
            add_basis(&mut row, g[0] * g[0] / 2.0, point, [2, 0]);
            add_basis(&mut row, g[0] * g[1], point, [1, 1]);
            add_basis(&mut row, g[1] * g[1] / 2.0, point, [0, 2]);
        }
        row
    };
    // The classical Runge-Kutta method, from the end back, on steps that are short for the highest frequency.
    let (steps, mut u) = (64, payoff());
    let at = |halves: u32| {
        Vec::from_iter(
            grid().map(|point| generator(SPAN * f64::from(halves) / f64::from(2 * steps), point)),
        )
    };
    let (h, mut late) = (SPAN / f64::from(steps), at(2 * steps));
    for step in (0..steps).rev() {
        let (middle, early, start) = (at(2 * step + 1), at(2 * step), u.clone());
        let mut slope = vec![0.0; SIZE * SIZE];
        for (rows, ahead, weight) in
            [(&late, 0.0, 1.0), (&middle, 0.5, 2.0), (&middle, 0.5, 2.0), (&early, 1.0, 1.0)]
        {
            slope = apply(
                rows,
                &start.iter().zip(&slope).map(|(u, slope)| u + ahead * h * slope).collect(),
            );
            u.iter_mut().zip(&slope).for_each(|(u, slope)| *u += weight * h / 6.0 * slope);
        }
        late = early;
    }
    u
}

/// u for `steps` steps of `method`.
pub fn of_method<K, E, const M: usize>(method: K, sde: &E, steps: usize) -> Result<Function, Error>
where
    K: Method + Solves<E, 2, M>,
    E: Sde<2, M>,
{
    let (h, mut workspace) = (SPAN / steps as f64, vec![0.0; method.workspace(sde)]);
    let plan = scheme(method, sde).noise;
    let (mut rows, mut u) = (Vec::new(), payoff());
    for step in (0..steps).rev() {
        if rows.is_empty() || !E::ITEM.is_some_and(|item| item.autonomous) {
            rows = vec![vec![0.0; SIZE * SIZE]; SIZE * SIZE];
            for (weight, integrals) in quadrature(plan, h) {
                let integral =
                    |word: &[u16]| integrals[plan.words.iter().position(|w| *w == word).unwrap()];
                for (mut point, row) in grid().zip(&mut rows) {
                    method.step(sde, step as f64 * h, h, &mut point, integral, &mut workspace)?;
                    add_basis(row, weight, point, [0, 0]);
                }
            }
        }
        u = apply(&rows, &u);
    }
    Ok(u)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Variable {
    Mode(u16, u8),
    Sign(u16, u16),
}

/// The stand-in for an integral over [0, 1], as a sum of products.
fn stand_in(plan: NoisePlan, word: &[u16]) -> Vec<(f64, Vec<Variable>)> {
    let indices: Vec<u16> =
        word.iter().copied().chain([0]).collect::<BTreeSet<_>>().into_iter().collect();
    let pattern: Vec<u16> =
        word.iter().map(|j| indices.partition_point(|k| k < j) as u16).collect();
    let mean = plan.means.iter().find(|mean| mean.pattern == pattern).expect("each word has one");
    let mode = |&(j, k): &(u16, u8)| Variable::Mode(indices[usize::from(j)], k);
    let mut terms: Vec<_> =
        mean.terms.iter().map(|(c, modes)| (*c, modes.iter().map(mode).collect())).collect();
    if let (Areas::Signs, &[j @ (1..), k @ (1..)]) = (plan.areas, word) {
        let size = 0.5 / (2.0 * f64::from(plan.modes) - 1.0).sqrt();
        terms.push((if j < k { size } else { -size }, vec![Variable::Sign(j.min(k), j.max(k))]));
    }
    terms
}

/// Weights and values that integrate ΔW exactly up to the power 9, and higher modes up to 5. What
/// they miss is of order h⁵ in a step.
fn rule(variable: Variable) -> Vec<(f64, f64)> {
    match variable {
        Variable::Sign(..) => vec![(0.5, -1.0), (0.5, 1.0)],
        Variable::Mode(_, 0) => {
            let [inner, outer] = [-1.0, 1.0].map(|sign| (5.0 + sign * 10_f64.sqrt()).sqrt());
            let node = |x: f64| (4.8 / (x.powi(4) - 6.0 * x * x + 3.0).powi(2), x);
            [-outer, -inner, 0.0, inner, outer].map(node).to_vec()
        }
        Variable::Mode(_, k) => {
            let x = (3.0 / f64::from(2 * k + 1)).sqrt();
            vec![(1.0 / 6.0, -x), (2.0 / 3.0, 0.0), (1.0 / 6.0, x)]
        }
    }
}

/// The nodes of a step of length `h`: each a weight and the plan's integrals.
pub fn quadrature(plan: NoisePlan, h: f64) -> Vec<(f64, Vec<f64>)> {
    assert!(plan.substeps == 0.0 && !matches!(plan.areas, Areas::Fourier { .. }));
    let stand_ins: Vec<_> = plan.words.iter().map(|word| stand_in(plan, word)).collect();
    let variables: BTreeSet<_> = stand_ins.iter().flatten().flat_map(|term| &term.1).collect();
    let mut nodes = vec![(1.0, Vec::new())];
    for &&variable in &variables {
        let extend = |(weight, values): &(f64, Vec<f64>)| {
            let node = |(w, x)| (weight * w, [values, &[x][..]].concat());
            rule(variable).into_iter().map(node).collect::<Vec<_>>()
        };
        nodes = nodes.iter().flat_map(extend).collect();
    }
    let integrals = |values: &[f64]| {
        let value = |of: &Variable| values[variables.iter().take_while(|&&v| v < of).count()];
        let integral = |(word, terms): (&&[u16], &Vec<(f64, Vec<Variable>)>)| {
            let order: f64 = word.iter().map(|&j| if j == 0 { 1.0 } else { 0.5 }).sum();
            let terms = terms.iter().map(|(c, of)| c * of.iter().map(value).product::<f64>());
            h.powf(order) * terms.sum::<f64>()
        };
        plan.words.iter().zip(&stand_ins).map(integral).collect()
    };
    nodes.iter().map(|(weight, values)| (*weight, integrals(values))).collect()
}
