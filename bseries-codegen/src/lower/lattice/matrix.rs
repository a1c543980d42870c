//! The Jacobians of some fields, in one pattern: loops of entries, and products uvᵀ for the sums that sites share.

use bseries_data::loops::{Entries, Merge, Move, Sparsity, points};

use super::fields::Fields;
use super::schedule::{Scheduler, Statement, Writes};
use crate::graph::indexed::Ix;
use crate::graph::indexed::terms::Term;
use crate::graph::{Graph, Node};

/// Beyond so many products, the entries are written one by one.
const MOST_RANK: usize = 16;

/// An entry in each row of a form, for each value of some further axes.
struct Diagonal {
    form: usize,
    further: Vec<Ix>,
    column: Ix,
    /// One for each field.
    values: Vec<Node>,
}

/// uvᵀ, where v is Σ over `axes` of `value` in the place `column`.
struct Outer {
    axes: Vec<Ix>,
    column: Ix,
    value: Node,
    /// By field, and then by form.
    u: Vec<Vec<Node>>,
}

#[derive(Default)]
pub struct Jacobians {
    diagonals: Vec<Diagonal>,
    products: Vec<Outer>,
    /// The further axes, which all loops of the same extents share, so that equal columns are seen.
    boxes: Vec<Vec<Ix>>,
}

impl Jacobians {
    pub fn new(fields: &mut Fields<'_>, of: &[&[Node]]) -> Self {
        let mut all = Self::default();
        for (number, field) in of.iter().enumerate() {
            for (form, &node) in field.iter().enumerate() {
                for term in fields.slopes(node) {
                    all.add(&mut fields.graph, term, [number, form], [of.len(), field.len()]);
                }
            }
        }
        all.diagonals.retain(|own| own.values.iter().any(|&value| value != Node::ZERO));
        all
    }

    fn add(
        &mut self,
        graph: &mut Graph,
        term: Term,
        [field, form]: [usize; 2],
        counts: [usize; 2],
    ) {
        let Some(term) = term.restrict(graph, Vec::new()) else { return };
        let (own, others): (Vec<Ix>, Vec<Ix>) =
            term.bound.iter().partition(|a| graph.ix().axes(term.key).contains(a));
        let (value, extents) = (term.value(graph, Node::ONE), graph.ix().extents(&own));
        let value = graph.sum_over(&others, value);
        let known = self
            .boxes
            .iter()
            .position(|axes| graph.ix().extents(axes) == extents)
            .unwrap_or_else(|| {
                self.boxes.push(graph.ix().renewed(&own).into_iter().map(|pair| pair.1).collect());
                self.boxes.len() - 1
            });
        let axes = self.boxes[known].clone();
        let pairs = Vec::from_iter(own.into_iter().zip(axes.iter().copied()));
        let (column, value) =
            (graph.ix().substitute(term.key, &pairs), graph.reindex(value, &pairs));

        let is_shared =
            !axes.is_empty() && graph.ix().axes(column) == axes && self.products.len() < MOST_RANK;
        let Some(products) = is_shared.then(|| graph.separate(&axes, value)).flatten() else {
            let is_same =
                |own: &Diagonal| (own.form, own.column, &own.further) == (form, column, &axes);
            let at = self.diagonals.iter().position(is_same).unwrap_or_else(|| {
                self.diagonals.push(Diagonal {
                    form,
                    further: axes,
                    column,
                    values: vec![Node::ZERO; counts[0]],
                });
                self.diagonals.len() - 1
            });
            let sum = &mut self.diagonals[at].values[field];
            return *sum = graph.sum([*sum, value]);
        };
        for [u, value] in products {
            let at = self
                .products
                .iter()
                .position(|own| (own.column, own.value) == (column, value))
                .unwrap_or_else(|| {
                    self.products.push(Outer {
                        axes: axes.clone(),
                        column,
                        value,
                        u: vec![vec![Node::ZERO; counts[1]]; counts[0]],
                    });
                    self.products.len() - 1
                });
            let sum = &mut self.products[at].u[field][form];
            *sum = graph.sum([*sum, u]);
        }
    }

    fn axes(fields: &mut Fields<'_>, diagonal: &Diagonal) -> Vec<Ix> {
        let axes = [&fields.lattice.forms[diagonal.form].axes[..], &diagonal.further].concat();
        fields.graph.ix().ordered(&axes)
    }

    pub fn sparsity(&self, scheduler: &mut Scheduler<'_, '_>) -> Sparsity {
        let entries = self.diagonals.iter().map(|diagonal| {
            let (axes, lattice) =
                (Self::axes(scheduler.fields, diagonal), scheduler.fields.lattice);
            let (graph, form) = (&mut scheduler.fields.graph, &lattice.forms[diagonal.form]);
            // An entry that is zero for its indices, as beyond a boundary, is no part of the pattern.
            let mut support = Ix::ZERO;
            for &value in &diagonal.values {
                let own = graph.support(value);
                support = graph.ix().select(own, Ix::ONE, support);
            }
            let row = lattice.states[form.state].place(graph, &form.at).1;
            let exists = graph.ix().within(diagonal.column, lattice.dimension() as u32);
            let (condition, extents) =
                (graph.ix().product(support, exists), graph.ix().extents(&axes));
            let [row, column] = [(Ix::ONE, row), (condition, diagonal.column)]
                .map(|own| scheduler.index(&axes, own));
            Entries { extents, row, column }
        });
        Sparsity { entries: entries.collect(), rank: self.products.len() }
    }

    /// Adds to `writes` the Jacobian of the field with this number, from the slot `first` on.
    pub fn write(
        &self,
        fields: &mut Fields<'_>,
        field: usize,
        mut first: usize,
        writes: &mut Writes,
    ) {
        let n = fields.lattice.dimension();
        for diagonal in &self.diagonals {
            let axes = Self::axes(fields, diagonal);
            let extents = fields.graph.ix().extents(&axes);
            let place = fields.graph.ix().flatten(first, &extents, &axes);
            let (node, form) = (diagonal.values[field], Some(diagonal.form));
            writes.statements.push(Statement { axes, place, merge: Merge::Set, node, form });
            first += points(&extents);
        }
        for Outer { axes, column, value, u } in &self.products {
            writes.field(fields, &u[field], first);
            writes.fills.push(Move::Fill(first + n, n, 0.0));
            let place = fields.graph.ix().flatten(first + n, &[n as u32], &[*column]);
            writes.statements.push(Statement {
                axes: axes.clone(),
                place,
                merge: Merge::Add,
                node: *value,
                form: None,
            });
            first += 2 * n;
        }
    }
}
