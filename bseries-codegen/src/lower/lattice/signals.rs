//! What the guard reads of a step in loops. `lower/signals.rs` has the same for one that is written out.

use bseries_core::Rational;
use bseries_data::loops::{Merge, Move};

use super::fields::{Fields, Held, Shift};
use super::matrix::Jacobians;
use super::schedule::Writes;
use crate::graph::indexed::Array;
use crate::graph::indexed::terms::{Term, at_key};
use crate::graph::{Function, Node, Variable};
use crate::lower::signals::divisors;

/// g₀h + Σ gⱼΔWⱼ.
pub fn euler(fields: &mut Fields<'_>, first: usize, writes: &mut Writes) {
    let (h, increment) = (
        fields.graph.variable(Variable::Step),
        fields.graph.read(Array::Integral(0), vec![fields.letter]),
    );
    let parts = [
        fields.scaled(&fields.drift.clone(), h),
        fields.contract(&fields.lattice.diffusion, increment),
    ];
    let sum = fields.add(parts);
    writes.field(fields, &sum, first);
}

/// |g₀|h + Σ |gⱼ|√h.
pub fn sizes(fields: &mut Fields<'_>, first: usize, writes: &mut Writes) {
    let (graph, mut diffusion) = (&mut fields.graph, fields.lattice.diffusion.clone());
    diffusion
        .iter_mut()
        .flatten()
        .for_each(|term: &mut Term| term.live = graph.call(Function::Abs, &[term.live]));
    let drift = Vec::from_iter(fields.drift.iter().map(|&node| graph.call(Function::Abs, &[node])));
    let h = graph.variable(Variable::Step);
    let root = graph.raise(h, Rational::HALF);
    let parts = [fields.scaled(&drift, h), fields.contract(&diffusion, root)];
    let sum = fields.add(parts);
    writes.field(fields, &sum, first);
}

/// h·g₀′.
pub fn jacobian(fields: &mut Fields<'_>) -> Jacobians {
    let h = fields.graph.variable(Variable::Step);
    let field = fields.scaled(&fields.drift.clone(), h);
    Jacobians::new(fields, &[&field])
}

/// h times the greatest ∂g₀ᵢ/∂xᵢ.
pub fn growth(fields: &mut Fields<'_>, shift: Shift, slot: usize, writes: &mut Writes) {
    writes.fills.push(Move::Fill(slot, 1, f64::MIN));
    let (drift, lattice) = (fields.shift_all(fields.drift.clone(), shift), fields.lattice);
    for (form, node) in lattice.forms.iter().zip(drift) {
        let (slopes, graph) = (fields.slopes(node), &mut fields.graph);
        let (own, h) =
            (lattice.states[form.state].place(graph, &form.at).1, graph.variable(Variable::Step));
        let slope = at_key(graph, slopes, own);
        let node = graph.times(h, slope);
        writes.slot(fields, slot, (Merge::Greatest, node), form.axes.clone());
    }
}

/// The least ab/(a² + b²) of a divisor that goes from a to b. `None` if there is no divisor.
pub fn crossing(fields: &mut Fields<'_>, slot: usize) -> Option<Writes> {
    let noisy = fields.lattice.diffusion.iter().flatten().map(|term| term.live);
    let roots =
        fields.graph.with_bodies(&Vec::from_iter(fields.drift.iter().copied().chain(noisy)));
    let end = Shift {
        state: Some(fields.hold(Held::End)),
        time: fields.graph.read(Array::NextTime, Vec::new()),
    };
    let mut writes = Writes { fills: vec![Move::Fill(slot, 1, 1.0)], ..Writes::default() };
    for [old, is_used] in divisors(&mut fields.graph, &roots) {
        let ([new, is_still_used], graph) =
            ([old, is_used].map(|node| fields.shift(node, end)), &mut fields.graph);
        let squares = [old, new].map(|node| graph.raise(node, 2.into()));
        let squares = graph.sum(squares);
        let likeness =
            graph.product([(old, Rational::ONE), (new, Rational::ONE), (squares, (-1).into())]);
        let node = [is_used, is_still_used]
            .into_iter()
            .fold(likeness, |node, condition| graph.select(condition, node, Node::ONE));
        let axes = graph.axes(node);
        writes.slot(fields, slot, (Merge::Least, node), axes);
    }
    (!writes.statements.is_empty()).then_some(writes)
}
