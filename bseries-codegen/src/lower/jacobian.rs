//! Derivatives by the state: the Newton matrix, and the growth of the drift.

use bseries_core::Tree;

use super::differentials::Differentials;
use super::part::SMALL_GRAPH;
use super::slots::Slots;
use super::{Refusal, check_graph};
use crate::graph::{Direction, Function, Graph, Kind, Map, Node, Variable, has};
use crate::limits::MATRIX_ENTRIES;
use crate::model::Vector;

/// The nonzero entries of `factor` times the Jacobian of `slots`, at their slots in the Newton matrix.
pub fn jacobian(
    graph: &mut Graph,
    n: usize,
    slots: &Vector,
    factor: i64,
) -> Result<Vector, Refusal> {
    let mut entries = Vec::new();
    for &(row, node) in slots {
        for variable in graph.reach(&[node], |node| graph.has(node, has::STATE)) {
            if let Kind::Variable(Variable::State(column)) = *graph.kind(variable) {
                entries.push((row, node, column));
            }
        }
        if entries.len() > MATRIX_ENTRIES {
            return Err(Refusal::WrittenOut(format!(
                "has more than {MATRIX_ENTRIES} entries in its Newton matrix that are not zero"
            )));
        }
    }
    let (mut directions, mut slopes) = (Map::<usize, Direction>::default(), Vec::new());
    for (row, node, column) in entries {
        let unit = || Direction::new(graph, [(Variable::State(column), Node::ONE)]);
        let slope = directions.entry(column).or_insert_with(unit).derivative(graph, node);
        slopes.push((Slots(n).entry(row, column), graph.scale(slope, factor.into())));
        check_graph(graph)?;
    }
    Ok(slopes)
}

/// Adds I − G′ to G.
fn with_jacobian(graph: &mut Graph, n: usize, mut slots: Vector) -> Result<Vector, Refusal> {
    slots.extend(jacobian(graph, n, &slots, -1)?);
    for diagonal in (0..n).map(|i| Slots(n).entry(i, i)) {
        match slots.iter_mut().find(|slot| slot.0 == diagonal) {
            Some(slot) => slot.1 = graph.sum([Node::ONE, slot.1]),
            None => slots.push((diagonal, Node::ONE)),
        }
    }
    Ok(slots)
}

/// The same for some equal forms. With a large graph, only the first is kept.
pub fn with_jacobians(
    differentials: &mut Differentials,
    forms: Vec<Vector>,
) -> Result<Vec<Vector>, Refusal> {
    let mut kept = Vec::new();
    for form in forms {
        if kept.is_empty() || differentials.graph.size() <= SMALL_GRAPH {
            kept.push(with_jacobian(&mut differentials.graph, differentials.states.len(), form)?);
        }
    }
    Ok(kept)
}

/// h times the greatest ∂g₀ᵢ/∂xᵢ: how fast a state can amplify itself, in any units.
pub fn growth(differentials: &mut Differentials) -> Node {
    let (drift, graph) = (differentials.value(&Tree::leaf(0)), &mut differentials.graph);
    let mut greatest = None;
    for &(i, node) in drift.iter() {
        let slope =
            Direction::new(graph, [(Variable::State(i), Node::ONE)]).derivative(graph, node);
        greatest = Some(greatest.map_or(slope, |other| graph.call(Function::Max, &[other, slope])));
    }
    let h = graph.variable(Variable::Step);
    graph.times(h, greatest.unwrap_or(Node::ZERO))
}
