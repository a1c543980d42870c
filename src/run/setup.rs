//! The checks that turn the options of a run into something that can be run.

use std::sync::Arc;

use bseries_data::Rule;

use super::engine::Engine;
use super::events::rulebook::Rulebook;
use super::events::schedule::stops;
use super::gradient::plan::Reversal;
use super::grid::Grid;
use super::inputs::{Place, Places};
use super::landing::{Landing, place};
use super::settings::Settings;
use super::vary::default_start;
use crate::step::guard::Limits;
use crate::step::thresholds::GROWTH;
use crate::{Dual, Error};

/// The most that the terms of a step beyond Euler's may be, as a share of |g₀|h + Σ|gⱼ|√h. With smooth coefficients that
/// share is O(√h), so a step with more is not described by its series.
const SERIES: f64 = 0.5;

/// The least tolerance, in roundings of a float. Below it, a step differs from its halves by rounding alone.
const LEAST_TOLERANCE: f64 = 100.0;

/// A run that has passed its checks. All threads share it.
#[derive(Clone)]
pub struct Setup<'a> {
    pub engine: &'a Engine<'a>,
    pub settings: &'a Settings,
    pub grid: Grid,
    pub tolerance: Option<f64>,
    /// The longest step that a tolerance may take.
    pub longest: f64,
    /// `None` without a guard, or without the recovery that it needs.
    pub guard: Option<Limits>,
    /// One number for each of the kernel's rows of parameters.
    pub parameters: Vec<f64>,
    /// One number for each row of the state.
    pub start: Vec<f64>,
    /// Empty if the state is shown on the grid.
    pub outputs: Vec<Landing>,
    pub places: Places,
    pub rules: Arc<Rulebook>,
    /// The seed of the noise. The check may replace that of the settings, as it may `sobol`.
    pub seed: u64,
    /// Whether the ΔW come from Sobol points.
    pub sobol: bool,
    /// The model's [`copies`](crate::step::system::Facts::copies).
    pub copies: usize,
    pub(crate) gradient: Option<Arc<Reversal>>,
}

impl<'a> Setup<'a> {
    pub fn new(engine: &'a Engine<'a>, settings: &'a Settings, grid: Grid) -> Result<Self, Error> {
        let model = engine.model;
        model.check_class()?;
        model.structure()?;
        let places = Places::new(model, &settings.varied, settings.by.as_ref())?;
        let parameters: Vec<Dual> = (0..model.parameters())
            .map(|index| (Place::Parameter(index), model.parameter(index)))
            .map(|(place, [value, derivative])| places.seed(place, Dual::new(value, derivative)))
            .collect();
        let (mut rules, mut start) =
            (Rulebook::new(engine)?, vec![Dual::from(0.0); model.states()]);
        match &settings.start {
            Some(given) if given.len() != start.len() => {
                let problem = "give one value for each state of the model";
                return Err(Error::Setting { name: "start", problem });
            }
            Some(given) => start.iter_mut().zip(given).for_each(|(x, &given)| *x = given.into()),
            None if default_start(model, &rules, &parameters, None, &mut start) => {}
            None if places.cover(start.len()) => {}
            None => return Err(Error::NoStart),
        }
        places.seed_start(&mut start);
        let rows = |numbers: &[Dual]| -> Vec<f64> {
            let derivatives = numbers.iter().filter(|_| engine.parts == 2).map(|x| x.derivative());
            numbers.iter().map(|x| x.value()).chain(derivatives).collect()
        };
        let outputs = settings.outputs.as_ref().map_or(Ok(Vec::new()), |t| place(t, &grid))?;
        // A difference across a jump stays as large as the leading terms however short the step. To halve only
        // where the noise makes it large would add a drift.
        let series = if model.staging().has_stages && model.diffusion_may_jump() {
            f64::INFINITY
        } else {
            SERIES
        };
        let limits = Limits { series, growth: GROWTH, fall_back: false };
        if parameters.iter().all(|p| p.value().is_finite()) {
            rules.stops =
                stops(engine, &rules, &parameters[..model.model_parameters()], settings.span)?;
        }
        let mut setup = Self {
            engine,
            settings,
            grid,
            tolerance: settings.tolerance,
            longest: grid.h,
            guard: (settings.guard && settings.recovery).then_some(limits),
            parameters: rows(&parameters),
            start: rows(&start),
            outputs,
            places,
            rules: Arc::new(rules),
            seed: settings.seed,
            sobol: settings.sobol,
            copies: model.copies(),
            gradient: None,
        };
        setup.check_options()?;
        setup.check_schedule()?;
        setup.check_noise()?;
        setup.check(&setup.parameters, &setup.start)?;
        model.spot_check(settings.span, &setup.start[..model.states()])?;
        setup.check_time()?;
        setup.gradient =
            settings.gradient.then(|| Reversal::new(&setup).map(Arc::new)).transpose()?;
        Ok(setup)
    }

    /// The same run with every step at most half as long, however its length is decided. Under a
    /// tolerance it keeps its grid, and with that its Brownian path.
    pub fn finer(&self) -> Result<Self, Error> {
        let guard = (self.guard).map(|limits| Limits {
            series: limits.series / 2.0,
            growth: limits.growth / 2.0,
            ..limits
        });
        if let Some(tolerance) = self.tolerance {
            let order = self.engine.model.scheme().strong_order;
            let tolerance = Some(tolerance / order.exp2());
            return Ok(Self { tolerance, longest: self.longest / 2.0, guard, ..self.clone() });
        }
        Self { guard, ..self.clone() }.halved()
    }

    /// The same run on a grid with twice the steps.
    pub fn halved(&self) -> Result<Self, Error> {
        let grid = self.grid.halved()?;
        let outputs = self.settings.outputs.as_ref().map_or(Ok(Vec::new()), |t| place(t, &grid))?;
        Ok(Self { grid, outputs, ..self.clone() })
    }

    /// Whether events or output times may cut its steps.
    pub fn is_cut(&self) -> bool {
        !self.rules.is_empty() || self.outputs.iter().any(|output| output.tick != 0)
    }

    /// How many numbers are read at the end of a path: the outputs, and then any derivatives of them.
    pub fn readings(&self) -> usize {
        self.rules.outputs.len() + self.gradient.as_ref().map_or(0, |plan| plan.derivatives())
    }

    /// How many numbers a word has in one step.
    pub fn noise_width(&self) -> usize {
        self.copies * self.engine.width
    }

    /// Refuses to move the times that all paths land on, from path to path or for a derivative.
    fn check_schedule(&self) -> Result<(), Error> {
        let model = self.engine.model;
        let is_scheduled = |place: &Place| {
            model.rules().iter().any(|rule| matches!(rule.0, Rule::Scheduled(i) if *place == Place::Parameter(i as usize)))
        };
        let moves = |place: &Place| matches!(*place, Place::Parameter(i) if self.engine.parts > 1 && self.parameters[model.parameters() + i] != 0.0);
        if self.places.varied.iter().any(is_scheduled) {
            let problem = "all paths land on the same times of `at`, `every` and switches in t, which depend \
                           on this parameter: make it a state, with `dx = 0;`, and write `when t >= x` or `if t < x`";
            Err(Error::Setting { name: "vary", problem })
        } else if (0..model.parameters())
            .map(Place::Parameter)
            .filter(moves)
            .any(|place| is_scheduled(&place))
        {
            let problem = "derivatives do not flow through the time of an event or of a switch, which \
                           depends on this parameter: take the difference of two runs with one seed";
            Err(Error::Setting { name: "Sensitivity", problem })
        } else {
            Ok(())
        }
    }

    /// Refuses options that the method or the numbers cannot serve.
    fn check_options(&self) -> Result<(), Error> {
        let refuse = |name, problem| Err(Error::Setting { name, problem });
        let scheme = self.engine.model.scheme();
        if let Some(tolerance) = self.settings.tolerance {
            if !(tolerance >= LEAST_TOLERANCE * self.engine.epsilon && tolerance.is_finite()) {
                let problem = "it must be finite and well above rounding: at least 3e-14 in f64, \
                               and 2e-5 in f32";
                return refuse("tolerance", problem);
            } else if scheme.strong_order < 1.0 {
                let problem = "adaptive steps can converge to the wrong solution unless the method \
                               has strong order 1 or more: take such a method, or fixed steps";
                return refuse("tolerance", problem);
            } else if !scheme.noise.is_refinable() {
                let problem = "the path is refined for ΔW and I(j,0) only, and this method needs \
                               other integrals, such as Lévy areas: take fixed steps, or a lower order";
                return refuse("tolerance", problem);
            }
        }
        if self.outputs.iter().any(|at| at.tick != 0) && !scheme.noise.is_refinable() {
            let problem = "the path is refined for ΔW and I(j,0) only, and this method needs other \
                           integrals, such as Lévy areas: ask for times on the grid";
            return refuse("output_at", problem);
        }
        Ok(())
    }

    /// Refuses `f32` if the model depends on t and rounding the time would hide a step: if ε|t| exceeds a quarter of
    /// a step, or the tolerance times the span. From t = 0 that allows two million steps. For `f64`, `Grid::new` has
    /// already checked this.
    fn check_time(&self) -> Result<(), Error> {
        let Grid { start, end, h, .. } = self.grid;
        let rounding = self.engine.epsilon * start.abs().max(end.abs());
        let finest = self.settings.tolerance.map_or(h, |tolerance| tolerance * (end - start));
        let resolved = self.engine.epsilon <= f64::EPSILON || rounding <= finest.min(h / 4.0);
        if resolved || self.engine.model.is_autonomous() {
            return Ok(());
        }
        let problem = "the model depends on t, and f32 cannot resolve a step at the times of this \
                       span: use f64, take longer steps, or count time from the start of the span";
        Err(Error::Setting { name: "precision", problem })
    }

    /// Whether paths start with values of their own.
    pub fn varies(&self) -> bool {
        !self.places.varied.is_empty()
            || (self.rules.has_random_start() && self.settings.start.is_none())
    }

    /// How many times a path holds.
    pub fn shown(&self) -> u64 {
        if self.outputs.is_empty() { self.grid.steps + 1 } else { self.outputs.len() as u64 }
    }

    /// Refuses parameters or a start value that no path can have.
    pub fn check(&self, parameters: &[f64], start: &[f64]) -> Result<(), Error> {
        let model = self.engine.model;
        if let Some(row) = parameters.iter().position(|p| !p.is_finite()) {
            let name =
                crate::step::lasting::lasting(&model.parameter_name(row % model.parameters()));
            return Err(Error::Parameter { name, value: parameters[row] });
        }
        if !model.correlation_is_valid(&parameters[..model.model_parameters()]) {
            return Err(Error::Correlation);
        }
        if let Some(row) = start.iter().position(|x| !x.is_finite()) {
            let component = row % model.states();
            let name = model.lasting_state_name(component);
            return Err(Error::Start { component, name, value: start[row] });
        }
        Ok(())
    }

    /// How many steps to take at once, if the noise has `noise_rows` rows of lanes: few enough that a chunk
    /// stays in the nearest caches, and a multiple of the four normals that are drawn together.
    pub fn chunk(&self, noise_rows: usize) -> usize {
        let followed = 2 * self.rules.watched.len() + 3 * self.rules.sums.len();
        let per_step = (noise_rows + self.engine.rows() + followed) * self.engine.width;
        // Each chunk costs more where steps are followed, so those are longer than the first cache holds.
        let nearest = if followed == 0 { 6144 } else { 12288 } / per_step;
        // The second cache costs less than a chunk of very few steps does.
        let most = nearest.max((32768 / per_step).min(32)).clamp(4, 256) / 4 * 4;
        self.grid.steps.min(most as u64) as usize
    }
}
