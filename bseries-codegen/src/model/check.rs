//! Checks the clauses of an `sde` item and builds the model.

use std::collections::BTreeMap;

use bseries_core::Calculus;
use proc_macro2::Ident;

use super::correlation::{self, Correlations, Factor};
use super::scope::{Entries, Scope, Value, entry_name, field_name, numbered};
use super::{Field, Model, Vector, structure};
use crate::graph::{Graph, Kind, Node, Values, Variable, has};
use crate::limits::{CORRELATED, GRAPH, STATES};
use crate::report::{Checked, Place, Report, all, list, suggestion};
use crate::syntax::{Assignment, Clause, ClauseKind, Definition, Expr, Item, text};

#[derive(Default)]
struct Draft {
    calculus: Option<Calculus>,
    states: Vec<(String, Place)>,
    state_names: Vec<String>,
    start: Vec<Node>,
    parameters: Vec<(String, f64)>,
    fields: Vec<Field>,
    labels: Vec<(Node, String)>,
    /// By state. One that failed is still there, so that it is not also called missing.
    equations: BTreeMap<usize, Checked<BTreeMap<u16, Node>>>,
    exact: BTreeMap<usize, Checked<Node>>,
    correlations: Correlations,
    correlation_place: Option<Place>,
}

pub fn check(item: &Item, clauses: &[Clause], report: &mut Report) -> Checked<Model> {
    let mut scope = Scope { graph: Graph::new(), ..Scope::default() };
    let model = Draft::default().build(&mut scope, item, clauses);
    report.absorb(scope.report).and(model)
}

fn definitions(clauses: &[Clause]) -> impl Iterator<Item = (&ClauseKind, &Definition)> {
    clauses.iter().flat_map(|clause| {
        let list = match &clause.kind {
            ClauseKind::State(list) | ClauseKind::Parameter(list) | ClauseKind::Let(list) => {
                &list[..]
            }
            _ => &[],
        };
        list.iter().map(|definition| (&clause.kind, definition))
    })
}

/// The entries of a definition, from `value` of each one's name.
fn entries(
    scope: &mut Scope,
    definition: &Definition,
    mut value: impl FnMut(&mut Scope, String) -> Checked<Value>,
) -> Checked<Entries> {
    let mut entries = Entries::new();
    scope.each(&definition.ranges, &mut |scope| {
        let indices: Vec<i64> = scope.indices.iter().map(|index| index.1).collect();
        let value = value(scope, entry_name(&text(&definition.name), &indices))?;
        entries.insert(indices, value);
        Ok(())
    })?;
    Ok(entries)
}

impl Draft {
    fn build(mut self, scope: &mut Scope, item: &Item, clauses: &[Clause]) -> Checked<Model> {
        let name = &item.heading.name;
        let declared = self.declare(scope, clauses);
        let equations = self.run(scope, clauses, false, false);
        if self.states.is_empty() && declared.is_ok() {
            let message = format!("`{name}` has no state; declare one, as in `state x = 0;`");
            return Err(scope.report.error(name, message));
        }
        if let (Some((_, first)), None) = (scope.noises, self.calculus) {
            let message = "a model with noise must say what its `dW` means: \
                           add `calculus: ito;` or `calculus: stratonovich;`";
            scope.report.error(first, message);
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
        // A loop that stopped early leaves gaps that are no news.
        let are_known = self.state_names.iter().all(|name| scope.names[name].is_ok());
        let are_plain = self.states.len() == self.state_names.len();
        let is_whole = |result: Checked<()>| are_known && (result.is_ok() || are_plain);
        if is_whole(equations) {
            self.require(scope, &self.equations, |x| format!("no equation; add `d{x} = …*dt;`"));
        }
        if is_whole(solutions) && !self.exact.is_empty() {
            self.require(scope, &self.exact, |x| {
                format!("no solution, unlike the other states; add `exact {x} = …;`")
            });
        }
        declared.and(equations).and(solutions)?;

        let coefficients = self.coefficients(&mut scope.graph, &factor, noises);
        if scope.graph.is_full() {
            let message = format!(
                "`{name}` has more than {GRAPH} nodes; implement `Sde` by hand and use a generic method"
            );
            return Err(scope.report.error(name, message));
        }
        let graph = std::mem::take(&mut scope.graph);
        Ok(Model {
            heading: item.heading.clone(),
            fingerprint: item.fingerprint,
            calculus: self.calculus.unwrap_or(Calculus::Ito),
            class: structure::class(&graph, &coefficients[1..]),
            states: self.states.into_iter().map(|state| state.0).collect(),
            parameters: self.parameters,
            fields: self.fields,
            is_rough: structure::is_rough(&graph, &coefficients),
            coefficients,
            labels: self.labels,
            start: self.start,
            exact: (!self.exact.is_empty()).then(|| self.exact.into_values().flatten().collect()),
            defect: graph.has(factor.defect, has::PARAMETER).then_some(factor.defect),
            graph,
        })
    }

    /// Defines the names. A `let` may stand above the states and parameters that it uses, so one
    /// that fails at first is tried again after them.
    fn declare(&mut self, scope: &mut Scope, clauses: &[Clause]) -> Checked<()> {
        let (mut accepted, mut result) = (Vec::new(), Ok(()));
        for (kind, definition) in definitions(clauses) {
            match available(scope, &definition.name, matches!(kind, ClauseKind::State(_))) {
                Ok(()) => accepted.push((kind, definition)),
                Err(reported) => result = Err(reported),
            }
        }
        for last_try in [false, true] {
            for &(kind, definition) in &accepted {
                let name = text(&definition.name);
                let entries = match kind {
                    _ if scope.names.contains_key(&name) => continue,
                    ClauseKind::State(_) => self.states(scope, definition),
                    ClauseKind::Parameter(_) => self.parameters(scope, definition),
                    _ if last_try => self.abbreviation(scope, definition),
                    _ => {
                        let (report, work) = (std::mem::take(&mut scope.report), scope.evaluated);
                        let entries = self.abbreviation(scope, definition);
                        let errors = std::mem::replace(&mut scope.report, report);
                        if entries.is_err()
                            && scope.evaluated <= crate::limits::EXPRESSIONS.max(work)
                        {
                            continue;
                        }
                        scope.report.absorb(errors).and(entries)
                    }
                };
                result = result.and(entries.as_ref().map(drop).map_err(|reported| *reported));
                scope.names.insert(name, entries);
            }
        }
        result?;
        let states = accepted.iter().filter(|(kind, _)| matches!(kind, ClauseKind::State(_)));
        all(states.map(|(_, definition)| {
            scope.each(&definition.ranges, &mut |scope| {
                let start = fixed(scope, &definition.value, "a start value")?;
                self.default_value(scope, start, definition.value.place)?;
                self.start.push(start);
                Ok(())
            })
        }))
        .map(drop)
    }

    fn states(&mut self, scope: &mut Scope, definition: &Definition) -> Checked<Entries> {
        self.state_names.push(text(&definition.name));
        entries(scope, definition, |scope, name| {
            if self.states.len() == STATES {
                let message = format!(
                    "an `sde` item may have {STATES} states; for more, implement `Sde` by hand"
                );
                return Err(scope.report.error(&definition.name, message));
            }
            let node = scope.graph.variable(Variable::State(self.states.len()));
            self.labels.push((node, name.clone()));
            self.states.push((name, (&definition.name).into()));
            Ok(Value::Plain(node))
        })
    }

    fn parameters(&mut self, scope: &mut Scope, definition: &Definition) -> Checked<Entries> {
        let entries = entries(scope, definition, |scope, name| {
            let (default, place) = (scope.plain(&definition.value)?, definition.value.place);
            if scope.graph.has(default, has::STATE | has::TIME | has::PARAMETER) {
                let message =
                    "a `param`'s default must be a number; use `let` for what follows from others";
                return Err(scope.report.error(place, message));
            }
            let node = scope.graph.variable(Variable::Parameter(self.parameters.len()));
            self.labels.push((node, name.clone()));
            self.parameters.push((name, self.default_value(scope, default, place)?));
            Ok(Value::Plain(node))
        })?;
        let length = (!definition.ranges.is_empty()).then_some(entries.len());
        if length != Some(0) {
            self.fields
                .push(Field { name: field_name(&definition.name, &mut scope.report)?, length });
        }
        Ok(entries)
    }

    fn abbreviation(&mut self, scope: &mut Scope, definition: &Definition) -> Checked<Entries> {
        entries(scope, definition, |scope, name| {
            let value = scope.evaluate(&definition.value)?;
            if let Value::Plain(node) = value {
                self.labels.push((node, name));
            }
            Ok(value)
        })
    }

    /// The value of a node with the default parameters.
    fn default_value(&self, scope: &mut Scope, node: Node, place: Place) -> Checked<f64> {
        let used = scope.graph.has(node, has::PARAMETER);
        let defaults: Vec<f64> = self.parameters.iter().take_while(|_| used).map(|p| p.1).collect();
        let mut values = Values::at(move |variable| match variable {
            Variable::Parameter(i) => defaults[i],
            _ => f64::NAN,
        });
        let value = values.of(&scope.graph, node);
        match value.is_finite() {
            true => Ok(value),
            false => {
                Err(scope.report.error(place, format!("this must be finite, but it is {value}")))
            }
        }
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
                let value = scope.plain(&assignment.value);
                let state = self.target(scope, assignment, "");
                self.assign(scope, state, value, assignment, |draft| &mut draft.exact)
            }
            (ClauseKind::Exact(_), false) | (_, true) => Ok(()),
            (ClauseKind::Equation(assignment), _) => {
                let state = self.target(scope, assignment, "d");
                let value = scope.differential(&assignment.value);
                self.assign(scope, state, value, assignment, |draft| &mut draft.equations)
            }
            (ClauseKind::Correlation(pair, value), _) => {
                self.correlate(scope, pair, value, clause.place)
            }
            _ if in_loop => {
                let message = "a loop holds equations, `exact` and `correlation`; \
                               define indexed names outside it, as in `let y[i in 0..n] = …;`";
                Err(scope.report.error(&clause.head, message))
            }
            (ClauseKind::Calculus(calculus), _) => match self.calculus.replace(*calculus) {
                Some(_) => {
                    Err(scope.report.error(clause.place, "`calculus` is given twice; keep one"))
                }
                None => Ok(()),
            },
            _ => Ok(()),
        }))
        .map(drop)
    }

    /// The state on the left side, whose name follows `prefix`.
    fn target(&self, scope: &mut Scope, assignment: &Assignment, prefix: &str) -> Checked<usize> {
        let written = text(&assignment.name);
        let is_state = |name: &&str| self.state_names.iter().any(|state| state == name);
        let Some(name) = written.strip_prefix(prefix).filter(is_state) else {
            let known: Vec<String> =
                self.state_names.iter().map(|x| format!("{prefix}{x}")).collect();
            let hint = match known.is_empty() {
                true => "; declare one, as in `state x = 0;`".to_owned(),
                false => suggestion(&written, known.iter().map(String::as_str))
                    .unwrap_or_else(|| format!("; there is {}", list(&known))),
            };
            let message = format!("`{written}` belongs to no state{hint}");
            return Err(scope.report.error(&assignment.name, message));
        };
        let indices = all(assignment.indices.iter().map(|index| scope.integer(index)))?;
        if let Value::Plain(node) = scope.entry(name, &indices, (&assignment.name).into())?
            && let Kind::Variable(Variable::State(state)) = *scope.graph.kind(node)
        {
            return Ok(state);
        }
        Err(scope.report.error(&assignment.name, format!("the model has more than {GRAPH} nodes")))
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
            let message =
                format!("this is the second equation for `{}`; keep one", self.states[state?].0);
            return Err(scope.report.error(&assignment.name, message));
        }
        result
    }

    /// Reports the first state of each declaration that has no entry in `table`.
    fn require<T>(&self, scope: &mut Scope, table: &BTreeMap<usize, T>, lack: fn(&str) -> String) {
        let missing = self.states.iter().enumerate().filter(|(i, _)| !table.contains_key(i));
        let mut missing: Vec<_> = missing.map(|(_, state)| state).collect();
        missing.dedup_by_key(|(name, _)| name.split('[').next());
        for (name, place) in missing {
            scope.report.error(*place, format!("`{name}` has {}", lack(name)));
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
        let (value, processes) = (fixed(scope, value, "a correlation"), processes?);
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
        if self.default_value(scope, factor.defect, place)? > Model::CORRELATION_TOLERANCE {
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

/// Takes a name for a definition, unless it has a meaning already.
fn available(scope: &mut Scope, name: &Ident, is_state: bool) -> Checked<()> {
    let spelling = text(name);
    let problem = match &*spelling {
        "t" => "`t` is the time".to_owned(),
        "dt" => "`dt` is the differential of time".to_owned(),
        _ if numbered(&spelling, "dW").is_some() => format!("`{spelling}` is a Wiener process"),
        _ if is_state && numbered(&spelling, "W").is_some() => {
            format!("a state `{spelling}` would make `d{spelling}` mean two things")
        }
        _ if scope.defined.contains(&spelling) => format!("`{spelling}` is defined twice"),
        _ => {
            scope.defined.push(spelling);
            return Ok(());
        }
    };
    Err(scope.report.error(name, format!("{problem}; choose another name")))
}

/// An expression in numbers and parameters alone.
fn fixed(scope: &mut Scope, expression: &Expr, what: &str) -> Checked<Node> {
    let node = scope.plain(expression)?;
    if scope.graph.has(node, has::STATE | has::TIME) {
        let message = format!("{what} may use numbers and parameters, but not the state or `t`");
        return Err(scope.report.error(expression.place, message));
    }
    Ok(node)
}
