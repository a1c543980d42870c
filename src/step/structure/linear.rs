//! The solver of one pattern: which form it gets, and how the pieces of that form work together.

use super::band::Band;
use super::border::Border;
use super::cost::{self, Cost};
use super::ordering::{Arrangement, narrow};
use super::ring::Ring;
use super::scatter::Scatter;
use super::sparse::{Operator, Sparse};
use super::vector::{add, cut, less, select, set};
use super::{ABSENT, Form, Oversize, Pattern, krylov, refine};
use crate::Real;
use crate::number::vectorized;
use crate::step::{growth, lu};

enum Pieces {
    Dense(Scatter),
    Band(Band),
    Border(Border),
    Krylov,
}

pub struct Linear {
    pub sparse: Sparse,
    pieces: Pieces,
    /// The length of the memory that each method needs.
    pub memory: usize,
}

impl Linear {
    /// Takes the cheapest form that fits, unless one is `forced`.
    pub fn new(pattern: &Pattern, forced: Option<Form>) -> Result<Self, Oversize> {
        let n = pattern.n;
        // No form takes less, and below the limit every index fits in 32 bits.
        cost::fit(pattern, 3.0 * n as f64)?;
        let (sparse, arrangement) = (Sparse::new(pattern), Arrangement::hubs_last(pattern));
        let iterating = Cost::krylov(&sparse);
        let most = if forced == Some(Form::Banded) { n } else { iterating.time.sqrt() as usize };
        let order = narrow(pattern, &arrangement, most);
        let ring = Ring::new(arrangement.inner, arrangement.inner(pattern));
        let width = n - arrangement.inner + pattern.rank;
        let banded = Cost::banded(n, &order, ring.is_some(), width);
        let costs = [banded, Cost::dense(pattern), iterating];
        let Cost { form, memory, .. } = cost::least(pattern, costs, forced)?;
        let by_rows =
            |at: &[u32; 2]| (!at.contains(&ABSENT)).then(|| at[0] as usize * n + at[1] as usize);
        let pieces = match form {
            Form::Krylov => Pieces::Krylov,
            Form::Dense => Pieces::Dense(Scatter::new(pattern.coordinates.iter().map(by_rows))),
            Form::Banded => match Band::new(order, arrangement.inner(pattern), ring) {
                band if width == 0 => Pieces::Band(band),
                band => Pieces::Border(Border::new(pattern, arrangement, band)),
            },
        };
        Ok(Self { sparse, pieces, memory: memory as usize })
    }

    pub fn form(&self) -> Form {
        match self.pieces {
            Pieces::Dense(_) => Form::Dense,
            Pieces::Band(_) | Pieces::Border(_) => Form::Banded,
            Pieces::Krylov => Form::Krylov,
        }
    }

    /// Writes all of J to the start of `memory`, row by row, and returns it and the rest.
    fn dense<'a, S: Real>(
        &self,
        scatter: &Scatter,
        entries: &[S],
        memory: &'a mut [S],
    ) -> (&'a mut [S], &'a mut [S]) {
        let (matrix, rest) = memory.split_at_mut(self.sparse.n.pow(2));
        scatter.assemble(entries, matrix);
        for (u, v) in self.sparse.terms(entries) {
            matrix.chunks_exact_mut(u.len()).zip(u).for_each(|(row, &u)| add(row, u, v));
        }
        (matrix, rest)
    }

    /// Factorises I − J, and returns the sign of its determinant.
    #[inline(never)]
    pub fn factor<S: Real>(&self, entries: &[S], memory: &mut [S]) -> S {
        let (sparse, n, one) = (&self.sparse, self.sparse.n, S::constant(1.0));
        match &self.pieces {
            Pieces::Dense(scatter) => vectorized!(S, {
                let (matrix, pivots) = self.dense(scatter, entries, memory);
                for (i, row) in matrix.chunks_exact_mut(n).enumerate() {
                    set!(row, |entry| -entry);
                    row[i] += one;
                }
                lu::factor(n, matrix, pivots);
                lu::sign(n, matrix, pivots)
            }),
            Pieces::Band(band) => band.factor(entries, one, true, memory).determinant,
            Pieces::Border(border) => {
                sparse.diagonal(entries, one, &mut memory[..n]);
                border
                    .factor(entries, one, true, &mut memory[(1 + refine::VECTORS) * n..])
                    .determinant
            }
            Pieces::Krylov => self.krylov_sign(entries, one, memory),
        }
    }

    fn krylov_sign<S: Real>(&self, entries: &[S], shift: S, memory: &mut [S]) -> S {
        let (sparse, (diagonal, memory)) = (&self.sparse, memory.split_at_mut(self.sparse.n));
        sparse.diagonal(entries, shift, diagonal);
        krylov::factor(Operator { sparse, entries, diagonal }, memory)
    }

    #[inline(never)]
    pub fn solve<S: Real>(
        &self,
        entries: &[S],
        mut memory: &mut [S],
        b: &mut [S],
        motion: Option<&[S]>,
    ) {
        let (sparse, n) = (&self.sparse, self.sparse.n);
        match &self.pieces {
            Pieces::Dense(_) => vectorized!(S, lu::solve(n, memory, &memory[n * n..], b)),
            Pieces::Band(band) => band.solve(memory, b),
            Pieces::Border(border) => {
                let ([diagonal], [vectors]) =
                    (cut(&mut memory, n), cut(&mut memory, refine::VECTORS * n));
                refine::solve(
                    Operator { sparse, entries, diagonal },
                    (b, motion),
                    vectors,
                    &mut |b, _, _| {
                        border.solve(memory, b);
                        S::constant(0.0)
                    },
                );
            }
            Pieces::Krylov => {
                let [diagonal] = cut(&mut memory, n);
                krylov::solve(Operator { sparse, entries, diagonal }, (b, motion), memory);
            }
        }
    }

    /// A verdict that is never wrongly 0. Gershgorin's discs clear diffusion and upwind advection. They
    /// do not clear waves or fourth derivatives, which are left to [`grows`](Self::grows).
    #[inline(never)]
    pub fn may_grow<S: Real>(&self, entries: &[S], limit: S, memory: &mut [S]) -> S {
        if let Pieces::Dense(scatter) = &self.pieces {
            let matrix = self.dense(scatter, entries, memory).0;
            return vectorized!(S, growth::may_exceed(self.sparse.n, matrix, limit));
        }
        let (margins, scratch) = memory.split_at_mut(self.sparse.n);
        let radii = &mut scratch[..self.sparse.n];
        self.sparse.diagonal(entries, limit, margins);
        self.sparse.radii(entries, radii);
        less(S::constant(0.5), self.sparse.exceeds(entries, margins, radii))
    }

    /// The length of the memory that [`grows`](Self::grows) needs.
    pub fn spare(&self) -> usize {
        self.memory + if self.form() == Form::Dense { growth::spare(self.sparse.n) } else { 0 }
    }

    /// A verdict that finds a state that amplifies itself. In a band it finds a real mode by the minors, as
    /// for a dense matrix, and with Krylov's method by what [`krylov::factor`] sees. Neither finds a
    /// growing oscillation.
    #[inline(never)]
    pub fn grows<S: Real>(&self, entries: &[S], limit: S, memory: &mut [S]) -> S {
        let (sparse, zero) = (&self.sparse, S::constant(0.0));
        let found = match &self.pieces {
            Pieces::Dense(scatter) => {
                let (matrix, spare) = self.dense(scatter, entries, memory);
                return vectorized!(S, growth::exceeds(sparse.n, matrix, limit, spare));
            }
            Pieces::Band(band) => band.factor(entries, limit, false, memory).negative,
            Pieces::Border(border) => {
                // Each low-rank term that inhibits may hold down one mode of the band.
                let signs = border.factor(entries, limit, false, memory);
                let held = select(sparse.inhibits(entries), S::constant(sparse.rank as f64), zero);
                less(held, signs.negative) + less(signs.determinant, zero)
            }
            Pieces::Krylov => less(self.krylov_sign(entries, limit, memory), zero),
        };
        less(S::constant(0.5), found + sparse.amplifies(entries, limit, memory))
    }
}
