//! How a function of the time and the state moves along a path: what the run time reads of those that it
//! watches or integrates. `bseries_data` names the slots.

use std::collections::BTreeSet;
use std::rc::Rc;

use bseries_core::{Calculus, Rational, Tree};
use bseries_data::{detail, screen};

use super::differentials::{Differentials, combine};
use crate::Model;
use crate::graph::{Direction, Function, Graph, Map, Node, Substitution, Thaw, Variable, has};
use crate::model::Vector;

pub struct Motion {
    pub graph: Graph,
    /// Itô's drift, and the diffusions.
    coefficients: Vec<Rc<Vector>>,
    /// The processes that drive each state.
    drivers: Vec<Vec<usize>>,
    /// Along each coefficient, and along it held fixed, once they are needed.
    directions: Map<(usize, bool), Direction>,
}

fn number(value: f64) -> Rational {
    Rational::from_f64(value).expect("it is finite")
}

impl Motion {
    pub fn new(model: &Model) -> Self {
        let mut differentials = Differentials::new(model, Calculus::Ito);
        let coefficients: Vec<_> =
            (0..=model.noises()).map(|j| differentials.value(&Tree::leaf(j))).collect();
        let mut drivers = vec![Vec::new(); model.states.len()];
        for (j, diffusion) in coefficients.iter().enumerate().skip(1) {
            diffusion.iter().for_each(|&(i, _)| drivers[i].push(j));
        }
        Self { graph: differentials.graph, coefficients, drivers, directions: Map::default() }
    }

    /// The states that `node` reads and the noise drives.
    pub fn noisy_states(&self, node: Node) -> Vec<usize> {
        let state = |variable| match variable {
            Variable::State(i) if !self.drivers[i].is_empty() => Some(i),
            _ => None,
        };
        self.graph.variables(&[node]).into_iter().filter_map(state).collect()
    }

    /// The derivative of `node` along gⱼ. Along g₀ the time moves too.
    fn along(&mut self, j: usize, is_held: bool, node: Node) -> Node {
        let Self { graph, coefficients, directions, .. } = self;
        let direction = directions.entry((j, is_held)).or_insert_with(|| {
            let component = |&(i, g): &(usize, Node)| {
                (Variable::State(i), if is_held { graph.hold(g) } else { g })
            };
            let time = (j == 0).then_some((Variable::Time, Node::ONE));
            let components: Vec<_> = coefficients[j].iter().map(component).chain(time).collect();
            Direction::new(graph, components)
        });
        direction.derivative(graph, node)
    }

    /// The processes that drive the states of `u`.
    pub fn processes(&self, u: Node) -> BTreeSet<usize> {
        self.noisy_states(u).iter().flat_map(|&i| self.drivers[i].clone()).collect()
    }

    /// Lⱼu for each process j that moves `u`.
    pub fn loadings(&mut self, u: Node) -> Vec<(usize, Node)> {
        self.processes(u)
            .into_iter()
            .map(|j| (j, self.along(j, false, u)))
            .filter(|own| own.1 != Node::ZERO)
            .collect()
    }

    /// The drift of `u`, by Itô's formula.
    pub fn drift(&mut self, u: Node) -> Node {
        let mut terms = vec![(self.along(0, false, u), Rational::ONE)];
        for j in self.processes(u) {
            let first = self.along(j, true, u);
            let second = self.along(j, true, first);
            terms.push((Thaw::default().apply(&mut self.graph, second), Rational::HALF));
        }
        self.graph.combine(terms)
    }

    /// Σⱼ (Lⱼu) gⱼ.
    pub fn direction(&mut self, loadings: &[(usize, Node)]) -> Vector {
        combine(
            &mut self.graph,
            loadings.iter().map(|&(j, loading)| (loading, self.coefficients[j].clone())),
        )
    }

    fn bend(&mut self, u: Node, loadings: &[(usize, Node)], root_h: Node) -> Node {
        let (states, graph) = (self.noisy_states(u), &mut self.graph);
        let is_linear = |term: &(Node, Rational)| {
            let moving: Vec<_> =
                graph.factors(term.0).into_iter().filter(|f| graph.has(f.0, has::STATE)).collect();
            moving.len() <= 1
                && moving.iter().all(|f| f.1.is_one() && graph.kind(f.0).operands().is_empty())
        };
        if graph.terms(u).iter().all(is_linear) {
            return Node::ZERO;
        }
        let mut gaps = Vec::new();
        for (&(j, loading), sign) in loadings.iter().flat_map(|own| [(own, -1.0), (own, 1.0)]) {
            let far = graph.scale(root_h, number(sign * detail::PROBED));
            let shift = |&(i, g): &(usize, Node)| {
                let terms = [graph.variable(Variable::State(i)), graph.times(far, g)];
                (Variable::State(i), graph.sum(terms))
            };
            let shifted: Vec<_> = self.coefficients[j]
                .iter()
                .filter(|own| states.contains(&own.0))
                .map(shift)
                .collect();
            let there = Substitution::new(graph, shifted).apply(graph, u);
            let linear = graph.times(far, loading);
            let gap =
                graph.combine([(there, Rational::ONE), (u, (-1).into()), (linear, (-1).into())]);
            gaps.push(graph.call(Function::Abs, &[gap]));
        }
        graph.sum(gaps)
    }

    /// The slots of a watched function, for the screen and in detail.
    pub fn watched(&mut self, u: Node) -> ([Node; screen::SLOTS], [Node; detail::SLOTS]) {
        let [h, root_h] = [0, 1].map(|i| self.graph.variable(Variable::Argument(i)));
        let (loadings, drift) = (self.loadings(u), self.drift(u));
        let bend = self.bend(u, &loadings, root_h);
        let squares: Vec<Node> =
            loadings.iter().map(|own| self.graph.raise(own.1, 2.into())).collect();
        let variance = self.graph.sum(squares);
        let [skew, reversion] = [variance, drift].map(|node| {
            let terms = loadings.iter().map(|&(j, loading)| {
                let slope = self.along(j, false, node);
                self.graph.times(loading, slope)
            });
            let terms: Vec<Node> = terms.collect();
            self.graph.sum(terms)
        });
        // The sum of the sizes is no less than the standard deviation, and takes no root.
        let graph = &mut self.graph;
        let sizes: Vec<Node> =
            loadings.iter().map(|own| graph.call(Function::Abs, &[own.1])).collect();
        let (size, speed) = (graph.sum(sizes), graph.call(Function::Abs, &[drift]));
        let (spread, travel) = (graph.times(size, root_h), graph.times(speed, h));
        let reach = graph.combine([
            (spread, number(screen::DEVIATIONS)),
            (travel, Rational::ONE),
            (bend, Rational::ONE),
        ]);

        let (mut brief, mut full) = ([u; screen::SLOTS], [u; detail::SLOTS]);
        brief[screen::REACH] = reach;
        (full[detail::VARIANCE], full[detail::DRIFT], full[detail::BEND]) = (variance, drift, bend);
        (full[detail::SKEW], full[detail::REVERSION]) = (skew, reversion);
        (brief, full)
    }
}
