//! Lévy areas by the algorithm of Mrongowius and Rößler (arXiv 2101.09542), jointly with the modes.
//!
//! On [0, 1], dW/ds = ΔW + √2 Σ (aᵣ cos 2πrs + bᵣ sin 2πrs) with independent standard normals. The
//! area between the bridges of processes j and k is Σ (aⱼᵣbₖᵣ − bⱼᵣaₖᵣ)/(2πr). It is cut after p
//! terms, and a normal with the variance of the rest stands in for the rest: the error falls as
//! 1/p. Each Legendre mode is linear in the same aᵣ and bᵣ, and its rest is exactly normal.

use core::f64::consts::{PI, SQRT_2};

use super::means::Modes;
use super::rows::{self, Rows};
use super::source::{NoiseSource, Variable};
use super::words::processes_in;

pub struct Fourier {
    /// The processes that have an area, each with the rows of its modes 1, 2, ….
    processes: Vec<(u16, Vec<usize>)>,
    /// Indices into `processes`.
    pairs: Vec<[usize; 2]>,
    /// For each term, its weight in the modes 1, 2, …: of bᵣ in odd ones, of aᵣ in even ones.
    weights: Vec<Vec<f64>>,
    /// The Cholesky factor of the covariance that the terms leave of the modes.
    rest: Vec<Vec<f64>>,
    /// The standard deviation that they leave of an area.
    rest_of_area: f64,
}

impl Fourier {
    /// Adds to `modes` those that lie below a used one, since the rests are drawn in turn.
    pub fn new(pairs: &[[u16; 2]], terms: usize, modes: &mut Modes) -> Self {
        let indices = processes_in(pairs.as_flattened());
        let processes: Vec<(u16, Vec<usize>)> = (indices.iter())
            .map(|&j| {
                let highest = modes.iter().filter(|mode| mode.0 == j).map(|mode| mode.1).max();
                (j, (1..=highest.unwrap_or(0)).map(|degree| modes.row(j, degree)).collect())
            })
            .collect();
        let degrees = processes.iter().map(|(_, rows)| rows.len()).max().unwrap_or(0);
        let weights: Vec<_> = (1..=terms).map(|r| legendre_weights(r, degrees)).collect();

        let mut rest = vec![vec![0.0; degrees]; degrees];
        for k in 0..degrees {
            for l in (k % 2..=k).step_by(2) {
                let whole = if k == l { 1.0 / (2 * k + 3) as f64 } else { 0.0 };
                let drawn: f64 = weights.iter().rev().map(|w| w[k] * w[l]).sum();
                let left = whole - drawn - (0..l).map(|i| rest[k][i] * rest[l][i]).sum::<f64>();
                rest[k][l] = match rest[l][l] {
                    _ if k == l => left.max(0.0).sqrt(),
                    // After many terms the rests of two modes are parallel, up to rounding.
                    pivot if pivot < 1e-7 => 0.0,
                    pivot => left / pivot,
                };
            }
        }
        let drawn: f64 = (1..=terms).rev().map(|r| 0.5 / (PI * r as f64).powi(2)).sum();
        let index = |j| indices.partition_point(|&k| k < j);
        let pairs = pairs.iter().map(|pair| pair.map(index)).collect();
        Self { processes, pairs, weights, rest, rest_of_area: (1.0 / 12.0 - drawn).sqrt() }
    }

    /// The rows of the table that [`draw`](Self::draw) works in.
    pub fn spare_rows(&self) -> usize {
        2 * self.processes.len()
    }

    /// The normals for one part, beside one for each mode and one for each pair.
    pub fn normals(&self) -> usize {
        self.spare_rows() * self.weights.len()
    }

    /// Takes modes that were drawn independently and makes them those of a path whose bridges have
    /// the `areas` that it writes, one row for each pair.
    #[inline(always)]
    pub fn draw(
        &self,
        source: &dyn NoiseSource,
        (first, part): (u64, u64),
        (h, len): (f64, usize),
        [modes, areas, spare]: [&mut Rows; 3],
    ) {
        for (_, mode_rows) in &self.processes {
            for (k, &row) in mode_rows.iter().enumerate().rev() {
                let sum = spare.row_mut(0, len);
                sum.fill(0.0);
                for l in (k % 2..=k).step_by(2) {
                    let c = self.rest[k][l] * ((2 * l + 3) as f64).sqrt();
                    rows::add(sum, c, modes.row(mode_rows[l], len));
                }
                modes.row_mut(row, len).copy_from_slice(sum);
            }
        }
        for (row, pair) in self.pairs.iter().enumerate() {
            let variable = Variable::Area { pair: pair.map(|i| self.processes[i].0), part };
            source.normals(variable, first, h * self.rest_of_area, areas.row_mut(row, len));
        }
        for (r, weights) in self.weights.iter().enumerate() {
            for (i, &(process, ref mode_rows)) in self.processes.iter().enumerate() {
                for sine in 0..2 {
                    let variable =
                        Variable::Fourier { process, index: (2 * r + sine) as u64, part };
                    source.normals(variable, first, h.sqrt(), spare.row_mut(2 * i + sine, len));
                }
                for (k, (&row, &weight)) in mode_rows.iter().zip(weights).enumerate() {
                    rows::add(modes.row_mut(row, len), weight, spare.row(2 * i + 1 - k % 2, len));
                }
            }
            let c = 0.5 / (PI * (r + 1) as f64);
            for (row, &[j, k]) in self.pairs.iter().enumerate() {
                let area = areas.row_mut(row, len);
                rows::add_product(area, c, spare.row(2 * j, len), spare.row(2 * k + 1, len));
                rows::add_product(area, -c, spare.row(2 * j + 1, len), spare.row(2 * k, len));
            }
        }
    }
}

/// √2 ∫Pₖ(2s − 1) e^(2πirs) ds = √2 (−1)ʳ iᵏ jₖ(πr) for k = 1, 2, …, by the recurrence of the
/// spherical Bessel functions jₖ. Each is real or imaginary, and this gives the part that it has.
fn legendre_weights(r: usize, degrees: usize) -> Vec<f64> {
    let x = PI * r as f64;
    let (mut lower, mut bessel) = (0.0, -1.0 / x);
    let weight = |k: usize| {
        let weight = SQRT_2 * if k % 4 < 2 { bessel } else { -bessel };
        (lower, bessel) = (bessel, (2 * k + 1) as f64 / x * bessel - lower);
        weight
    };
    (1..=degrees).map(weight).collect()
}
