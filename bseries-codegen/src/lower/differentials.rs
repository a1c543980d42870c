//! The elementary differentials F(τ) of a model, as expressions.

use std::collections::BTreeMap;
use std::rc::Rc;

use bseries_core::{Calculus, Rational, Tree};

use crate::Model;
use crate::graph::{Direction, Graph, Map, Node, Thaw, Variable};
use crate::model::{Vector, nodes};

pub struct Differentials {
    pub graph: Graph,
    pub states: Vec<String>,
    pub labels: Vec<(Node, String)>,
    /// The nodes before this one are the user's own expressions.
    pub first_derived: Node,
    coefficients: Vec<Rc<Vector>>,
    thaw: Thaw,
    directions: Map<Tree, Direction>,
    /// F(τ) with the arguments of the root held, so that it can be differentiated further.
    forms: Map<Tree, Rc<Vector>>,
    values: Map<Tree, Rc<Vector>>,
}

/// Σ weight·vector.
pub fn combine(graph: &mut Graph, terms: impl IntoIterator<Item = (Node, Rc<Vector>)>) -> Vector {
    let mut components: BTreeMap<usize, Vec<Node>> = BTreeMap::new();
    for (weight, vector) in terms {
        for &(i, node) in vector.iter() {
            components.entry(i).or_default().push(graph.times(weight, node));
        }
    }
    nonzero(components.into_iter().map(|(i, terms)| (i, graph.sum(terms))))
}

fn nonzero(components: impl Iterator<Item = (usize, Node)>) -> Vector {
    components.filter(|component| component.1 != Node::ZERO).collect()
}

fn direction(graph: &mut Graph, time: Node, vector: &Vector) -> Direction {
    let time = (time != Node::ZERO).then_some((Variable::Time, time));
    Direction::new(graph, vector.iter().map(|&(i, node)| (Variable::State(i), node)).chain(time))
}

fn derivative(graph: &mut Graph, vector: &Vector, direction: &mut Direction) -> Vector {
    nonzero(vector.iter().map(|&(i, node)| (i, direction.derivative(graph, node))))
}

/// The multiple of Σ gⱼ′gⱼ that takes the drift of the other calculus to that of this one.
pub fn conversion(to: Calculus) -> Rational {
    if to == Calculus::Ito { Rational::HALF } else { -Rational::HALF }
}

/// Time is one more state, with drift 1: only the drift itself has a component along it.
pub fn moves_time(tree: &Tree) -> bool {
    tree.colour() == 0 && tree.children().is_empty()
}

/// `g0[g1, g1[g1]]` is `g0_of_g1_g1g1`, and `g1[g0]` is `g1g0`, like the paper's g₁′g₀.
pub fn tree_name(tree: &Tree, colour: &impl Fn(u16) -> String) -> String {
    let children: Vec<String> =
        tree.children().iter().map(|child| tree_name(child, colour)).collect();
    let link = if children.len() > 1 { "_of_" } else { "" };
    format!("g{}{link}{}", colour(tree.colour()), children.join("_"))
}

impl Differentials {
    /// For the model written in `calculus`.
    pub fn new(model: &Model, calculus: Calculus) -> Self {
        let mut graph = model.graph.clone();
        let mut coefficients: Vec<Rc<Vector>> =
            model.coefficients.iter().cloned().map(Rc::new).collect();
        if calculus != model.calculus {
            let half = graph.number(conversion(calculus));
            let mut terms = vec![(Node::ONE, coefficients[0].clone())];
            for diffusion in &coefficients[1..] {
                let mut along = direction(&mut graph, Node::ZERO, diffusion);
                terms.push((half, Rc::new(derivative(&mut graph, diffusion, &mut along))));
            }
            coefficients[0] = Rc::new(combine(&mut graph, terms));
        }
        Self {
            graph,
            states: model.states.clone(),
            labels: model.labels.clone(),
            first_derived: model.graph.next(),
            coefficients,
            thaw: Thaw::default(),
            directions: Map::default(),
            forms: Map::default(),
            values: Map::default(),
        }
    }

    /// Every component of the drift and the diffusions.
    pub fn coefficients(&self) -> Vec<Node> {
        nodes(self.coefficients.iter().flat_map(|vector| vector.iter()))
    }

    /// F(τ).
    pub fn value(&mut self, tree: &Tree) -> Rc<Vector> {
        if let Some(value) = self.values.get(tree) {
            return value.clone();
        }
        let form = self.form(tree);
        let value = Rc::new(self.thawed(&form));
        if !value.is_empty() {
            self.label(&value, &tree_name(tree, &|colour| colour.to_string()));
        }
        self.values.insert(tree.clone(), value.clone());
        value
    }

    /// Names the components of a vector, for generated source.
    pub fn label(&mut self, vector: &Vector, name: &str) {
        let named = vector.iter().map(|&(i, node)| (node, format!("{name}_{}", self.states[i])));
        self.labels.extend(named);
    }

    /// F(τ) for the tree `stump` with one more child, whose place is taken by any vector.
    pub fn apply(&mut self, stump: &Tree, time: Node, vector: &Vector) -> Vector {
        let (form, mut along) = (self.form(stump), direction(&mut self.graph, time, vector));
        let derivative = derivative(&mut self.graph, &form, &mut along);
        self.thawed(&derivative)
    }

    fn thawed(&mut self, vector: &Vector) -> Vector {
        nonzero(vector.iter().map(|&(i, node)| (i, self.thaw.apply(&mut self.graph, node))))
    }

    fn form(&mut self, tree: &Tree) -> Rc<Vector> {
        let Some((last, others)) = tree.children().split_last() else {
            return self.coefficients[usize::from(tree.colour())].clone();
        };
        if let Some(form) = self.forms.get(tree) {
            return form.clone();
        }
        let stump = self.form(&Tree::new(tree.colour(), others.to_vec()));
        if stump.is_empty() {
            return stump;
        }
        if !self.directions.contains_key(last) {
            let held =
                self.value(last).iter().map(|&(i, node)| (i, self.graph.hold(node))).collect();
            let time = if moves_time(last) { Node::ONE } else { Node::ZERO };
            self.directions.insert(last.clone(), direction(&mut self.graph, time, &held));
        }
        let along = self.directions.get_mut(last).expect("it was just made");
        let form = Rc::new(derivative(&mut self.graph, &stump, along));
        self.forms.insert(tree.clone(), form.clone());
        form
    }
}
