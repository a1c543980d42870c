//! The `state`, `param` and `let` clauses of an `sde` item.

use proc_macro2::Ident;

use super::loops::Arrays;
use super::message::NOT_A_NUMBER;
use super::scope::{Entries, Scope, Value, entry_name, field_name, numbered};
use super::table::{self, TableReader};
use super::{ModelTable, ParameterField};
use crate::graph::{Kind, Map, Node, Values, Variable, has};
use crate::limits::{EXPRESSIONS, GRAPH, STATES};
use crate::report::{Checked, Place, Reported, all};
use crate::syntax::{Assignment, Clause, ClauseKind, Definition, Expr, text};
use crate::wording::{list, misspelling};

#[derive(Default)]
pub struct Declarations {
    /// Each state, with arrays written out.
    pub states: Vec<(String, Place)>,
    /// The names in the `state` clauses.
    pub state_names: Vec<String>,
    pub start: Vec<Node>,
    pub parameters: Vec<(String, f64)>,
    pub fields: Vec<ParameterField>,
    pub labels: Vec<(Node, String)>,
    pub tables: Vec<ModelTable>,
    /// The states and the parameters of a model that stays in loops. The lists above then have each name once.
    pub arrays: [Arrays; 2],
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

impl Declarations {
    /// Defines the names. A `let` may stand above the states and parameters that it uses, so one
    /// that fails at first is tried again after them.
    pub fn declare(
        &mut self,
        scope: &mut Scope,
        clauses: &[Clause],
        read: TableReader<'_>,
    ) -> Checked<()> {
        let (mut accepted, mut result) = (Vec::new(), Ok(()));
        for (kind, definition) in definitions(clauses) {
            match available(scope, &definition.name, matches!(kind, ClauseKind::State(_))) {
                Ok(()) => accepted.push((kind, definition)),
                Err(reported) => result = Err(reported),
            }
        }
        let mut tables = Vec::new();
        for clause in clauses {
            if let ClauseKind::Table(name, interpolation, points) = &clause.kind {
                match available(scope, name, false) {
                    Ok(()) => tables.push((text(name), *interpolation, points)),
                    Err(reported) => result = Err(reported),
                }
            }
        }
        // Their points may use a `let`, and until they are read, a `let` that calls one fails.
        scope.tables.extend(tables.iter().map(|table| (table.0.clone(), Err(Reported))));
        for last_try in [false, true] {
            for (name, interpolation, points) in tables.iter().filter(|_| last_try) {
                let table = table::declare(scope, name, *interpolation, points, read);
                let index =
                    table.map(|table| self.tables.push(table)).map(|()| self.tables.len() - 1);
                scope.tables.insert(name.clone(), index);
                result = result.and(index.map(drop));
            }
            for &(kind, definition) in &accepted {
                let name = text(&definition.name);
                let entries = match kind {
                    _ if scope.names.contains_key(&name) => continue,
                    ClauseKind::Let(_) if !last_try => {
                        let (report, work) = (std::mem::take(&mut scope.report), scope.evaluated);
                        scope.is_trying = true;
                        let entries = self.define(scope, kind, definition);
                        scope.is_trying = false;
                        let errors = std::mem::replace(&mut scope.report, report);
                        if entries.is_err() && scope.evaluated <= EXPRESSIONS.max(work) {
                            continue;
                        }
                        scope.report.absorb(errors).and(entries)
                    }
                    _ => self.define(scope, kind, definition),
                };
                result = result.and(entries.as_ref().map(drop).map_err(|reported| *reported));
                scope.names.insert(name, entries);
            }
        }
        result?;
        let states = accepted.iter().filter(|(kind, _)| matches!(kind, ClauseKind::State(_)));
        all(states.map(|(_, definition)| {
            if scope.loops.is_some() {
                return self.start_in_loops(scope, definition);
            }
            scope.each(&definition.ranges, &mut |scope| {
                let start = unmoving(scope, &definition.value, "a start value")?;
                self.default_value(scope, start, definition.value.place)?;
                self.start.push(start);
                Ok(())
            })
        }))
        .map(drop)
    }

    fn define(
        &mut self,
        scope: &mut Scope,
        kind: &ClauseKind,
        definition: &Definition,
    ) -> Checked<Entries> {
        match kind {
            _ if scope.loops.is_some() => self.define_in_loops(scope, kind, definition),
            ClauseKind::State(_) => self.states(scope, definition),
            ClauseKind::Parameter(_) => self.parameters(scope, definition),
            _ => self.abbreviation(scope, definition),
        }
    }

    fn states(&mut self, scope: &mut Scope, definition: &Definition) -> Checked<Entries> {
        self.state_names.push(text(&definition.name));
        entries(scope, definition, |scope, name| {
            if self.states.len() == STATES {
                let message = format!(
                    "written out, a model may have {STATES} states; more must stay in loops, which rules out `loops: written_out`, standalone source and `no_std`"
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
            if scope.graph.has(default, has::VARIABLE) {
                return Err(scope.report.error(place, NOT_A_NUMBER));
            }
            let node = scope.graph.variable(Variable::Parameter(self.parameters.len()));
            self.labels.push((node, name.clone()));
            self.parameters.push((name, self.default_value(scope, default, place)?));
            Ok(Value::Plain(node))
        })?;
        let length = (!definition.ranges.is_empty()).then_some(entries.len());
        if length != Some(0) {
            self.fields.push(ParameterField {
                name: field_name(&definition.name, &mut scope.report)?,
                length,
            });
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

    /// The name on the left side, which follows `prefix`.
    pub fn state_name(
        &self,
        scope: &mut Scope,
        assignment: &Assignment,
        prefix: &str,
    ) -> Checked<String> {
        let written = text(&assignment.name);
        let is_state = |name: &&str| self.state_names.iter().any(|state| state == name);
        let Some(name) = written.strip_prefix(prefix).filter(is_state) else {
            let known: Vec<String> =
                self.state_names.iter().map(|x| format!("{prefix}{x}")).collect();
            let hint = match known.is_empty() {
                true => "; declare one, as in `state x = 0;`".to_owned(),
                false => misspelling(&written, known.iter().map(String::as_str))
                    .unwrap_or_else(|| format!("; there is {}", list(&known))),
            };
            let message = format!("`{written}` belongs to no state{hint}");
            return Err(scope.report.error(&assignment.name, message));
        };
        Ok(name.to_owned())
    }

    /// The state on that side.
    pub fn target(
        &self,
        scope: &mut Scope,
        assignment: &Assignment,
        prefix: &str,
    ) -> Checked<usize> {
        let name = &self.state_name(scope, assignment, prefix)?;
        let indices = all(assignment.indices.iter().map(|index| scope.integer(index)))?;
        if let Value::Plain(node) = scope.entry(name, &indices, (&assignment.name).into())?
            && let Kind::Variable(Variable::State(state)) = *scope.graph.kind(node)
        {
            return Ok(state);
        }
        Err(scope.report.error(&assignment.name, format!("the model has more than {GRAPH} nodes")))
    }

    /// The value of a node with the default parameters.
    pub fn default_value(&self, scope: &mut Scope, node: Node, place: Place) -> Checked<f64> {
        let default = |variable| match variable {
            Variable::Parameter(i) => Some((i, self.parameters[i].1)),
            _ => None,
        };
        let defaults: Map<usize, f64> =
            scope.graph.variables(&[node]).into_iter().filter_map(default).collect();
        let mut values = Values::at(move |variable| match variable {
            Variable::Parameter(i) => defaults[&i],
            Variable::Random { k, .. } => bseries_data::undrawn(k),
            _ => f64::NAN,
        });
        let mut value = values.of(&scope.graph, node);
        if value.is_nan() {
            // In a copy, since the model is put into its stable form only once it is whole.
            let mut graph = scope.graph.clone();
            value = graph.stabilise(&[node]).get(&node).map_or(value, |&n| values.of(&graph, n));
        }
        match value.is_finite() {
            true => Ok(value),
            false => {
                Err(scope.report.error(place, format!("this must be finite, but it is {value}")))
            }
        }
    }
}

/// Takes a name for a definition, unless it has a meaning already.
pub fn available(scope: &mut Scope, name: &Ident, is_state: bool) -> Checked<()> {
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
            scope.defined.insert(spelling);
            return Ok(());
        }
    };
    Err(scope.report.error(name, format!("{problem}; choose another name")))
}

/// An expression in numbers and parameters alone.
pub fn fixed(scope: &mut Scope, expression: &Expr, what: &str) -> Checked<Node> {
    let node = unmoving(scope, expression, what)?;
    scope.forbid(node, has::RANDOM, expression.place).map(|()| node)
}

/// The same, with random numbers.
pub fn unmoving(scope: &mut Scope, expression: &Expr, what: &str) -> Checked<Node> {
    let node = scope.plain(expression)?;
    if scope.graph.moves(node) {
        let message = format!("{what} may use numbers and parameters, but not the state or `t`");
        return Err(scope.report.error(expression.place, message));
    }
    scope.forbid(node, has::END, expression.place).map(|()| node)
}
