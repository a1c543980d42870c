//! An evaluator as the driver sees it.

use bseries::__private::borrowed::{Item, Mean, NoisePlan, Scheme};
use bseries::__private::{
    Areas, At, Engine, Facts, Lookup, Point, Query, Rule, Signals, Staging, System,
};
use bseries::{Dual, InstructionSet, Real};
use bseries_codegen::program::{self, Input};

use super::Evaluator;
use super::rules::read;

/// An evaluator, with its facts in the shape that compiled code gives them.
pub struct Interpreted<'a> {
    evaluator: &'a Evaluator,
    item: Item<'a>,
    scheme: Scheme<'a>,
    rules: Vec<(Rule, &'a str)>,
    tables: Vec<Lookup<'a>>,
}

impl Evaluator {
    /// Calls `work` with what the driver runs.
    pub fn with_engine<R>(&self, work: impl FnOnce(&Engine<'_>) -> R) -> R {
        self.with_system(|system| work(&Engine::wide::<f64, _>(system, InstructionSet::best())))
    }

    /// The facts are slices of slices, so they are put together here and last for one call.
    pub fn with_system<R>(&self, work: impl FnOnce(&Interpreted<'_>) -> R) -> R {
        let Self { choice, noise, inputs, .. } = self;
        let words: Vec<&[u16]> = noise.words.iter().map(Vec::as_slice).collect();
        let terms: Vec<Vec<_>> = (noise.means.iter())
            .map(|mean| mean.terms.iter().map(|(value, modes)| (*value, &modes[..])).collect())
            .collect();
        let means: Vec<Mean<'_>> = (noise.means.iter().zip(&terms))
            .map(|(mean, terms)| Mean { pattern: &mean.pattern, terms })
            .collect();
        let [of_model, of_method]: [Vec<&str>; 2] =
            self.parameter_names.each_ref().map(|names| names.iter().map(String::as_str).collect());
        let tapes =
            self.solves.iter().flatten().chain([&self.sizes, &self.crossing, &self.jacobian]);
        let scheme = Scheme {
            method: &choice.method,
            fingerprint: self.fingerprints[1],
            parameters: &of_method,
            strong_order: choice.strong_order,
            weak_order: choice.weak_order,
            class: self.class,
            solver: self.solver,
            stiff: self.stiff,
            constants: inputs.end - inputs.constants,
            work: tapes.map(|tape| tape.slots()).fold(0, usize::max),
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
            states: &self.names()[..choice.states.len()],
            parameters: &of_model,
            autonomous: self.autonomous,
            correlation_is_valid: |_| unreachable!("the evaluator answers this itself"),
        };
        let rules = self.rules.outline.iter().map(|(rule, text)| (*rule, &**text)).collect();
        let tables = self.tables.iter().map(|table| table.1.lookup()).collect();
        work(&Interpreted { evaluator: self, item, scheme, rules, tables })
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
        self.evaluator.given.len()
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

    fn parameter(&self, index: usize) -> [f64; 2] {
        [self.evaluator.parameters[index], 0.0]
    }

    fn start(&self, parameters: &[Dual], out: &mut [Dual]) -> bool {
        let at = Point::new(0.0.into(), parameters, &[], &self.tables);
        self.evaluator.start.call(|input| read(&at, input), at.tables, out);
        self.evaluator.set_given(out);
        true
    }

    fn exact(&self, t0: f64, t: f64, start: &[f64], w: &[f64], out: &mut [f64]) -> bool {
        let read = |input| match input {
            Input::StartTime => t0,
            Input::Wiener(j) => w[j],
            _ => read(&Point::new(t, &self.evaluator.parameters, start, &[]), input),
        };
        self.evaluator.exact.as_ref().map(|exact| exact.call(read, &[], out)).is_some()
    }

    fn rules(&self) -> &[(Rule, &str)] {
        &self.rules
    }

    #[inline(always)]
    fn tables(&self) -> &[Lookup<'_>] {
        &self.tables
    }

    fn answer_once(&self, query: Query, at: Point<'_, Dual>, out: &mut [Dual]) {
        if let Some(routine) = self.evaluator.rules.get(query) {
            routine.call(|input| read(&at, input), at.tables, out);
        }
        if query == Query::Start {
            self.evaluator.set_given(out);
        }
    }

    fn correlation_is_valid(&self, parameters: &[f64]) -> bool {
        let (mut defect, at) = ([0.0], Point::new(0.0, parameters, &[], &[]));
        if let Some(routine) = &self.evaluator.defect {
            routine.call(|input| read(&at, input), &[], &mut defect);
        }
        defect[0] <= bseries_codegen::Model::CORRELATION_TOLERANCE
    }
}

impl System for Interpreted<'_> {
    #[inline(always)]
    fn scratch(&self) -> usize {
        self.evaluator.scratch
    }

    #[inline(always)]
    fn answer<S: Real>(&self, query: Query, at: Point<'_, S>, out: &mut [S]) {
        if let Some(routine) = self.evaluator.rules.get(query) {
            let (out, memory) = out.split_at_mut(out.len() - self.scratch());
            routine.run(|input| read(&at, input), at.tables, memory);
            routine.deliver(memory, out);
        }
    }

    fn prepare<S: Real>(&self, h: S, parameters: &[S], constants: &mut [S]) {
        let read = |input| if let Input::Parameter(i) = input { parameters[i] } else { h };
        self.evaluator.prepare.run(read, &self.tables, constants);
    }

    #[inline(always)]
    fn begin<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        work[self.evaluator.inputs.integrals..self.evaluator.inputs.constants]
            .copy_from_slice(at.integrals);
        self.evaluator.first_phase(&self.evaluator.solves[at.solve][0], at, work);
    }

    #[inline(always)]
    fn evaluate<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.phase(&self.evaluator.solves[at.solve][1], at, work);
    }

    #[inline(always)]
    fn linearise<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.phase(&self.evaluator.solves[at.solve][2], at, work);
    }

    #[inline(always)]
    fn signals(&self) -> Signals {
        self.evaluator.signals
    }

    #[inline(always)]
    fn sizes<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.first_phase(&self.evaluator.sizes, at, work);
    }

    #[inline(always)]
    fn crossing<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.first_phase(&self.evaluator.crossing, at, work);
    }

    #[inline(always)]
    fn jacobian<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.first_phase(&self.evaluator.jacobian, at, work);
    }
}
