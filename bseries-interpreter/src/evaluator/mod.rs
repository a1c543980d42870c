//! A step program as tapes, which the library's own driver runs with no compiler.

mod assemble;
mod execute;
mod op;
mod passes;
mod phases;
mod rules;
mod subroutine;
mod system;
mod tape;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bseries::__private::loops::Duty;
use bseries::__private::{Point, Rule, Signals, Solver, Staging, replacement};
use bseries::{NoiseClass, Table};
use bseries_codegen::program::{NoisePlan, Program};
use bseries_codegen::{Declared, Unit};
use bseries_data::{Fitted, Names};

use crate::Choice;
use crate::assign::method_parameters;
use passes::Passes;
use phases::Phases;
use rules::Routines;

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
    /// The start values that take the place of the model's own, up to the last that is given.
    given: Vec<Option<f64>>,
    tables: Vec<(String, Fitted)>,
    rules: Vec<(Rule, String)>,
    arithmetic: Arithmetic,
    /// The room of the largest subroutine that runs in the kernel's memory.
    scratch: usize,
    /// The lengths of a step's constants and of its work.
    lengths: [usize; 2],
    staging: Staging,
    /// Of a step without its noise: see [`Program::cost`].
    pub(crate) cost: usize,
    /// Whether a run draws stand-ins for some of its integrals.
    pub(crate) stand_ins: bool,
    signals: Signals,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
}

/// That of the model, and that of its step.
#[expect(clippy::large_enum_variant, reason = "an evaluator has one")]
enum Arithmetic {
    WrittenOut(Routines, Phases),
    /// With the names of the states and of the parameters.
    InLoops(Passes, Passes, [Vec<Declared>; 2]),
}

impl Evaluator {
    /// `program` is what `unit` lowers this method and this model to.
    pub fn new(unit: &Unit, method: usize, model: usize, program: &Program) -> Self {
        let proof = unit.proof(method, model).expect("it has been lowered");
        let (method, model) = (&unit.methods[method], &unit.models[model]);
        let whole =
            program.loops.is_none().then(|| model.written_out().expect("it has been lowered so"));
        let model = whole.as_deref().unwrap_or(model);
        let (n, equations) = (model.dimension(), program.equations());
        let staging = match (proof.is_staged(), &equations[..]) {
            (true, [stages @ .., is_implicit]) => {
                Staging::new(stages.len(), program.first_solution, *is_implicit)
            }
            _ => Staging::NONE,
        };
        let (all, [divisors, jacobian]) = (&program.signals, program.guard_phases());
        let signals = Signals::new(all.first, all.constants, all.work)
            .leading(all.leading)
            .divisors(divisors)
            .jacobian(jacobian);
        let mut parameters = Vec::from_iter(model.parameters.iter().map(|p| p.1));
        let (arithmetic, states, scratch, work) =
            match model.lattice.as_ref().zip(program.loops.as_ref()) {
                Some((lattice, loops)) => {
                    let [jobs, step] = [&lattice.jobs, loops].map(Passes::new);
                    parameters = vec![0.0; lattice.parameter_count()];
                    jobs.plan.call(
                        &jobs,
                        Duty::Defaults,
                        Point::new(0.0, &[], &[], &[]),
                        &mut parameters,
                    );
                    let states = Names::of_families(lattice.states.iter().map(Declared::family));
                    let work = step.plan.work();
                    let names = [&lattice.states, &lattice.parameters].map(Vec::clone);
                    (Arithmetic::InLoops(jobs, step, names), states, 0, work)
                }
                None => {
                    let (routines, phases) = (Routines::new(model), Phases::new(program, n));
                    let (scratch, work) =
                        (phases.prepare.room().max(routines.room()), phases.work());
                    (
                        Arithmetic::WrittenOut(routines, phases),
                        model.states.iter().collect(),
                        scratch,
                        work,
                    )
                }
            };
        parameters.extend(method.parameters.iter().map(|p| p.1));
        Self {
            choice: Choice {
                sde: model.heading.name(),
                method: method.heading.name(),
                states,
                strong_order: proof.strong.to_f64(),
                weak_order: proof.weak,
            },
            fingerprints: [model.fingerprint, proof.fingerprint()],
            parameter_names: [
                model.parameters.iter().map(|p| p.0.clone()).collect(),
                method_parameters(method).map(|p| p.0).collect(),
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
            noises: model.processes(),
            given: Vec::new(),
            tables: model
                .tables
                .iter()
                .map(|own| (own.name.clone(), (*own.fitted).clone()))
                .collect(),
            rules: model.rules.outline.clone(),
            arithmetic,
            scratch,
            lengths: [all.constants, work],
            parameters,
            staging,
            cost: program.cost(n),
            stand_ins: proof.stand_ins
                && program
                    .noise
                    .words
                    .iter()
                    .any(|word| !bseries_core::Word::new(word).is_gaussian()),
            signals,
            interrupt: None,
        }
    }

    /// See [`Request::interrupted_by`](crate::Request::interrupted_by).
    #[inline(always)]
    fn unwind_if_interrupted(&self) {
        if self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            std::panic::resume_unwind(Box::new(()));
        }
    }

    /// Sets one of: the start values, the model's parameters, the method's; counted in this order.
    pub(crate) fn set(&mut self, index: usize, value: f64) {
        match index.checked_sub(self.choice.states.len()) {
            None => {
                self.given.resize(self.given.len().max(index + 1), None);
                self.given[index] = Some(value);
            }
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
        !self.rules.is_empty()
    }

    /// The names of the model's outputs.
    pub(crate) fn outputs(&self) -> impl Iterator<Item = &str> {
        self.rules.iter().filter(|rule| matches!(rule.0, Rule::Output { .. })).map(|rule| &*rule.1)
    }

    /// What errors refer to by number: the names of the states, and then the texts of the rules.
    pub(crate) fn names(&self) -> Vec<String> {
        self.choice.states.iter().chain(self.rules.iter().map(|rule| rule.1.clone())).collect()
    }
}
