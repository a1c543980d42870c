//! From what the check has found to step errors, a verdict and warnings.

use super::Findings;
use super::paired::{Gap, Pairs};
use super::sites::Sites;
use crate::Ensemble;
use crate::monte_carlo::health::may_be_biased;

/// A step error is small below this share of its result. In a mean it is also small below the standard error, so that a
/// mean of zero can be trusted.
pub const SMALL: f64 = 0.05;

/// In a mean and in a standard deviation, it is also small below these shares of the range that the
/// state has covered. What has decayed that far is zero for most purposes.
const DECAYED: [f64; 2] = [1e-6, 1e-9];

/// The error is this many times the difference that halving makes. That is exact at weak order 1,
/// to which a rough model falls, and at most twice too large at any higher order.
const EXTRAPOLATION: f64 = 2.0;

/// An error of this many times the root mean square of the values means that some path blows up.
const BLOW_UP_MEAN: f64 = 100.0;

/// An error in a variance is beyond chance above this many times variance/√(checked paths).
const BLOW_UP_VARIANCE: f64 = 32.0;

/// If more than this share of the steps were halved, even a step error that only may be large gives a
/// warning.
const ROUGH: f64 = 0.05;

/// The chance that a sound run has some difference that passes for significant.
const FALSE_ALARM: f64 = 1e-4;

/// The fewest paths in all, and the fewest checked ones, that a verdict is given on. Among fewer, one path often makes up
/// most of a variance by chance, and hardly any error is significant.
const FEWEST_PATHS: u64 = 64;
const FEWEST_CHECKED: u64 = 16;

/// A variance is not known if one path makes up more than this share of it.
const DOMINANT: f64 = 0.5;

/// Among n paths, a derivative is held to the stricter share of this over √n, but no less than a tenth. With a finite
/// fourth moment, the greatest share falls faster than that. Derivatives often lack one, as where paths rarely cross a
/// barrier, and their mean is then many times too small.
const DOMINANT_IN_DERIVATIVE: f64 = 8.0;

/// What the check says of an ensemble.
#[derive(Clone)]
pub struct Verdict {
    /// Of the mean and of the variance of each column. NaN if too few paths were checked.
    pub errors: Vec<[f64; 2]>,
    pub trusted: Option<bool>,
    pub warnings: Vec<String>,
    /// Whether shorter steps would answer one of the warnings.
    pub wants_shorter_steps: bool,
    /// Whether some step error may be large, though too few paths were checked to show it.
    pub is_open: bool,
    /// Whether some step error looks large, and is twice its standard error.
    pub is_hinted: bool,
}

/// One step error, against what would be small.
pub struct Finding {
    pub column: usize,
    statistic: &'static str,
    value: f64,
    pub gap: Gap,
    pub small: f64,
    /// An error above this counts even if it is not statistically significant.
    blow_up: f64,
}

/// The standard errors beyond which one of so many `tests` is significant.
pub fn threshold(tests: usize, freedom: f64) -> f64 {
    // The normal tail is below exp(−z²/2)/5 here, and Wallace's formula turns z into Student's t.
    let z_squared = 2.0 * (tests as f64 / (5.0 * FALSE_ALARM)).ln();
    (freedom * (z_squared / (freedom - 0.5)).exp_m1()).sqrt()
}

impl Finding {
    pub fn error(&self) -> f64 {
        EXTRAPOLATION * self.gap.estimate.abs()
    }

    /// Whether it is large, and significant as one of so many `tests`. Of many sites with a small error, some
    /// look large by chance. So if it `is_site`, the part beyond what is small must be significant.
    fn is_shown(&self, tests: usize, is_site: bool) -> bool {
        let Gap { estimate, standard_error, freedom } = self.gap;
        let t = threshold(tests, freedom);
        let allowed = if is_site { self.small / EXTRAPOLATION } else { 0.0 };
        let is_significant = freedom >= 1.0 && estimate.abs() - allowed > t * standard_error;
        self.error() > self.small && (is_significant || self.error() > self.blow_up)
    }

    fn is_hinted(&self) -> bool {
        self.error() > self.small && self.gap.estimate.abs() > 2.0 * self.gap.standard_error
    }

    fn may_be_large(&self) -> bool {
        self.error() + 2.0 * EXTRAPOLATION * self.gap.standard_error > self.small
    }
}

impl Ensemble {
    /// The row of the state that a column holds, if it holds one.
    pub(super) fn row_of(&self, column: usize) -> Option<usize> {
        match column.checked_sub(self.components + 1) {
            Some(output) => Some(output % self.rows),
            None => Some(column).filter(|_| !self.subject.is_quantity && column < self.own()),
        }
    }

    pub(crate) fn name_of(&self, column: usize) -> String {
        if let Some(own) = self.derivative_in(column) {
            return format!("the derivative of `{}` by `{}`", own.output().name(), own.input());
        }
        let when = if column > self.components { " at an output time" } else { "" };
        match self.row_of(column).map(|row| (row, self.subject.names.get(row))) {
            Some((_, Some(name))) => format!("`{name}`{when}"),
            Some((row, None)) => format!("component {row}{when}"),
            None if column == self.components => "the end time".to_owned(),
            None if column >= self.own() => {
                format!("output `{}`", self.outputs[column - self.own()][0])
            }
            None if self.components == 1 => "the quantity".to_owned(),
            None => format!("number {column} of the quantity"),
        }
    }

    /// The changes in the mean and the standard deviation of a column that are too small to matter.
    fn floors(&self, pairs: &Pairs, column: usize) -> [f64; 2] {
        let Some(row) = self.row_of(column).filter(|_| pairs.ranges.count > 0) else {
            // What the method conserves still spreads, by the rounding of each step.
            let rounding = 16.0 * self.subject.epsilon * (self.subject.steps as f64).sqrt();
            return [0.0, DECAYED[1].max(rounding) * self.total.paths.mean(column).abs()];
        };
        let range = pairs.ranges.means[row];
        let [long, short] =
            pairs.columns[column].moments(pairs.ranges.count as f64).map(|[mean, variance]| {
                range - mean.abs().max(variance.sqrt()).max(f64::MIN_POSITIVE).ln()
            });
        // A state that decays much less with shorter steps is being damped by the method. That is an
        // error, so it gets no floor.
        let is_damped = long > -DECAYED[0].ln() && short < 0.8 * long;
        DECAYED.map(|share| if is_damped { 0.0 } else { share * range.exp() })
    }

    /// The step errors of the mean and the variance of each column, in turn.
    fn compare(&self, pairs: &Pairs, sites: &Sites) -> Vec<Finding> {
        let (total, count) = (&self.total.paths, pairs.ranges.count as f64);
        // The outputs of a state are a curve, which is judged against its greatest value.
        let least = |row| if self.subject.is_quantity { [0.0; 2] } else { sites.least(row) };
        let mut curves: Vec<_> = (0..self.rows).map(least).collect();
        for (k, column) in (self.components + 1..pairs.columns.len()).enumerate() {
            let [mean, variance] = &mut curves[k % self.rows];
            (*mean, *variance) =
                (mean.max(total.mean(column).abs()), variance.max(total.variance(column)));
        }
        let findings = pairs.columns.iter().enumerate().flat_map(|(column, paired)| {
            let curve = self.row_of(column).filter(|_| column > self.components);
            let [most_mean, most_variance] = curve.map_or(sites.least(column), |row| curves[row]);
            let (mean, [of_mean, floor]) = (total.mean(column), self.floors(pairs, column));
            // Near zero a mean has no size of its own, and is known only to its standard error.
            let small = (SMALL * mean.abs().max(most_mean)).max(total.standard_error(column));
            let variance = paired.moments(count)[0][1].max(most_variance);
            let (spread, gap) = (total.variance(column), paired.in_mean(count));
            // If all paths gave one value there is no scale, and one odd path in the check is no
            // blow-up.
            let blow_up =
                if spread > 0.0 { BLOW_UP_MEAN * mean.hypot(spread.sqrt()) } else { f64::INFINITY };
            let small = small.max(of_mean);
            let of_mean = Finding { column, statistic: "mean", value: mean, gap, small, blow_up };
            let small = (SMALL * variance).max(floor * (2.0 * variance.sqrt() + floor));
            // To be a blow-up, the change on the checked paths alone must also move the variance of all
            // paths by half.
            let times = (total.count as f64 / count).max(BLOW_UP_VARIANCE / count.sqrt());
            // With a finite fourth moment, the greatest square of n sites grows no faster than √n.
            let times = if sites.has(column) { times * (sites.count as f64).sqrt() } else { times };
            let blow_up = if spread > 0.0 { times.max(1.0) * spread } else { f64::INFINITY };
            // Nobody asks for the variance of a derivative.
            let small = if self.derivative_in(column).is_some() { f64::INFINITY } else { small };
            let gap = paired.in_variance(count);
            [of_mean, Finding { column, statistic: "variance", value: spread, gap, small, blow_up }]
        });
        findings.collect()
    }

    /// The components most of whose variance one path makes up, or one antithetic pair.
    fn dominated(&self, findings: &Findings, pairs: &Pairs, sites: &Sites) -> Vec<usize> {
        let total = &self.total.paths;
        let is_dominated = |&i: &usize| {
            let [below, above] = findings.extremes[i].map(|x| (x - total.mean(i)).powi(2));
            let most = if self.total.pairs.is_some() { below + above } else { below.max(above) };
            let share = match self.derivative_in(i) {
                Some(_) => {
                    (DOMINANT_IN_DERIVATIVE / (total.count as f64).sqrt()).clamp(0.1, DOMINANT)
                }
                None => DOMINANT,
            };
            most > share * total.squares[i] && total.variance(i).sqrt() > self.floors(pairs, i)[0]
        };
        let mut found: Vec<_> = (0..self.components).filter(is_dominated).collect();
        if !Sites::are_many(found.iter().filter(|&&i| sites.has(i)).count(), sites.count) {
            // A single site counts if it also makes up most of the variance of all.
            let all: f64 =
                (0..self.own()).filter(|&i| sites.has(i)).map(|i| total.squares[i]).sum();
            found.retain(|&i| !sites.has(i) || total.squares[i] > DOMINANT * all);
        }
        found
    }

    /// The warnings that need no second run.
    fn symptoms(&self) -> Vec<String> {
        let (health, mut warnings) = (&self.gathered.health, Vec::new());
        if health.failed > 0 {
            warnings.push(format!(
                "{} of {} paths failed and are left out, which biases the result.",
                health.failed, health.paths
            ));
        }
        if health.is_unresolved() {
            warnings.push(format!(
                "{} of {} paths have steps that halving could not make sound. The solution may reach \
                 a pole; if it does not, take shorter steps, or an \
                 implicit method if the equation is stiff.",
                health.unresolved, health.paths
            ));
        }
        if health.unresolved > 0
            && !health.is_unresolved()
            && self.derivative_in(self.components - 1).is_some()
        {
            warnings.push(format!(
                "{} of {} paths have steps that halving could not make sound, and that their derivatives leave out. \
                 Keep the solution away from roots and poles, or take the difference of two runs with one seed.",
                health.unresolved, health.paths
            ));
        }
        // Each step may lose an increment of one rounding of the state.
        if self.subject.steps as f64 * self.subject.epsilon > SMALL {
            warnings.push(
                "Over so many steps, increments are lost to rounding. Take f64, or fewer steps."
                    .to_owned(),
            );
        }
        if let Some(i) = self.total.paths.squares.iter().position(|sum| !sum.is_finite()) {
            warnings.push(format!(
                "The variance of {} is too large for a float. If the solution's is not, take shorter \
                 steps.",
                self.name_of(i)
            ));
        }
        warnings
    }

    pub(crate) fn verdict(&self) -> &Verdict {
        self.verdict.get_or_init(|| self.judge())
    }

    fn judge(&self) -> Verdict {
        let (errors, warnings) =
            (vec![[f64::NAN; 2]; self.total.paths.means.len()], self.symptoms());
        let wants_shorter_steps = !warnings.is_empty();
        let too_short = self.outputs().find(|output| output.is_too_short()).map(|output| {
            format!(
                "Along the path, `{}` changes too slowly for batches to give its error. Run longer, or take \
                 more paths.",
                output.name()
            )
        });
        let flat = self.outputs().find(|output| output.is_flat()).map(|output| {
            format!(
                "`{}` differs between the paths, but all its derivatives are zero on each. It may jump, or rise so steeply \
                 that no path is on the slope; smooth it, or take the difference of two runs with one seed.",
                output.name()
            )
        });
        let warnings =
            warnings.into_iter().chain(too_short).chain(flat).chain(self.remarks.clone()).collect();
        let mut verdict = Verdict {
            errors,
            trusted: None,
            warnings,
            wants_shorter_steps,
            is_open: false,
            is_hinted: false,
        };
        let Some(findings) = self.findings.as_ref().filter(|all| all.paths >= FEWEST_PATHS) else {
            return verdict;
        };
        let (pairs, health) = (findings.pairs.total(), &self.gathered.health);
        let sites = Sites::of(self);
        let cure = if self.subject.steps == 0 { "a smaller tolerance" } else { "shorter steps" };
        if findings.failed > 0 {
            verdict.warnings.push(format!(
                "The check failed on {} of the {} paths that it ran again, so the error of the steps \
                 is not known. Run with {cure} to see why.",
                findings.failed,
                findings.failed.saturating_add(pairs.ranges.count)
            ));
        }
        let is_checked = pairs.ranges.count >= FEWEST_CHECKED;
        if is_checked {
            let all = self.compare(&pairs, &sites);
            verdict.errors = all.chunks(2).map(|pair| [pair[0].error(), pair[1].error()]).collect();
            verdict.is_open = sites.show(&all, Finding::may_be_large);
            verdict.is_hinted = sites.show(&all, Finding::is_hinted);
            let is_shown = |own: &&Finding| own.is_shown(all.len(), sites.has(own.column));
            let shown: Vec<_> = all.iter().filter(is_shown).collect();
            let excess = |finding: &Finding| finding.error() / finding.small;
            if let Some(worst) = shown.iter().max_by(|a, b| excess(a).total_cmp(&excess(b))) {
                verdict.warnings.push(format!(
                    "The {} of {} is {:.3e}, with a step error of about {:.1e}{}. Take {cure}.",
                    worst.statistic,
                    self.name_of(worst.column),
                    worst.value,
                    worst.error(),
                    others(shown.len() - 1, "off")
                ));
            } else if let Some(shared) = sites.shared_error(&all[..2 * self.own()]) {
                let count = shared.len() as f64;
                let gap = shared.iter().map(|own| own.gap.estimate).sum::<f64>() / count;
                verdict.warnings.push(format!(
                    "From {} to {}, the {} is {:.3e} on average, with a step error of about {:.1e}. \
                     Take {cure}.",
                    self.name_of(shared[0].column),
                    self.name_of(shared[shared.len() - 1].column),
                    shared[0].statistic,
                    shared.iter().map(|own| own.value).sum::<f64>() / count,
                    EXTRAPOLATION * gap.abs()
                ));
            } else if all
                .iter()
                .any(|finding| !(finding.error() + finding.gap.standard_error).is_finite())
            {
                verdict.warnings.push(format!(
                    "The numbers are too large for the error of the steps to be estimated. If the \
                     solution's are not, take {cure}."
                ));
            }
        }
        let (halved, steps) = (health.halved(self.subject.steps), self.subject.steps as f64);
        let is_rough = (verdict.is_open && halved > ROUGH)
            || (verdict.is_hinted
                && verdict.warnings.is_empty()
                && may_be_biased(halved * steps, steps));
        if is_rough || health.leans_on_recovery(self.subject.steps) {
            verdict.warnings.push(
                "Many steps had to be halved, so their error is not known. Take shorter steps, or an \
                 implicit method if the equation is stiff."
                    .to_owned(),
            );
        }
        if let Some(time) = findings.unseen {
            verdict.warnings.push(format!(
                "Near t = {time:.4e}, a coefficient changes between the steps, so a pulse or a thin \
                 layer may be lost. Take shorter steps."
            ));
        }
        verdict.wants_shorter_steps = !verdict.warnings.is_empty();
        if let [first, rest @ ..] = &self.dominated(findings, &pairs, &sites)[..] {
            let name = self.name_of(*first) + &others(rest.len(), "like it");
            verdict.warnings.push(match self.derivative_in(*first) {
                Some(_) => format!(
                    "One path makes up much of the variance of {name}. Rarer paths may then carry most of \
                     each derivative, as in chaos or on a barrier. Take the difference of two runs with one seed."
                ),
                None => format!(
                    "One path makes up most of the variance of {name}, so neither that nor the mean is \
                     known. Take more paths, and if this stays, {cure}; the true variance may be infinite."
                ),
            });
        }
        // Paths that were run without the check may have been run without the guard too.
        let is_whole = is_checked && findings.paths == health.paths;
        verdict.trusted =
            if verdict.warnings.is_empty() { is_whole.then_some(true) } else { Some(false) };
        verdict
    }
}

fn others(count: usize, what: &str) -> String {
    match count {
        0 => String::new(),
        1 => format!(" (and 1 other number is {what})"),
        _ => format!(" (and {count} other numbers are {what})"),
    }
}
