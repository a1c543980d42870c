//! An `sde` item, checked and turned into expressions.

pub(crate) mod abrupt;
mod action;
mod call;
mod check;
mod condition;
mod correlation;
mod declare;
mod evaluate;
pub mod events;
mod hints;
pub mod loops;
mod message;
mod scope;
mod structure;
mod switch;
mod table;

use std::rc::Rc;

use bseries_core::{Calculus, NoiseClass};
use proc_macro2::Ident;

use crate::forms::Text;
use crate::graph::indexed::Array;
use crate::graph::{Graph, Interval, Node, Substitution, Variable, has};
use crate::method::equations;
use crate::method::message::noise;
use crate::program::{Frame, Pool, Routine, Rules};
use crate::syntax::Heading;

pub(crate) use check::check;
use events::{Events, Role};
use loops::Lattice;
pub(crate) use scope::field_name;
pub use table::{ModelTable, TableReader, read_table};

/// The components that are not zero, by state.
pub(crate) type Vector = Vec<(usize, Node)>;

/// The nodes of some components.
pub(crate) fn nodes<'a>(components: impl IntoIterator<Item = &'a (usize, Node)>) -> Vec<Node> {
    components.into_iter().map(|component| component.1).collect()
}

/// A model's `param`, which is one field of its type.
#[derive(Clone)]
#[non_exhaustive]
pub struct ParameterField {
    /// The field's name.
    pub name: Ident,
    /// Its length, if it is an array.
    pub length: Option<usize>,
}

/// dX = g₀ dt + Σ gⱼ dWⱼ, with independent Wiener processes.
#[derive(Clone)]
#[non_exhaustive]
pub struct Model {
    /// The name, visibility and doc comments.
    pub heading: Heading,
    /// A hash of the body, the same for any layout of its text.
    pub fingerprint: u64,
    /// Itô's, if there is no noise and none is stated.
    pub calculus: Calculus,
    /// The narrowest class that the diffusion was shown to be in.
    pub class: NoiseClass,
    /// The names of the states, such as `x` or `x[3]`. In loops, an array has only its own name.
    pub states: Vec<String>,
    /// The names and default values of the parameters, with arrays written out. In loops, an array has one
    /// entry, whose value is NaN unless all are the same.
    pub parameters: Vec<(String, f64)>,
    /// The same parameters as fields.
    pub fields: Vec<ParameterField>,
    /// [`is_rough_with`](Self::is_rough_with) the default parameters, for t ≥ 0.
    pub is_rough: bool,
    /// Its tables.
    pub tables: Vec<ModelTable>,
    /// Its events, outputs and the like, as the run time takes them.
    pub rules: Rules,
    /// Only while it stays in loops. It then has no routines but the jobs of this.
    pub lattice: Option<Lattice>,
    pub(crate) text: Option<Rc<Text>>,
    pub(crate) events: Events,
    pub(crate) graph: Graph,
    /// g₀, g₁, …. In loops it is one list of all their expressions.
    pub(crate) coefficients: Vec<Vector>,
    pub(crate) labels: Vec<(Node, String)>,
    pub(crate) start: Vec<Node>,
    exact: Option<Vec<Node>>,
    defect: Option<Node>,
}

impl Model {
    /// The greatest value of [`correlation_defect`](Self::correlation_defect) that is rounding.
    pub const CORRELATION_TOLERANCE: f64 = 1e-10;

    /// The number of states.
    pub fn dimension(&self) -> usize {
        self.lattice.as_ref().map_or(self.states.len(), Lattice::dimension)
    }

    /// The number of Wiener processes of a model that is written out.
    pub fn noises(&self) -> u16 {
        (self.coefficients.len() - 1) as u16
    }

    /// Whether no coefficient depends on the time.
    pub fn is_autonomous(&self) -> bool {
        !self.coefficients.iter().flatten().any(|&(_, node)| self.graph.has(node, has::TIME))
    }

    /// Whether a coefficient reads a time inside the step, for a switch in t.
    pub fn switches_in_time(&self) -> bool {
        let nodes = nodes(self.coefficients.iter().flatten());
        !self.rules.outline.is_empty() && self.graph.variables(&nodes).contains(&Variable::Inside)
    }

    /// Whether the coefficients need more than the time, the state and the parameters.
    pub(crate) fn has_point(&self) -> bool {
        !self.tables.is_empty() || self.switches_in_time()
    }

    /// Whether a coefficient jumps with the state; or if `diffusion`, one other than the drift.
    pub fn switches_in_state(&self, diffusion: bool) -> bool {
        self.events.discontinuous[1] || (self.events.discontinuous[0] && !diffusion)
    }

    /// Whether it has a `when` or a wall that the noise may take a path to.
    pub fn has_barriers(&self) -> bool {
        let reads_state = |own: &&(Role, events::Followed)| self.graph.has(own.1.node, has::STATE);
        let mut watched = self.events.watched.iter().filter(reads_state);
        self.noises() > 0
            && watched.any(|own| matches!(own.0, Role::Threshold { .. } | Role::Wall { .. }))
    }

    /// Whether the rate of a jump reads a state that the noise drives.
    pub(crate) fn has_noisy_rate(&self) -> bool {
        let rates = self.events.events.iter().filter_map(|event| match event.trigger {
            events::Trigger::Jump(rate) => Some(rate),
            _ => None,
        });
        let read = self.graph.variables(&Vec::from_iter(rates));
        self.coefficients[1..].iter().flatten().any(|&(i, _)| read.contains(&Variable::State(i)))
    }

    /// Whether its start value has random numbers in it.
    pub fn has_random_start(&self) -> bool {
        self.start.iter().any(|&node| self.graph.has(node, has::RANDOM))
    }

    /// Whether a switch in the state, a kink or the zero of a root may be reached with these values of
    /// the parameters, between these two times.
    pub fn is_rough_with(&self, parameters: &[f64], [from, to]: [f64; 2]) -> bool {
        let times = Interval::closed(from.min(to), from.max(to));
        self.switches_in_state(false)
            || self.events.has_kinks
            || structure::is_rough(
                &self.graph,
                &self.coefficients,
                &|i| self.range_of(i, parameters),
                times,
            )
    }

    /// The values of the variable `Parameter(i)`, given those of the model's `parameters`.
    fn range_of(&self, i: usize, parameters: &[f64]) -> Interval {
        let Some((lattice, read)) =
            self.lattice.as_ref().zip(self.graph.indexed.read(Variable::Parameter(i)))
        else {
            return Interval::point(parameters[i]);
        };
        match read.array {
            Array::Parameters(first, _) => {
                let value = parameters[lattice.parameters.partition_point(|own| own.first < first)];
                if value.is_nan() { Interval::ALL } else { Interval::point(value) }
            }
            Array::Place => {
                let [low, high] = self.graph.indexed.indices.bounds(read.at[0]);
                Interval::closed(low as f64, high as f64)
            }
            _ => Interval::ALL,
        }
    }

    /// The number of Wiener processes.
    pub fn processes(&self) -> usize {
        self.lattice.as_ref().map_or(self.noises().into(), |lattice| lattice.processes)
    }

    /// Its noise, as in a `noise` clause.
    pub fn noise(&self) -> String {
        let (equations, processes) = equations(self.calculus, self.processes(), self.class);
        noise(equations.class, processes)
    }

    /// Whether the model has so many Wiener processes, and noise of this class.
    pub fn fits(&self, class: NoiseClass, processes: usize) -> bool {
        self.processes() == processes && self.class <= class
    }

    /// g₀ or gⱼ from the time, the state and the parameters. It writes no component that is zero.
    pub fn coefficient(&self, j: u16) -> Routine {
        self.routine(&format!("g{j}"), &self.coefficients[usize::from(j)])
    }

    /// The default start value, from the parameters. Any random number in it is ½ here.
    pub fn start(&self) -> Routine {
        let start = self.start.iter().copied().enumerate();
        if !self.has_random_start() {
            return self.routine("start", &start.collect::<Vec<_>>());
        }
        let mut copy = self.clone();
        let half = copy.graph.number(bseries_core::Rational::HALF);
        let randoms = self
            .graph
            .variables(&self.start)
            .into_iter()
            .filter(|v| matches!(v, Variable::Random { .. }));
        let mut fix = Substitution::new(&mut copy.graph, randoms.map(|variable| (variable, half)));
        let start: Vec<_> = start.map(|(i, node)| (i, fix.apply(&mut copy.graph, node))).collect();
        copy.routine("start", &start)
    }

    /// The solution, if the model states it. Its states are the start values.
    pub fn exact(&self) -> Option<Routine> {
        Some(self.routine(
            "exact",
            &self.exact.as_ref()?.iter().copied().enumerate().collect::<Vec<_>>(),
        ))
    }

    /// One number, from the parameters, that is zero if the correlation matrix is valid. `None` if
    /// it is valid for all parameters.
    pub fn correlation_defect(&self) -> Option<Routine> {
        Some(self.routine("", &[(0, self.defect?)]))
    }

    /// Puts every expression into its stable form. The class of the noise is found before, since
    /// the identities that show it are those of the functions as written.
    fn stabilise(&mut self) {
        let coefficients = self.coefficients.iter_mut().flatten().map(|component| &mut component.1);
        let others = self.start.iter_mut().chain(self.exact.iter_mut().flatten());
        let roots: Vec<&mut Node> =
            coefficients.chain(others).chain(&mut self.defect).chain(self.events.nodes()).collect();
        let forms = self.graph.stabilise_in_place(roots);
        for (node, _) in &mut self.labels {
            *node = forms.get(node).copied().unwrap_or(*node);
        }
    }

    /// The outputs are named `name_x` for the state x, or else are the defect.
    fn routine(&self, name: &str, outputs: &[(usize, Node)]) -> Routine {
        let mut pool = Pool::for_jets(self.states.len());
        let nodes = nodes(outputs);
        let values = pool.lower(
            &self.graph,
            &nodes,
            Frame { is_beside_step: true, ..Frame::default() },
            &self.labels,
        );
        for (&(i, _), &value) in outputs.iter().zip(&values) {
            let name = if name.is_empty() {
                "defect".to_owned()
            } else {
                format!("{name}_{}", self.states[i])
            };
            pool.name(value, &name);
        }
        pool.routine(outputs.iter().map(|output| output.0).zip(values).collect(), |_| None)
    }
}
