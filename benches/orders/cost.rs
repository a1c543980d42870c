//! What an order costs: normals for a step, and time for an accuracy.

use bseries::{Error, Sde};
use cpu_time::ProcessTime;

use crate::table::For;

const STEPS: [usize; 3] = [16, 256, 4096];
const ERRORS: [f64; 5] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6];

/// Runs that need more normals for a path are left out.
const BUDGET: f64 = 4e6;

pub fn normals_heading() -> String {
    format!("| Noise | Claim |{}", STEPS.map(|n| format!(" {n} steps |")).concat())
}

pub fn times_heading() -> String {
    format!("| Noise | Order |{}", ERRORS.map(|error| format!(" {error:.0e} |")).concat())
}

pub fn normals<E: Sde<2, M> + Copy, const M: usize>(
    method: impl For<E, M>,
    sde: E,
) -> Result<String, Error> {
    let cell = |&n| Ok(format!(" {} |", method.solve(sde).steps(n).normals_per_step()?));
    STEPS.iter().map(cell).collect()
}

/// The CPU time that a path over [0, 1] takes, for each of `ERRORS`.
pub struct Times {
    pub class: &'static str,
    pub order: f64,
    /// Infinite beyond the budget.
    pub seconds: Vec<f64>,
}

impl Times {
    /// The row of a table, in multiples of the least time that any of `all` takes in this class.
    pub fn row(&self, all: &[Self]) -> String {
        let cell = |(column, seconds): (usize, &f64)| {
            if seconds.is_infinite() {
                return " – |".into();
            }
            let rivals = all.iter().filter(|other| other.class == self.class);
            let least = rivals.map(|other| other.seconds[column]).fold(*seconds, f64::min);
            // Two significant digits.
            let ratio: f64 = format!("{:.1e}", seconds / least).parse().expect("it is a number");
            format!(" {ratio} |")
        };
        let cells: String = self.seconds.iter().enumerate().map(cell).collect();
        format!("| {} | {} |{cells}", self.class, self.order)
    }
}

/// The number of steps for an error follows from the error with 32 steps, and the order.
pub fn seconds<E: Sde<2, M> + Copy, const M: usize>(
    method: impl For<E, M>,
    sde: E,
    order: f64,
) -> Result<Vec<f64>, Error> {
    let refinement = if order < 1.5 { 32 } else { 4 };
    let error =
        method.solve(sde).convergence_against(method, refinement, &[32], 0..512)?.errors()[0];
    let time = |&target: &f64| {
        let steps = (32.0 * (error / target).powf(1.0 / order)).ceil();
        let run = method.solve(sde).steps(steps as usize).threads(1);
        let normals = if steps > BUDGET { steps } else { steps * run.normals_per_step()? as f64 };
        if normals > BUDGET {
            return Ok(f64::INFINITY);
        }
        let (paths, mut least) = (64 * (3e4 / normals).ceil() as u64, f64::INFINITY);
        for _ in 0..3 {
            let clock = ProcessTime::now();
            run.ensemble(0..paths)?;
            least = least.min(clock.elapsed().as_secs_f64() / paths as f64);
        }
        Ok(least)
    };
    ERRORS.iter().map(time).collect()
}
