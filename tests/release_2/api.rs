//! A program that names every public item that `bseries` gained.
//!
//! The functions that are not tests only have to compile. Never called, they build no kernel.

#![allow(dead_code)]

use std::fmt::{Debug, Display};
use std::ops::ControlFlow;
use std::sync::Arc;

use bseries::{
    Cause, Convergence, Derivative, Ensemble, Error, Firing, Float, Multilevel, NamedOutput,
    Output, Path, Quantile, Quantity, Real, Run, Sde, Solves, Table, TableError, Trajectory, math,
    output,
};

/// Compiles only if each type has these traits, and can be shared between threads.
macro_rules! implement {
    ($($type:ty),+ : $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+ + Send + Sync + Unpin>() {}
            $(check::<$type>();)+
        };
    };
}

implement!(Table: Clone + Debug + PartialEq);
implement!(TableError: std::error::Error + Clone + Eq + 'static);
implement!(Output<'static>, Derivative<'static>, NamedOutput<'static>: Copy + Debug);
implement!(NamedOutput<'static>: Quantity<3, 1>);
implement!(Ensemble: Display);

fn action(firing: &mut Firing<'_>, x: &mut [f64; 2]) {
    let _: &dyn Debug = firing;
    x[0] = firing.time() + firing.normal(0_usize) + firing.uniform(1_usize);
    firing.stop();
}

fn runs<K: Solves<E, 2, 1>, E: Sde<2, 1>, F: Float>(
    run: Run<K, E, 2, 1, F>,
    table: &Table,
) -> Result<(), Error> {
    let level = |t: f64, x: &[f64; 2]| t - x[0];
    let run = run.when(level, action).jump(level, action).at(&[0.5], action).every(0.5, action);
    let run = run.reflect(0_usize, 0.0..=f64::INFINITY).table("f", table);
    let run = run.guard(false).check(false).sobol(true).budget(1_u64);
    let run = run.label("a").label(String::new());
    let run = run.start_from(vec![0.0; 2]).start_from(&[0.0; 2][..]).start_from([0.0; 2]);
    let run = run.noise(vec![0.0]).noise(&[0.0][..]).noise(Arc::<[f64]>::from([0.0]));

    let mut visits = 0;
    let path: Path<2, F> = run.stream(0_u64, |_: f64, _: &[F; 2]| {
        visits += 1;
        ControlFlow::Continue(())
    })?;
    let _: (Option<f64>, u64) = (path.output("a"), path.unresolved());
    let _: Ensemble = run.gradient(0..1_u64)?;
    let quantity: NamedOutput<'_> = output("a");
    let estimate: Multilevel = run.accuracy(&quantity, 0.1)?;
    let _: Vec<f64> = estimate.variance();
    Ok(())
}

fn results(end: &Ensemble, path: &Trajectory, study: &Convergence) -> Result<(), Error> {
    let _: (Option<f64>, u64, &[f64]) = (path.output("a"), path.unresolved(), study.steps_taken());
    let _: [Vec<f64>; 2] = [end.step_error(), end.variance_step_error()];
    let _: ([Vec<Vec<f64>>; 2], f64) = (end.output_step_errors(), end.end_time_step_error());
    let _: (Option<bool>, Vec<String>) = (end.trusted(), end.warnings());
    let _: (Vec<Vec<u64>>, usize) = (end.histogram(&[0.0, 1.0])?, end.outputs().clone().len());

    let own: Output<'_> = end.outputs().next().unwrap_or(end.output("a")?);
    let _: [&str; 2] = [own.name(), own.formula()];
    let _: [f64; 3] = [own.mean(), own.variance(), own.standard_error()];
    let _: [f64; 2] = [own.step_error(), own.variance_step_error()];
    let _: (Quantile, Vec<u64>) = (own.quantile(0.5)?, own.histogram(&[0.0, 1.0])?);
    let _: (Option<(u64, f64)>, usize) = (own.values()?.next(), own.gradient().clone().len());

    let by: Derivative<'_> = own.gradient().next().unwrap_or(own.derivative("x")?);
    let _: (&str, Option<&str>) = (by.input(), by.refusal());
    let _: [f64; 3] = [by.mean(), by.standard_error(), by.step_error()];
    Ok(())
}

fn errors(error: Error) {
    use Cause::{Action, Derivative, Endless, Output, Rate, Wall};
    let _: [Cause; 6] = [Action, Derivative, Endless, Output, Rate, Wall];
    match error {
        Error::Memory { what, bytes, limit, .. } => {
            let _: (&'static str, u64, u64) = (what, bytes, limit);
        }
        Error::Missing { wanted, known, .. } => drop::<[String; 2]>([wanted, known]),
        Error::Paths { level_steps, .. } => {
            let _: Option<u64> = level_steps;
        }
        _ => {}
    }
}

#[test]
fn tables_are_made_from_points() -> Result<(), TableError> {
    let line = Table::new(vec![(0.0, 1.0), (1.0, 2.0)])?;
    let grid = Table::grid([(0.0, 0.0, 1.0), (0.0, 1.0, 2.0), (1.0, 0.0, 3.0), (1.0, 1.0, 4.0)])?;
    assert_eq!([line.arguments(), grid.arguments()], [1_usize, 2]);
    Ok(())
}

#[test]
fn functions_take_any_real() {
    fn all<S: Real>(x: S, y: S) -> [S; 7] {
        use math::{atan2, erf, erfc, floor, hypot, log2, log10};
        [floor(x), log2(x), log10(x), erf(x), erfc(x), atan2(y, x), hypot(x, y)]
    }
    let (x, y, erf) = (0.3_f64, 0.4_f64, 0.328_626_759_459_127_4);
    let right = [0.0, x.log2(), x.log10(), erf, 1.0 - erf, y.atan2(x), 0.5];
    crate::assert_close("functions", &all(x, y), &right, 1e-12);
}
