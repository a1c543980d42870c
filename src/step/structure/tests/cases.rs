//! Matrices to test with, and their solution by the dense LU.

use super::super::{ABSENT, Form, Pattern, Structure};
use crate::Real;
use crate::step::lu;
use crate::step::matrix::Matrix;

/// Numbers in (−1, 1).
pub fn randoms(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed;
    move || {
        state = (state ^ state >> 29).wrapping_add(1).wrapping_mul(0xd134_2543_de82_ef95);
        state as i64 as f64 / i64::MAX as f64
    }
}

/// A matrix J.
#[derive(Clone)]
pub struct Case {
    pub pattern: Pattern,
    pub values: Vec<f64>,
}

impl Case {
    pub fn new(n: usize) -> Self {
        Self { pattern: Pattern { n, coordinates: Vec::new(), rank: 0 }, values: Vec::new() }
    }

    pub fn with(mut self, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        for (row, column, value) in entries {
            self.values.insert(self.pattern.coordinates.len(), value);
            self.pattern.coordinates.push([row as u32, column as u32]);
        }
        self
    }

    pub fn diagonal(self, value: f64) -> Self {
        let n = self.pattern.n;
        self.with((0..n).map(|i| (i, i, value)))
    }

    /// Adds the term uvᵀ with constant vectors.
    pub fn term(mut self, u: f64, v: f64) -> Self {
        self.pattern.rank += 1;
        self.values.extend([u, v].iter().flat_map(|&value| vec![value; self.pattern.n]));
        self
    }

    /// Couples one field to another on a periodic lattice, by a stencil that is centred on each axis.
    pub fn stencil(mut self, sides: &[usize], [to, from]: [usize; 2], weights: &[f64]) -> Self {
        let (sites, mut stride) = (sides.iter().product::<usize>(), 1);
        for &side in sides {
            for (k, &weight) in weights.iter().enumerate() {
                self = self.with((0..sites).map(|i| {
                    let own = i / stride % side;
                    let other = (own + k + 2 * side - weights.len() / 2) % side;
                    (to * sites + i, from * sites + i + other * stride - own * stride, weight)
                }));
            }
            stride *= side;
        }
        self
    }

    pub fn lattice(sides: &[usize], weights: &[f64]) -> Self {
        Self::new(sides.iter().product()).stencil(sides, [0, 0], weights)
    }

    pub fn diffusion(sides: &[usize], d: f64) -> Self {
        Self::lattice(sides, &[d, -2.0 * d, d])
    }

    pub fn waves(sides: &[usize], c: f64) -> Self {
        let sites = sides.iter().product();
        let case = Self::new(2 * sites).with((0..sites).map(|i| (i, sites + i, 1.0)));
        case.stencil(sides, [1, 0], &[c, -2.0 * c, c])
    }

    /// Fields that diffuse, and that each drive the next.
    pub fn fields(sides: &[usize], count: usize) -> Self {
        (0..count).fold(Self::new(count * sides.iter().product::<usize>()), |case, k| {
            let (d, drive) = (1.0 + k as f64, if k == 0 { 0.3 } else { -0.3 });
            case.stencil(sides, [k, k], &[d, -2.0 * d, d]).stencil(
                sides,
                [(k + 1) % count, k],
                &[drive],
            )
        })
    }

    /// A ring, and state 0 as a hub that exchanges with all of it.
    pub fn hub(n: usize) -> Self {
        let ring = (1..n).flat_map(|i| [(i, 1 + i % (n - 1), 1.0), (i, i, -1.5)]);
        let spokes = (1..n).flat_map(|i| [(i, 0, 0.5), (0, i, 1.0 / n as f64)]);
        Self::new(n).with(ring).with(spokes).with([(0, 0, -1.0)])
    }

    pub fn network(n: usize, links: usize, seed: u64) -> Self {
        let mut random = randoms(seed);
        let mut state = || (random().abs() * n as f64) as usize;
        Self::new(n).with((0..links * n).map(|_| (state(), state(), 0.1))).diagonal(-0.5)
    }

    /// Multiplies each value by 1 + `spread`·(a random number).
    pub fn varied(mut self, spread: f64, seed: u64) -> Self {
        let mut random = randoms(seed);
        self.values.iter_mut().for_each(|value| *value *= 1.0 + spread * random());
        self
    }

    pub fn with_absent(self) -> Self {
        let absent = ABSENT as usize;
        self.with([(absent, 0, f64::NAN), (0, absent, f64::NAN), (absent, absent, f64::NAN)])
    }

    pub fn structure(&self, form: Form) -> Structure {
        Structure::with_form(self.pattern.clone(), None, form).unwrap()
    }

    /// (I − J) x.
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let (Pattern { n, coordinates, .. }, mut b) = (&self.pattern, x.to_vec());
        for (&[row, column], value) in coordinates.iter().zip(&self.values) {
            b[row as usize] -= value * x[column as usize];
        }
        for term in self.values[coordinates.len()..].chunks(2 * n) {
            let sum: f64 = term[*n..].iter().zip(x).map(|(v, x)| v * x).sum();
            b.iter_mut().zip(term).for_each(|(b, u)| *b -= u * sum);
        }
        b
    }

    /// The solution for these values, and the sign of the determinant, by the dense LU.
    pub fn expected<S: Real>(&self, values: &[S], b: &[S]) -> (Vec<S>, S) {
        let Pattern { n, ref coordinates, .. } = self.pattern;
        let mut a: Vec<_> =
            (0..n * n).map(|at| S::constant(f64::from(at % (n + 1) == 0))).collect();
        for (at, &value) in coordinates.iter().zip(values).filter(|own| !own.0.contains(&ABSENT)) {
            a[at[0] as usize * n + at[1] as usize] -= value;
        }
        for term in values[coordinates.len()..].chunks(2 * n) {
            (0..n * n).for_each(|at| a[at] -= term[at / n] * term[n + at % n]);
        }
        let (mut x, mut pivots) = (b.to_vec(), b.to_vec());
        lu::factor(n, &mut a, &mut pivots);
        lu::solve(n, &a, &pivots, &mut x);
        (x, lu::sign(n, &a, &pivots))
    }

    /// The verdicts of `may_grow` and `grows` for the limit ½.
    pub fn growth(&self, form: Form) -> [f64; 2] {
        let drift = Some(self.pattern.clone());
        let matrix = &Structure::with_form(Self::new(self.pattern.n).pattern, drift, form).unwrap();
        let [mut pivots, mut spare] = [matrix.pivots(), matrix.spare()].map(|n| vec![f64::NAN; n]);
        let grows = matrix.grows(&self.values, 0.5, &mut spare);
        [matrix.may_grow(&mut self.values.clone(), 0.5, &mut pivots), grows]
    }
}

/// The solution and the sign. It is the second solve, in memory that held NaN.
pub fn solved<S: Real>(matrix: &Structure, values: &[S], b: &[S]) -> (Vec<S>, S) {
    let (mut entries, mut x) = (values.to_vec(), b.to_vec());
    let mut pivots = vec![S::constant(f64::NAN); matrix.pivots()];
    assert_eq!(matrix.entries(), entries.len());
    matrix.factor(&mut entries, &mut pivots);
    matrix.solve(&entries, &mut pivots, &mut vec![S::constant(1.0); b.len()], None);
    matrix.solve(&entries, &mut pivots, &mut x, None);
    (x, matrix.sign(&entries, &pivots))
}

pub fn side(n: usize, seed: u64) -> Vec<f64> {
    core::iter::repeat_with(randoms(seed)).take(n).collect()
}

#[track_caller]
pub fn assert_close(x: &[f64], expected: &[f64], tolerance: f64, name: impl core::fmt::Debug) {
    let size = expected.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
    for (x, expected) in x.iter().zip(expected) {
        assert!((x - expected).abs() <= tolerance * size, "{name:?}: {x}, not {expected}");
    }
}
