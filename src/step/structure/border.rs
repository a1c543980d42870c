//! A band B with a border of hubs and low-rank terms.
//!
//! Each term uvᵀ gets an unknown vᵀx, which is then one more hub. With the hubs' unknowns y,
//! Bx − Cy = b and Dy − Rx = c, so (D − RB⁻¹C) y = c + RB⁻¹b. The determinant is that of B times that of
//! this small matrix. Accuracy is lost where B is nearly singular, so each solve must be refined.

use super::Pattern;
use super::band::{Band, Minors};
use super::ordering::Arrangement;
use super::scatter::Scatter;
use super::vector::{add, cut, dot, set};
use crate::Real;
use crate::number::vectorized;
use crate::step::lu;

pub struct Border {
    band: Band,
    arrangement: Arrangement,
    /// The number of hubs and terms.
    width: usize,
    /// To the columns C, the rows R and the corner.
    scatter: Scatter,
}

impl Border {
    pub fn new(pattern: &Pattern, arrangement: Arrangement, band: Band) -> Self {
        let (n, inner) = (pattern.n, arrangement.inner);
        let width = n - inner + pattern.rank;
        let place = |[row, column]: [usize; 2]| match [row, column].map(|i| i.checked_sub(inner)) {
            [None, None] => None,
            [None, Some(k)] => Some(k * inner + row),
            [Some(k), None] => Some((width + k) * inner + column),
            [Some(i), Some(k)] => Some((2 * inner + i) * width + k),
        };
        let sparse = pattern.coordinates.iter().map(|&at| place(arrangement.of(at)?));
        let terms = (n..n + pattern.rank).flat_map(|term| {
            let states = arrangement.places.iter().map(|&place| place as usize);
            states.clone().map(move |i| [i, term]).chain(states.map(move |i| [term, i]))
        });
        let scatter = Scatter::new(sparse.chain(terms.map(place)));
        Self { band, arrangement, width, scatter }
    }

    /// The length of the memory beside the band's.
    pub fn memory_for(inner: usize, width: usize) -> u64 {
        let (inner, width) = (inner as u64, width as u64);
        (2 * inner + width + 2) * width + inner
    }

    /// C, R and the corner together, its pivots, a vector of all unknowns, and the band's memory.
    fn divide<'a, S>(&self, mut memory: &'a mut [S]) -> [&'a mut [S]; 4] {
        let (inner, width) = (self.arrangement.inner, self.width);
        let ([border], [pivots]) =
            (cut(&mut memory, (2 * inner + width) * width), cut(&mut memory, width));
        let ([x], [band]) = (cut(&mut memory, inner + width), cut(&mut memory, self.band.memory()));
        [border, pivots, x, band]
    }

    /// As [`Band::factor`]. Only the band's pivots are counted.
    #[inline(never)]
    pub fn factor<S: Real>(
        &self,
        entries: &[S],
        shift: S,
        pivoting: bool,
        memory: &mut [S],
    ) -> Minors<S> {
        let (inner, width) = (self.arrangement.inner, self.width);
        let [mut border, pivots, _, band] = self.divide(memory);
        let signs = self.band.factor(entries, shift, pivoting, band);
        self.scatter.assemble(entries, border);
        let ([columns, rows], corner) = (cut(&mut border, inner * width), border);
        vectorized!(S, {
            set!(corner, |entry| -entry);
            for (k, column) in columns.chunks_exact_mut(inner).enumerate() {
                self.band.solve(band, column);
                let is_hub = inner + k < self.arrangement.places.len();
                corner[k * width + k] += if is_hub { shift } else { S::constant(1.0) };
                for (i, row) in rows.chunks_exact(inner).enumerate() {
                    corner[i * width + k] -= dot(row, column);
                }
            }
            lu::factor(width, corner, pivots);
            Minors { determinant: signs.determinant * lu::sign(width, corner, pivots), ..signs }
        })
    }

    #[inline(never)]
    pub fn solve<S: Real>(&self, memory: &mut [S], b: &mut [S]) {
        let (Arrangement { places, inner }, width) = (&self.arrangement, self.width);
        let [mut border, pivots, unknowns, band] = self.divide(memory);
        let ([columns, rows], corner) = (cut(&mut border, inner * width), border);
        places.iter().zip(&*b).for_each(|(&place, &b)| unknowns[place as usize] = b);
        unknowns[b.len()..].fill(S::constant(0.0));
        let (x, y) = unknowns.split_at_mut(*inner);
        self.band.solve(band, x);
        y.iter_mut().zip(rows.chunks_exact(*inner)).for_each(|(y, row)| *y += dot(row, x));
        vectorized!(S, lu::solve(width, corner, pivots, y));
        y.iter().zip(columns.chunks_exact(*inner)).for_each(|(&y, column)| add(x, y, column));
        places.iter().zip(b).for_each(|(&place, b)| *b = unknowns[place as usize]);
    }
}
