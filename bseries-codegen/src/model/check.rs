//! Checks the equations of an `sde` item and builds the model.

use std::collections::BTreeMap;

use bseries_core::Calculus;

use super::correlation::{self, Correlations, Factor};
use super::declare::{Declarations, fixed};
use super::events::{Events, Trigger};
use super::scope::{Scope, Value};
use super::table::{self, TableReader};
use super::{Model, Vector, message, structure, switch};
use crate::graph::{Graph, Node, Variable, has};
use crate::limits::{CORRELATED, GRAPH};
use crate::report::{Checked, Place, Report, all};
use crate::syntax::{Assignment, Clause, ClauseKind, Expr, Item};

#[derive(Default)]
struct ModelDraft {
    calculus: Option<Calculus>,
    names: Declarations,
    /// By state. One that failed is still there, so that it is not also called missing.
    equations: BTreeMap<usize, Checked<BTreeMap<u16, Node>>>,
    exact: BTreeMap<usize, Checked<Node>>,
    correlations: Correlations,
    correlation_place: Option<Place>,
    events: Events,
    /// Such an event may be what changes a state without an equation.
    has_failed_event: bool,
}

pub fn check(
    item: &Item,
    clauses: &[Clause],
    read: TableReader<'_>,
    report: &mut Report,
) -> Checked<Model> {
    let mut scope = Scope { graph: Graph::new(), ..Scope::default() };
    let model = ModelDraft::default().build(&mut scope, item, clauses, read);
    report.absorb(scope.report).and(model)
}

/// Takes in a clause that is no equation, event or output. Only `calculus` is not a definition.
pub fn calculus(
    known: &mut Option<Calculus>,
    scope: &mut Scope,
    clause: &Clause,
    in_loop: bool,
) -> Checked<()> {
    match clause.kind {
        _ if in_loop => {
            let message = "a loop holds equations, events, walls, outputs, `exact` and `correlation`; \
                           define indexed names outside it, as in `let y[i in 0..n] = …;`";
            Err(scope.report.error(&clause.head, message))
        }
        ClauseKind::Calculus(calculus) if known.replace(calculus).is_some() => {
            Err(scope.report.error(clause.place, "`calculus` is given twice; keep one"))
        }
        _ => Ok(()),
    }
}

impl ModelDraft {
    fn build(
        mut self,
        scope: &mut Scope,
        item: &Item,
        clauses: &[Clause],
        read: TableReader<'_>,
    ) -> Checked<Model> {
        let name = &item.heading.name;
        let declared = self.names.declare(scope, clauses, read);
        let equations = self.run(scope, clauses, false, false);
        if self.names.states.is_empty() && declared.is_ok() {
            return Err(scope.report.error(name, message::no_state(name)));
        }
        if let (Some((_, first)), None) = (scope.noises, self.calculus) {
            scope.report.error(first, message::NEEDS_CALCULUS);
        }
        let noises = scope.noises.map_or(0, |(most, _)| most);
        let factor = self.factor(scope)?;
        let wiener = |j| {
            let row = factor.row(j).into_iter();
            let terms: Vec<Node> = row
                .map(|(k, entry)| {
                    let independent = scope.graph.variable(Variable::Wiener(k));
                    scope.graph.times(entry, independent)
                })
                .collect();
            scope.graph.sum(terms)
        };
        scope.wieners = Some((1..=noises).map(wiener).collect());
        let solutions = self.run(scope, clauses, true, false);
        // Report a missing equation only if no earlier error explains it, as a loop that stopped early
        // does.
        let are_known = self.names.state_names.iter().all(|name| scope.names[name].is_ok());
        let are_plain = self.names.states.len() == self.names.state_names.len();
        let is_whole = |result: Checked<()>| are_known && (result.is_ok() || are_plain);
        // A state needs no equation if only events change it, or if it is a random constant.
        let changed =
            self.events.events.iter().flat_map(|event| &event.changes).map(|change| change.0);
        let starts = &self.names.start;
        let drawn = (0..starts.len()).filter(|&i| scope.graph.has(starts[i], has::RANDOM));
        for state in changed.chain(drawn).filter(|&state| state < self.names.states.len()) {
            self.equations.entry(state).or_insert_with(|| Ok(BTreeMap::new()));
        }
        if is_whole(equations) && !self.has_failed_event {
            self.require(scope, &self.equations, message::no_equation);
        }
        if is_whole(solutions) && !self.exact.is_empty() {
            self.require(scope, &self.exact, |x| {
                format!("`{x}` has no solution, unlike the other states; add `exact {x} = …;`")
            });
        }
        declared.and(equations).and(solutions)?;

        let mut coefficients = self.coefficients(&mut scope.graph, &factor, noises);
        let mut is_moving = vec![false; self.names.states.len()];
        coefficients.iter().flatten().for_each(|&(i, _)| is_moving[i] = true);
        switch::sort(
            &mut scope.graph,
            (&mut coefficients, is_moving),
            &mut self.names.labels,
            &mut self.events,
            (&mut scope.report, name.into()),
        )?;
        self.check_events(scope, name.into())?;
        if scope.graph.is_full() {
            let message = format!(
                "`{name}` has more than {GRAPH} nodes; implement `Sde` by hand and use a generic method"
            );
            return Err(scope.report.error(name, message));
        }
        let graph = std::mem::take(&mut scope.graph);
        let defaults: Vec<f64> = self.names.parameters.iter().map(|p| p.1).collect();
        let mut model = Model {
            heading: item.heading.clone(),
            fingerprint: item.fingerprint,
            calculus: self.calculus.unwrap_or(Calculus::Ito),
            class: structure::class(&graph, &coefficients[1..]),
            states: self.names.states.into_iter().map(|state| state.0).collect(),
            parameters: self.names.parameters,
            fields: self.names.fields,
            is_rough: false,
            coefficients,
            labels: self.names.labels,
            start: self.names.start,
            exact: (!self.exact.is_empty()).then(|| self.exact.into_values().flatten().collect()),
            defect: graph.has(factor.defect, has::PARAMETER).then_some(factor.defect),
            graph,
            tables: self.names.tables,
            events: self.events,
            rules: Default::default(),
            lattice: None,
            text: None,
        };
        model.stabilise();
        model.is_rough = model.is_rough_with(&defaults, [0.0, f64::INFINITY]);
        Ok(model)
    }

    /// Refuses switches and events that do not go with the rest of the model, whose name is at `place`.
    fn check_events(&self, scope: &mut Scope, place: Place) -> Checked<()> {
        let Events { events, discontinuous, .. } = &self.events;
        let is_timed = events.iter().all(|event| {
            matches!(event.trigger, Trigger::At(_) | Trigger::Every(_))
                && event.changes.iter().all(|&(state, node)| {
                    state < self.names.states.len() && !scope.graph.has(node, has::RANDOM)
                })
        });
        let problem = if discontinuous[1] && self.calculus == Some(Calculus::Stratonovich) {
            message::STRATONOVICH_JUMP
        } else if !self.exact.is_empty() && (!is_timed || self.events.has_walls()) {
            "an `exact` solution cannot know what `when`, `jump`, `reflect`, `stop` or a random action \
             does to a path; leave it out, and a study compares with a finer run"
        } else {
            return Ok(());
        };
        Err(scope.report.error(place, problem))
    }

    /// Runs the clauses that are not definitions: the `exact` ones, or all the others.
    fn run(
        &mut self,
        scope: &mut Scope,
        clauses: &[Clause],
        exact: bool,
        in_loop: bool,
    ) -> Checked<()> {
        all(clauses.iter().map(|clause| match (&clause.kind, exact) {
            (ClauseKind::For(ranges, body), _) => {
                scope.each(ranges, &mut |scope| self.run(scope, body, exact, true))
            }
            (ClauseKind::Exact(assignment), true) => {
                let (value, place) = (scope.on_path(&assignment.value), assignment.value.place);
                let value =
                    value.and_then(|node| table::forbid(scope, node, "an `exact` solution", place));
                let state = self.names.target(scope, assignment, "");
                self.assign(scope, state, value, assignment, |draft| &mut draft.exact)
            }
            (ClauseKind::Exact(_), false) | (_, true) => Ok(()),
            (ClauseKind::Equation(assignment), _) => {
                let state = self.names.target(scope, assignment, "d");
                let value = scope.differential(&assignment.value);
                self.assign(scope, state, value, assignment, |draft| &mut draft.equations)
            }
            (ClauseKind::Correlation(pair, value), _) => {
                self.correlate(scope, pair, value, clause.place)
            }
            (ClauseKind::Event(trigger, action), _) => {
                let result = self.events.event(scope, &self.names, clause, (trigger, action));
                self.has_failed_event |= result.is_err();
                result
            }
            (ClauseKind::Reflect(wall), _) => self.events.wall(scope, clause, wall),
            (ClauseKind::Output(outputs), _) => {
                all(outputs.iter().map(|output| self.events.output(scope, output))).map(drop)
            }
            _ => calculus(&mut self.calculus, scope, clause, in_loop),
        }))
        .map(drop)
    }

    fn assign<T>(
        &mut self,
        scope: &mut Scope,
        state: Checked<usize>,
        value: Checked<T>,
        assignment: &Assignment,
        table: fn(&mut Self) -> &mut BTreeMap<usize, Checked<T>>,
    ) -> Checked<()> {
        let result = value.as_ref().map(drop).map_err(|reported| *reported);
        if table(self).insert(state?, value).is_some() {
            let message = message::second_equation(&self.names.states[state?].0);
            return Err(scope.report.error(&assignment.name, message));
        }
        result
    }

    /// Reports the first state of each declaration that has no entry in `table`.
    fn require<T>(&self, scope: &mut Scope, table: &BTreeMap<usize, T>, lack: fn(&str) -> String) {
        let missing = self.names.states.iter().enumerate().filter(|(i, _)| !table.contains_key(i));
        let mut missing: Vec<_> = missing.map(|(_, state)| state).collect();
        missing.dedup_by_key(|(name, _)| name.split('[').next());
        for (name, place) in missing {
            scope.report.error(*place, lack(name));
        }
    }

    fn correlate(
        &mut self,
        scope: &mut Scope,
        pair: &[Expr; 2],
        value: &Expr,
        place: Place,
    ) -> Checked<()> {
        let processes = all(pair.iter().map(|process| match scope.evaluate(process)? {
            Value::Differential(parts)
                if parts.len() == 1
                    && parts.values().eq([&Node::ONE])
                    && !parts.contains_key(&0) =>
            {
                Ok(parts.into_keys().sum::<u16>())
            }
            _ => Err(scope.report.error(process.place, "expected a Wiener process, such as `dW1`")),
        }));
        let value = fixed(scope, value, "a correlation");
        let value = value.and_then(|node| table::forbid(scope, node, "a correlation", place));
        let processes = processes?;
        let (j, k) = (processes[0].max(processes[1]), processes[0].min(processes[1]));
        self.correlation_place = Some(place);
        if j == k {
            Err(scope.report.error(
                place,
                "a process has the correlation 1 with itself; name two different ones",
            ))
        } else if self.correlations.insert((j, k), value?).is_some() {
            Err(scope.report.error(
                place,
                format!("the correlation of `dW{k}` and `dW{j}` is given twice; keep one"),
            ))
        } else {
            Ok(())
        }
    }

    fn factor(&self, scope: &mut Scope) -> Checked<Factor> {
        let Some(place) = self.correlation_place else {
            return Ok(correlation::factor(&mut scope.graph, &self.correlations));
        };
        if correlation::linked(&self.correlations).len() > CORRELATED {
            let message = format!(
                "`correlation` may link {CORRELATED} Wiener processes; \
                 write more as sums of independent ones, as in `a*dW[1] + b*dW[i]`"
            );
            return Err(scope.report.error(place, message));
        }
        let factor = correlation::factor(&mut scope.graph, &self.correlations);
        if self.names.default_value(scope, factor.defect, place)? > Model::CORRELATION_TOLERANCE {
            let message = "no Wiener processes have these correlations: each must lie in [-1, 1], \
                           and their matrix must be positive semidefinite";
            scope.report.error(place, message);
        }
        Ok(factor)
    }

    fn coefficients(&self, graph: &mut Graph, factor: &Factor, noises: u16) -> Vec<Vector> {
        let mut coefficients = vec![Vector::new(); usize::from(noises) + 1];
        for (&state, parts) in &self.equations {
            let mut terms: BTreeMap<u16, Vec<Node>> = BTreeMap::new();
            for (&j, &node) in parts.iter().flatten() {
                for (k, entry) in factor.row(j) {
                    terms.entry(k).or_default().push(graph.times(node, entry));
                }
            }
            for (k, terms) in terms {
                let node = graph.sum(terms);
                coefficients[usize::from(k)].extend((node != Node::ZERO).then_some((state, node)));
            }
        }
        coefficients
    }
}
