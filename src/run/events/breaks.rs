//! Finds the times at which a coefficient switches, each to the last bit.

use bseries_data::{Lookup, Query, Rule};

use super::schedule::{MOST_STOPS, ask, too_many};
use crate::run::grid::Grid;
use crate::step::system::Facts;
use crate::{Dual, Error};

/// The fewest and the most intervals in which breaks are looked for.
const SAMPLES: [usize; 2] = [64, 1 << 24];
/// After so many breaks, a sample of as many short windows shows whether it is worth finding the rest.
const WINDOWS: usize = 4096;

/// The functions of t that switches read. Each has a label that is constant between its breaks.
struct Switches<'a> {
    model: &'a dyn Facts,
    p: &'a [Dual],
    kinds: Vec<Rule>,
    span: [f64; 2],
}

/// Number `k` of a sequence that spreads evenly over 0..1 and has no period.
fn spread(k: usize) -> f64 {
    (k as f64 * 0.618_033_988_75).fract()
}

/// The middle of interval `k`, moved by up to a quarter so that no period hides between such points.
fn uneven(k: usize, intervals: usize) -> f64 {
    (k as f64 + 0.25 + 0.5 * spread(k)) / intervals as f64
}

/// A time, and the value of each function there.
#[derive(Clone)]
struct Snapshot(f64, Vec<Dual>);

impl Switches<'_> {
    fn read(&self, t: f64) -> Snapshot {
        let mut values = vec![Dual::from(0.0); self.kinds.len()];
        ask(self.model, Query::Breaks, self.p, t, &mut values);
        Snapshot(t, values)
    }

    fn table(&self, table: u32) -> &Lookup<'_> {
        &self.model.tables()[table as usize]
    }

    fn label(&self, i: usize, at: &Snapshot) -> i64 {
        match (self.kinds[i], at.1[i].value()) {
            (Rule::Sign, value) => i64::from(value < 0.0),
            (Rule::Piece { table, argument }, value) => {
                self.table(table).piece_of(argument as usize, value) as i64
            }
            (_, value) => value.floor() as i64,
        }
    }

    /// Where a function would have a break between two times, if it were linear. `None` if no label differs.
    fn guess(&self, a: &Snapshot, b: &Snapshot) -> Option<f64> {
        let i = (0..self.kinds.len()).find(|&i| self.label(i, a) != self.label(i, b))?;
        let below = (i128::from(self.label(i, a)) + i128::from(self.label(i, b)) - 1).div_euclid(2);
        let level = match self.kinds[i] {
            Rule::Sign => 0.0,
            Rule::Piece { table, argument } => {
                self.table(table).axes[argument as usize][below as usize]
            }
            _ => (below + 1) as f64,
        };
        let [from, to] = [a, b].map(|end| end.1[i].value());
        Some(a.0 + (b.0 - a.0) * ((level - from) / (to - from)))
    }

    /// Whether a sample shows more breaks than a run may have. Within the limit, at most a quarter of all such
    /// windows hold one, and a third of the sample is twelve standard deviations more.
    fn is_too_dense(&self) -> bool {
        let [start, end] = self.span;
        let holds_break = |&k: &usize| {
            // Any one length is a whole number of periods of some switch.
            let [a, b] = [0.0, 0.5 * spread(k) / MOST_STOPS as f64]
                .map(|length| self.read(start + (uneven(k, WINDOWS) + length) * (end - start)));
            self.guess(&a, &b).is_some()
        };
        (0..WINDOWS).filter(holds_break).count() > WINDOWS / 3
    }

    /// Adds the breaks between two times at which some label differs, each to the last bit.
    fn bisect(
        &self,
        mut left: Snapshot,
        right: Snapshot,
        found: &mut Vec<f64>,
    ) -> Result<(), Error> {
        let mut pending = vec![right];
        // Every third split is in the middle, which bounds their number for any function.
        let mut splits = 0;
        while let Some(right) = pending.pop() {
            match self.guess(&left, &right) {
                Some(guess) if left.0.next_up() < right.0 => {
                    splits += 1;
                    let t = if splits % 3 == 0 || guess.is_nan() {
                        left.0.midpoint(right.0)
                    } else {
                        guess
                    };
                    let middle = self.read(t.clamp(left.0.next_up(), right.0.next_down()));
                    pending.extend([right, middle]);
                }
                Some(_) => {
                    found.push(right.0);
                    if found.len() > MOST_STOPS || (found.len() == WINDOWS && self.is_too_dense()) {
                        return Err(too_many());
                    }
                    left = right;
                }
                None => left = right,
            }
        }
        Ok(())
    }

    /// The time at which a function turns, between the first and the last of three samples that show it.
    fn turn(&self, i: usize, samples: [&Snapshot; 3]) -> Option<f64> {
        let [a, b, c] = samples.map(|sample| sample.1[i].value());
        let sign = if b < a && b <= c {
            1.0
        } else if b > a && b >= c {
            -1.0
        } else {
            return None;
        };
        let (mut low, mut high) = (samples[0].0, samples[2].0);
        for _ in 0..64 {
            let inner = [0.45, 0.55].map(|share| low + share * (high - low));
            let [early, late] = inner.map(|t| sign * self.read(t).1[i].value());
            if early < late { high = inner[1] } else { low = inner[0] }
        }
        Some(low)
    }

    /// The breaks that so many samples show. A narrow pulse shows as a turn of its function.
    fn search(&self, samples: usize) -> Result<Vec<f64>, Error> {
        let ([start, end], inner) = (self.span, (0..samples).map(|k| uneven(k, samples)));
        // One is close to each end.
        let shares = [0.0, 1e-9].into_iter().chain(inner).chain([1.0 - 1e-9]);
        let mut times: Vec<f64> =
            shares.map(|share| start + share * (end - start)).chain([end]).collect();
        let [mut a, mut b] = [times[0], times[1]].map(|t| self.read(t));
        for k in 2..times.len() {
            let c = self.read(times[k]);
            let is_even = |&i: &usize| {
                self.label(i, &a) == self.label(i, &b) && self.label(i, &b) == self.label(i, &c)
            };
            times.extend(
                (0..self.kinds.len()).filter(is_even).filter_map(|i| self.turn(i, [&a, &b, &c])),
            );
            (a, b) = (b, c);
        }
        times.sort_by(f64::total_cmp);
        let (mut left, mut found) = (self.read(start), Vec::new());
        for right in times[1..].iter().map(|&t| self.read(t)) {
            if self.guess(&left, &right).is_some() {
                self.bisect(left, right.clone(), &mut found)?;
            }
            left = right;
        }
        // Rounding may make a label flicker at its break.
        found.dedup_by(|later, earlier| *later - *earlier <= Grid::rounding(start, end));
        Ok(found)
    }
}

/// The times in `span` at which a label changes. The samples are made denser until they show no more.
pub fn breaks(model: &dyn Facts, p: &[Dual], span: [f64; 2]) -> Result<Vec<f64>, Error> {
    let kinds = model.rules().iter().map(|rule| rule.0);
    let kinds: Vec<Rule> = kinds
        .filter(|rule| matches!(rule, Rule::Sign | Rule::Floor | Rule::Piece { .. }))
        .collect();
    if kinds.is_empty() {
        return Ok(Vec::new());
    }
    let (switches, mut samples) = (Switches { model, p, kinds, span }, SAMPLES[0]);
    let mut found = switches.search(samples)?;
    while samples < SAMPLES[1] {
        samples *= 4;
        let more = switches.search(samples)?;
        // Counts alone do not tell: two sparse searches of a fast switch find few breaks, but other ones.
        let near = 1e-9 * (span[1] - span[0]) + Grid::rounding(span[0], span[1]);
        let is_known = |&t: &f64| {
            let next = found.partition_point(|&own| own < t - near);
            found.get(next).is_some_and(|&own| own <= t + near)
        };
        if more.len() <= found.len() && more.iter().all(is_known) {
            return Ok(found);
        }
        found = more;
    }
    Err(too_many())
}
