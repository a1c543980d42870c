//! A step program as tapes, which the library's own driver runs with no compiler.

mod assemble;
mod op;
mod rules;
mod subroutine;
mod system;
mod tape;

use bseries::__private::{At, Rule, Signals, Solver, Staging, replacement};
use bseries::{NoiseClass, Real, Table};
use bseries_codegen::Unit;
use bseries_codegen::program::{self, Input, NoisePlan, Phase, Program};
use bseries_data::Fitted;

use rules::Routines;
use subroutine::Subroutine;
use tape::Tape;

/// The method and the equation that a request has come to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The name of the equation.
    pub sde: String,
    /// The name of the method.
    pub method: String,
    /// The names of the states, in the order of every result.
    pub states: Vec<String>,
    /// The proven strong order.
    pub strong_order: f64,
    /// The proven weak order.
    pub weak_order: u32,
}

/// A method on a model, with values for their parameters. It holds nothing of the compiler's.
pub struct Evaluator {
    pub(crate) choice: Choice,
    /// Of the model, and of the method.
    fingerprints: [u64; 2],
    parameter_names: [Vec<String>; 2],
    autonomous: bool,
    class: NoiseClass,
    solver: Option<(Solver, u32)>,
    stiff: bool,
    noise: NoisePlan,
    pub(crate) noises: usize,
    /// The model's, then the method's.
    parameters: Vec<f64>,
    /// The start values that take the place of the model's own.
    given: Vec<Option<f64>>,
    tables: Vec<(String, Fitted)>,
    rules: Routines,
    /// The room of the largest subroutine that runs in the kernel's memory.
    scratch: usize,
    start: Subroutine,
    exact: Option<Subroutine>,
    defect: Option<Subroutine>,
    prepare: Subroutine,
    inputs: Inputs,
    /// `begin`, `evaluate` and `linearise` of each equation.
    solves: Vec<[Tape; 3]>,
    staging: Staging,
    /// Of a step without its noise: see [`Program::cost`].
    pub(crate) cost: usize,
    /// Whether a run draws stand-ins for some of its integrals.
    pub(crate) stand_ins: bool,
    signals: Signals,
    sizes: Tape,
    crossing: Tape,
    jacobian: Tape,
}

/// Where the inputs of a phase lie in the step's `work`, after the program's own slots. With all
/// numbers in one slice, an operand is one index.
#[derive(Clone, Copy)]
struct Inputs {
    times: usize,
    state: usize,
    integrals: usize,
    constants: usize,
    end: usize,
}

impl Evaluator {
    /// `program` is what `unit` lowers this method and this model to.
    pub fn new(unit: &Unit, method: usize, model: usize, program: &Program) -> Self {
        let proof = unit.proof(method, model).expect("it has been lowered");
        let (method, model) = (&unit.methods[method], &unit.models[model]);
        let (n, noises) = (model.states.len(), usize::from(model.noises()));
        let program::Signals { sizes, crossing, jacobian, work, .. } = &program.signals;
        let (times, state, all_constants) = (*work, work + 2, program.signals.constants);
        let (integrals, constants) = (state + n, state + n + program.noise.words.len());
        let inputs = Inputs { times, state, integrals, constants, end: constants + all_constants };
        let phase = |phase: &Phase| {
            Tape::new(&phase.parts, phase.cleared.clone(), inputs.end, &|input| match input {
                Input::Time => times,
                Input::NextTime => times + 1,
                Input::State(i) => state + i,
                Input::Integral(i) => integrals + i,
                Input::Constant(i) => constants + i,
                _ => unreachable!("a phase has no such input"),
            })
        };
        let solves =
            program.solves.iter().map(|solve| solve.phases().map(|own| phase(own.1))).collect();
        let staging = match proof.is_staged() {
            true => Staging::new(
                program.solves.len() - 1,
                program.first_solution,
                program.result().is_implicit(),
            ),
            false => Staging::NONE,
        };
        let signals = Signals::new(program.work, all_constants, *work)
            .leading(program.signals.leading)
            .divisors(!crossing.parts.is_empty())
            .jacobian(!jacobian.parts.is_empty());
        let [sizes, crossing, jacobian] = [sizes, crossing, jacobian].map(phase);
        let defaults =
            model.parameters.iter().map(|p| p.1).chain(method.parameters.iter().map(|p| p.1));
        let parameters: Vec<f64> = defaults.collect();
        let (prepare, rules) = (
            Subroutine::in_place(&program.prepare.parts, all_constants),
            Routines::new(&model.rules),
        );
        Self {
            choice: Choice {
                sde: model.heading.name(),
                method: method.heading.name(),
                states: model.states.clone(),
                strong_order: proof.strong.to_f64(),
                weak_order: proof.weak,
            },
            fingerprints: [model.fingerprint, proof.fingerprint()],
            parameter_names: [
                model.parameters.iter().map(|p| p.0.clone()).collect(),
                method.parameters.iter().map(|p| p.0.to_string().replace("r#", "")).collect(),
            ],
            autonomous: model.is_autonomous(),
            class: match proof.method.equations().class {
                bseries_core::NoiseClass::Additive => NoiseClass::Additive,
                bseries_core::NoiseClass::Diagonal => NoiseClass::Diagonal,
                bseries_core::NoiseClass::Commutative => NoiseClass::Commutative,
                bseries_core::NoiseClass::General => NoiseClass::General,
            },
            solver: program.iteration.map(|iteration| match iteration.solver {
                bseries_core::Solver::Newton => (Solver::Newton, iteration.count),
                bseries_core::Solver::ModifiedNewton => (Solver::ModifiedNewton, iteration.count),
                bseries_core::Solver::FixedPoint => (Solver::FixedPoint, iteration.count),
            }),
            stiff: proof.stiff,
            noise: program.noise.clone(),
            noises,
            given: vec![None; n],
            tables: model
                .tables
                .iter()
                .map(|own| (own.name.clone(), (*own.fitted).clone()))
                .collect(),
            scratch: prepare.room().max(rules.room()),
            rules,
            start: Subroutine::new(model.start()),
            exact: model.exact().map(Subroutine::new),
            defect: model.correlation_defect().map(Subroutine::new),
            prepare,
            parameters,
            inputs,
            solves,
            staging,
            cost: program.cost(n),
            stand_ins: proof.stand_ins
                && program
                    .noise
                    .words
                    .iter()
                    .any(|word| !bseries_core::Word::new(word).is_gaussian()),
            signals,
            sizes,
            crossing,
            jacobian,
        }
    }

    /// Sets one of: the start values, the model's parameters, the method's; counted in this order.
    pub(crate) fn set(&mut self, index: usize, value: f64) {
        match index.checked_sub(self.given.len()) {
            None => self.given[index] = Some(value),
            Some(index) => self.parameters[index] = value,
        }
    }

    /// Takes `table` in the place of the one of this name.
    pub(crate) fn replace(&mut self, name: &str, table: &Table) -> Result<(), bseries::Error> {
        let own = self.tables.iter().map(|own| (&*own.0, own.1.lookup()));
        let (index, fitted) = replacement(own, name, table)?;
        self.tables[index].1 = fitted;
        Ok(())
    }

    /// Whether the model has anything beyond its equations.
    pub(crate) fn has_rules(&self) -> bool {
        !self.rules.outline.is_empty()
    }

    /// How many outputs the model has.
    pub(crate) fn outputs(&self) -> usize {
        self.rules.outline.iter().filter(|rule| matches!(rule.0, Rule::Output { .. })).count()
    }

    /// What errors refer to by number: the names of the states, and then the texts of the rules.
    pub(crate) fn names(&self) -> Vec<&str> {
        let rules = self.rules.outline.iter().map(|rule| &rule.1);
        self.choice.states.iter().chain(rules).map(String::as_str).collect()
    }

    #[inline(always)]
    fn phase<S: Real>(&self, tape: &Tape, at: At<'_, S>, work: &mut [S]) {
        work[self.inputs.state..self.inputs.integrals]
            .copy_from_slice(&at.state[..self.given.len()]);
        tape.run(work, at.tables);
    }

    /// A phase that cannot count on an earlier one to have put its inputs in place.
    #[inline(always)]
    fn first_phase<S: Real>(&self, tape: &Tape, at: At<'_, S>, work: &mut [S]) {
        let Inputs { times, constants, end, .. } = self.inputs;
        (work[times], work[times + 1]) = (at.t, at.t_next);
        work[constants..end].copy_from_slice(at.constants);
        self.phase(tape, at, work);
    }
}
