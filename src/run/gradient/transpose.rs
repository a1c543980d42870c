//! The transpose of a tape: from the slopes of a result by its outputs, to the slopes by its inputs.

use bseries_data::Lookup;

use crate::Real;
use crate::number::Trace;
use crate::number::tape::{Op, Tape};

/// An input whose slope is wanted.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub input: usize,
    /// The input that holds its slope so far, if that is to be added to.
    pub so_far: Option<usize>,
}

/// The nodes that the outputs need.
pub fn needed(tape: &Tape) -> Vec<bool> {
    let mut is_needed = vec![false; tape.nodes.len()];
    tape.outputs.iter().for_each(|&output| is_needed[output as usize] = true);
    for (at, node) in tape.nodes.iter().enumerate().skip(tape.inputs).rev() {
        if is_needed[at] && node.op != Op::Constant {
            tape.operands(*node).into_iter().for_each(|operand| is_needed[operand as usize] = true);
        }
    }
    is_needed
}

/// A tape with the same inputs, of which the `seeds` are the slopes by each output. `None` if it has more than `most` nodes.
///
/// A branch that is not taken has the slope zero, and may have any value. So below any function but a sum or a
/// product, a zero wins each product. If the seeds `may_mask`, that holds from them on.
pub fn transpose(
    (tape, tables): (&Tape, &[Lookup<'_>]),
    (seeds, may_mask): (&[usize], bool),
    wanted: &[Wanted],
    most: usize,
) -> Option<Tape> {
    let (is_needed, zero) = (needed(tape), Trace::Known(0.0));
    let nodes = || tape.nodes.iter().enumerate().skip(tape.inputs).filter(|own| is_needed[own.0]);
    Trace::record_within(
        most,
        &mut core::iter::repeat_n(false, tape.inputs),
        tables,
        &mut |inputs| {
            let mut values = inputs.to_vec();
            values.resize(tape.nodes.len(), zero);
            for (at, &node) in nodes() {
                values[at] = match node.op {
                    Op::Constant => Trace::Known(node.constant()),
                    _ => tape.evaluate(
                        tables,
                        node,
                        tape.operands(node).map(|own| values[own as usize]),
                    ),
                };
            }
            let (mut slopes, mut is_masked) =
                (vec![zero; values.len()], vec![may_mask; values.len()]);
            for own in wanted {
                slopes[own.input] = own.so_far.map_or(zero, |slot| inputs[slot]);
            }
            for (&output, &seed) in tape.outputs.iter().zip(seeds) {
                slopes[output as usize] += inputs[seed];
            }
            for (at, &node) in nodes().rev().filter(|own| own.1.moves) {
                let ([a, b], slope) = (node.arguments(), slopes[at]);
                let masks = is_masked[at] || !matches!(node.op, Op::Add | Op::Sub | Op::Mul);
                let times =
                    |partial| if masks { slope.strong_mul(partial) } else { slope * partial };
                let terms = match node.op {
                    Op::Add | Op::Sub => [slope; 2],
                    Op::Mul => [values[b], values[a]].map(times),
                    Op::Select => {
                        let condition = values[node.operands[2] as usize];
                        [[slope, zero], [zero, slope]]
                            .map(|[a, b]| Op::Select.apply([a, b, condition]))
                    }
                    _ => tape.linearise(tables, node, &values).1.map(times),
                };
                slopes[a] += terms[0];
                slopes[b] =
                    if node.op == Op::Sub { slopes[b] - terms[1] } else { slopes[b] + terms[1] };
                is_masked[a] |= masks;
                is_masked[b] |= masks;
            }
            wanted.iter().map(|own| slopes[own.input]).collect()
        },
    )
}
