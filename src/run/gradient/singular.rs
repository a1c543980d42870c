//! Finds the parameters at whose values something has an infinite slope, as √D has at 0.
//!
//! What such a root multiplies is often zero there, and so hides it. The mean may still move in proportion to D.

use bseries_data::Lookup;

use super::transpose::needed;
use crate::number::tape::{Op, Tape};

/// The first inputs of `tape` have these `values`, and the others are not known. Returns whether each of the first is
/// singular.
pub fn singular(tape: &Tape, tables: &[Lookup<'_>], values: &[f64]) -> Vec<bool> {
    let (is_needed, count) = (needed(tape), values.len());
    let (mut values, mut is_known) = (values.to_vec(), vec![true; count]);
    values.resize(tape.nodes.len(), 0.0);
    is_known.resize(tape.nodes.len(), false);
    let mut is_singular = vec![false; tape.nodes.len()];
    let nodes = || tape.nodes.iter().enumerate().skip(tape.inputs).filter(|own| is_needed[own.0]);
    for (at, &node) in nodes() {
        if node.op == Op::Constant {
            (values[at], is_known[at]) = (node.constant(), true);
        } else if tape.operands(node).iter().all(|&own| is_known[own as usize]) {
            let partials;
            ((values[at], partials), is_known[at]) = (tape.linearise(tables, node, &values), true);
            for (argument, partial) in node.arguments().into_iter().zip(partials) {
                is_singular[argument] |= values[at].is_finite() && partial.is_infinite();
            }
        }
    }
    for (at, node) in nodes().rev().filter(|own| own.1.moves) {
        node.arguments().into_iter().for_each(|argument| is_singular[argument] |= is_singular[at]);
    }
    is_singular.truncate(count);
    is_singular
}
