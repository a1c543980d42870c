//! Expressions that stand for a whole loop. Each of their variables is a [`Read`]: an entry of an array, at
//! indices that depend on the loop's axes. All else in the graph treats it as any other variable.

mod convert;
mod index;
mod query;
mod sites;
mod sums;
pub mod terms;

pub use index::{Indices, Ix};
pub use query::IndexList;
pub use sums::Summation;

use super::{Graph, Kind, Map, Node, Substitution, Variable, has};

/// What a [`Read`] is an entry of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Array {
    /// One of the names in the `state` clauses.
    State(usize),
    /// The part of one of the step's vectors that goes with such a name.
    Vector {
        vector: usize,
        state: usize,
    },
    /// So many parameters from the first on.
    Parameters(usize, u32),
    /// Likewise the entries of a list.
    List(usize, u32),
    /// One of the graph's sums.
    Sum(usize),
    /// The index itself.
    Place,
    /// One of the step's words, by process.
    Integral(usize),
    Random {
        uniform: bool,
    },
    /// What a job is given.
    Given,
    /// The end of the step.
    NextTime,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Read {
    pub array: Array,
    /// From 0. Out of range the value is zero, or at least is not used.
    pub at: Vec<Ix>,
}

/// What the variables of a graph with loops stand for.
#[derive(Clone, Default)]
pub struct Indexed {
    pub indices: Indices,
    reads: Vec<Read>,
    numbers: Map<Read, usize>,
    pub sums: Vec<Summation>,
    sum_numbers: Map<Summation, usize>,
}

impl Indexed {
    /// How many different reads there are. The variable of each has its number.
    pub fn count(&self) -> usize {
        self.reads.len()
    }

    pub fn read(&self, variable: Variable) -> Option<&Read> {
        match variable {
            Variable::State(i) | Variable::Parameter(i) | Variable::Integral(i) => {
                self.reads.get(i)
            }
            Variable::Random { k, .. } => self.reads.get(k as usize),
            _ => None,
        }
    }
}

impl Graph {
    pub fn ix(&mut self) -> &mut Indices {
        &mut self.indexed.indices
    }

    pub fn read(&mut self, array: Array, at: Vec<Ix>) -> Node {
        if let (Array::Place, Some(value)) =
            (array, at.first().and_then(|&ix| self.ix().to_number(ix)))
        {
            return self.number(value.into());
        }
        let Indexed { reads, numbers, sums, .. } = &mut self.indexed;
        let number = *numbers.entry(Read { array, at }).or_insert_with_key(|read| {
            reads.push(read.clone());
            reads.len() - 1
        });
        let body = if let Array::Sum(sum) = array { sums[sum].body } else { Node::ZERO };
        self.variable(match array {
            Array::State(_) | Array::Vector { .. } => Variable::State(number),
            Array::Random { .. } => Variable::Random { uniform: false, k: number as u32 },
            _ if self.has(body, has::RANDOM) => {
                Variable::Random { uniform: false, k: number as u32 }
            }
            _ if self.moves(body) => Variable::State(number),
            Array::Integral(_) => Variable::Integral(number),
            _ => Variable::Parameter(number),
        })
    }

    /// An index as a number in a formula.
    pub fn place(&mut self, ix: Ix) -> Node {
        self.read(Array::Place, vec![ix])
    }

    /// The reads under these nodes, without those inside sums.
    pub fn reads(&self, roots: &[Node]) -> Vec<(Variable, Read)> {
        let read = |variable| Some((variable, self.indexed.read(variable)?.clone()));
        self.variables(roots).into_iter().filter_map(read).collect()
    }

    pub fn as_read(&self, node: Node) -> Option<&Read> {
        match *self.kind(node) {
            Kind::Variable(variable) => self.indexed.read(variable),
            _ => None,
        }
    }

    /// The numbers of the sums under these nodes, at any depth.
    pub fn sums_under(&self, roots: &[Node]) -> Vec<usize> {
        let (mut found, mut pending) = (Vec::new(), roots.to_vec());
        while !pending.is_empty() {
            for (_, read) in self.reads(&std::mem::take(&mut pending)) {
                match read.array {
                    Array::Sum(sum) if !found.contains(&sum) => {
                        found.push(sum);
                        pending.push(self.indexed.sums[sum].body);
                    }
                    _ => {}
                }
            }
        }
        found
    }

    /// These nodes, and the bodies of the sums under them.
    pub fn with_bodies(&self, roots: &[Node]) -> Vec<Node> {
        let bodies = self.sums_under(roots).into_iter().map(|sum| self.indexed.sums[sum].body);
        roots.iter().copied().chain(bodies).collect()
    }

    /// The axes that a node depends on.
    pub fn axes(&self, node: Node) -> Vec<Ix> {
        let reads = self.reads(&[node]);
        let indices = reads.iter().flat_map(|read| &read.1.at);
        let mut axes: Vec<Ix> =
            indices.flat_map(|&ix| self.indexed.indices.axes(ix)).copied().collect();
        axes.sort_unstable();
        axes.dedup();
        axes
    }

    /// With each read replaced by what `new` makes of it, if it makes anything.
    pub fn map_reads(
        &mut self,
        node: Node,
        mut new: impl FnMut(&mut Self, Read) -> Option<Node>,
    ) -> Node {
        let images =
            self.reads(&[node]).into_iter().filter_map(|(old, read)| Some((old, new(self, read)?)));
        let images: Vec<_> = images.collect();
        Substitution::new(self, images).apply(self, node)
    }

    /// With each of some axes replaced, all at once.
    pub fn reindex(&mut self, node: Node, pairs: &[(Ix, Ix)]) -> Node {
        if pairs.iter().all(|pair| pair.0 == pair.1) {
            return node;
        }
        self.map_reads(node, |graph, Read { array, at }| {
            let new = Vec::from_iter(at.iter().map(|&ix| graph.ix().substitute(ix, pairs)));
            (new != at).then(|| graph.read(array, new))
        })
    }

    /// `node` where all the `conditions` hold. Elsewhere it is zero, even if it would be NaN.
    pub fn masked(&mut self, node: Node, conditions: &[Ix]) -> Node {
        conditions.iter().fold(node, |node, &condition| {
            let condition = self.place(condition);
            self.select(condition, node, Node::ZERO)
        })
    }
}
