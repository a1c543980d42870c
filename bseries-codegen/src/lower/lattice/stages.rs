//! The stages of a method for a model in loops. What remains is an equation for each implicit stage, and one for
//! the result.

use std::collections::BTreeMap;

use bseries_core::{Location, Stage, Tree, Weight};

use super::fields::{Family, Field, Fields, Held, Shift, entry, has_letter};
use crate::Proof;
use crate::graph::indexed::terms::{Term, at_key};
use crate::graph::indexed::{Array, Ix};
use crate::graph::{Node, Substitution, Variable};
use crate::lower::Refusal;
use crate::lower::part::Symbols;
use crate::lower::stages::ahead;

/// U − x = G(U).
pub struct StageEquation {
    pub explicit: Field,
    /// At the time of the stage, where the state stands for U.
    pub implicit: Option<(Field, Shift)>,
}

/// U − x of a stage that each process has its own of. The weights are for the letter.
#[derive(Clone, Default)]
struct OwnStage {
    shared: Vec<(Node, usize)>,
    own: Vec<(Node, Family)>,
    ahead: Option<Node>,
}

struct StageLowering<'a, 'm> {
    fields: &'a mut Fields<'m>,
    proof: &'a Proof,
    symbols: &'a Symbols,
    /// U − x of each shared stage so far, and the stage as a point.
    shared: BTreeMap<usize, (Field, Shift)>,
    own: BTreeMap<usize, OwnStage>,
}

fn unfit(what: &str) -> Refusal {
    Refusal::Anyway(format!(
        "has {what}, so its step cannot stay in loops, and the model is too large to be written out; take a \
         Taylor method of strong order 0.5, or with additive or diagonal noise up to 1.5"
    ))
}

/// The equations of a step.
pub fn equations(
    fields: &mut Fields<'_>,
    proof: &Proof,
    symbols: &Symbols,
) -> Result<Vec<StageEquation>, Refusal> {
    if proof.processes > 1 && proof.method.equations().named > 0 {
        return Err(unfit("terms that differ from one Wiener process to another"));
    }
    let mut lowering =
        StageLowering { fields, proof, symbols, shared: BTreeMap::new(), own: BTreeMap::new() };
    let mut equations = Vec::new();
    for (number, stage) in proof.method.stages().iter().enumerate() {
        let mut trees =
            stage.parts().flat_map(|part| part.2.weights().map(move |term| (part.0, term.0)));
        if trees
            .any(|(process, tree)| process > 1 || tree.noises().iter().any(|&colour| colour > 1))
        {
            return Err(unfit("terms with two different Wiener processes"));
        } else if stage.is_for_each() && proof.processes > 1 {
            let own = lowering.own_stage(number, stage)?;
            lowering.own.insert(number, own);
        } else {
            let equation = lowering.shared_stage(number, stage, equations.len())?;
            equations.extend(equation);
        }
    }
    Ok(equations)
}

impl StageLowering<'_, '_> {
    fn weight(&mut self, weight: &Weight) -> Node {
        self.symbols.node(&mut self.fields.graph, weight)
    }

    fn terms(&mut self, series: &bseries_core::Series) -> Vec<(Tree, Node)> {
        series.coefficients().map(|(tree, weight)| (tree, self.weight(&weight))).collect()
    }

    /// How far the time of a stage lies after the start. `None` for the end of the step.
    fn ahead(&mut self, stage: usize) -> Option<Node> {
        let at =
            Location { stage, process: self.proof.method.stages()[stage].is_for_each().into() };
        Some(self.weight(&ahead(self.proof, at)?))
    }

    fn time(&mut self, ahead: Option<Node>) -> Node {
        let graph = &mut self.fields.graph;
        let (start, end) =
            (graph.variable(Variable::Time), graph.read(Array::NextTime, Vec::new()));
        ahead.map_or(end, |ahead| graph.sum([start, ahead]))
    }

    /// Σ weight·F(τ) at the old state or at a stage.
    fn sum_at(&mut self, terms: &[(Tree, Node)], at: Option<Location>) -> Result<Field, Refusal> {
        if at.is_some_and(|at| self.own.contains_key(&at.stage)) {
            let mut parts = Vec::new();
            for (tree, weight) in terms {
                let family = self.family_at(tree, at)?;
                parts.push(self.fields.contract(&family, *weight));
            }
            return Ok(self.fields.add(parts));
        }
        let field = self.fields.sum(terms);
        Ok(match at {
            Some(at) => self.fields.shift_all(field, self.shared[&at.stage].1),
            None => field,
        })
    }

    /// F(τ) for each process, at the old state, at a shared stage, or at the process's own.
    fn family_at(&mut self, tree: &Tree, at: Option<Location>) -> Result<Family, Refusal> {
        if !has_letter(tree) {
            return Err(unfit("the drift at a stage for each Wiener process"));
        }
        let mut family = Family::clone(&self.fields.family(tree));
        let Some(at) = at else { return Ok(family) };
        for term in family.iter_mut().flatten() {
            let node = self.fields.graph.times(term.live, term.held);
            let live = match self.own.get(&at.stage).cloned() {
                Some(stage) => self.at_own_stage(node, &stage, term.key)?,
                None => self.fields.shift(node, self.shared[&at.stage].1),
            };
            *term = Term { live, held: Node::ONE, ..term.clone() };
        }
        Ok(family)
    }

    /// A node at the stage of the process `key`.
    fn at_own_stage(&mut self, node: Node, stage: &OwnStage, key: Ix) -> Result<Node, Refusal> {
        let of = self.fields.weight();
        let ahead = stage.ahead.map(|ahead| of(&mut self.fields.graph, ahead, key));
        let mut images = vec![(Variable::Time, self.time(ahead))];
        let Fields { graph, lattice, vectors, .. } = &mut *self.fields;
        for (variable, read) in
            graph.reads(&[node]).into_iter().filter(|own| matches!(own.0, Variable::State(_)))
        {
            let Array::State(state) = read.array else {
                return Err(unfit("a sum or a derivative at a stage for each Wiener process"));
            };
            let mut parts = vec![[Node::ONE, graph.variable(variable)]];
            parts.extend(
                stage
                    .shared
                    .iter()
                    .map(|&(weight, v)| [weight, entry(graph, lattice, (vectors, v), &read)]),
            );
            for (weight, family) in &stage.own {
                let terms = lattice.entry(graph, (state, &read.at), |_, form| family[form].clone());
                parts.push([*weight, at_key(graph, terms, key)]);
            }
            let parts = parts.into_iter().map(|[weight, part]| {
                let weight = of(graph, weight, key);
                graph.times(weight, part)
            });
            let parts: Vec<Node> = parts.collect();
            images.push((variable, graph.sum(parts)));
        }
        Ok(Substitution::new(graph, images).apply(graph, node))
    }

    fn own_stage(&mut self, number: usize, stage: &Stage) -> Result<OwnStage, Refusal> {
        let mut own = OwnStage { ahead: self.ahead(number), ..OwnStage::default() };
        for (_, at, series) in stage.parts() {
            for (tree, weight) in self.terms(series) {
                if has_letter(&tree) || at.is_some_and(|at| self.own.contains_key(&at.stage)) {
                    own.own.push((weight, self.family_at(&tree, at)?));
                } else {
                    let field = self.sum_at(&[(tree, Node::ONE)], at)?;
                    own.shared.push((weight, self.fields.hold(Held::Computed(field))));
                }
            }
        }
        for (_, other, weight) in stage.increments() {
            let vector = self.fields.hold(Held::Computed(self.shared[&other].0.clone()));
            own.shared.push((self.weight(weight), vector));
        }
        Ok(own)
    }

    /// Its equation, if it has one. So many are `solved` before it.
    fn shared_stage(
        &mut self,
        number: usize,
        stage: &Stage,
        solved: usize,
    ) -> Result<Option<StageEquation>, Refusal> {
        let (ahead, mut parts, mut implicit) = (self.ahead(number), Vec::new(), None);
        let time = self.time(ahead);
        for (_, at, series) in stage.parts() {
            let terms = self.terms(series);
            if at.is_some_and(|at| at.stage == number) {
                let (field, shift) = (self.fields.sum(&terms), Shift { state: None, time });
                implicit = Some((self.fields.shift_all(field, shift), shift));
            } else {
                parts.push(self.sum_at(&terms, at)?);
            }
        }
        for (_, other, weight) in stage.increments() {
            let weight = self.weight(weight);
            parts.push(self.fields.scaled(&self.shared[&other].0, weight));
        }
        let explicit = self.fields.add(parts);
        let motion = match implicit {
            Some(_) => {
                let solution = self.fields.hold(Held::Solution(solved));
                self.fields.own(Some(solution))
            }
            None => explicit.clone(),
        };
        let state = self.fields.own(None);
        let point = self.fields.add([state, motion.clone()]);
        self.shared.insert(
            number,
            (motion, Shift { state: Some(self.fields.hold(Held::Computed(point))), time }),
        );
        let is_result = number == self.proof.method.result().stage;
        Ok((is_result || implicit.is_some()).then_some(StageEquation { explicit, implicit }))
    }
}
