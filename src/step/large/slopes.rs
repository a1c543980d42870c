//! The Jacobian of a function of the state: its pattern once for a run, and its entries in each step.
//!
//! States of one colour share no row, so one pass gives all their columns.

use bseries_data::Lookup;

use super::lists::Lists;
use super::replay::{self, Replay};
use super::sparsity::Sparsity;
use crate::Real;
use crate::number::tape::Tape;
use crate::number::{Jet, Trace, vectorized};
use crate::step::across::{greater, greatest};
use crate::step::generic::lift;
use crate::step::orders::{D, as_jets};
use crate::step::phases::At;
use crate::step::structure::Pattern;

/// A function from states to states, within a step.
pub trait Map: Copy {
    const STATES: usize;
    /// How many of the step's constants and integrals it reads, and how many numbers it works in.
    const CONSTANTS: usize;
    const INTEGRALS: usize;
    const ROOM: usize;
    /// How many values of [`At::solve`] it has a formula for.
    const SOLVES: usize;

    fn apply<S: Real>(self, at: At<'_, S>, out: &mut [S], room: &mut [S]);
}

/// The tape of a map. Its inputs are the state, the two times, `solve`, the constants and the integrals.
pub fn record<G: Map>(
    map: G,
    tables: &[Lookup<'_>],
    moves: impl Fn(usize) -> bool,
) -> Option<Tape> {
    let inputs = 0..G::STATES + 3 + G::CONSTANTS + G::INTEGRALS;
    Trace::record(&mut inputs.map(|i| i < G::STATES && moves(i)), tables, &mut |inputs| {
        let (state, rest) = inputs.split_at(G::STATES);
        let (&[t, t_next, chosen], rest) = rest.split_first_chunk().expect("they are inputs");
        let (constants, integrals) = rest.split_at(G::CONSTANTS);
        let zeros = |len| vec![Trace::constant(0.0); len];
        let (mut room, mut all) = (zeros(G::ROOM), Vec::new());
        for solve in 0..G::SOLVES {
            let mut out = zeros(G::STATES);
            map.apply(
                At { t, t_next, constants, state, integrals, tables, solve },
                &mut out,
                &mut room,
            );
            for (out, &earlier) in out.iter_mut().zip(&all) {
                *out = chosen.if_less(Trace::constant(solve as f64), earlier, *out);
            }
            all = out;
        }
        all
    })
}

/// The passes that find some entries of a Jacobian.
#[derive(Default)]
struct Rounds {
    /// The states of each colour, and the entries that their pass gives.
    states: Lists,
    entries: Lists,
    /// The row of each of those, in the same order.
    rows: Vec<u32>,
}

impl Rounds {
    fn new(colours: &[u32], coordinates: impl Iterator<Item = [u32; 2]> + Clone) -> Self {
        let count = colours.iter().max().map_or(0, |&last| last as usize + 1);
        let rows = coordinates.map(|[row, column]| [colours[column as usize], row]);
        Self {
            states: Lists::grouped(count, (0..).zip(colours).map(|(state, &own)| [own, state])),
            entries: Lists::grouped(count, (0..).zip(rows.clone()).map(|(k, [own, _])| [own, k])),
            rows: Lists::grouped(count, rows).members,
        }
    }

    /// The passes for the whole diagonal. A state need only differ in colour from those that its row reads.
    fn diagonal(coordinates: &[[u32; 2]], n: usize) -> Self {
        let members = coordinates.iter().filter(|at| at[0] != at[1]).flatten().copied();
        let members = Vec::from_iter(members);
        let pairs = Lists { bounds: (0..=members.len()).step_by(2).collect(), members };
        Self::new(&pairs.colour(n), (0..n as u32).map(|i| [i, i]))
    }

    /// Each entry that a colour gives, with its row.
    #[inline(always)]
    fn given_by(&self, colour: usize) -> impl Iterator<Item = (usize, usize)> {
        let rows = &self.rows[self.entries.bounds[colour]..];
        self.entries
            .get(colour)
            .iter()
            .zip(rows)
            .map(|(&entry, &row)| (entry as usize, row as usize))
    }
}

pub struct Slopes {
    all: Rounds,
    /// Empty unless the diagonal was asked for.
    diagonal: Rounds,
    cuts: Vec<u32>,
    /// Empty without cuts.
    tape: Tape,
    /// How many numbers of memory the passes need.
    pub room: usize,
}

impl Slopes {
    /// `None` if the pattern has too many entries. [`greatest`](Self::greatest) needs the `diagonal`.
    pub fn new<G: Map>(map: G, tables: &[Lookup<'_>], diagonal: bool) -> Option<(Self, Pattern)> {
        let jets = 2 * (2 * G::STATES + G::CONSTANTS + G::INTEGRALS + G::ROOM);
        Self::of(record(map, tables, |_| true), [G::STATES, jets], diagonal)
    }

    fn of(tape: Option<Tape>, [n, jets]: [usize; 2], diagonal: bool) -> Option<(Self, Pattern)> {
        let Sparsity { rows, cuts } =
            tape.as_ref().map_or_else(|| Sparsity::full(n), Sparsity::of)?;
        let tape = tape.filter(|_| !cuts.is_empty()).unwrap_or_default();
        let (colours, rank) = (rows.colour(n), cuts.len());
        // The solvers are fastest on entries that follow each other along a diagonal.
        let diagonals = Lists::grouped(2 * n, rows.pairs().map(|[i, j]| [j + n as u32 - i, i]));
        let coordinates = Vec::from_iter(diagonals.pairs().map(|[k, i]| [i, k + i - n as u32]));
        drop((rows, diagonals));
        let slopes = Self {
            all: Rounds::new(&colours, coordinates.iter().copied()),
            diagonal: if diagonal { Rounds::diagonal(&coordinates, n) } else { Rounds::default() },
            room: if rank == 0 { jets } else { replay::room(&tape) }
                + if diagonal { n + 2 * rank * n } else { 0 },
            cuts,
            tape,
        };
        Some((slopes, Pattern { n, coordinates, rank }))
    }

    /// Writes the Jacobian of the `map` that these were made of, as its [`Pattern`] has it.
    #[inline(always)]
    pub fn fill<G: Map, S: Real>(&self, map: G, at: At<'_, S>, entries: &mut [S], room: &mut [S]) {
        self.take(&self.all, map, at, [entries, room]);
    }

    /// The greatest number on its diagonal, or 0.
    #[inline(never)]
    pub fn greatest<G: Map, S: Real>(&self, map: G, at: At<'_, S>, room: &mut [S]) -> S {
        let (entries, room) = room.split_at_mut((1 + 2 * self.cuts.len()) * G::STATES);
        self.take(&self.diagonal, map, at, [entries, room]);
        let (diagonal, terms) = entries.split_at_mut(G::STATES);
        vectorized!(S, {
            for term in terms.chunks_exact(2 * G::STATES) {
                for ((own, &u), &v) in diagonal.iter_mut().zip(term).zip(&term[G::STATES..]) {
                    *own = u.mul_add(v, *own);
                }
            }
            greatest!(Real::constant(0.0), |so_far, diagonal| greater(so_far, diagonal))
        })
    }

    /// Writes the entries of `rounds`, and after them u and v of each cut.
    #[inline(never)]
    fn take<G: Map, S: Real>(
        &self,
        rounds: &Rounds,
        map: G,
        at: At<'_, S>,
        [entries, room]: [&mut [S]; 2],
    ) {
        let (state, constants, integrals) =
            (&at.state[..G::STATES], &at.constants[..G::CONSTANTS], &at.integrals[..G::INTEGRALS]);
        if !self.cuts.is_empty() {
            return self.take_from_tape(
                rounds,
                At { state, constants, integrals, ..at },
                entries,
                room,
            );
        }
        vectorized!(S, {
            let mut room = as_jets::<D<1>, S>(room);
            let (constants, integrals) = (lift(constants, &mut room), lift(integrals, &mut room));
            let (jets, (t, t_next)) =
                (lift(state, &mut room), (Jet::lift(at.t), Jet::lift(at.t_next)));
            let ((out, room), At { tables, solve, .. }) = (room.split_at_mut(G::STATES), at);
            for colour in 0..rounds.states.count() {
                let states = rounds.states.get(colour);
                for &i in states {
                    jets[i as usize] = Jet::new(state[i as usize], [S::constant(1.0)]);
                }
                map.apply(
                    At { t, t_next, constants, state: jets, integrals, tables, solve },
                    out,
                    room,
                );
                for (entry, row) in rounds.given_by(colour) {
                    entries[entry] = out[row].coefficients()[0];
                }
                for &i in states {
                    jets[i as usize] = Jet::lift(state[i as usize]);
                }
            }
        });
    }

    #[inline(never)]
    fn take_from_tape<S: Real>(
        &self,
        rounds: &Rounds,
        at: At<'_, S>,
        entries: &mut [S],
        room: &mut [S],
    ) {
        let (Self { tape, cuts, .. }, n, zero) = (self, at.state.len(), S::constant(0.0));
        let mut place = 0;
        for inputs in
            [at.state, &[at.t, at.t_next, S::constant(at.solve as f64)], at.constants, at.integrals]
        {
            room[place..][..inputs.len()].copy_from_slice(inputs);
            place += inputs.len();
        }
        let mut replay = Replay::new(tape, at.tables, room);
        let (sparse, terms) = entries.split_at_mut(rounds.rows.len());
        for colour in 0..rounds.states.count() {
            replay.numbers[..tape.inputs].fill(zero);
            rounds
                .states
                .get(colour)
                .iter()
                .for_each(|&i| replay.numbers[i as usize] = S::constant(1.0));
            replay.forwards(cuts, None);
            for (entry, row) in rounds.given_by(colour) {
                sparse[entry] = replay.numbers[tape.outputs[row] as usize];
            }
        }
        for (&cut, term) in cuts.iter().zip(terms.chunks_exact_mut(2 * n)) {
            let (u, v) = term.split_at_mut(n);
            replay.numbers[..tape.inputs].fill(zero);
            replay.forwards(cuts, Some(cut));
            u.iter_mut()
                .zip(&tape.outputs)
                .for_each(|(u, &node)| *u = replay.numbers[node as usize]);
            replay.backwards(cut);
            v.copy_from_slice(&replay.numbers[..n]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const N: usize = 300;

    /// The colours, the rank and the sparse entries of a ring with something added to each row.
    fn shape(more: impl Fn(&[Trace], &mut [Trace])) -> [usize; 3] {
        let tape = Trace::record(&mut [true; N].into_iter(), &[], &mut |x| {
            let mut out =
                Vec::from_iter((0..N).map(|i| x[(i + N - 1) % N] * x[i] - x[(i + 1) % N]));
            more(x, &mut out);
            out
        });
        let (slopes, pattern) = Slopes::of(tape, [N, 0], false).unwrap();
        [slopes.all.states.count(), pattern.rank, pattern.coordinates.len()]
    }

    #[test]
    fn sums_and_hubs_keep_a_ring_sparse() {
        let sum = |x: &[Trace]| x.iter().map(|x| x.sin()).sum::<Trace>();
        let field = |x: &[Trace], out: &mut [Trace]| {
            let field = sum(x);
            out.iter_mut().zip(x).for_each(|(out, &x)| *out += (x * field).exp());
        };
        assert_eq!(shape(|_, _| {}), [3, 0, 3 * N]);
        assert_eq!(
            shape(|x, out| out[7] += x[90] * 0.0 + x[91].if_less(x[92], x[7], -x[7])),
            [3, 0, 3 * N]
        );
        assert_eq!(shape(field), [3, 1, 3 * N]);
        assert_eq!(shape(|x, out| out[7] += sum(x)), [4, 1, 3 * N - 3]);
        assert_eq!(shape(|x, out| out.iter_mut().for_each(|out| *out += sum(x))), [N, 0, N * N]);
    }

    #[test]
    fn work_on_another_thread_makes_the_pattern_full() {
        let elsewhere = |x: &[Trace], out: &mut [Trace]| {
            std::thread::scope(|scope| scope.spawn(|| out[0] = x[5] * x[9]).join().unwrap());
        };
        assert_eq!(shape(elsewhere), [N, 0, N * N]);
    }
}
