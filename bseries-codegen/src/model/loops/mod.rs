//! A model that stays in loops: each equation is read once, whatever the number of its sites.

mod check;
mod declare;
mod evaluate;
mod scope;

use bseries_data::loops::Family;

pub(crate) use check::check;
pub(super) use declare::Arrays;
pub(super) use scope::LoopScope;

use crate::graph::indexed::terms::Term;
use crate::graph::indexed::{Array, Ix, Read};
use crate::graph::{Graph, Node};
use crate::program::Loops;

/// A name in a `state` or a `param` clause.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declared {
    /// The name.
    pub name: String,
    /// The first value and the length of the range of each index.
    pub ranges: Vec<(i64, u32)>,
    /// How many entries the names before it have.
    pub first: usize,
}

impl Declared {
    /// What names its entries.
    pub fn family(&self) -> Family<'_> {
        Family(&self.name, &self.ranges)
    }

    pub(crate) fn extents(&self) -> Vec<u32> {
        self.ranges.iter().map(|range| range.1).collect()
    }

    /// The place of an entry among those of all the names, with the condition that there is one.
    pub(crate) fn place(&self, graph: &mut Graph, at: &[Ix]) -> (Ix, Ix) {
        graph.ix().flatten(self.first, &self.extents(), at)
    }
}

/// The first value of each entry `at` of a name.
#[derive(Clone)]
pub struct Start {
    pub at: Vec<Ix>,
    pub node: Node,
}

/// One equation of the text: that of the entries `at` of a state's name, for all values of the `axes`.
#[derive(Clone)]
pub struct Form {
    pub state: usize,
    pub axes: Vec<Ix>,
    pub at: Vec<Ix>,
}

/// What takes the place of a model's coefficients while it stays in loops.
#[derive(Clone)]
#[non_exhaustive]
pub struct Lattice {
    /// The names of the states.
    pub states: Vec<Declared>,
    /// Those of the parameters.
    pub parameters: Vec<Declared>,
    /// The number of Wiener processes.
    pub processes: usize,
    /// The model's own jobs.
    pub jobs: Loops,
    pub(crate) forms: Vec<Form>,
    /// These two have an entry for each form. The keys are the processes, counted from 0.
    pub(crate) drift: Vec<Node>,
    pub(crate) diffusion: Vec<Vec<Term>>,
    /// One for each name.
    pub(crate) starts: Vec<Start>,
    pub(crate) defaults: Vec<Start>,
    /// The first k and the count of `normal(k)`, and of `uniform(k)`.
    pub(crate) randoms: [(u32, u32); 2],
}

fn count(declared: &[Declared]) -> usize {
    declared.iter().map(|own| own.family().count()).sum()
}

/// The unit vectors of the `states`, at a read. The key of each is its place.
pub(crate) fn unit(graph: &mut Graph, states: &[Declared], read: &Read) -> Vec<Term> {
    let Array::State(state) = read.array else { return Vec::new() };
    let (exists, key) = states[state].place(graph, &read.at);
    vec![Term { conditions: vec![exists], ..Term::new(key, Node::ONE) }]
}

impl Lattice {
    /// The number of states.
    pub fn dimension(&self) -> usize {
        count(&self.states)
    }

    /// The number of parameters.
    pub fn parameter_count(&self) -> usize {
        count(&self.parameters)
    }

    /// How many random numbers its start value is given.
    pub fn randoms(&self) -> usize {
        self.randoms.iter().map(|own| own.1 as usize).sum()
    }

    /// The drift of each form, and then the factor of each term of a diffusion.
    pub(crate) fn coefficients(&self) -> Vec<Node> {
        self.drift
            .iter()
            .copied()
            .chain(self.diffusion.iter().flatten().map(|term| term.live))
            .collect()
    }

    /// The entry `at` of a state's name, in a family of vectors that has the terms `of` each form.
    pub(crate) fn entry(
        &self,
        graph: &mut Graph,
        (state, at): (usize, &[Ix]),
        mut of: impl FnMut(&mut Graph, usize) -> Vec<Term>,
    ) -> Vec<Term> {
        let mut terms = Vec::new();
        for (number, form) in self.forms.iter().enumerate().filter(|own| own.1.state == state) {
            for term in of(graph, number) {
                let (term, pairs) = term.renew(graph, &form.axes);
                let same = form
                    .at
                    .iter()
                    .zip(at)
                    .map(|(&own, &at)| [graph.ix().substitute(own, &pairs), at]);
                let same = same.collect();
                terms.extend(term.restrict(graph, same));
            }
        }
        terms
    }

    /// The same as the argument of a derivative, at any read.
    pub(crate) fn argument(
        &self,
        graph: &mut Graph,
        family: &[Vec<Term>],
        read: &Read,
    ) -> Vec<Term> {
        let Array::State(state) = read.array else { return Vec::new() };
        let terms = self.entry(graph, (state, &read.at), |_, form| family[form].clone());
        terms.into_iter().map(|term| term.hold(graph)).collect()
    }
}
