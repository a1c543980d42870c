//! The `state`, `param` and `let` clauses of a model that stays in loops.

use super::scope::Ranged;
use super::{Declared, Start};
use crate::graph::indexed::{Array, Ix, Read};
use crate::graph::{Node, Values, has};
use crate::limits::{IN_LOOPS, LOOP_PARAMETERS};
use crate::model::ParameterField;
use crate::model::declare::{Declarations, unmoving};
use crate::model::message::NOT_A_NUMBER;
use crate::model::scope::{Entries, Scope, Value, field_name};
use crate::report::Checked;
use crate::syntax::{ClauseKind, Definition, text};
use crate::wording::bytes;

/// The states or the parameters so far, and the start or the default value of each.
#[derive(Clone, Default)]
pub struct Arrays {
    pub declared: Vec<Declared>,
    pub values: Vec<Start>,
}

impl Arrays {
    pub fn count(&self) -> usize {
        self.declared.last().map_or(0, |last| last.first + last.family().count())
    }

    /// Adds one, if there may be so many `things`.
    fn add(
        &mut self,
        scope: &mut Scope,
        definition: &Definition,
        ranged: &Ranged,
        (things, most): (&str, usize),
    ) -> Checked<Declared> {
        let declared = Declared {
            name: text(&definition.name),
            ranges: ranged.ranges.clone(),
            first: self.count(),
        };
        let count =
            declared.extents().into_iter().map(f64::from).product::<f64>() + declared.first as f64;
        if count > most as f64 {
            scope.in_loops().is_too_large = true;
            let size = bytes(8.0 * count);
            let message = format!(
                "with this the model has {count} {things}, and each copy of them would take {size}; the limit is {most}, so take a coarser grid"
            );
            return Err(scope.report.error(&definition.name, message));
        }
        self.declared.push(declared.clone());
        Ok(declared)
    }
}

impl Declarations {
    /// Defines a name by its value at any entry. It has no entries of its own.
    pub fn define_in_loops(
        &mut self,
        scope: &mut Scope,
        kind: &ClauseKind,
        definition: &Definition,
    ) -> Checked<Entries> {
        let name = text(&definition.name);
        if let ClauseKind::State(_) = kind {
            self.state_names.push(name.clone());
        }
        let defined =
            scope.at_once(&definition.ranges, Ranged::default(), &mut |scope, ranged| {
                let value = match kind {
                    ClauseKind::State(_) => {
                        self.states.push((name.clone(), (&definition.name).into()));
                        let declared =
                            self.arrays[0].add(scope, definition, ranged, ("states", IN_LOOPS))?;
                        scope.in_loops().states.push(declared);
                        Value::Plain(scope.graph.read(
                            Array::State(self.arrays[0].declared.len() - 1),
                            ranged.axes.clone(),
                        ))
                    }
                    ClauseKind::Parameter(_) => {
                        Value::Plain(self.parameter_in_loops(scope, definition, ranged)?)
                    }
                    _ => scope.evaluate(&definition.value)?,
                };
                Ok((ranged.clone(), value))
            })?;
        let defined =
            defined.ok_or_else(|| scope.needs_writing_out("an empty array", &definition.name))?;
        scope.in_loops().arrays.insert(name, defined);
        Ok(Entries::new())
    }

    fn parameter_in_loops(
        &mut self,
        scope: &mut Scope,
        definition: &Definition,
        ranged: &Ranged,
    ) -> Checked<Node> {
        let (node, place) = (scope.plain(&definition.value)?, definition.value.place);
        let graph = &scope.graph;
        let is_number =
            |own: &(_, Read)| matches!(own.1.array, Array::Place | Array::List(..) | Array::Sum(_));
        if graph.has(node, has::VARIABLE & !has::PARAMETER)
            || !graph.reads(&graph.with_bodies(&[node])).iter().all(is_number)
        {
            return Err(scope.report.error(place, NOT_A_NUMBER));
        }
        // That of an array is worked out when it is needed.
        let default = if graph.has(node, has::VARIABLE) {
            f64::NAN
        } else {
            Values::somewhere().of(graph, node)
        };
        let declared =
            self.arrays[1].add(scope, definition, ranged, ("parameters", LOOP_PARAMETERS))?;
        let (count, at) = (
            declared.family().count(),
            scope.graph.ix().flatten(0, &declared.extents(), &ranged.axes).1,
        );
        let length = (!ranged.ranges.is_empty()).then_some(count);
        self.fields.push(ParameterField {
            name: field_name(&definition.name, &mut scope.report)?,
            length,
        });
        self.parameters.push((declared.name, default));
        self.arrays[1].values.push(Start::new(scope, ranged, node));
        Ok(scope.graph.read(Array::Parameters(declared.first, count as u32), vec![at]))
    }

    /// Reads the start value of a state.
    pub fn start_in_loops(&mut self, scope: &mut Scope, definition: &Definition) -> Checked<()> {
        let start =
            scope.at_once(&definition.ranges, Ranged::default(), &mut |scope, ranged| {
                let node = unmoving(scope, &definition.value, "a start value")?;
                Ok(Start::new(scope, ranged, node))
            })?;
        self.arrays[0].values.extend(start);
        Ok(())
    }
}

impl Start {
    fn new(scope: &mut Scope, ranged: &Ranged, node: Node) -> Self {
        Self { at: ranged.axes.clone(), node: scope.graph.sitewise(node) }
    }

    pub fn axes(&self) -> Vec<Ix> {
        self.at.iter().copied().filter(|&axis| axis != Ix::ZERO).collect()
    }
}
