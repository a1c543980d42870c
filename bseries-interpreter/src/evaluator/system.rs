//! An evaluator as the driver sees it.

use bseries::__private::borrowed::{Item, Mean, NoisePlan, Scheme};
use bseries::__private::loops::{self, Duty, Family};
use bseries::__private::{
    Areas, At, Engine, Facts, Lookup, Point, Query, Rule, Signals, Staging, Structure, System,
};
use bseries::{Dual, InstructionSet, Real};
use bseries_codegen::Declared;
use bseries_codegen::program::{self, Input};

use super::rules::{Routines, read};
use super::{Arithmetic, Evaluator};

/// An evaluator, with its facts in the shape that compiled code gives them.
pub struct Interpreted<'a> {
    evaluator: &'a Evaluator,
    item: Item<'a>,
    scheme: Scheme<'a>,
    rules: Vec<(Rule, &'a str)>,
    tables: Vec<Lookup<'a>>,
    families: Option<[Vec<Family<'a>>; 2]>,
}

impl Evaluator {
    /// Calls `work` with what the driver runs so many `paths` on.
    pub fn with_engine<R>(&self, paths: u64, work: impl FnOnce(&Engine<'_>) -> R) -> R {
        self.with_system(|system| {
            work(&Engine::reversible::<f64, _>(
                system,
                InstructionSet::best(),
                Engine::runs_alone(system, paths),
            ))
        })
    }

    /// The facts are slices of slices, so they are put together here and last for one call.
    pub fn with_system<R>(&self, work: impl FnOnce(&Interpreted<'_>) -> R) -> R {
        let Self { choice, noise, lengths: [constants, own_work], .. } = self;
        let words: Vec<&[u16]> = noise.words.iter().map(Vec::as_slice).collect();
        let terms: Vec<Vec<_>> = (noise.means.iter())
            .map(|mean| mean.terms.iter().map(|(value, modes)| (*value, &modes[..])).collect())
            .collect();
        let means: Vec<Mean<'_>> = (noise.means.iter().zip(&terms))
            .map(|(mean, terms)| Mean { pattern: &mean.pattern, terms })
            .collect();
        let [of_model, of_method]: [Vec<&str>; 2] =
            self.parameter_names.each_ref().map(|names| names.iter().map(String::as_str).collect());
        let families = match &self.arithmetic {
            Arithmetic::InLoops(.., names) => {
                Some(names.each_ref().map(|all| Vec::from_iter(all.iter().map(Declared::family))))
            }
            Arithmetic::WrittenOut(..) => None,
        };
        let states = match &families {
            Some([states, _]) => Vec::from_iter(states.iter().map(|family| family.0.to_owned())),
            None => choice.states.iter().collect(),
        };
        let states = Vec::from_iter(states.iter().map(String::as_str));
        let scheme = Scheme {
            method: &choice.method,
            fingerprint: self.fingerprints[1],
            parameters: &of_method,
            strong_order: choice.strong_order,
            weak_order: choice.weak_order,
            class: self.class,
            solver: self.solver,
            stiff: self.stiff,
            constants: *constants,
            work: *own_work,
            noise: NoisePlan {
                words: &words,
                means: &means,
                modes: noise.modes,
                areas: match noise.areas {
                    program::Areas::None => Areas::None,
                    program::Areas::Signs => Areas::Signs,
                    program::Areas::Fourier { terms } => Areas::Fourier { terms },
                },
                substeps: noise.substeps,
            },
        };
        let item = Item {
            name: &choice.sde,
            fingerprint: self.fingerprints[0],
            states: &states,
            parameters: &of_model,
            autonomous: self.autonomous,
            correlation_is_valid: |_| unreachable!("the evaluator answers this itself"),
        };
        let rules = self.rules.iter().map(|(rule, text)| (*rule, &**text)).collect();
        let tables = self.tables.iter().map(|table| table.1.lookup()).collect();
        work(&Interpreted { evaluator: self, item, scheme, rules, tables, families })
    }

    fn routines(&self) -> Option<&Routines> {
        match &self.arithmetic {
            Arithmetic::WrittenOut(routines, _) => Some(routines),
            Arithmetic::InLoops(..) => None,
        }
    }

    fn set_given(&self, start: &mut [Dual]) {
        for (x, given) in start.iter_mut().zip(&self.given) {
            *x = given.map_or(*x, Dual::from);
        }
    }
}

impl Facts for Interpreted<'_> {
    #[inline(always)]
    fn states(&self) -> usize {
        self.evaluator.choice.states.len()
    }

    fn noises(&self) -> usize {
        self.evaluator.noises
    }

    #[inline(always)]
    fn scheme(&self) -> Scheme<'_> {
        self.scheme
    }

    #[inline(always)]
    fn staging(&self) -> Staging {
        self.evaluator.staging
    }

    fn item(&self) -> Option<Item<'_>> {
        Some(self.item)
    }

    fn copies(&self) -> usize {
        if self.is_large() { self.noises().max(1) } else { 1 }
    }

    fn model_parameters(&self) -> usize {
        self.evaluator.parameters.len() - self.scheme.parameters.len()
    }

    fn families(&self) -> Option<[&[Family<'_>]; 2]> {
        self.families.as_ref().map(|all| all.each_ref().map(Vec::as_slice))
    }

    #[inline(always)]
    fn structure(&self) -> Result<Option<&Structure>, bseries::Error> {
        match &self.evaluator.arithmetic {
            Arithmetic::InLoops(_, step, _) => step.plan.structure(),
            Arithmetic::WrittenOut(..) => Ok(None),
        }
    }

    fn parameter(&self, index: usize) -> [f64; 2] {
        [self.evaluator.parameters[index], 0.0]
    }

    fn start(&self, parameters: &[Dual], out: &mut [Dual]) -> bool {
        let at = Point::new(0.0.into(), parameters, &[], &self.tables);
        match &self.evaluator.arithmetic {
            Arithmetic::WrittenOut(routines, _) => {
                routines.start.call(|input| read(&at, input), at.tables, out)
            }
            Arithmetic::InLoops(jobs, ..) => jobs.plan.start(jobs, at, out),
        }
        self.evaluator.set_given(out);
        true
    }

    fn exact(&self, t0: f64, t: f64, start: &[f64], w: &[f64], out: &mut [f64]) -> bool {
        let at = Point::new(t, &self.evaluator.parameters, start, &[]);
        let read = |input| match input {
            Input::StartTime => &t0,
            Input::Wiener(j) => &w[j],
            _ => read(&at, input),
        };
        self.evaluator
            .routines()
            .and_then(|own| own.exact.as_ref())
            .map(|exact| exact.call(read, &[], out))
            .is_some()
    }

    fn rules(&self) -> &[(Rule, &str)] {
        &self.rules
    }

    #[inline(always)]
    fn tables(&self) -> &[Lookup<'_>] {
        &self.tables
    }

    fn answer_once(&self, query: Query, at: Point<'_, Dual>, out: &mut [Dual]) {
        match &self.evaluator.arithmetic {
            Arithmetic::WrittenOut(routines, _) => {
                routines
                    .get(query)
                    .into_iter()
                    .for_each(|own| own.call(|input| read(&at, input), at.tables, out));
            }
            Arithmetic::InLoops(jobs, ..) => jobs.plan.answer(jobs, query, at, out),
        }
        if query == Query::Start {
            self.evaluator.set_given(out);
        }
    }

    fn correlation_is_valid(&self, parameters: &[f64]) -> bool {
        let (mut defect, at) = ([0.0], Point::new(0.0, parameters, &[], &[]));
        if let Some(routine) = self.evaluator.routines().and_then(|own| own.defect.as_ref()) {
            routine.call(|input| read(&at, input), &[], &mut defect);
        }
        defect[0] <= bseries_codegen::Model::CORRELATION_TOLERANCE
    }
}

macro_rules! phases {
    ($($name:ident: |$at:ident| $duty:expr;)*) => {$(
        #[inline(always)]
        fn $name<S: Real>(&self, $at: At<'_, S>, work: &mut [S]) {
            match &self.evaluator.arithmetic {
                Arithmetic::WrittenOut(_, phases) => phases.run($duty, $at, work),
                Arithmetic::InLoops(_, step, _) => step.plan.run(step, $duty, $at.into(), work),
            }
        }
    )*};
}

impl System for Interpreted<'_> {
    const LARGE: bool = true;

    #[inline(always)]
    fn is_large(&self) -> bool {
        self.families.is_some()
    }

    #[inline(always)]
    fn scratch(&self) -> usize {
        self.evaluator.scratch
    }

    #[inline(always)]
    fn settle<S: Real>(&self, constants: &[S], work: &mut [S]) {
        self.evaluator.unwind_if_interrupted();
        if let Arithmetic::WrittenOut(_, phases) = &self.evaluator.arithmetic {
            phases.settle(constants, work);
        }
    }

    #[inline(always)]
    fn answer<S: Real>(&self, query: Query, at: Point<'_, S>, out: &mut [S]) {
        match &self.evaluator.arithmetic {
            Arithmetic::WrittenOut(routines, _) => {
                if let Some(routine) = routines.get(query) {
                    let (out, memory) = out.split_at_mut(out.len() - self.scratch());
                    routine.run(|input| read(&at, input), at.tables, memory);
                    routine.deliver(memory, out);
                }
            }
            Arithmetic::InLoops(jobs, ..) => jobs.plan.answer(jobs, query, at, out),
        }
    }

    fn prepare<S: Real>(&self, h: S, parameters: &[S], constants: &mut [S]) {
        match &self.evaluator.arithmetic {
            Arithmetic::WrittenOut(_, phases) => {
                phases.prepare(h, parameters, &self.tables, constants)
            }
            Arithmetic::InLoops(..) => loops::prepare(h, parameters, constants),
        }
    }

    #[inline(always)]
    fn signals(&self) -> Signals {
        self.evaluator.signals
    }

    #[inline(always)]
    fn leap<S: Real>(&self, at: At<'_, S>, next: &mut [S], work: &mut [S]) -> bool {
        matches!(&self.evaluator.arithmetic, Arithmetic::InLoops(_, step, _) if step.plan.leap(step, at.into(), next, work))
    }

    phases! {
        begin: |at| Duty::Begin(at.solve);
        evaluate: |at| Duty::Evaluate(at.solve);
        linearise: |at| Duty::Linearise(at.solve);
        sizes: |at| Duty::Sizes;
        crossing: |at| Duty::Crossing;
        jacobian: |at| Duty::Jacobian;
    }
}
