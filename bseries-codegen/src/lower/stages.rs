//! The stages of a method for one model, as instructions. What remains is an equation for each implicit
//! stage, and one for the result.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use bseries_core::{Location, Weight};

use super::cheapest::cheapest;
use super::differentials::Differentials;
use super::jacobian::{growth, with_jacobians};
use super::part::{Part, Symbols};
use super::slots::Slots;
use super::{Refusal, check_graph};
use crate::Proof;
use crate::graph::{Kind, Map, Node, Variable, has};
use crate::model::{Vector, nodes};
use crate::program::{Frame, Input, Operand, Point, Pool};

/// Values with their slots in the step's work.
pub type Values = Vec<(usize, Operand)>;

/// U − x = G(U), for an implicit stage or the result.
pub struct Equation {
    pub name: String,
    pub explicit: Values,
    /// The implicit part and its matrix, at the old state and at an iterate.
    pub implicit: Option<[Values; 2]>,
}

/// One stage, for one Wiener process if each has its own.
#[derive(Default)]
struct Sum {
    /// Vectors with where they are evaluated, and with their weights unless they hold those.
    terms: Vec<(Option<Location>, Option<Node>, Rc<Vector>)>,
    increments: Vec<(Location, Node)>,
    implicit: Option<Vector>,
    /// The components that later stages read. With diagonal noise, that is one of each process's own stage.
    needed: BTreeSet<usize>,
}

pub struct StageBuilder<'a> {
    pub differentials: &'a mut Differentials,
    pub proof: &'a Proof,
    pub symbols: &'a Symbols,
    pub pool: &'a mut Pool,
}

/// Every stage that a step computes, in order.
pub fn locations(proof: &Proof) -> impl Iterator<Item = Location> {
    let noises = proof.method.equations().noises;
    proof.method.stages().iter().enumerate().flat_map(move |(stage, own)| {
        let processes = if own.is_for_each() { 1..=noises } else { 0..=0 };
        processes.map(move |process| Location { stage, process })
    })
}

/// The weights of the other stages that one adds.
pub fn increments(proof: &Proof, at: Location) -> Vec<(usize, Weight)> {
    proof.method.stages()[at.stage].increments_of(proof.method.equations(), at.process)
}

/// How far the time of a stage lies after the start of the step. `None` if it is that of the end.
pub fn ahead(proof: &Proof, at: Location) -> Option<Weight> {
    (at != proof.method.result())
        .then(|| proof.method.time(at))
        .filter(|ahead| *ahead != Weight::h())
}

impl StageBuilder<'_> {
    /// The solutions of the implicit stages are read from the slots after `first_solution`.
    pub fn build(
        mut self,
        parts: &[Part],
        first_solution: usize,
    ) -> Result<Vec<Equation>, Refusal> {
        let (n, result) = (self.differentials.states.len(), self.proof.method.result());
        let mut sums = self.sums(parts)?;
        let mut wanted = self.wanted(&mut sums);
        let labels: Map<Node, String> = self.differentials.labels.iter().rev().cloned().collect();
        let mut evaluate = |this: &mut Self, at: Option<Location>, stage: Option<&Point>| {
            let roots = wanted.remove(&at).unwrap_or_default();
            let Differentials { graph, labels: plain, .. } = &*this.differentials;
            let own = at.map(|at| {
                let (name, nodes) = (this.name(at), graph.reach(&roots, |node| graph.moves(node)));
                Vec::from_iter(
                    nodes.iter().filter_map(|node| {
                        Some((*node, format!("{}_at_{name}", labels.get(node)?)))
                    }),
                )
            });
            let values = this.pool.lower(
                graph,
                &roots,
                Frame { stage, ..Frame::default() },
                own.as_ref().unwrap_or(plain),
            );
            Map::from_iter(roots.into_iter().zip(values))
        };
        let mut values = BTreeMap::from([(None, evaluate(&mut self, None, None))]);
        let (mut motions, mut equations) = (BTreeMap::new(), Vec::new());
        for (here, sum) in sums {
            let (mut motion, name) = (self.motion(&sum, &values, &motions), self.name(here));
            let mut point = Point { time: self.time(here), states: Map::default() };
            if here == result || sum.implicit.is_some() {
                let first = first_solution + n * equations.len();
                equations.push(self.equation(
                    here,
                    motion.into_iter().collect(),
                    sum.implicit,
                    &point,
                ));
                if here == result {
                    break;
                }
                motion =
                    (0..n).map(|i| (i, self.pool.solution(first + i, equations.len()))).collect();
            }
            for (&i, &value) in &motion {
                let (old, state) = (self.pool.load(Input::State(i)), &self.differentials.states[i]);
                let new = self.pool.add(old, value);
                self.pool.name(value, &format!("motion_to_{name}_{state}"));
                self.pool.name(new, &format!("{name}_{state}"));
                point.states.insert(i, new);
            }
            values.insert(Some(here), evaluate(&mut self, Some(here), Some(&point)));
            motions.insert(here, motion);
        }
        Ok(equations)
    }

    fn name(&self, at: Location) -> String {
        let name = self.proof.method.stages()[at.stage].name();
        if at.process == 0 { name.to_owned() } else { format!("{name}_{}", at.process) }
    }

    /// The terms of each stage, in their cheapest form.
    fn sums(&mut self, parts: &[Part]) -> Result<BTreeMap<Location, Sum>, Refusal> {
        let Self { differentials, proof, symbols, .. } = self;
        let mut sums: BTreeMap<_, _> = locations(proof).map(|at| (at, Sum::default())).collect();
        let mut wholes = Vec::new();
        for part in parts {
            // Several stages may add the same vector, which a form with its weight in it would hide.
            if proof.is_staged() && !part.is_implicit() && part.has_no_derivative() {
                for (tree, weight) in &part.terms {
                    let term = (
                        part.at,
                        Some(symbols.node(&mut differentials.graph, weight)),
                        differentials.value(tree),
                    );
                    sums.entry(part.stage).or_default().terms.push(term);
                }
            } else {
                wholes.push((part, part.forms(differentials, symbols)));
            }
        }
        for (_, forms) in wholes.iter_mut().filter(|own| proof.has_matrix() && own.0.is_implicit())
        {
            *forms = with_jacobians(differentials, std::mem::take(forms))?;
        }
        check_graph(&differentials.graph)?;
        for (part, forms) in wholes {
            let (mut form, sum) =
                (cheapest(differentials, forms), sums.entry(part.stage).or_default());
            if part.is_implicit() {
                form.extend(
                    proof.stiff.then(|| {
                        (Slots(differentials.states.len()).growth(), growth(differentials))
                    }),
                );
                sum.implicit = Some(form);
            } else {
                sum.terms.push((part.at, None, Rc::new(form)));
            }
        }
        for (&at, sum) in &mut sums {
            let node = |(stage, weight)| {
                (Location::shared(stage), symbols.node(&mut differentials.graph, &weight))
            };
            sum.increments = increments(proof, at).into_iter().map(node).collect();
        }
        Ok(sums)
    }

    /// What is evaluated at each point. It finds the components that are needed, from the result back.
    fn wanted(&self, sums: &mut BTreeMap<Location, Sum>) -> BTreeMap<Option<Location>, Vec<Node>> {
        let (graph, n) = (&self.differentials.graph, self.differentials.states.len());
        let (mut wanted, mut added) =
            (BTreeMap::<_, Vec<Node>>::new(), BTreeMap::<_, BTreeSet<usize>>::new());
        for (&here, sum) in sums.iter_mut().rev() {
            let read = graph
                .reach(wanted.entry(Some(here)).or_default(), |node| graph.has(node, has::STATE));
            sum.needed = added.remove(&here).unwrap_or_default();
            sum.needed.extend(read.into_iter().filter_map(|node| match *graph.kind(node) {
                Kind::Variable(Variable::State(i)) => Some(i),
                _ => None,
            }));
            if here == self.proof.method.result() || sum.implicit.is_some() {
                sum.needed.extend(0..n);
            }
            for (at, _, vector) in &sum.terms {
                let needed = vector.iter().filter(|own| sum.needed.contains(&own.0));
                wanted.entry(*at).or_default().extend(needed.map(|own| own.1));
            }
            sum.increments
                .iter()
                .for_each(|own| added.entry(own.0).or_default().extend(&sum.needed));
        }
        wanted
    }

    fn weight(&mut self, node: Node) -> Operand {
        let labels = &self.symbols.labels(&self.differentials.graph, node);
        self.pool.lower(&self.differentials.graph, &[node], Frame::default(), labels)[0]
    }

    /// The explicit part of a stage, in the components that are needed and not zero.
    fn motion(
        &mut self,
        sum: &Sum,
        values: &BTreeMap<Option<Location>, Map<Node, Operand>>,
        motions: &BTreeMap<Location, BTreeMap<usize, Operand>>,
    ) -> BTreeMap<usize, Operand> {
        let is_needed = |i: &usize| sum.needed.contains(i);
        let increments = sum.increments.iter().map(|(at, weight)| {
            (
                Some(*weight),
                motions[at]
                    .iter()
                    .filter(|own| is_needed(own.0))
                    .map(|(&i, &value)| (i, value))
                    .collect(),
            )
        });
        let terms = sum.terms.iter().map(|(at, weight, vector)| {
            (
                *weight,
                vector
                    .iter()
                    .filter(|own| is_needed(&own.0))
                    .map(|(i, node)| (*i, values[at][node]))
                    .collect(),
            )
        });
        let mut motion = BTreeMap::new();
        for (weight, vector) in
            increments.chain(terms).filter(|term: &(_, Values)| !term.1.is_empty())
        {
            let weight = weight.map(|weight| self.weight(weight));
            for (i, value) in vector {
                let new = match (weight, motion.get(&i)) {
                    (Some(weight), Some(&old)) => self.pool.multiply_add(weight, value, old),
                    (Some(weight), None) => self.pool.multiply(weight, value),
                    (None, Some(&old)) => self.pool.add(old, value),
                    (None, None) => value,
                };
                motion.insert(i, new);
            }
        }
        motion
    }

    /// `None` for the end of the step.
    fn time(&mut self, at: Location) -> Option<Operand> {
        let ahead = self.symbols.node(&mut self.differentials.graph, &ahead(self.proof, at)?);
        let (start, ahead) = (self.pool.load(Input::Time), self.weight(ahead));
        let time = self.pool.add(start, ahead);
        if time != start {
            self.pool.name(time, &format!("time_of_{}", self.name(at)));
        }
        Some(time)
    }

    /// `point` has the time of the stage, and the old state.
    fn equation(
        &mut self,
        at: Location,
        explicit: Values,
        implicit: Option<Vector>,
        point: &Point,
    ) -> Equation {
        let Differentials { graph, labels, states, .. } = &*self.differentials;
        let implicit = implicit.map(|form| {
            [false, true].map(|at_iterate| {
                let frame = Frame { stage: Some(point), at_iterate, ..Frame::default() };
                form.iter()
                    .map(|slot| slot.0)
                    .zip(self.pool.lower(graph, &nodes(&form), frame, labels))
                    .collect()
            })
        });
        let first = if implicit.is_some() { "explicit" } else { "step" };
        let parts = implicit.iter().flatten().map(|values| (values, "implicit"));
        for (values, name) in [(&explicit, first)].into_iter().chain(parts) {
            for &(slot, value) in values {
                self.pool.name(value, &Slots(states.len()).name(slot, [name, "matrix"], states));
            }
        }
        Equation { name: self.name(at), explicit, implicit }
    }
}
