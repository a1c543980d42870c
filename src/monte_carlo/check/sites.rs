//! How a large system is judged. Its sites are the entries of its arrays, or all of a hand-written model's states.
//!
//! Among so many, a few look odd by chance, so a weak sign counts only if a fair share of them have it. And an
//! error that they all have is shown by their average, where it would be lost in the noise of each.

use super::MANY;
use super::verdict::{Finding, threshold};
use crate::Ensemble;

/// A weak sign counts if more than one site in so many has it.
const FAIR_SHARE: usize = 10;

/// The most stretches of neighbouring sites that are averaged, so that an error in one array of several shows.
const STRETCHES: usize = 8;

/// However independent the sites look, their average is taken to keep this share of the variance of one.
const LEAST_COMMON: f64 = 0.16;

/// A site is judged as if it were at least this share of the greatest in its array. The far tail of a pulse is
/// zero for most purposes.
const TAIL: f64 = 1e-3;

/// The columns of an ensemble that are sites.
#[derive(Default)]
pub struct Sites {
    /// For each column; empty if the system is small.
    marks: Vec<bool>,
    /// Those at the end time.
    pub count: usize,
    /// For each component, the least mean and variance that its errors are measured by.
    least: Vec<[f64; 2]>,
}

impl Sites {
    pub fn of(ensemble: &Ensemble) -> Self {
        let (own, names, total) = (ensemble.own(), &ensemble.subject.names, &ensemble.total.paths);
        // Numbers that have no names are one array.
        let mut of_row = vec![Some(""); ensemble.rows];
        for array in names.arrays() {
            let own = of_row.iter_mut().take(array.states.end).skip(array.states.start);
            own.for_each(|row| *row = (!array.indices.is_empty()).then_some(&array.name));
        }
        let array = |column| match ensemble.row_of(column) {
            Some(row) => of_row[row],
            None => (column < own).then_some(""),
        };
        let arrays: Vec<_> = (0..own).map(array).collect();
        let count = arrays.iter().flatten().count();
        if count <= MANY {
            return Self::default();
        }
        let mut least = Vec::with_capacity(own);
        for sites in arrays.chunk_by(|a, b| a.is_some() && a == b) {
            let columns = least.len()..least.len() + sites.len();
            let mean = columns.clone().map(|i| total.mean(i).abs()).fold(0.0, f64::max);
            let variance = columns.clone().map(|i| total.variance(i)).fold(0.0, f64::max);
            least.resize(columns.end, [TAIL * mean, TAIL * TAIL * variance]);
        }
        let marks = (0..total.means.len()).map(|column| array(column).is_some()).collect();
        Self { marks, count, least }
    }

    pub fn has(&self, column: usize) -> bool {
        self.marks.get(column) == Some(&true)
    }

    pub fn least(&self, component: usize) -> [f64; 2] {
        self.least.get(component).copied().unwrap_or_default()
    }

    /// Whether so many sites, of `all`, are more than chance gives.
    pub fn are_many(found: usize, all: usize) -> bool {
        found > all / FAIR_SHARE
    }

    /// Whether a finding that is not of a site has a `sign`, or a fair share of those that are.
    pub fn show(&self, findings: &[Finding], sign: fn(&Finding) -> bool) -> bool {
        let all = findings.iter().filter(|finding| self.has(finding.column)).count();
        let signs = || findings.iter().filter(|finding| sign(finding));
        signs().any(|finding| !self.has(finding.column)) || Self::are_many(signs().count(), all / 2)
    }

    /// The first stretch of sites that share a large error. `findings` are those of the end state.
    pub fn shared_error<'f>(&self, findings: &'f [Finding]) -> Option<Vec<&'f Finding>> {
        let len = self.count.div_ceil((self.count / MANY).clamp(1, STRETCHES)).max(1);
        (0..2).find_map(|statistic| {
            let all = findings.iter().skip(statistic).step_by(2);
            let noisy = all.filter(|own| self.has(own.column) && own.gap.standard_error > 0.0);
            let sites: Vec<_> = noisy.filter(|own| own.small > 0.0).collect();
            sites.chunks(len).find(|sites| is_shared(sites)).map(<[_]>::to_vec)
        })
    }
}

/// Whether the average error of some neighbours is large and significant.
///
/// In units of its standard error, the noise of each has a variance of 1. The part by which neighbours differ is
/// their own, and averages out. The rest may be common to all, and then counts as much as in a single one.
fn is_shared(sites: &[&Finding]) -> bool {
    let mean =
        |of: fn(&Finding) -> f64| sites.iter().map(|own| of(own)).sum::<f64>() / sites.len() as f64;
    // A few sites that are far out must not pass for the rule.
    let score = |own: &Finding| (own.gap.estimate / own.gap.standard_error).clamp(-10.0, 10.0);
    let apart = sites.windows(2).map(|pair| (score(pair[0]) - score(pair[1])).powi(2).min(8.0));
    let common = (1.0 - apart.sum::<f64>() / (2 * sites.len()) as f64).max(LEAST_COMMON);
    // The average of many has the tails of a normal, and not those of Student's t.
    let freedom = mean(|own| own.gap.freedom).max(1.0) / (common * common);
    sites.len() >= MANY / 2
        && mean(|own| own.error().copysign(own.gap.estimate) / own.small).abs() > 1.0
        && mean(score).abs() > threshold(2 * STRETCHES, freedom) * common.sqrt()
}
