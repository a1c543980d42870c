//! The rows of measured orders.

use std::process::ExitCode;

use bseries::{Error, Ito, Method, Sde, Solves};

use crate::{cost, weak};

const TOLERANCE: f64 = 0.15;

/// A method that applies to the model `E`.
pub trait For<E, const M: usize>: Method + Solves<E, 2, M> {}
impl<K: Method + Solves<E, 2, M>, E, const M: usize> For<E, M> for K {}

pub struct Table {
    words: Vec<String>,
    /// How far each slope is from its claim.
    deviations: Vec<f64>,
    normals: Vec<String>,
    times: Vec<cost::Times>,
}

impl Table {
    pub fn new(words: impl Iterator<Item = String>) -> Self {
        println!(
            "| Noise | Claim | Steps | Itô | Itô, implicit | Stratonovich | Stratonovich, implicit |"
        );
        println!("|---|---|---|---|---|---|---|");
        Self {
            words: words.collect(),
            deviations: Vec::new(),
            normals: Vec::new(),
            times: Vec::new(),
        }
    }

    pub fn wants(&self, name: &str) -> bool {
        self.words.iter().all(|word| name.split(' ').any(|own| own == word))
    }

    /// Compares each method with the first, on the same paths and with half the step.
    pub fn strong<E: Sde<2, M> + Copy, const M: usize>(
        &mut self,
        class: &'static str,
        order: f64,
        sde: E,
        (a, b, c, d): (impl For<E, M>, impl For<E, M>, impl For<E, M>, impl For<E, M>),
    ) -> Result<(), Error> {
        let name = format!("{class} strong {order}");
        if self.wants(&format!("{name} slope")) {
            let steps = steps_for(a, sde)?;
            let errors = [
                strong_errors(a, a, sde, &steps)?,
                strong_errors(b, a, sde, &steps)?,
                strong_errors(c, a, sde, &steps)?,
                strong_errors(d, a, sde, &steps)?,
            ];
            self.row(class, ("strong", order), &steps, errors);
        }
        if self.wants(&format!("{name} cost")) {
            self.normals.push(format!("| {class} | strong {order} |{}", cost::normals(a, sde)?));
            self.times.push(cost::Times { class, order, seconds: cost::seconds(a, sde, order)? });
        }
        Ok(())
    }

    /// Compares each method with the solution of the backward equation.
    pub fn weak<E: Sde<2, M, Calculus = Ito> + Copy, const M: usize>(
        &mut self,
        class: &str,
        order: f64,
        sde: E,
        (a, b, c, d): (impl For<E, M>, impl For<E, M>, impl For<E, M>, impl For<E, M>),
    ) -> Result<(), Error> {
        let name = format!("{class} weak {order}");
        if self.wants(&format!("{name} slope")) {
            let (exact, steps) = (weak::exact(&sde), [4, 8, 16]);
            let errors = |run: &dyn Fn(usize) -> Result<weak::Function, Error>| {
                let error = |&n: &usize| Ok(weak::distance(&run(n)?, &exact));
                steps.iter().map(error).collect::<Result<Vec<_>, Error>>()
            };
            let errors = [
                errors(&|n| weak::of_method(a, &sde, n))?,
                errors(&|n| weak::of_method(b, &sde, n))?,
                errors(&|n| weak::of_method(c, &sde, n))?,
                errors(&|n| weak::of_method(d, &sde, n))?,
            ];
            self.row(class, ("weak", order), &steps, errors);
        }
        if self.wants(&format!("{name} cost")) {
            self.normals.push(format!("| {class} | weak {order} |{}", cost::normals(a, sde)?));
        }
        Ok(())
    }

    fn row(
        &mut self,
        class: &str,
        (kind, order): (&str, f64),
        steps: &[usize],
        errors: [Vec<f64>; 4],
    ) {
        print!("| {class} | {kind} {order} | {}–{} |", steps[0], steps[steps.len() - 1]);
        for errors in &errors {
            print!(" {} |", self.slope(order, steps, errors));
        }
        println!();
    }

    /// A measured slope, which is held against its `order`.
    pub fn slope(&mut self, order: f64, steps: &[usize], errors: &[f64]) -> String {
        let slope = weak::slope(steps, errors);
        self.deviations.push((slope - order).abs());
        format!("{slope:.2}")
    }

    pub fn finish(self) -> ExitCode {
        let worst = self.deviations.iter().copied().fold(0.0, f64::max);
        let within = self.deviations.iter().filter(|&&deviation| deviation <= TOLERANCE).count();
        let all = self.deviations.len();
        println!(
            "\n{within} of {all} slopes are within {TOLERANCE}; the furthest is off by {worst:.2}."
        );
        let times = self.times.iter().map(|times| times.row(&self.times)).collect();
        for (heading, rows) in
            [(cost::normals_heading(), self.normals), (cost::times_heading(), times)]
        {
            if !rows.is_empty() {
                let rule = "---|".repeat(heading.matches('|').count() - 1);
                println!("\n{heading}\n|{rule}\n{}", rows.join("\n"));
            }
        }
        if within == all { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

/// The finest steps that the cost of the integrals allows, since orders are limits.
pub fn steps_for<E: Sde<2, M>, const M: usize>(
    method: impl For<E, M>,
    sde: E,
) -> Result<[usize; 5], Error> {
    let fewest = match method.solve(sde).steps(256).normals_per_step()? {
        ..=10 => 64,
        11..=100 => 16,
        _ => 4,
    };
    Ok([1, 2, 4, 8, 16].map(|factor| fewest * factor))
}

/// Root-mean-square errors, which the proofs are about. At a high order a few long increments make
/// most of the error, and the mean error then shows its order only on much finer grids.
pub fn strong_errors<E: Sde<2, M>, const M: usize>(
    method: impl For<E, M>,
    reference: impl For<E, M>,
    sde: E,
    steps: &[usize],
) -> Result<Vec<f64>, Error> {
    // Those tails are heaviest with one process, whose paths are also the cheapest.
    let paths: u32 = if M == 1 { 4096 } else { 1024 };
    // Recovery would hide an iteration that stops too early.
    let run = method.solve(sde).over(0.0..=0.25);
    let study = run.convergence_against(reference, 2, steps, 0..paths.into())?;
    let deviations =
        study.standard_errors().iter().map(|error| error * f64::from(paths - 1).sqrt());
    Ok(study.errors().iter().zip(deviations).map(|(mean, spread)| mean.hypot(spread)).collect())
}
