//! Quantiles, histograms and the values of each path.

use super::sketch::{Quantile, Sketch};
use crate::{Ensemble, Error};

/// What is kept on request, beside the moments. It does not depend on the order of the paths.
#[derive(Clone, Debug, PartialEq)]
pub struct Kept {
    /// One for each number of a path, or none.
    pub sketches: Vec<Sketch>,
    /// The numbers of each path, in the order of the paths. Those of a failed one are infinite.
    pub values: Option<Vec<f64>>,
}

impl Ensemble {
    /// For each component, the least value that a share `p` of the paths do not exceed.
    ///
    /// # Errors
    ///
    /// If the run did not [`keep_quantiles`](crate::Run::keep_quantiles), or `p` is not in [0, 1].
    pub fn quantile(&self, p: f64) -> Result<Vec<Quantile>, Error> {
        (0..self.own()).map(|i| self.quantile_of(i, p)).collect()
    }

    #[doc(hidden)]
    pub fn quantile_of(&self, component: usize, p: f64) -> Result<Quantile, Error> {
        let sketch = self.sketch(component, "quantile")?;
        if !(0.0..=1.0).contains(&p) {
            let problem = "give a share from 0 to 1, such as 0.5 for the median";
            return Err(Error::Setting { name: "quantile", problem });
        }
        Ok(sketch.quantile(p))
    }

    fn sketch(&self, component: usize, name: &'static str) -> Result<&Sketch, Error> {
        let problem = "the run kept none: give it `keep_quantiles(true)`";
        self.kept.sketches.get(component).ok_or(Error::Setting { name, problem })
    }

    /// For each component, how many paths lie from each of the `edges` up to the next. The last bin holds
    /// its upper edge too. As for a [`Quantile`], values that are very near an edge may count on either side.
    ///
    /// # Errors
    ///
    /// If the run did not [`keep_quantiles`](crate::Run::keep_quantiles), or the edges do not increase.
    pub fn histogram(&self, edges: &[f64]) -> Result<Vec<Vec<u64>>, Error> {
        (0..self.own()).map(|i| self.histogram_of(i, edges)).collect()
    }

    #[doc(hidden)]
    pub fn histogram_of(&self, component: usize, edges: &[f64]) -> Result<Vec<u64>, Error> {
        let sketch = self.sketch(component, "histogram")?;
        let ([_, .., last], true) = (edges, edges.is_sorted_by(|a, b| a < b)) else {
            return Err(Error::Setting {
                name: "histogram",
                problem: "give two edges or more, in increasing order",
            });
        };
        let below = |edge: &f64| sketch.below(if edge == last { edge.next_up() } else { *edge });
        Ok(edges.windows(2).map(|pair| below(&pair[1]) - below(&pair[0])).collect())
    }

    /// The index and the values of each path that did not fail, in increasing order of index.
    ///
    /// # Errors
    ///
    /// If the run did not [`keep_values`](crate::Run::keep_values).
    pub fn values(&self) -> Result<impl Iterator<Item = (u64, &[f64])>, Error> {
        Ok(self.all_values()?.map(|(path, values)| (path, &values[..self.own()])))
    }

    pub(crate) fn all_values(&self) -> Result<impl Iterator<Item = (u64, &[f64])>, Error> {
        let problem = "the run kept none: give it `keep_values(true)`";
        let values = self.kept.values.as_ref().ok_or(Error::Setting { name: "values", problem })?;
        let paths = self.ranges().into_iter().flatten();
        Ok(paths.zip(values.chunks_exact(self.components)).filter(|path| path.1[0].is_finite()))
    }
}
