//! A model's events, outputs and switches, as an outline and the routines that go with it.

use std::collections::BTreeMap;

use bseries_core::Rational;
use bseries_data::{Query, Rule, detail, screen, sums};

use super::watch::Motion;
use super::{Refusal, check_graph};
use crate::Model;
use crate::graph::{Node, Substitution, Variable, has};
use crate::limits::OPERATIONS;
use crate::model::abrupt::abrupt;
use crate::model::events::{Event, Role, Trigger};
use crate::model::{Vector, nodes};
use crate::program::{Frame, Pool, Rules};

struct RuleBuilder<'a> {
    model: &'a Model,
    motion: Motion,
    rules: Rules,
}

/// Whether the start value depends on more than the parameters.
pub fn has_start_routine(model: &Model) -> bool {
    model.has_random_start() || !model.tables.is_empty()
}

/// The rules that an outline begins with, in loops too.
pub fn opening(model: &Model) -> Vec<(Rule, String)> {
    let tables = model.tables.iter().map(|table| (Rule::Table, table.name.clone()));
    let jumps = [false, true]
        .into_iter()
        .filter(|&diffusion| model.events.discontinuous[usize::from(diffusion)]);
    let others = jumps
        .map(|diffusion| Rule::Discontinuous { diffusion })
        .chain(has_start_routine(model).then_some(Rule::Start));
    tables.chain(others.map(|rule| (rule, String::new()))).collect()
}

pub fn rules(model: &Model) -> Result<Rules, Refusal> {
    let mut events = model.events.clone();
    let is_plain = events.nodes().is_empty() && events.events.is_empty() && model.tables.is_empty();
    if is_plain && !model.has_random_start() && !model.switches_in_state(false) {
        return Ok(Rules::default());
    }
    let mut builder = RuleBuilder { model, motion: Motion::new(model), rules: Rules::default() };
    builder.rules.outline = opening(model);
    if has_start_routine(model) {
        builder
            .with_random_numbers(Query::Start, model.start.iter().copied().enumerate().collect());
    }
    builder.watched();
    builder.sums();
    events.events.iter().enumerate().for_each(|(number, event)| builder.event(number, event));
    builder.schedule();
    builder.outputs();
    builder.rules.outline.extend(abrupt(model));
    let operations: usize = builder.rules.routines.iter().map(|own| own.1.operations()).sum();
    check_graph(&builder.motion.graph)?;
    if operations > OPERATIONS {
        return Err(Refusal::Anyway(format!(
            "needs {operations} operations for its events and outputs, and the limit is {OPERATIONS}"
        )));
    }
    Ok(builder.rules)
}

/// For each list, the least number of a list that it is linked to by common entries.
fn families(lists: &[Vec<usize>]) -> Vec<usize> {
    let (mut parents, mut first): (Vec<usize>, _) = ((0..lists.len()).collect(), BTreeMap::new());
    let root = |parents: &[usize], mut i: usize| {
        while parents[i] != i {
            i = parents[i];
        }
        i
    };
    for (i, list) in lists.iter().enumerate() {
        for entry in list {
            let [a, b] = [i, *first.entry(entry).or_insert(i)].map(|i| root(&parents, i));
            parents[a.max(b)] = a.min(b);
        }
    }
    (0..lists.len()).map(|i| root(&parents, i)).collect()
}

impl RuleBuilder<'_> {
    fn state(&mut self, rule: Rule, text: &str) {
        self.rules.outline.push((rule, text.to_owned()));
    }

    fn routine(&mut self, query: Query, slots: Vector) {
        let keeps_zeros = matches!(query, Query::Action(_));
        let (slots, nodes): (Vec<usize>, Vec<Node>) =
            slots.into_iter().filter(|slot| keeps_zeros || slot.1 != Node::ZERO).unzip();
        if !slots.is_empty() {
            let (mut pool, frame) = (
                Pool::new(self.model.states.len()),
                Frame { is_beside_step: true, ..Frame::default() },
            );
            // Naming takes a pass over all the labels, for each routine.
            let labels = if self.rules.routines.len() < 64 { &self.model.labels[..] } else { &[] };
            let values = pool.lower(&self.motion.graph, &nodes, frame, labels);
            self.rules
                .routines
                .push((query, pool.routine(slots.into_iter().zip(values).collect(), |_| None)));
        }
    }

    /// A routine that is given these `variables`, in their order.
    fn with_arguments(&mut self, query: Query, variables: &[Variable], slots: Vector) {
        let graph = &mut self.motion.graph;
        let argument = |(i, &variable)| (variable, graph.variable(Variable::Argument(i)));
        let pairs: Vec<_> = variables.iter().enumerate().map(argument).collect();
        let mut given = Substitution::new(graph, pairs);
        let slots =
            slots.into_iter().map(|(slot, node)| (slot, given.apply(graph, node))).collect();
        self.routine(query, slots);
    }

    fn with_random_numbers(&mut self, query: Query, slots: Vector) {
        let mut variables = self.motion.graph.variables(&nodes(&slots));
        variables.retain(|variable| matches!(variable, Variable::Random { .. }));
        for variable in &variables {
            if let Variable::Random { uniform, k } = *variable {
                self.state(if uniform { Rule::Uniform(k) } else { Rule::Normal(k) }, "");
            }
        }
        self.with_arguments(query, &variables, slots);
    }

    fn watched(&mut self) {
        let (model, mut streams) = (self.model, BTreeMap::new());
        let watched = &model.events.watched;
        let states: Vec<_> =
            watched.iter().map(|own| self.motion.noisy_states(own.1.node)).collect();
        let processes = watched.iter().map(|own| Vec::from_iter(self.motion.processes(own.1.node)));
        let drivers = families(&Vec::from_iter(processes));
        let (mut brief, mut full) = (Vector::new(), Vector::new());
        for (i, ((role, term), family)) in watched.iter().zip(families(&states)).enumerate() {
            let mut noisy = self.motion.graph.terms(term.node);
            noisy.retain(|term| !self.motion.noisy_states(term.0).is_empty());
            let scale = noisy.first().map_or(Rational::ONE, |term| term.1.abs());
            noisy.iter_mut().for_each(|term| term.1 = &term.1 / &scale);
            let (stream, family) = (*streams.entry(noisy).or_insert(i as u32), family as u32);
            let rule = match *role {
                Role::Threshold { strict } => {
                    Rule::Threshold { strict, stream, family, drivers: drivers[i] as u32 }
                }
                Role::Switch => Rule::Switch,
                Role::Wall { state, upper } => {
                    Rule::Wall { state: state as u32, upper, stream, family }
                }
                Role::Record(_) => Rule::Record { stream, family },
            };
            self.state(rule, &term.text);
            let slots = self.motion.watched(term.node);
            brief.extend((i * screen::SLOTS..).zip(slots.0));
            full.extend((i * detail::SLOTS..).zip(slots.1));
            if let Role::Threshold { .. } = role {
                let loadings = self.motion.loadings(term.node);
                let mut slots = self.motion.direction(&loadings);
                slots.extend(loadings.iter().map(|&(j, node)| (model.states.len() + j - 1, node)));
                self.routine(Query::Direction(i as u32), slots);
            }
        }
        self.routine(Query::Screen, brief);
        self.routine(Query::Detail, full);
    }

    fn sums(&mut self) {
        let (events, mut slots) = (&self.model.events, Vector::new());
        events.integrals.iter().for_each(|own| self.state(Rule::Integral, &own.1.text));
        let rates = events.events.iter().filter_map(|event| match event.trigger {
            Trigger::Jump(rate) => Some(rate),
            _ => None,
        });
        let mut is_noisy = false;
        for (i, f) in events.integrals.iter().map(|own| own.1.node).chain(rates).enumerate() {
            let slope = if self.model.noises() == 0 { self.motion.drift(f) } else { Node::ZERO };
            let (loadings, graph) = (self.motion.loadings(f), &mut self.motion.graph);
            is_noisy |= !loadings.is_empty();
            let term = |(j, loading): (usize, Node)| {
                let mode = graph.variable(Variable::Argument(j - 1));
                graph.times(loading, mode)
            };
            let terms: Vec<Node> = loadings.into_iter().map(term).collect();
            let own = [(sums::VALUE, f), (sums::SLOPE, slope), (sums::NOISE, graph.sum(terms))];
            slots.extend(own.map(|(slot, node)| (i * sums::SLOTS + slot, node)));
        }
        if is_noisy {
            self.state(Rule::NoisySums, "");
        }
        self.routine(Query::Sums, slots);
    }

    fn event(&mut self, number: usize, Event { trigger, changes, text }: &Event) {
        match trigger {
            Trigger::When(condition) => {
                self.state(Rule::When, text);
                condition.iter().for_each(|&rule| self.state(rule, ""));
            }
            Trigger::At(times) => self.state(Rule::At(times.len() as u32), text),
            Trigger::Every(_) => self.state(Rule::Every, text),
            Trigger::Jump(_) => self.state(Rule::Jump, text),
        }
        self.with_random_numbers(Query::Action(number as u32), changes.clone());
    }

    fn schedule(&mut self) {
        let events = &self.model.events;
        let times = events.events.iter().flat_map(|event| match &event.trigger {
            Trigger::At(times) => &times[..],
            Trigger::Every(period) => std::slice::from_ref(period),
            _ => &[],
        });
        let (times, breaks): (Vec<Node>, Vec<Node>) =
            (times.copied().collect(), events.breaks.iter().map(|own| own.1).collect());
        events.breaks.iter().for_each(|own| self.state(own.0, ""));
        for variable in self.motion.graph.variables(&[&times[..], &breaks].concat()) {
            if let Variable::Parameter(i) = variable {
                self.state(Rule::Scheduled(i as u32), "");
            }
        }
        self.routine(Query::Times, times.into_iter().enumerate().collect());
        self.routine(Query::Breaks, breaks.into_iter().enumerate().collect());
    }

    fn outputs(&mut self) {
        let events = &self.model.events;
        for output in &events.outputs {
            let variables = self.motion.graph.variables(&[output.node]);
            let average = variables.iter().any(|variable| matches!(variable, Variable::Total(_)))
                && !self.motion.graph.has(output.node, has::STATE)
                && !variables.iter().any(|variable| matches!(variable, Variable::Record(_)));
            self.state(Rule::Output { average }, &output.name);
            self.state(Rule::Formula, &output.formula);
        }
        let mut variables = vec![Variable::Stopped];
        variables.extend(events.integrals.iter().map(|own| Variable::Total(own.0)));
        variables.extend(events.watched.iter().filter_map(|own| match own.0 {
            Role::Record(i) => Some(Variable::Record(i)),
            _ => None,
        }));
        let slots = events.outputs.iter().map(|output| output.node).enumerate().collect();
        self.with_arguments(Query::Outputs, &variables, slots);
    }
}
