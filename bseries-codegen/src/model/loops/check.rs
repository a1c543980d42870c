//! Checks the equations of an `sde` item, without writing out its loops.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use bseries_core::{Calculus, NoiseClass};
use bseries_data::loops::{Family, points};

use super::scope::{BEYOND_RANGE, Ranged};
use super::{Form, Lattice, LoopScope};
use crate::graph::indexed::terms::Term;
use crate::graph::indexed::{Array, Ix, Read};
use crate::graph::{Function, Graph, Kind, Node, Variable, has};
use crate::limits::{GRAPH, IN_LOOPS};
use crate::model::check::calculus;
use crate::model::declare::Declarations;
use crate::model::events::Events;
use crate::model::scope::Scope;
use crate::model::{Model, TableReader, message, switch};
use crate::report::{Checked, Place, Report, all};
use crate::syntax::{Assignment, Clause, ClauseKind, Item};

const IN_RUST: &str = "give it to the run in a Rust program, leave it out";

#[derive(Default)]
struct LatticeDraft {
    calculus: Option<Calculus>,
    names: Declarations,
    /// Each with its right side.
    equations: Vec<(Form, BTreeMap<u16, Node>, Place)>,
    events: Events,
}

/// The model, and in any case the number of states that it was found to have.
pub fn check(
    item: &Item,
    clauses: &[Clause],
    read: TableReader<'_>,
    report: &mut Report,
) -> (Checked<Model>, usize) {
    let mut scope =
        Scope { graph: Graph::new(), loops: Some(LoopScope::default()), ..Scope::default() };
    let mut draft = LatticeDraft::default();
    let declared = draft.names.declare(&mut scope, clauses, read);
    let size = draft.names.arrays[0].count().max(scope.in_loops().processes);
    let size = if scope.in_loops().is_too_large { IN_LOOPS } else { size };
    let equations = draft.run(&mut scope, clauses, &Ranged::default());
    let size = size.max(scope.in_loops().processes);
    let model = declared.and(equations).and_then(|()| draft.finish(&mut scope, item));
    (report.absorb(scope.report).and(model), size)
}

fn has_any(clauses: &[Clause], is_wanted: fn(&ClauseKind) -> bool) -> bool {
    clauses.iter().any(|clause| match &clause.kind {
        ClauseKind::For(_, body) => has_any(body, is_wanted),
        kind => is_wanted(kind),
    })
}

fn is_output(kind: &ClauseKind) -> bool {
    matches!(kind, ClauseKind::Output(_))
}

impl LatticeDraft {
    /// Reads the clauses that are not definitions, inside the loops `outer`.
    fn run(&mut self, scope: &mut Scope, clauses: &[Clause], outer: &Ranged) -> Checked<()> {
        let is_outermost = outer.axes.is_empty();
        all(clauses.iter().map(|clause| match &clause.kind {
            ClauseKind::For(ranges, body) => {
                if has_any(body, |kind| !is_output(kind)) {
                    scope.at_once(ranges, outer.clone(), &mut |scope, inner| {
                        self.run(scope, body, inner)
                    })?;
                }
                if is_outermost {
                    self.outputs(scope, std::slice::from_ref(clause))
                } else {
                    Ok(())
                }
            }
            ClauseKind::Output(_) if is_outermost => {
                self.outputs(scope, std::slice::from_ref(clause))
            }
            ClauseKind::Output(_) => Ok(()),
            ClauseKind::Equation(assignment) => self.equation(scope, assignment, outer),
            ClauseKind::Event(..) => {
                Err(scope.needs_writing_out_or(IN_RUST, "an event", clause.place))
            }
            ClauseKind::Reflect(_) => {
                Err(scope.needs_writing_out_or(IN_RUST, "a wall", clause.place))
            }
            ClauseKind::Exact(_) => {
                Err(scope.needs_writing_out("an `exact` solution", clause.place))
            }
            ClauseKind::Correlation(..) => Err(scope.needs_writing_out(
                "`correlation`, unlike a sum of independent processes,",
                clause.place,
            )),
            _ => calculus(&mut self.calculus, scope, clause, !is_outermost),
        }))
        .map(drop)
    }

    /// Each output has its own name, so their loops are written out.
    fn outputs(&mut self, scope: &mut Scope, clauses: &[Clause]) -> Checked<()> {
        clauses.iter().try_for_each(|clause| match &clause.kind {
            ClauseKind::For(ranges, body) if has_any(body, is_output) => {
                scope.each(ranges, &mut |scope| self.outputs(scope, body))
            }
            ClauseKind::Output(outputs) => {
                all(outputs.iter().map(|own| self.events.output(scope, own))).map(drop)
            }
            _ => Ok(()),
        })
    }

    fn equation(
        &mut self,
        scope: &mut Scope,
        assignment: &Assignment,
        outer: &Ranged,
    ) -> Checked<()> {
        let (name, place) =
            (self.names.state_name(scope, assignment, "d"), Place::from(&assignment.name));
        let (at, parts) = (
            all(assignment.indices.iter().map(|own| scope.symbolic(own))),
            scope.differential(&assignment.value),
        );
        let (name, declared) = (name?, &self.names.arrays[0].declared);
        let state =
            declared.iter().position(|own| own.name == name).ok_or(crate::report::Reported)?;
        let at = scope.offsets(&name, &declared[state].ranges, &at?, place)?;
        let axes = outer.axes.iter().copied().filter(|&axis| axis != Ix::ZERO).collect();
        let parts = parts?.into_iter().map(|(number, node)| (number, scope.graph.sitewise(node)));
        self.equations.push((Form { state, axes, at }, parts.collect(), place));
        Ok(())
    }

    /// Sees that each state has one equation. A name whose start is random needs none.
    fn cover(&mut self, scope: &mut Scope) -> Checked<()> {
        let Declarations { arrays: [states, _], states: places, .. } = &self.names;
        for (state, start) in states.values.iter().enumerate() {
            if scope.graph.has(start.node, has::RANDOM)
                && self.equations.iter().all(|own| own.0.state != state)
            {
                let form = Form { state, axes: start.axes(), at: start.at.clone() };
                self.equations.push((form, BTreeMap::new(), places[state].1));
            }
        }
        let families = Vec::from_iter(states.declared.iter().map(|own| own.family()));
        let name = |i: usize| Family::name(&families, i).expect("it is a state");
        let mut is_covered = vec![0_u8; states.count()];
        for (Form { state, axes, at }, _, place) in &self.equations {
            if points(&scope.graph.ix().extents(axes)) > IN_LOOPS {
                let message = "the loops around this equation have more turns than there are states, so it is given \
                               twice for one; take it out of those that it does not need";
                return Err(scope.report.error(*place, message));
            }
            let slot = states.declared[*state].place(&mut scope.graph, at).1;
            let twice = scope.graph.ix().visit(slot, axes, &mut |run| {
                // By slices where it can: `contains` and `fill` are fast even in an unoptimised macro.
                let (len, count) = if run.stride == 1 { (run.len, 1) } else { (1, run.len) };
                for first in (0..count).map(|k| run.at(k) as usize) {
                    let own = &mut is_covered[first..][..len];
                    if own.contains(&1) {
                        return ControlFlow::Break(
                            first + own.iter().take_while(|&&is| is == 0).count(),
                        );
                    }
                    own.fill(1);
                }
                ControlFlow::Continue(())
            });
            if let ControlFlow::Break(i) = twice {
                return Err(scope.report.error(*place, message::second_equation(&name(i))));
            }
        }
        all(states.declared.iter().zip(places).map(|(own, (_, place))| {
            let own_states = &is_covered[own.first..][..own.family().count()];
            if !own_states.contains(&0) {
                return Ok(());
            }
            let x = name(own.first + own_states.iter().take_while(|&&is| is == 1).count());
            Err(scope.report.error(*place, message::no_equation(&x)))
        }))
        .map(drop)
    }

    fn lattice(&mut self, scope: &mut Scope) -> Lattice {
        let (loops, [states, parameters]) = (
            scope.loops.take().expect("it stays in loops"),
            std::mem::take(&mut self.names.arrays),
        );
        let (mut forms, mut drift, mut diffusion) = (Vec::new(), Vec::new(), Vec::new());
        for (form, mut parts, _) in self.equations.drain(..) {
            forms.push(form);
            drift.push(parts.remove(&0).unwrap_or(Node::ZERO));
            let term = |(number, node): (u16, Node)| {
                let ((key, bound), support) =
                    (loops.noises[usize::from(number) - 1].clone(), scope.graph.support(node));
                Term { bound, conditions: vec![support], ..Term::new(key, node) }
                    .restrict(&mut scope.graph, Vec::new())
            };
            diffusion.push(parts.into_iter().filter_map(term).collect());
        }
        Lattice {
            states: states.declared,
            parameters: parameters.declared,
            processes: loops.processes,
            jobs: Default::default(),
            forms,
            drift,
            diffusion,
            starts: states.values,
            defaults: parameters.values,
            randoms: loops
                .randoms
                .map(|own| own.map_or((0, 0), |[low, high]| (low as u32, (high - low + 1) as u32))),
        }
    }

    fn finish(mut self, scope: &mut Scope, item: &Item) -> Checked<Model> {
        let place = Place::from(&item.heading.name);
        if self.names.states.is_empty() {
            return Err(scope.report.error(place, message::no_state(&item.heading.name)));
        } else if let (Some((_, first)), None) = (scope.noises, self.calculus) {
            return Err(scope.report.error(first, message::NEEDS_CALCULUS));
        } else if scope.graph.ix().overflowed {
            return Err(scope.needs_writing_out(BEYOND_RANGE, place));
        }
        self.cover(scope)?;
        let mut lattice = self.lattice(scope);
        let class = class(&mut scope.graph.clone(), &lattice);
        self.sort(scope, &mut lattice, place)?;
        if self.events.discontinuous[1] && self.calculus == Some(Calculus::Stratonovich) {
            return Err(scope.report.error(place, message::STRATONOVICH_JUMP));
        } else if scope.graph.is_full() {
            return Err(scope.report.error(
                place,
                format!("this has more than {GRAPH} nodes; give it simpler equations"),
            ));
        }
        let mut graph = std::mem::take(&mut scope.graph);
        stabilise(&mut graph, &mut lattice, &mut self.events);
        let coefficients = graph.with_bodies(&lattice.coefficients());
        let mut model = Model {
            heading: item.heading.clone(),
            fingerprint: item.fingerprint,
            calculus: self.calculus.unwrap_or(Calculus::Ito),
            class,
            states: self.names.state_names,
            parameters: self.names.parameters,
            fields: self.names.fields,
            is_rough: false,
            coefficients: vec![coefficients.into_iter().enumerate().collect()],
            labels: Vec::new(),
            start: lattice.starts.iter().map(|start| start.node).collect(),
            exact: None,
            defect: None,
            graph,
            tables: self.names.tables,
            events: self.events,
            rules: Default::default(),
            lattice: Some(lattice),
            text: None,
        };
        let defaults = Vec::from_iter(model.parameters.iter().map(|own| own.1));
        model.is_rough = model.is_rough_with(&defaults, [0.0, f64::INFINITY]);
        Ok(model)
    }

    /// Sorts the switches of the drift and the diffusions, with those in their sums.
    fn sort(&mut self, scope: &mut Scope, lattice: &mut Lattice, place: Place) -> Checked<()> {
        let noisy = Vec::from_iter(lattice.diffusion.iter().flatten().map(|term| term.live));
        let (graph, roots) = (&mut scope.graph, [&lattice.drift, &noisy]);
        let sums = roots.map(|roots| graph.sums_under(roots));
        let mut nodes =
            roots.map(|roots| Vec::from_iter(graph.with_bodies(roots).into_iter().enumerate()));
        let Some(is_moving) = moving_reads(graph, lattice) else {
            let what =
                "a switch in t that reads a state which does not move, or a sum that depends on t,";
            return Err(scope.needs_writing_out(what, place));
        };
        switch::sort(
            graph,
            (&mut nodes, is_moving),
            &mut [],
            &mut self.events,
            (&mut scope.report, place),
        )?;
        let [mut of_drift, mut of_noise] = nodes.map(|nodes| nodes.into_iter().map(|own| own.1));
        lattice.drift.iter_mut().zip(&mut of_drift).for_each(|(old, new)| *old = new);
        lattice
            .diffusion
            .iter_mut()
            .flatten()
            .zip(&mut of_noise)
            .for_each(|(old, new)| old.live = new);
        for (&sum, body) in sums[0].iter().zip(of_drift).chain(sums[1].iter().zip(of_noise)) {
            graph.indexed.sums[sum].body = body;
        }
        if self.events.breaks.iter().any(|own| !graph.axes(own.1).is_empty()) {
            return Err(scope
                .needs_writing_out("a switch in t whose time differs from site to site", place));
        }
        Ok(())
    }
}

/// Whether each read changes within a step. `None` if a switch has times that steps could land on only if it were
/// written out.
fn moving_reads(graph: &Graph, lattice: &Lattice) -> Option<Vec<bool>> {
    let mut moves = vec![false; lattice.states.len()];
    for ((form, &drift), terms) in lattice.forms.iter().zip(&lattice.drift).zip(&lattice.diffusion)
    {
        moves[form.state] |= drift != Node::ZERO || !terms.is_empty();
    }
    // Whether there is the time under a node, and whether there is a state that moves.
    let follows = |node| {
        let all = graph.with_bodies(&[node]);
        let is_moving =
            |own: &(_, Read)| matches!(own.1.array, Array::State(state) if moves[state]);
        [all.iter().any(|&own| graph.has(own, has::TIME)), graph.reads(&all).iter().any(is_moving)]
    };
    let mut is_moving = vec![true; graph.indexed.count()];
    let roots = graph.with_bodies(&lattice.coefficients());
    for node in graph.reach(&roots, |node| graph.has(node, has::STATE)) {
        match *graph.kind(node) {
            Kind::Variable(Variable::State(read)) => is_moving[read] = follows(node) != [false; 2],
            Kind::Less(_) | Kind::Call(Function::Floor, _) if follows(node) == [true, false] => {
                return None;
            }
            _ => {}
        }
    }
    Some(is_moving)
}

fn stabilise(graph: &mut Graph, lattice: &mut Lattice, events: &mut Events) {
    let mut bodies = Vec::from_iter(graph.indexed.sums.iter().map(|sum| sum.body));
    let Lattice { drift, diffusion, starts, defaults, .. } = lattice;
    let noisy = diffusion.iter_mut().flatten().map(|term| &mut term.live);
    let fixed = starts.iter_mut().chain(defaults).map(|own| &mut own.node);
    let roots: Vec<&mut Node> = drift
        .iter_mut()
        .chain(noisy)
        .chain(fixed)
        .chain(events.nodes())
        .chain(&mut bodies)
        .collect();
    graph.stabilise_in_place(roots);
    graph.indexed.sums.iter_mut().zip(bodies).for_each(|(sum, body)| sum.body = body);
}

/// The narrowest of three classes. Whether the diffusions commute is seen only when they are written out.
fn class(graph: &mut Graph, lattice: &Lattice) -> NoiseClass {
    let terms = || lattice.diffusion.iter().flatten();
    let bodies = graph.with_bodies(&Vec::from_iter(terms().map(|term| term.live)));
    if !graph.reads(&bodies).iter().any(|read| matches!(read.1.array, Array::State(_))) {
        return NoiseClass::Additive;
    }
    for term in terms() {
        for other in term
            .derivatives(graph, &|graph, read| lattice.argument(graph, &lattice.diffusion, read))
        {
            let indices = graph.ix();
            let same = indices.equal(term.key, other.key);
            let differs = indices.not(same);
            let meets = indices.all(other.conditions.into_iter().chain([differs]));
            if indices.decided(meets) != Ix::ZERO {
                return NoiseClass::General;
            }
        }
    }
    NoiseClass::Diagonal
}

impl Model {
    /// About how many terms its equations would have if their loops were written out, and how many they have now.
    pub(crate) fn extent(&self) -> [usize; 2] {
        let Some(lattice) = &self.lattice else { return [self.states.len(); 2] };
        let (indexed, sums) = (&self.graph.indexed, self.graph.sums_under(&lattice.coefficients()));
        let of_sums =
            sums.iter().map(|&sum| points(&indexed.indices.extents(&indexed.sums[sum].axes)));
        [of_sums.fold(lattice.dimension(), usize::saturating_add), lattice.forms.len() + sums.len()]
    }
}
