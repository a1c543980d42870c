//! The typed way to describe a run. It only collects options and chooses a kernel.

use core::marker::PhantomData;
use core::ops::{ControlFlow, RangeInclusive};
use std::sync::Arc;

use super::extras::Extras;
use super::numbers::{OnePath, Solitude};
use crate::monte_carlo::options::Options;
use crate::noise::given::Increments;
use crate::noise::sampler::Sampler;
use crate::run::driver::Driver;
use crate::run::grid::Spacing;
use crate::run::inputs::Varied;
use crate::step::phases::{Solves, Stages};
use crate::{Draw, Error, Float, Input, InstructionSet, Path, Sde, Trajectory};

/// The method `K` on the equation `E`, which has `N` states and `M` Wiener processes, in the
/// precision `F`. [`Method::solve`](crate::Method::solve) makes one.
///
/// Path i depends only on the options, the seed and i. Options are checked when the run starts.
#[derive(Clone, Debug)]
#[must_use = "a run does nothing until it is asked for a path, an ensemble or a study"]
pub struct Run<K, E, const N: usize, const M: usize, F = f64> {
    pub(super) method: K,
    pub(super) sde: E,
    pub(super) options: Options,
    pub(super) cap: InstructionSet,
    pub(super) extras: Extras<E>,
    precision: PhantomData<F>,
}

impl<K: Solves<E, N, M>, E: Sde<N, M>, const N: usize, const M: usize, F: Float>
    Run<K, E, N, M, F>
{
    pub(super) fn new(method: K, sde: E) -> Self {
        let (options, cap) = (Options::default(), InstructionSet::best());
        Self { method, sde, options, cap, extras: Extras::default(), precision: PhantomData }
    }

    /// The span of time. The default is `0.0..=1.0`.
    pub fn over(mut self, span: RangeInclusive<f64>) -> Self {
        self.options.settings.span = [*span.start(), *span.end()];
        self
    }

    /// Takes this many equal steps.
    pub fn steps(mut self, steps: usize) -> Self {
        self.options.settings.spacing = Some(Spacing::Steps(steps as u64));
        self
    }

    /// Takes steps of this size, and a shorter last one if it does not divide the span.
    pub fn dt(mut self, h: f64) -> Self {
        self.options.settings.spacing = Some(Spacing::Size(h));
        self
    }

    /// The seed of the noise. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.settings.seed = seed;
        self
    }

    /// The start value, in place of the model's own.
    pub fn start(self, start: [f64; N]) -> Self {
        self.start_from(start)
    }

    /// The same from a slice or a `Vec`, for a state that is too large for the stack.
    pub fn start_from(mut self, start: impl Into<Vec<f64>>) -> Self {
        self.options.settings.start = Some(start.into());
        self
    }

    /// Computes the steps in `f32` or `f64`. The grid, the noise and the statistics stay `f64`, but
    /// a step sees them rounded. A model that depends on t is refused where that would hide a step.
    pub fn precision<G: Float>(self) -> Run<K, E, N, M, G> {
        let Self { method, sde, options, cap, extras, .. } = self;
        Run { method, sde, options, cap, extras, precision: PhantomData }
    }

    /// Uses no instructions beyond `cap`. Different sets agree up to rounding.
    pub fn instruction_set(mut self, cap: InstructionSet) -> Self {
        self.cap = cap;
        self
    }

    /// Halves each step until it agrees with its two halves, aiming at an error of `tolerance` times
    /// the size that each state has had of late. That is no bound. The method needs strong order 1.
    ///
    /// [`steps`](Run::steps) or [`dt`](Run::dt) then give the longest steps, which are otherwise a
    /// sixteenth of the span. On that grid the Brownian path is the same for every tolerance.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.settings.tolerance = Some(tolerance);
        self
    }

    /// Gives the state at these times, in increasing order, in place of those of the steps.
    ///
    /// A step is cut at each time inside it, on the same Brownian path. Nothing is interpolated.
    pub fn output_at(mut self, times: &[f64]) -> Self {
        self.options.settings.outputs = Some(times.to_vec());
        self
    }

    /// Whether a step that its series does not describe goes to [recovery](Run::recovery): one whose
    /// higher terms outweigh its leading ones, that jumps a pole, or that is too long for a growing
    /// mode. The default is `true`. Switch it off to study a method as it is written.
    pub fn guard(mut self, guard: bool) -> Self {
        self.options.settings.guard = guard;
        self
    }

    /// Whether an unsound step is tried again: with further iterations if it is implicit, and then in
    /// halves, up to 20 times over. The default is `true`. Without it there is no guard either.
    pub fn recovery(mut self, recovery: bool) -> Self {
        self.options.settings.recovery = recovery;
        self
    }

    /// Whether path 2i + 1 is driven by −W where path 2i is driven by W. The default is `false`.
    ///
    /// Standard errors then come from the means of pairs, and a range must hold whole pairs.
    pub fn antithetic(mut self, antithetic: bool) -> Self {
        self.options.settings.antithetic = antithetic;
        self
    }

    /// Whether the Wiener increments come from scrambled Sobol points on a Brownian bridge. The default is `false`.
    ///
    /// Path i belongs to scrambling i mod 32, and standard errors come from the means of those. They fall fastest
    /// if the paths are the first 2ᵏ.
    pub fn sobol(mut self, sobol: bool) -> Self {
        self.options.settings.sobol = sobol;
        self
    }

    /// Gives each path its own value of a parameter or a start value:
    /// `.vary("sigma", |path| 0.1 + 0.2 * path.uniform(0))`.
    ///
    /// A default start value follows the parameters that it is written in. `value` must depend on
    /// its argument alone, and is called only for paths that are run. In a
    /// [multilevel](Run::multilevel) estimate, those of level l have the indices from l·2⁵⁶ on. The
    /// trial runs of an [accuracy](Run::accuracy) count as levels 254 and 255.
    pub fn vary(
        mut self,
        input: impl Into<Input>,
        value: impl Fn(Draw) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.options.settings.varied.push(Varied(input.into(), Arc::new(value)));
        self
    }

    /// Drives the paths with these Wiener increments, in place of those of the seed: by path, then by
    /// step, then by process. Under a `correlation` they are those of the independent processes.
    ///
    /// Any other integral, and the path within a step, is drawn from the seed given them. There is no
    /// [check](Run::check), since they have no finer grid.
    pub fn noise(mut self, increments: impl Into<Arc<[f64]>>) -> Self {
        self.options.settings.increments = Some(Increments::new(increments.into()));
        self
    }

    /// How many normal random numbers a path takes for each step.
    ///
    /// # Errors
    ///
    /// If the grid is not valid, or a step would take too many.
    pub fn normals_per_step(&self) -> Result<u64, Error> {
        let plan = K::Stages::SCHEME.noise;
        let sampler = Sampler::new(&[plan], self.options.settings.grid()?.steps, false)?;
        Ok(sampler.normals() * K::Stages::COPIES as u64)
    }

    /// Runs path number `index`, and keeps its states.
    ///
    /// # Errors
    ///
    /// If an option is not valid. If a step fails, [`Error::Path`] holds the path up to there.
    pub fn path(&self, index: u64) -> Result<Path<N, F>, Error> {
        self.drive(|driver| driver.path(index))
    }

    /// Runs path number `index`, and shows `visit` each time and state that [`path`](Run::path) would keep,
    /// until it breaks. Memory does not grow with the steps. The result holds only the last of them.
    ///
    /// # Errors
    ///
    /// As for [`path`](Run::path).
    pub fn stream(
        &self,
        index: u64,
        mut visit: impl FnMut(f64, &[F; N]) -> ControlFlow<()> + Send,
    ) -> Result<Path<N, F>, Error> {
        let mut state = vec![F::from_f64(0.0); N];
        let state: &mut [F; N] = state.first_chunk_mut().expect("it has N");
        let visit = &mut |t, x: &[f64]| {
            state.iter_mut().zip(&x[..N]).for_each(|(own, &x)| *own = F::from_f64(x));
            visit(t, state)
        };
        self.drive(|driver| driver.stream(index, visit))
    }

    fn drive(
        &self,
        work: impl FnOnce(&Driver<'_>) -> Result<Trajectory, Error>,
    ) -> Result<Path<N, F>, Error> {
        self.with_engine::<OnePath, _, _>(self.method, Solitude::Exactly(true), |engine| {
            work(&Driver::new(engine, &self.options.settings)?).map(Path::new)
        })
    }
}
