//! What a tolerance allows each step of a path: a bound on its difference from its two halves.
//!
//! No one bound serves, since local errors may die away, add up at random or add up in one direction.
//! So each path is rehearsed with long steps: once to find the sizes of its states, and then to find
//! how its errors add up, which a shadow path of the whole steps shows.

use core::ops::Range;

use super::mask::{ones, select};
use super::setup::Setup;
use super::status::GroupStatus;

/// The error that is aimed at, as a share of the tolerance. The rest is room for the error of the rehearsals.
const AIM: f64 = 0.5;

/// A rehearsal whose error is within this factor of the aim is near enough to extrapolate from.
const NEAR: f64 = 8.0;
const MOST_REHEARSALS: u32 = 5;

/// The most steps that a path takes to make up for errors that add up faster than at random.
const AFFORDABLE: f64 = (1 << 20) as f64;

/// Two paths that differ by this share of their size have parted, as they do in chaos.
const PARTED: f64 = 0.25;

/// The longest step of the first rehearsal, as a share of the span.
const FIRST_LOOK: f64 = 1.0 / 64.0;

/// A state that its first step multiplies by this much has in effect started from nothing. Against
/// its size so far, its error would be large however short the steps.
const FROM_NOTHING: f64 = 64.0;

/// Such a state is judged from the start against this share of its peak in the last rehearsal.
const HEAD_START: f64 = 1.0 / 16.0;

/// Errors are measured against the greatest size that a state has had, which fades by this factor over the span. So a
/// state that passes through zero keeps its size, and one that decays further is not held to its own digits.
const FADING: f64 = 1e-3;

/// A state rebounds if it falls below `FALLEN` of its peak and returns above `RETURNED`. That
/// amplifies the errors made while it was low, so its size fades at `FAST_FADING` e-folds per span.
const FALLEN: f64 = 1e-3;
const RETURNED: f64 = 0.1;
const FAST_FADING: f64 = 400.0;

/// A longer array is taken for a field, whose sites have one unit.
const FEW_SITES: usize = 64;

/// A site that starts at zero is judged against at least this share of its field's peak. Ahead of a front the values
/// fall without end, and each further digit of them would take shorter steps. Any other start is a size of its own: a
/// tiny seed may grow, and its errors with it.
const TAIL: f64 = 1e-16;

/// What the first rehearsal has found of one state on one path.
#[derive(Clone, Copy, Default)]
struct SizeHistory {
    from_nothing: bool,
    has_fallen: bool,
    rebounds: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Round {
    Begun,
    Sizes,
    /// The rehearsal with this number that measures errors.
    Errors(u32),
    Final,
}

/// What is known of one path.
#[derive(Clone, Copy, Default)]
struct Lane {
    /// The most that a step may differ from its halves, against the sizes.
    bound: f64,
    /// Whether that is the bound of the final round.
    is_settled: bool,
    /// The longest step to try next.
    longest: f64,
    /// The greatest difference that was accepted in this round, and how many were.
    local: f64,
    accepted: f64,
    /// The share of the span after which the shadow was last measured, its distance from the path
    /// there, and the integral of the square of that over the share.
    measured: f64,
    distance: f64,
    mean_square: f64,
}

impl Lane {
    /// After a rehearsal, moves the bound towards the one that gives an error of `aim`.
    fn calibrate(&mut self, aim: f64, order: f64, is_last: bool) {
        // The distance at the end alone may be small by chance.
        let global = self.distance.max(2.0 * self.mean_square.sqrt());
        // If errors add up at random, the sum goes as each to the power p/(p + ½). If they add up in
        // one direction it falls more slowly, and the next rehearsal shows that.
        let bound_for = |error: f64| self.local * (aim / error).min(1.0).powf(1.0 + 0.5 / order);
        let at_random = bound_for(self.local * self.accepted.sqrt());
        let affordable = at_random.min(self.local * (self.accepted / AFFORDABLE).powf(order + 0.5));
        (self.bound, self.is_settled) = match global {
            _ if global <= aim => (self.bound, true),
            _ if global > PARTED && self.bound < aim => (at_random.min(self.bound), true),
            _ if global <= NEAR * aim || is_last => (bound_for(global).max(affordable), true),
            _ => (bound_for(global.min(PARTED.max(NEAR * aim)) / 2.0).max(affordable), false),
        };
    }
}

/// The tolerance of a group of paths. Its lists have the rows of a state.
pub struct Controller {
    round: Round,
    span: f64,
    /// The longest step of this round.
    longest: f64,
    /// What each round starts from.
    status: GroupStatus,
    start: Vec<f64>,
    /// The greatest magnitude so far, as it fades and as it was.
    sizes: Vec<f64>,
    peaks: Vec<f64>,
    histories: Vec<SizeHistory>,
    /// The rows of each field, and of its derivatives.
    fields: Vec<Range<usize>>,
    lanes: Vec<Lane>,
}

impl Controller {
    pub fn new(setup: &Setup<'_>, status: &GroupStatus) -> Self {
        let len = setup.engine.rows() * setup.engine.width;
        let (model, mut fields) = (setup.engine.model, Vec::new());
        let names = model.state_names();
        for array in names.arrays().iter().filter(|array| array.states.len() > FEW_SITES) {
            let firsts = (0..setup.engine.parts).map(|part| part * model.states());
            fields.extend(firsts.map(|first| first + array.states.start..first + array.states.end));
        }
        Self {
            fields,
            round: Round::Begun,
            span: setup.grid.end - setup.grid.start,
            longest: setup.longest,
            status: status.clone(),
            start: vec![0.0; len],
            sizes: vec![0.0; len],
            peaks: vec![0.0; len],
            histories: vec![SizeHistory::default(); len],
            lanes: vec![Lane::default(); setup.engine.width],
        }
    }

    pub fn begin(&mut self) {
        self.round = Round::Begun;
    }

    /// Puts `status` and `state` at the start of the next round. Returns whether it is a rehearsal.
    pub fn next_round(
        &mut self,
        setup: &Setup<'_>,
        status: &mut GroupStatus,
        state: &mut [f64],
    ) -> bool {
        let aim = AIM * setup.tolerance.expect("a controller has one");
        let order = setup.engine.model.scheme().strong_order;
        self.round = match self.round {
            Round::Begun | Round::Final => {
                self.status.copy_from(status);
                self.start.copy_from_slice(state);
                self.histories.fill(SizeHistory::default());
                self.lanes.fill(Lane { bound: f64::INFINITY, ..Lane::default() });
                Round::Sizes
            }
            Round::Sizes => {
                self.lanes.iter_mut().for_each(|lane| lane.bound = aim);
                Round::Errors(1)
            }
            Round::Errors(count) => {
                for lane in ones(self.unsettled()) {
                    self.lanes[lane].calibrate(aim, order, count == MOST_REHEARSALS);
                    // A path that fails would only fail again.
                    self.lanes[lane].is_settled |= status.paths[lane].failure.is_some();
                }
                if self.unsettled() == 0 { Round::Final } else { Round::Errors(count + 1) }
            }
        };
        status.copy_from(&self.status);
        state.copy_from_slice(&self.start);
        if self.round != Round::Final {
            status.live = self.unsettled();
        }
        // A lane that sits a round out keeps its peaks.
        ones(status.live).for_each(|lane| self.first_sizes(lane));
        let is_first = self.round == Round::Sizes;
        self.longest =
            if is_first { setup.longest.min(FIRST_LOOK * self.span) } else { setup.longest };
        for lane in &mut self.lanes {
            let (bound, longest) =
                (lane.bound.max(4.0 * setup.engine.epsilon), setup.longest / 16.0);
            *lane = Lane { bound, is_settled: lane.is_settled, longest, ..Lane::default() };
        }
        self.round != Round::Final
    }

    /// Sets the sizes that a lane starts a round with, from its peaks in the last one.
    fn first_sizes(&mut self, lane: usize) {
        let width = self.lanes.len();
        let places = |rows: Range<usize>| rows.map(move |row| row * width + lane);
        let all = places(0..self.start.len() / width);
        for at in all.clone() {
            let head_start =
                if self.histories[at].from_nothing { HEAD_START * self.peaks[at] } else { 0.0 };
            self.sizes[at] = self.start[at].abs().max(head_start);
        }
        for field in self.fields.iter().filter(|_| self.round != Round::Sizes) {
            let peak = places(field.clone()).map(|at| self.peaks[at]).fold(0.0, f64::max);
            for at in places(field.clone()).filter(|&at| self.start[at] == 0.0) {
                self.sizes[at] = self.sizes[at].max(TAIL * peak);
            }
        }
        all.for_each(|at| self.peaks[at] = 0.0);
    }

    fn unsettled(&self) -> u64 {
        select(self.status.live, |lane| !self.lanes[lane].is_settled)
    }

    /// Whether this round has a shadow.
    pub fn measures_errors(&self) -> bool {
        matches!(self.round, Round::Errors(_))
    }

    /// Those of `lanes` that may try a step of length `h`.
    pub fn may_try(&self, lanes: u64, h: f64) -> u64 {
        select(lanes, |lane| h <= self.lanes[lane].longest.min(self.longest))
    }

    /// The greatest distance of `other` from `state` in a lane, against the sizes. Derivatives count.
    pub fn distance(&self, lane: usize, state: &[f64], other: &[f64]) -> f64 {
        let rows = (lane..state.len()).step_by(self.lanes.len());
        let size = |at: usize| self.sizes[at].max(state[at].abs()).max(f64::MIN_POSITIVE);
        rows.map(|at| (other[at] - state[at]).abs() / size(at)).fold(0.0, f64::max)
    }

    pub fn allows(&self, lane: usize, error: f64) -> bool {
        error <= self.lanes[lane].bound
    }

    pub fn refuse(&mut self, lanes: u64, h: f64) {
        ones(lanes).for_each(|lane| self.lanes[lane].longest = 0.75 * h);
    }

    /// Takes in a step of length `h` from `old` to `new`, which `lanes` have passed with these `errors`.
    pub fn accept(&mut self, lanes: u64, h: f64, errors: &[f64], [old, new]: [&[f64]; 2]) {
        let kept = [FADING.ln(), -FAST_FADING].map(|rate| (rate * h / self.span).exp());
        for lane in ones(lanes) {
            for at in (lane..new.len()).step_by(self.lanes.len()) {
                let (history, size, peak) =
                    (&mut self.histories[at], new[at].abs(), self.peaks[at]);
                if self.round == Round::Sizes {
                    let is_first = self.lanes[lane].accepted == 0.0;
                    history.from_nothing |= is_first && FROM_NOTHING * old[at].abs() <= size;
                    history.rebounds |= history.has_fallen && size > RETURNED * peak;
                    // A state that only passes through zero is not small at both ends.
                    history.has_fallen |= size.max(old[at].abs()) < FALLEN * peak;
                }
                self.sizes[at] = (kept[usize::from(history.rebounds)] * self.sizes[at]).max(size);
                self.peaks[at] = peak.max(size);
            }
            let (own, error) = (&mut self.lanes[lane], errors[lane]);
            (own.local, own.accepted) = (own.local.max(error), own.accepted + 1.0);
            // Steps grow by one doubling at a time: a long one may agree with its halves by chance.
            own.longest = own.longest.max(if error < 0.25 * own.bound { 2.0 * h } else { h });
        }
    }

    /// Takes in the `path` and its `shadow` at a time that is `elapsed` after the start.
    pub fn measure(&mut self, lanes: u64, elapsed: f64, path: &[f64], shadow: &[f64]) {
        for lane in ones(lanes) {
            let (distance, share) = (self.distance(lane, path, shadow), elapsed / self.span);
            let own = &mut self.lanes[lane];
            own.mean_square += (share - own.measured) * distance * distance;
            (own.measured, own.distance) = (share, distance);
        }
    }
}
