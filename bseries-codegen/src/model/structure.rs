//! What can be read off a model's coefficients: the class of its noise, and its smoothness.

use std::collections::{BTreeMap, BTreeSet};

use bseries_core::{NoiseClass, Rational};

use super::{Vector, nodes};
use crate::graph::{
    Direction, Expander, Function, Graph, Interval, Kind, Node, Ranges, Variable, has,
};

/// The narrowest class that these diffusions can be shown to be in.
pub fn class(graph: &Graph, diffusions: &[Vector]) -> NoiseClass {
    if !nodes(diffusions.iter().flatten()).iter().any(|&node| graph.has(node, has::STATE)) {
        return NoiseClass::Additive;
    }
    let mut drivers: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (j, diffusion) in diffusions.iter().enumerate() {
        diffusion.iter().for_each(|(state, _)| drivers.entry(*state).or_default().push(j));
    }
    // The pairs where one process drives a state that the other's coefficient reads.
    let mut pairs = BTreeSet::new();
    for (j, diffusion) in diffusions.iter().enumerate() {
        for node in graph.reach(&nodes(diffusion), |node| graph.has(node, has::STATE)) {
            if let Kind::Variable(Variable::State(i)) = *graph.kind(node) {
                let others = drivers.get(&i).into_iter().flatten().filter(|&&k| k != j);
                pairs.extend(others.map(|&k| (j.min(k), j.max(k))));
            }
        }
        if pairs.len() > MOST_PAIRS {
            return NoiseClass::General;
        }
    }
    if pairs.is_empty() {
        NoiseClass::Diagonal
    } else if commute(&mut graph.clone(), diffusions, &pairs) {
        NoiseClass::Commutative
    } else {
        NoiseClass::General
    }
}

/// With more, the noise is taken as general, which is always sound.
const MOST_PAIRS: usize = 5000;

fn commute(graph: &mut Graph, diffusions: &[Vector], pairs: &BTreeSet<(usize, usize)>) -> bool {
    let along = |g: &Vector| Direction::new(graph, g.iter().map(|&(i, v)| (Variable::State(i), v)));
    let mut directions: Vec<Direction> = diffusions.iter().map(along).collect();
    let mut expander =
        Expander::new(graph, &nodes(diffusions.iter().flatten()), Node::ZERO, 200_000);
    pairs.iter().all(|&(j, k)| {
        let mut bracket: BTreeMap<usize, Vec<(Node, Rational)>> = BTreeMap::new();
        for (outer, inner, sign) in [(j, k, 1), (k, j, -1)] {
            for &(state, node) in &diffusions[outer] {
                let derivative = directions[inner].derivative(graph, node);
                bracket.entry(state).or_default().push((derivative, sign.into()));
            }
        }
        bracket.values().all(|terms| expander.is_zero(graph, terms)) && !graph.is_full()
    })
}

/// Whether a kink or the zero of a root may be reached, with these parameters and at these times.
pub fn is_rough(
    graph: &Graph,
    coefficients: &[Vector],
    parameter: &dyn Fn(usize) -> Interval,
    times: Interval,
) -> bool {
    let mut ranges = Ranges::new(|variable| match variable {
        Variable::Time | Variable::Inside => times,
        Variable::Parameter(i) => parameter(i),
        _ => Interval::ALL,
    });
    let moves = |node: Node| graph.moves(node);
    let mut range = |node: Node| ranges.of(graph, node);
    // Within a switch a kink does no harm.
    let is_switch =
        |node: Node| matches!(*graph.kind(node), Kind::Less(_) | Kind::Call(Function::Floor, _));
    graph
        .reach(&nodes(coefficients.iter().flatten()), |node| moves(node) && !is_switch(node))
        .into_iter()
        .any(|node| {
            match &*graph.kind(node) {
                Kind::Call(Function::Abs | Function::Cbrt | Function::Pow, base) => {
                    moves(base[0]) && !range(base[0]).excludes_zero()
                }
                // A negative power of a sum of squares is a pole, like 1/x, and no edge of the domain.
                Kind::Product(factors) => factors.iter().any(|(base, e)| {
                    let (range, is_sum) =
                        (range(*base), matches!(*graph.kind(*base), Kind::Sum(..)));
                    let is_pole = e.is_negative() && is_sum && range.low() >= 0.0;
                    e.to_integer().is_none() && moves(*base) && !range.excludes_zero() && !is_pole
                }),
                Kind::Call(Function::Min | Function::Max, pair) => {
                    !(range(pair[0]) + -range(pair[1])).excludes_zero()
                }
                Kind::Call(Function::Hypot, _) => !range(node).excludes_zero(),
                Kind::Call(Function::Atan2, pair) => {
                    !range(pair[1]).is_positive() && !range(pair[0]).excludes_zero()
                }
                Kind::Shape { shape, argument, .. } => {
                    graph.shape(*shape).is_rough(range(*argument))
                }
                _ => false,
            }
        })
}
