//! An evaluator as the driver sees it.

use bseries::__private::borrowed::{Item, Mean, NoisePlan, Scheme};
use bseries::__private::{Areas, At, Engine, Facts, Signals, System};
use bseries::{Dual, InstructionSet, Real};
use bseries_codegen::program;

use super::Evaluator;

/// An evaluator, with its facts in the shape that compiled code gives them.
pub struct Interpreted<'a> {
    evaluator: &'a Evaluator,
    item: Item<'a>,
    scheme: Scheme<'a>,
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
        let tapes = [
            &self.begin,
            &self.evaluate,
            &self.linearise,
            &self.sizes,
            &self.crossing,
            &self.jacobian,
        ];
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
            work: tapes.iter().map(|tape| tape.slots()).fold(0, usize::max),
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
            states: &self.state_names(),
            parameters: &of_model,
            autonomous: self.autonomous,
            correlation_is_valid: |_| unreachable!("the evaluator answers this itself"),
        };
        work(&Interpreted { evaluator: self, item, scheme })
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

    fn item(&self) -> Option<Item<'_>> {
        Some(self.item)
    }

    fn parameter(&self, index: usize) -> [f64; 2] {
        [self.evaluator.parameters[index], 0.0]
    }

    fn start(&self, parameters: &[Dual], out: &mut [Dual]) -> bool {
        self.evaluator.start.call(&[&parameters[..self.model_parameters()]], out);
        for (x, given) in out.iter_mut().zip(&self.evaluator.given) {
            *x = given.map_or(*x, Dual::from);
        }
        true
    }

    fn exact(&self, t0: f64, t: f64, start: &[f64], w: &[f64], out: &mut [f64]) -> bool {
        let parameters = &self.evaluator.parameters[..self.model_parameters()];
        self.evaluator
            .exact
            .as_ref()
            .map(|exact| exact.call(&[parameters, &[t0, t], start, w], out))
            .is_some()
    }

    fn correlation_is_valid(&self, parameters: &[f64]) -> bool {
        let mut defect = [0.0];
        self.evaluator.defect.iter().for_each(|function| function.call(&[parameters], &mut defect));
        defect[0] <= bseries_codegen::Model::CORRELATION_TOLERANCE
    }
}

impl System for Interpreted<'_> {
    fn prepare<S: Real>(&self, h: S, parameters: &[S], constants: &mut [S]) {
        self.evaluator.prepare.call(&[parameters, &[h]], constants);
    }

    #[inline(always)]
    fn begin<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        work[self.evaluator.inputs.integrals..self.evaluator.inputs.constants]
            .copy_from_slice(at.integrals);
        self.evaluator.first_stage(&self.evaluator.begin, at, work);
    }

    #[inline(always)]
    fn evaluate<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.stage(&self.evaluator.evaluate, at.state, work);
    }

    #[inline(always)]
    fn linearise<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.stage(&self.evaluator.linearise, at.state, work);
    }

    #[inline(always)]
    fn signals(&self) -> Signals {
        self.evaluator.signals
    }

    #[inline(always)]
    fn sizes<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.first_stage(&self.evaluator.sizes, at, work);
    }

    #[inline(always)]
    fn crossing<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.first_stage(&self.evaluator.crossing, at, work);
    }

    #[inline(always)]
    fn jacobian<S: Real>(&self, at: At<'_, S>, work: &mut [S]) {
        self.evaluator.first_stage(&self.evaluator.jacobian, at, work);
    }
}
