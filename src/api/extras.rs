//! What a program adds to the model of a [`Run`]: events, walls and tables.

use core::fmt::{self, Debug};
use core::ops::RangeInclusive;
use std::sync::Arc;

use bseries_data::{Fitted, Lookup, Rule, Table};

use super::numbers::{Numbers, Solitude};
use super::run::Run;
use crate::run::engine::Engine;
use crate::run::events::closure::{Action, Closure, Cue, Firing, Handler};
use crate::run::events::probe::{Bench, Function, Typed};
use crate::run::tables::replacement;
use crate::step::compiled::Compiled;
use crate::step::phases::{Solves, Stages};
use crate::step::system::Facts;
use crate::{Error, Float, Sde};

type Task<'a, T> = &'a mut dyn FnMut(&Engine<'_>) -> Result<T, Error>;
type Measured<E> = Option<Arc<dyn Function<E>>>;

pub struct Extras<E> {
    handlers: Vec<(Handler, Measured<E>)>,
    /// Each with the number of the table that it replaces.
    tables: Vec<Result<(usize, Arc<Fitted>), Error>>,
}

impl<E> Default for Extras<E> {
    fn default() -> Self {
        Self { handlers: Vec::new(), tables: Vec::new() }
    }
}

impl<E> Clone for Extras<E> {
    fn clone(&self) -> Self {
        Self { handlers: self.handlers.clone(), tables: self.tables.clone() }
    }
}

impl<E> Debug for Extras<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.handlers.iter().map(|own| &own.0)).finish()
    }
}

impl<K: Solves<E, N, M>, E: Sde<N, M>, const N: usize, const M: usize, F: Float>
    Run<K, E, N, M, F>
{
    fn handle(
        mut self,
        cue: Cue,
        function: Measured<E>,
        action: impl Fn(&mut Firing<'_>, &mut [f64; N]) + Send + Sync + 'static,
    ) -> Self {
        let action: Action = Arc::new(move |firing, x| {
            action(firing, x.try_into().expect("a state has N components"))
        });
        self.extras.handlers.push((Handler { cue, action }, function));
        self
    }

    fn measured(function: impl Fn(f64, &[f64; N]) -> f64 + Send + Sync + 'static) -> Measured<E> {
        Some(Arc::new(Typed::<_, N, M>(function)))
    }

    /// Stops each path where `event(t, x)` first reaches zero, from either side, between the ends
    /// of a step too. For a barrier, give `|_, x| x[0] - level`. A second call replaces the first.
    ///
    /// Here and in [`when`](Run::when), the function is also read where the next step might lead.
    pub fn stop_when(
        mut self,
        event: impl Fn(f64, &[f64; N]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.extras.handlers.retain(|own| own.0.cue != Cue::Touch);
        self.handle(Cue::Touch, Self::measured(event), |firing, _| firing.stop())
    }

    /// Adds an event that acts where `level(t, x) >= 0` becomes true, as the clause `when` does:
    /// `.when(|_, x| x[0] - 1.0, |_, x| x[0] = 0.0)`.
    ///
    /// An action must depend on its arguments alone. It may be called more often than the event fires.
    pub fn when(
        self,
        level: impl Fn(f64, &[f64; N]) -> f64 + Send + Sync + 'static,
        action: impl Fn(&mut Firing<'_>, &mut [f64; N]) + Send + Sync + 'static,
    ) -> Self {
        self.handle(Cue::Fall, Self::measured(move |t, x| -level(t, x)), action)
    }

    /// Adds an event that acts at these times. Steps land on them.
    pub fn at(
        self,
        times: &[f64],
        action: impl Fn(&mut Firing<'_>, &mut [f64; N]) + Send + Sync + 'static,
    ) -> Self {
        self.handle(Cue::At(times.to_vec()), None, action)
    }

    /// Adds an event that acts at each positive multiple of `period`.
    pub fn every(
        self,
        period: f64,
        action: impl Fn(&mut Firing<'_>, &mut [f64; N]) + Send + Sync + 'static,
    ) -> Self {
        self.handle(Cue::Every(period), None, action)
    }

    /// Adds an event that acts at Poisson times, whose rate is `rate(t, x)`:
    /// `.jump(|_, _| 0.5, |firing, x| x[0] += firing.normal(0))`.
    pub fn jump(
        self,
        rate: impl Fn(f64, &[f64; N]) -> f64 + Send + Sync + 'static,
        action: impl Fn(&mut Firing<'_>, &mut [f64; N]) + Send + Sync + 'static,
    ) -> Self {
        self.handle(Cue::Jump, Self::measured(rate), action)
    }

    /// Keeps the state with this index between reflecting walls. An infinite end has none.
    pub fn reflect(self, state: usize, between: RangeInclusive<f64>) -> Self {
        let walls = [(false, *between.start(), 1.0), (true, *between.end(), -1.0)].into_iter();
        walls.filter(|&(_, level, sign)| sign * level != f64::NEG_INFINITY).fold(
            self,
            |run, (upper, level, sign)| {
                let distance = Self::measured(move |_, x| sign * (x[state] - level));
                run.handle(Cue::Wall { state, upper, level }, distance, |_, _| {})
            },
        )
    }

    /// Takes `table` in the place of the model's `table` of this name. The model says how it is read
    /// between its points.
    pub fn table(mut self, name: &str, table: &Table) -> Self {
        let names = E::RULES.iter().filter(|rule| rule.0 == Rule::Table).map(|rule| rule.1);
        let found = replacement(names.zip(E::TABLES.iter().copied()), name, table);
        self.extras.tables.push(found.map(|(index, fitted)| (index, Arc::new(fitted))));
        self
    }

    fn tables(&self) -> Result<Vec<Lookup<'_>>, Error> {
        let mut tables = E::TABLES.to_vec();
        for table in &self.extras.tables {
            let (index, fitted) = table.as_ref().map_err(Error::clone)?;
            tables[*index] = fitted.lookup();
        }
        Ok(tables)
    }

    /// Calls `work` with the engine of `method` for this run, on the numbers `W`.
    pub(super) fn with_engine<W: Numbers, R: Solves<E, N, M>, T>(
        &self,
        method: R,
        alone: Solitude,
        work: impl FnOnce(&Engine<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        // A constant chooses, since the compiler would walk all the code of a branch that is not taken.
        let run = const {
            if R::Stages::TRACED {
                Self::on_traced::<W, R, T>
            } else {
                Self::on_compiled::<W, R, T>
            }
        };
        let (tables, mut work) = (self.tables()?, Some(work));
        let work: Task<'_, T> = &mut |engine| work.take().expect("it is called once")(engine);
        run(self, Compiled { method, sde: &self.sde, tables: &tables }, alone, work)
    }

    fn on_compiled<W: Numbers, R: Solves<E, N, M>, T>(
        &self,
        system: Compiled<'_, R, E, N, M>,
        alone: Solitude,
        work: Task<'_, T>,
    ) -> Result<T, Error> {
        work(&self.equip(W::engine::<F>(&system, self.cap, alone.on(&system)), system.tables))
    }

    fn on_traced<W: Numbers, R: Solves<E, N, M>, T>(
        &self,
        system: Compiled<'_, R, E, N, M>,
        alone: Solitude,
        work: Task<'_, T>,
    ) -> Result<T, Error> {
        system.check_class()?;
        let (tables, system) = (system.tables, R::Stages::traced(system)?);
        work(&self.equip(W::engine::<F>(&system, self.cap, alone.on(&system)), tables))
    }

    /// Gives an engine the run's own events.
    fn equip<'a>(&'a self, mut engine: Engine<'a>, tables: &'a [Lookup<'a>]) -> Engine<'a> {
        let (sde, set, width) = (&self.sde, engine.set, engine.width);
        for (handler, function) in &self.extras.handlers {
            let probe = function
                .as_deref()
                .map(|function| Box::new(Bench { function, sde, tables, set, width }) as _);
            engine.closures.push(Closure { handler, probe });
        }
        engine
    }
}
