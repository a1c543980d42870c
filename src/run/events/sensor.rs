//! Runs the routines of the model and the probes of closures, each lane at its own time.

use bseries_data::{Query, detail, screen, sums};

use super::probe::{NUDGE, Probe};
use super::rulebook::Origin;
use crate::run::call::{Arguments, Call};
use crate::run::setup::Setup;
use crate::run::stepper::{Stepper, Timing};

/// The rows of [`Sensor::rows`].
const START: usize = 0;
const END: usize = 1;
const LENGTH: usize = 2;
const ROOT: usize = 3;
const INSIDE: usize = 4;
/// The length and its root again, but long enough to measure a slope over.
const SPAN: usize = 5;
const ZEROS: usize = 7;

/// The times of a query.
#[derive(Clone, Copy)]
pub enum When<'a> {
    /// Those of each lane's interval.
    Start,
    End,
    /// Consecutive points of the grid.
    Grid(&'a [f64]),
}

/// Who answers for the entries of a list.
struct Providers<'a> {
    /// How many of the first are the model's.
    of_model: usize,
    probes: Vec<Box<dyn Probe + 'a>>,
}

pub struct Sensor<'a> {
    width: usize,
    parts: usize,
    least_span: f64,
    /// Each lane's interval.
    rows: Vec<f64>,
    watched: Providers<'a>,
    sums: Providers<'a>,
}

impl<'a> Providers<'a> {
    fn new(setup: &'a Setup<'a>, origins: impl ExactSizeIterator<Item = Origin>) -> Self {
        let count = origins.len();
        let probes = origins.filter_map(|origin| match origin {
            Origin::Closure(i) => Some(setup.engine.closures[i].probe.as_ref()?.probe()),
            Origin::Model(_) => None,
        });
        let probes: Vec<_> = probes.collect();
        Self { of_model: count - probes.len(), probes }
    }
}

impl<'a> Sensor<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        let (width, rules) = (setup.engine.width, &setup.rules);
        Self {
            width,
            parts: setup.engine.parts,
            least_span: setup.grid.h / (1 << 20) as f64,
            rows: vec![0.0; (ZEROS + 1) * width],
            watched: Providers::new(setup, rules.watched.iter().map(|watched| watched.origin)),
            sums: Providers::new(setup, rules.sums.iter().copied()),
        }
    }

    #[inline(always)]
    fn interval(&self, [start, end]: [f64; 2], length: f64, inside: f64) -> [(usize, f64); ZEROS] {
        let (root, span) = (length.sqrt(), length.max(self.least_span));
        let span_root = if span == length { root } else { span.sqrt() };
        [
            (START, start),
            (END, end),
            (LENGTH, length),
            (ROOT, root),
            (INSIDE, inside),
            (SPAN, span),
            (SPAN + 1, span_root),
        ]
    }

    /// Gives a lane its interval, and a time on the side of each switch that is to be taken.
    pub fn place(&mut self, lane: usize, [start, end]: [f64; 2], length: f64, inside: f64) {
        for (row, value) in self.interval([start, end], length, inside) {
            self.rows[row * self.width + lane] = value;
        }
    }

    /// Gives all lanes the same.
    pub fn place_all(&mut self, [start, end]: [f64; 2], length: f64, inside: f64) {
        for (row, value) in self.interval([start, end], length, inside) {
            self.rows[row * self.width..][..self.width].fill(value);
        }
    }

    /// Gives all lanes one instant, for an action alone.
    pub fn place_instants(&mut self, time: f64, inside: f64) {
        for (row, value) in [(START, time), (INSIDE, inside)] {
            self.rows[row * self.width..][..self.width].fill(value);
        }
    }

    pub fn start(&self, lane: usize) -> f64 {
        self.rows[START * self.width + lane]
    }

    pub fn length(&self, lane: usize) -> f64 {
        self.rows[LENGTH * self.width + lane]
    }

    /// The square root of that.
    pub fn root(&self, lane: usize) -> f64 {
        self.rows[ROOT * self.width + lane]
    }

    /// The distance over which a slope along the noise is measured.
    pub fn nudge(&self, lane: usize) -> f64 {
        NUDGE * self.rows[(SPAN + 1) * self.width + lane]
    }

    /// The rows of the starts, and of the times inside.
    pub fn instants(&self) -> [&[f64]; 2] {
        [START, INSIDE].map(|row| &self.rows[row * self.width..][..self.width])
    }

    /// The intervals, as steps.
    pub fn timing(&self) -> Timing<'_> {
        Timing::Own(&self.rows[LENGTH * self.width..], &self.rows[START * self.width..])
    }

    /// Runs a routine of the model that writes so many `slots`.
    pub fn ask(
        &self,
        stepper: &mut Stepper<'_>,
        (query, when): (Query, When<'_>),
        states: &[f64],
        arguments: &[f64],
        (out, slots): (&mut [f64], usize),
    ) {
        let (stride, arguments) = (self.parts * slots * self.width, Arguments::Shared(arguments));
        stepper.answer(&mut call(
            &self.rows,
            (query, when),
            states,
            arguments,
            out,
            [slots, stride],
        ));
    }

    /// Writes the slots of all the watched functions, for a `Screen` or in `Detail`.
    pub fn watch(
        &mut self,
        stepper: &mut Stepper<'_>,
        asked: (Query, When<'_>),
        states: &[f64],
        out: &mut [f64],
    ) {
        let slots = if asked.0 == Query::Screen { screen::SLOTS } else { detail::SLOTS };
        let lengths = Arguments::Shared(&self.rows[SPAN * self.width..][..2 * self.width]);
        self.watched.answer(stepper, (&self.rows, asked), (states, lengths), out, slots);
    }

    /// Writes the slots of all the sums.
    pub fn sum(
        &mut self,
        stepper: &mut Stepper<'_>,
        when: When<'_>,
        states: &[f64],
        modes: Arguments<'_>,
        out: &mut [f64],
    ) {
        self.sums.answer(
            stepper,
            (&self.rows, (Query::Sums, when)),
            (states, modes),
            out,
            sums::SLOTS,
        );
    }
}

#[inline(always)]
fn call<'c>(
    rows: &'c [f64],
    (query, when): (Query, When<'c>),
    states: &'c [f64],
    arguments: Arguments<'c>,
    out: &'c mut [f64],
    [slots, stride]: [usize; 2],
) -> Call<'c> {
    let row = |row: usize| &rows[row * (rows.len() / (ZEROS + 1))..];
    let (times, shift) = match when {
        When::Start => (&[0.0][..], row(START)),
        When::End => (&[0.0][..], row(END)),
        When::Grid(times) => (times, row(ZEROS)),
    };
    Call { query, times, shift, inside: row(INSIDE), states, arguments, out, slots, stride }
}

impl Providers<'_> {
    #[inline(always)]
    fn answer(
        &mut self,
        stepper: &mut Stepper<'_>,
        (rows, asked): (&[f64], (Query, When<'_>)),
        (states, arguments): (&[f64], Arguments<'_>),
        out: &mut [f64],
        slots: usize,
    ) {
        let each = slots * (rows.len() / (ZEROS + 1));
        let stride = (self.of_model + self.probes.len()) * each;
        if self.of_model > 0 {
            stepper.answer(&mut call(
                rows,
                asked,
                states,
                arguments,
                out,
                [self.of_model * slots, stride],
            ));
        }
        for (i, probe) in (self.of_model..).zip(&mut self.probes) {
            let out = &mut out[i * each..];
            probe.answer(
                stepper.parameters(),
                &mut call(rows, asked, states, arguments, out, [slots, stride]),
            );
        }
    }
}
