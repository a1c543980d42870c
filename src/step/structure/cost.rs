//! What each form would cost, and the choice between them.

use super::band::Band;
use super::border::Border;
use super::ordering::Narrowed;
use super::sparse::Sparse;
use super::{Form, Oversize, Pattern, krylov, refine};

/// The most bytes that the entries and the solver of one path may take, in `f64`.
pub const LIMIT: u64 = 4 << 30;

/// The products with the matrix that Krylov's method is taken to need in a step. An easy matrix needs
/// half, and a stiff one many times more, which a direct solver is safe from.
const PRODUCTS: f64 = 120.0;

pub struct Cost {
    pub form: Form,
    /// Multiplications for each state in a step, where starting a loop counts as several.
    pub time: f64,
    /// How many numbers the solver needs beside the entries.
    pub memory: f64,
}

impl Cost {
    pub fn dense(pattern: &Pattern) -> Self {
        let n = pattern.n as f64;
        let time = n * (n / 3.0 + 2.0 + pattern.rank as f64);
        Self { form: Form::Dense, time, memory: n * (n + 2.0) }
    }

    /// With a border of this `width`.
    pub fn banded(n: usize, order: &Narrowed, is_ring: bool, width: usize) -> Self {
        let (inner, reach) = (order.places.len(), if is_ring { 0.0 } else { order.reach as f64 });
        let mut time = reach * (reach + 8.0);
        let mut memory = Band::memory_for(inner, order.reach, is_ring);
        if width > 0 {
            let wide = width as f64;
            time += wide * (wide + 4.0 * reach + 8.0) + wide.powi(3) / 3.0 / n as f64;
            memory += Border::memory_for(inner, width) + n as u64 * (1 + refine::VECTORS) as u64;
        }
        Self { form: Form::Banded, time, memory: memory as f64 }
    }

    pub fn krylov(sparse: &Sparse) -> Self {
        let (n, product) =
            (sparse.n as f64, sparse.entries() as f64 + 4.0 * sparse.singles() as f64);
        let memory = n * (1 + krylov::VECTORS) as f64 + 1.0;
        Self { form: Form::Krylov, time: PRODUCTS * (product / n + 10.0), memory }
    }
}

fn bytes(pattern: &Pattern, memory: f64) -> u64 {
    let terms = 2.0 * pattern.n as f64 * pattern.rank as f64;
    ((pattern.coordinates.len() as f64 + terms + memory) * 8.0) as u64
}

/// Refuses a solver whose `memory` is too much.
pub fn fit(pattern: &Pattern, memory: f64) -> Result<(), Oversize> {
    let bytes = bytes(pattern, memory);
    if bytes > LIMIT { Err(Oversize { bytes, limit: LIMIT }) } else { Ok(()) }
}

/// The fastest form that fits. If none does, the error has the memory of the smallest.
pub fn least(pattern: &Pattern, costs: [Cost; 3], forced: Option<Form>) -> Result<Cost, Oversize> {
    let allowed = costs.into_iter().filter(|cost| forced.is_none_or(|form| form == cost.form));
    let best =
        allowed.min_by_key(|cost| (bytes(pattern, cost.memory).max(LIMIT), cost.time as u64));
    let best = best.expect("each form has a cost");
    fit(pattern, best.memory).map(|()| best)
}
