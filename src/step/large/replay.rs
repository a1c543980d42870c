//! Derivatives from a tape, for a Jacobian with cuts.
//!
//! Jets would take a pass for each state to find the gradient of a sum. One sweep backwards does.

use bseries_data::Lookup;

use crate::Real;
use crate::number::tape::{Op, Tape};
use crate::number::vectorized;

/// A tape at one point.
pub struct Replay<'a, S> {
    tape: &'a Tape,
    /// The derivatives of each node by its two arguments.
    partials: &'a mut [[S; 2]],
    /// A number for each node: first its value, and then what a sweep leaves.
    pub numbers: &'a mut [S],
}

/// How many numbers a replay works in.
pub fn room(tape: &Tape) -> usize {
    3 * tape.nodes.len()
}

/// Zero if either is, so that a branch which is not taken makes no NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
fn product<S: Real>(a: S, b: S) -> S {
    let plain = a * b;
    if (plain * 0.0).vanishes() {
        return plain;
    }
    S::constant(0.0).if_less(b.abs(), a.strong_mul(b), b.strong_mul(a))
}

impl<'a, S: Real> Replay<'a, S> {
    /// `room` begins with the values of the inputs.
    #[inline(never)]
    pub fn new(tape: &'a Tape, tables: &[Lookup<'_>], room: &'a mut [S]) -> Self {
        let (values, partials) = room.split_at_mut(tape.nodes.len());
        let partials = &mut partials.as_chunks_mut().0[..values.len()];
        vectorized!(S, {
            let one = S::constant(1.0);
            for (at, &node) in tape.nodes.iter().enumerate().skip(tape.inputs) {
                if node.op == Op::Constant {
                    values[at] = S::constant(node.constant());
                    continue;
                }
                let (a, b) = (values[node.arguments()[0]], values[node.arguments()[1]]);
                (values[at], partials[at]) = match node.op {
                    Op::Add => (a + b, [one, one]),
                    Op::Sub => (a - b, [one, -one]),
                    Op::Mul => (a * b, [b, a]),
                    _ => tape.linearise(tables, node, values),
                };
            }
        });
        Self { tape, partials, numbers: values }
    }

    /// Given the rates at which the inputs move, finds those of all nodes. The `cuts` stay at rest, but
    /// for the one that is `moved`.
    #[inline(never)]
    pub fn forwards(&mut self, cuts: &[u32], moved: Option<u32>) {
        vectorized!(S, {
            let (rates, mut cuts) = (&mut *self.numbers, cuts.iter().peekable());
            for (at, node) in self.tape.nodes.iter().enumerate().skip(self.tape.inputs) {
                rates[at] = if !node.moves {
                    S::constant(0.0)
                } else if let Some(&cut) = cuts.next_if_eq(&&(at as u32)) {
                    S::constant(f64::from(moved == Some(cut)))
                } else {
                    let ([a, b], [p, q]) = (node.arguments(), self.partials[at]);
                    product(rates[a], p) + product(rates[b], q)
                };
            }
        });
    }

    /// Finds the derivative of a node by each input.
    #[inline(never)]
    pub fn backwards(&mut self, root: u32) {
        vectorized!(S, {
            let slopes = &mut self.numbers[..=root as usize];
            slopes.fill(S::constant(0.0));
            slopes[root as usize] = S::constant(1.0);
            for at in (self.tape.inputs..slopes.len()).rev() {
                let (node, slope) = (self.tape.nodes[at], slopes[at]);
                if node.moves {
                    let ([a, b], [p, q]) = (node.arguments(), self.partials[at]);
                    slopes[a] += product(slope, p);
                    slopes[b] += product(slope, q);
                }
            }
        });
    }
}
