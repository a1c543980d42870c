//! The check, as a user reads it.

use core::fmt::{self, Display, Formatter};

use super::MANY;
use crate::Ensemble;

/// Of many components, so many are shown at each end.
const SHOWN: usize = 3;

/// A mean or a variance as it is shown: with four decimals unless a `precision` is given, and with an exponent if it is
/// small or large.
pub fn figure(x: f64, precision: Option<usize>) -> String {
    let digits = precision.unwrap_or(4);
    match x == 0.0 || (0.1..1e5).contains(&x.abs()) {
        true => format!("{x:.digits$}"),
        false => format!("{x:.digits$e}"),
    }
}

impl Ensemble {
    /// About how far the steps have moved each mean from the true one. It is itself an estimate, from
    /// the paths that the [check](crate::Run::check) has run again, and NaN if those are too few.
    pub fn step_error(&self) -> Vec<f64> {
        self.verdict().errors[..self.own()].iter().map(|errors| errors[0]).collect()
    }

    /// The same for each variance.
    pub fn variance_step_error(&self) -> Vec<f64> {
        self.verdict().errors[..self.own()].iter().map(|errors| errors[1]).collect()
    }

    /// The step errors of the [`output_means`](Self::output_means) and of the
    /// [`output_variances`](Self::output_variances), in that order.
    pub fn output_step_errors(&self) -> [Vec<Vec<f64>>; 2] {
        let errors = &self.verdict().errors;
        let outputs = || errors[self.components + 1..].chunks(self.rows);
        [0, 1].map(|k| outputs().map(|state| state.iter().map(|both| both[k]).collect()).collect())
    }

    /// The step error of the [`mean_end_time`](Self::mean_end_time).
    pub fn end_time_step_error(&self) -> f64 {
        self.verdict().errors[self.components][0]
    }

    /// The step errors of the mean and of the variance of each component, and then of each output.
    #[doc(hidden)]
    pub fn all_step_errors(&self) -> Vec<[f64; 2]> {
        self.verdict().errors[..self.components].to_vec()
    }

    /// Whether the means and variances can be believed, those at output times included. It is `None` if
    /// too few paths were checked to tell, and otherwise false if there is a [warning](Self::warnings).
    pub fn trusted(&self) -> Option<bool> {
        self.verdict().trusted
    }

    /// What is wrong with the result and what to do about it, as sentences.
    pub fn warnings(&self) -> Vec<String> {
        self.verdict().warnings.clone()
    }

    /// Adds a warning, which is not saved.
    #[doc(hidden)]
    pub fn remark(&mut self, warning: String) {
        self.remarks.push(warning);
        self.verdict.take();
    }
}

/// A line for each component and output, then the verdict and the warnings. Of more than 128 components, only
/// the first and the last three have a line. A precision sets the digits of the means and variances.
impl Display for Ensemble {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (verdict, precision) = (self.verdict(), f.precision());
        let (mut means, mut variances, mut errors) =
            (self.mean(), self.variance(), self.standard_error());
        for output in self.outputs() {
            means.push(output.mean());
            variances.push(output.variance());
            errors.push(output.standard_error());
        }
        let number = |x: f64| figure(x, precision);
        let hidden = if self.own() > MANY { SHOWN..self.own() - SHOWN } else { 0..0 };
        for i in (0..hidden.start).chain(hidden.end..means.len()) {
            if i == hidden.end && !hidden.is_empty() {
                writeln!(f, "… and {} more …", hidden.len())?;
            }
            let [of_mean, of_variance] = verdict.errors[i].map(|error| match error.is_nan() {
                true => String::new(),
                false => format!(" (step error {error:.1e})"),
            });
            let (name, mean, variance) = (self.name_of(i), number(means[i]), number(variances[i]));
            let (name, error) = (name.replace('`', ""), errors[i]);
            writeln!(
                f,
                "{name}: mean {mean} ± {error:.1e}{of_mean}, variance {variance}{of_variance}"
            )?;
        }
        for output in self.outputs() {
            let (name, more) = (output.name(), output.gradient().len().saturating_sub(MANY));
            for own in output.gradient().take(MANY) {
                write!(f, "{name} by {}: ", own.input())?;
                match own.refusal() {
                    Some(reason) => writeln!(f, "none, since {reason}")?,
                    None => writeln!(f, "{} ± {:.1e}", number(own.mean()), own.standard_error())?,
                }
            }
            if more > 0 {
                writeln!(f, "… and {more} more …")?;
            }
        }
        let word = match verdict.trusted {
            Some(true) => "trusted",
            Some(false) => "not trusted",
            None => "not checked",
        };
        write!(f, "{} path{}, {word}", self.paths(), if self.paths() == 1 { "" } else { "s" })?;
        verdict.warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
