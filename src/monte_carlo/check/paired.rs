//! The moments of a number that is computed twice on each path, with long steps and with short ones.

use crate::monte_carlo::block::Block;
use crate::monte_carlo::moments::Moments;
use crate::monte_carlo::subtotals::Summary;
use crate::run::mask::ones;

/// The powers of d and of s whose sums are kept. Shifting the centre needs no others.
const POWERS: [(usize, usize); 9] =
    [(0, 2), (0, 3), (0, 4), (1, 1), (1, 2), (1, 3), (2, 0), (2, 1), (2, 2)];

const BINOMIAL: [[f64; 5]; 5] = [
    [1.0, 0.0, 0.0, 0.0, 0.0],
    [1.0, 1.0, 0.0, 0.0, 0.0],
    [1.0, 2.0, 1.0, 0.0, 0.0],
    [1.0, 3.0, 3.0, 1.0, 0.0],
    [1.0, 4.0, 6.0, 4.0, 1.0],
];

/// Of the difference d and the sum s of the two values: their means, and Σ dᵃsᵇ around those for
/// each of the [`POWERS`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Paired {
    pub means: [f64; 2],
    pub sums: [f64; 9],
}

/// The difference between the runs in one statistic.
pub struct Gap {
    pub estimate: f64,
    pub standard_error: f64,
    /// The degrees of freedom of that error.
    pub freedom: f64,
}

impl Paired {
    fn sum(&self, powers: (usize, usize), count: f64) -> f64 {
        match POWERS.iter().position(|&kept| kept == powers) {
            Some(at) => self.sums[at],
            None if powers == (0, 0) => count,
            None => 0.0,
        }
    }

    /// The sums around another centre.
    fn around(&self, centre: [f64; 2], count: f64) -> [f64; 9] {
        let [d, s] = [0, 1].map(|i| powers(self.means[i] - centre[i]));
        POWERS.map(|(a, b)| {
            let lower = (0..=a).flat_map(|i| (0..=b).map(move |j| (i, j)));
            let term = |(i, j): (usize, usize)| {
                BINOMIAL[a][i] * BINOMIAL[b][j] * d[a - i] * s[b - j] * self.sum((i, j), count)
            };
            lower.map(term).sum()
        })
    }

    pub fn in_mean(&self, count: f64) -> Gap {
        let standard_error = (self.sum((2, 0), count) / (count - 1.0) / count).sqrt();
        Gap { estimate: self.means[0], standard_error, freedom: count - 1.0 }
    }

    /// The variances differ by the covariance of d and s, so this is the regression of d on s, with
    /// White's standard error. A few far paths leave it few degrees of freedom.
    pub fn in_variance(&self, count: f64) -> Gap {
        let sum = |a, b| self.sum((a, b), count);
        if sum(0, 4) == 0.0 {
            return Gap { estimate: 0.0, standard_error: 0.0, freedom: count - 1.0 };
        }
        let slope = sum(1, 1) / sum(0, 2);
        let residuals = sum(2, 2) - 2.0 * slope * sum(1, 3) + slope * slope * sum(0, 4);
        Gap {
            estimate: sum(1, 1) / (count - 1.0),
            standard_error: residuals.abs().sqrt() / (count - 1.0),
            freedom: sum(0, 2) / sum(0, 4) * sum(0, 2) - 1.0,
        }
    }

    /// The mean and the variance of the value with long steps, and of that with short ones.
    pub fn moments(&self, count: f64) -> [[f64; 2]; 2] {
        let sum = |a, b| self.sum((a, b), count);
        [1.0, -1.0].map(|sign| {
            let squares = (sum(2, 0) + 2.0 * sign * sum(1, 1) + sum(0, 2)).max(0.0);
            [self.means[1].midpoint(sign * self.means[0]), squares / 4.0 / (count - 1.0)]
        })
    }
}

fn powers(x: f64) -> [f64; 5] {
    [1.0, x, x * x, x * x * x, (x * x) * (x * x)]
}

/// A block holds the range of each row of the state, then the columns of the run with long steps, and
/// then those of the run with short ones.
#[derive(Clone, Debug, PartialEq)]
pub struct Pairs {
    /// The moments of ln(range), where a path's range is its greatest distance from the start. The
    /// logarithm keeps a path that blows up from dominating. `count` is also that of the pairs.
    pub ranges: Moments,
    pub columns: Vec<Paired>,
    /// The number of rows and of columns.
    shape: [usize; 2],
}

impl Pairs {
    /// Those of no paths. They hold no numbers, since a run of few paths checks none.
    pub fn new(rows: usize, columns: usize) -> Self {
        Self { ranges: Moments::new(0, 0), columns: Vec::new(), shape: [rows, columns] }
    }

    /// The same with a zero for each number.
    pub fn zeros(&self) -> Self {
        let shape @ [rows, columns] = self.shape;
        Self { ranges: Moments::new(rows, 0), columns: vec![Paired::default(); columns], shape }
    }

    /// The columns of a block.
    pub fn width(&self) -> usize {
        self.shape[0] + 2 * self.shape[1]
    }
}

impl Summary for Pairs {
    fn of(&self, block: &Block) -> Self {
        let Some(first) = ones(block.good).next() else { return self.zeros() };
        let shape @ [rows, columns] = self.shape;
        let ranges = Moments::new(rows, 0).of(block);
        let paired = |column: usize| {
            let [long, short] = [0, columns].map(|run| block.column(rows + run + column));
            let value = |path: usize| [long[path] - short[path], long[path] + short[path]];
            let shift =
                |i: usize| ones(block.good).map(|p| value(p)[i] - value(first)[i]).sum::<f64>();
            let means = [0, 1].map(|i| value(first)[i] + shift(i) / ranges.count as f64);
            let mut sums = [0.0; 9];
            for path in ones(block.good) {
                let [d, s] = [0, 1].map(|i| powers(value(path)[i] - means[i]));
                sums.iter_mut().zip(POWERS).for_each(|(sum, (a, b))| *sum += d[a] * s[b]);
            }
            Paired { means, sums }
        };
        Self { columns: (0..columns).map(paired).collect(), ranges, shape }
    }

    fn join(&mut self, later: &Self) {
        if self.ranges.count == 0 {
            return self.clone_from(later);
        } else if later.ranges.count == 0 {
            return;
        }
        let [m, n] = [self.ranges.count as f64, later.ranges.count as f64];
        for (own, later) in self.columns.iter_mut().zip(&later.columns) {
            let means =
                [0, 1].map(|i| own.means[i] + n / (m + n) * (later.means[i] - own.means[i]));
            let (a, b) = (own.around(means, m), later.around(means, n));
            *own = Paired { means, sums: core::array::from_fn(|k| a[k] + b[k]) };
        }
        self.ranges.join(&later.ranges);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_parts_join_to_the_moments_of_the_whole() {
        let column = |f: fn(f64) -> f64| core::array::from_fn(|path| f(path as f64));
        let columns = [column(|x| (x / 9.0).exp()), column(|x| x.sin() + x / 3.0)];
        let of = |good| {
            let mut all = columns.iter().copied();
            Pairs::new(0, 1).of(&Block::from_columns([0, good, good], 2, || all.next()).unwrap())
        };
        let (mut joined, whole) = (of(0xFFFFF), of(u64::MAX).columns[0]);
        joined.join(&of(!0xFFFFF));
        for (found, right) in joined.columns[0].sums.iter().zip(whole.sums) {
            assert!((found / right - 1.0).abs() < 1e-12, "{found} is not {right}");
        }
        let variance = |column: &[f64; 64]| {
            let mean = column.iter().sum::<f64>() / 64.0;
            column.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 63.0
        };
        let gap = variance(&columns[0]) - variance(&columns[1]);
        assert!((whole.in_variance(64.0).estimate / gap - 1.0).abs() < 1e-12);
        assert!((whole.moments(64.0)[0][1] / variance(&columns[0]) - 1.0).abs() < 1e-12);
    }
}
