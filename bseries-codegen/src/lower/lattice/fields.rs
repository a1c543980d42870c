//! The elementary differentials of a model in loops, with one expression for each form of its equations.
//!
//! A tree has at most one letter: it stands for the sum over all processes of its instances.

use std::collections::BTreeMap;
use std::rc::Rc;

use bseries_core::{Calculus, Tree};

use crate::Model;
use crate::graph::indexed::terms::{Term, along, derivative, total};
use crate::graph::indexed::{Array, Ix, Read};
use crate::graph::{Graph, Map, Node, Substitution, Variable};
use crate::lower::differentials::{conversion, moves_time};
use crate::model::loops::{Lattice, unit};

/// A vector over the states, by form.
pub type Field = Vec<Node>;
/// A vector for each key, by form.
pub type Family = Vec<Vec<Term>>;

/// A vector that other sites read.
#[derive(Clone, PartialEq)]
pub enum Held {
    Computed(Field),
    /// U − x of the implicit stage with this number.
    Solution(usize),
    /// The explicit part, which `begin` leaves for the iterations.
    Kept,
    /// The end of the step, for the guard.
    End,
}

/// Where an expression is evaluated.
#[derive(Clone, Copy)]
pub struct Shift {
    /// The vector that takes the place of the state, if one does.
    pub state: Option<usize>,
    pub time: Node,
}

pub struct Fields<'a> {
    pub graph: Graph,
    pub lattice: &'a Lattice,
    pub drift: Field,
    pub vectors: Vec<Held>,
    /// The process that a weight is for.
    pub letter: Ix,
    families: Map<Tree, Rc<Family>>,
}

pub fn has_letter(tree: &Tree) -> bool {
    !tree.noises().is_empty()
}

/// The entry of a vector that goes with a read of the state.
pub fn entry(
    graph: &mut Graph,
    lattice: &Lattice,
    (vectors, vector): (&[Held], usize),
    read: &Read,
) -> Node {
    let Array::State(state) = read.array else { return Node::ZERO };
    if let Held::Computed(field) = &vectors[vector] {
        let mut nodes =
            lattice.forms.iter().zip(field).filter(|own| own.0.state == state).map(|own| *own.1);
        let first = nodes.next().expect("a state has an equation");
        if nodes.all(|node| node == first) && !graph.moves(first) && graph.axes(first).is_empty() {
            return first;
        }
    }
    graph.read(Array::Vector { vector, state }, read.at.clone())
}

fn shifted(
    graph: &mut Graph,
    lattice: &Lattice,
    vectors: &mut Vec<Held>,
    node: Node,
    shift: Shift,
) -> Node {
    let mut images = vec![(Variable::Time, shift.time)];
    for (variable, read) in
        graph.reads(&[node]).into_iter().filter(|own| matches!(own.0, Variable::State(_)))
    {
        let image = match (read.array, shift.state) {
            (Array::State(_), Some(point)) => entry(graph, lattice, (vectors, point), &read),
            (Array::Sum(sum), _) => graph
                .resum(sum, &read.at, |graph, body| shifted(graph, lattice, vectors, body, shift)),
            (Array::Vector { vector, state }, _) => {
                let Held::Computed(field) = vectors[vector].clone() else { continue };
                let field = field
                    .into_iter()
                    .map(|node| shifted(graph, lattice, vectors, node, shift))
                    .collect();
                graph.read(
                    Array::Vector { vector: hold(vectors, Held::Computed(field)), state },
                    read.at,
                )
            }
            _ => continue,
        };
        images.push((variable, image));
    }
    Substitution::new(graph, images).apply(graph, node)
}

fn hold(vectors: &mut Vec<Held>, vector: Held) -> usize {
    vectors.iter().position(|known| *known == vector).unwrap_or_else(|| {
        vectors.push(vector);
        vectors.len() - 1
    })
}

/// The derivatives of a node by each state, also through the vectors that it reads.
fn slopes(graph: &mut Graph, lattice: &Lattice, vectors: &[Held], node: Node) -> Vec<Term> {
    derivative(graph, node, &|graph, read| match read.array {
        Array::Vector { vector, state } => {
            let Held::Computed(field) = &vectors[vector] else { return Vec::new() };
            lattice.entry(graph, (state, &read.at), |graph, form| {
                slopes(graph, lattice, vectors, field[form])
            })
        }
        _ => unit(graph, &lattice.states, read),
    })
}

impl<'a> Fields<'a> {
    /// For the model written in `calculus`.
    pub fn new(model: &'a Model, calculus: Calculus) -> Self {
        let (mut graph, lattice) =
            (model.graph.clone(), model.lattice.as_ref().expect("it is in loops"));
        let letter = graph.ix().new_axis(lattice.processes.max(1) as u32);
        let drift = lattice.drift.clone();
        let mut fields =
            Self { graph, lattice, drift, vectors: Vec::new(), letter, families: Map::default() };
        if calculus != model.calculus {
            let half = fields.graph.number(conversion(calculus));
            let correction = fields.sum(&[(Tree::new(1, vec![Tree::leaf(1)]), half)]);
            fields.drift = fields.add([lattice.drift.clone(), correction]);
        }
        fields
    }

    pub fn hold(&mut self, vector: Held) -> usize {
        hold(&mut self.vectors, vector)
    }

    pub fn zero(&self) -> Field {
        vec![Node::ZERO; self.lattice.forms.len()]
    }

    /// The state, or a vector that is held, as a field.
    pub fn own(&mut self, vector: Option<usize>) -> Field {
        let reads = self
            .lattice
            .forms
            .iter()
            .map(|form| Read { array: Array::State(form.state), at: form.at.clone() });
        let node = |read: Read| match vector {
            Some(vector) => entry(&mut self.graph, self.lattice, (&self.vectors, vector), &read),
            None => self.graph.read(read.array, read.at),
        };
        reads.map(node).collect()
    }

    pub fn add(&mut self, fields: impl IntoIterator<Item = Field>) -> Field {
        let fields = Vec::from_iter(fields);
        (0..self.lattice.forms.len())
            .map(|form| self.graph.sum(fields.iter().map(|field| field[form])))
            .collect()
    }

    pub fn scaled(&mut self, field: &[Node], weight: Node) -> Field {
        field.iter().map(|&node| self.graph.times(weight, node)).collect()
    }

    pub fn shift(&mut self, node: Node, shift: Shift) -> Node {
        shifted(&mut self.graph, self.lattice, &mut self.vectors, node, shift)
    }

    pub fn shift_all(&mut self, field: Field, shift: Shift) -> Field {
        field.into_iter().map(|node| self.shift(node, shift)).collect()
    }

    pub fn slopes(&mut self, node: Node) -> Vec<Term> {
        slopes(&mut self.graph, self.lattice, &self.vectors, node)
    }

    /// A weight, for the process `key`.
    pub fn weight(&self) -> impl Fn(&mut Graph, Node, Ix) -> Node + use<> {
        let letter = self.letter;
        move |graph, weight, key| {
            if letter == Ix::ZERO { weight } else { graph.reindex(weight, &[(letter, key)]) }
        }
    }

    /// The sum of a family over the processes, each with its weight.
    pub fn contract(&mut self, family: &Family, weight: Node) -> Field {
        let of = self.weight();
        family
            .iter()
            .map(|terms| total(&mut self.graph, terms, |graph, key| of(graph, weight, key)))
            .collect()
    }

    /// The derivative of a node along a vector. The vectors that it reads already are arguments, and rest.
    fn along(&mut self, node: Node, (vector, time): (usize, Node)) -> Node {
        let Self { graph, lattice, vectors, .. } = self;
        along(graph, node, (&|graph, read| entry(graph, lattice, (vectors, vector), read), time))
    }

    /// Σ weight·F(τ) as a direction.
    fn direction(&mut self, terms: &[(Tree, Node)]) -> (usize, Node) {
        let time =
            self.graph.sum(terms.iter().filter(|term| moves_time(&term.0)).map(|term| term.1));
        let field = self.sum(terms);
        (self.hold(Held::Computed(field)), time)
    }

    /// The derivative of a node along each of some trees that have no letter.
    fn along_all(&mut self, node: Node, trees: &[Tree]) -> Node {
        trees.iter().fold(node, |node, tree| {
            let direction = self.direction(&[(tree.clone(), Node::ONE)]);
            self.along(node, direction)
        })
    }

    /// Σ weight·F(τ). A derivative of the drift is linear in each argument, so where only one has the letter, the
    /// sum over the processes is taken first: Σ wⱼ g₀′gⱼ = g₀′(Σ wⱼ gⱼ).
    pub fn sum(&mut self, terms: &[(Tree, Node)]) -> Field {
        let (mut groups, mut parts) = (BTreeMap::<Vec<Tree>, Vec<_>>::new(), Vec::new());
        for (tree, weight) in terms {
            let (mut noisy, mut others): (Vec<_>, Vec<_>) =
                tree.children().iter().cloned().partition(has_letter);
            if tree.colour() != 0 || noisy.len() > 1 {
                let family = self.family(tree);
                parts.push(self.contract(&family, *weight));
            } else if let Some(last) = noisy.pop().or_else(|| others.pop()) {
                groups.entry(others).or_default().push((last, *weight));
            } else {
                parts.push(self.scaled(&self.drift.clone(), *weight));
            }
        }
        for (others, group) in groups {
            let (direction, drift) = (self.direction(&group), self.drift.clone());
            let of_form = |node| {
                let stump = self.along_all(node, &others);
                self.along(stump, direction)
            };
            parts.push(drift.into_iter().map(of_form).collect());
        }
        self.add(parts)
    }

    /// F(τ) for each process, of a tree that has the letter.
    pub fn family(&mut self, tree: &Tree) -> Rc<Family> {
        if let Some(family) = self.families.get(tree) {
            return family.clone();
        }
        let (noisy, others): (Vec<_>, Vec<_>) =
            tree.children().iter().cloned().partition(has_letter);
        let (lattice, mut has_key) = (self.lattice, tree.colour() != 0);
        let mut family = match has_key {
            true => lattice.diffusion.clone(),
            false => self.drift.iter().map(|&node| vec![Term::new(Ix::ZERO, node)]).collect(),
        };
        family.iter_mut().flatten().for_each(|term| term.live = self.along_all(term.live, &others));
        for child in &noisy {
            let argument = self.family(child);
            let components =
                |graph: &mut Graph, read: &Read| lattice.argument(graph, &argument, read);
            for terms in &mut family {
                let next = |term: &Term| match has_key {
                    true => term.along_own(&mut self.graph, &components),
                    false => term.derivatives(&mut self.graph, &components),
                };
                *terms = terms.iter().flat_map(next).collect();
            }
            has_key = true;
        }
        family.iter_mut().for_each(|terms| terms.retain(|term| term.live != Node::ZERO));
        self.families.entry(tree.clone()).or_insert(Rc::new(family)).clone()
    }
}
