//! The experiment of Debrabant and Kværnø, *Composition of stochastic B-series with applications to
//! implicit Taylor methods* (arXiv 1003.4397), section 4, at full size.
//!
//!     cargo run --release --example paper [FIGURE.svg]

use std::error::Error;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Instant;

use bseries::Convergence;
use bseries::prelude::*;
use plotters::prelude::*;

taylor_method! {
    sde Sinh {
        calculus: ito;
        state x = 0;
        dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW;
        exact x = sinh(t + W);
    }

    sde Planar {
        calculus: ito;
        state x = 0, y = 0;
        dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW;
        dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
    }

    /// The paper's ansatz. The compiler derives the 16 explicit terms that complete it.
    method Half for Sinh, Planar {
        order: strong 1.5;
        let c = 1/2;
        implicit: c*I(1)*g1 + c*h*g0 + c*(I(1,1) + h)*g1[g1]
                + c*h^2/2*g0[g0] + c*h^2/4*g0[g1, g1];
    }

    /// The reference for `Planar`, which has no known solution.
    method KloedenPlaten for Planar {
        order: strong 1.5;
        implicit: h/2*g0;
    }
}

const PATHS: u64 = 2000;
const STEPS: [usize; 7] = [1 << 9, 1 << 10, 1 << 11, 1 << 12, 1 << 13, 1 << 14, 1 << 15];

fn main() -> Result<(), Box<dyn Error>> {
    let figure = std::env::args_os().nth(1).map_or("target/convergence.svg".into(), PathBuf::from);
    let clock = Instant::now();
    let (order, iterations) = (Half::STRONG_ORDER, Half::ITERATIONS);
    println!("Half has strong order {order} with {iterations} Newton iterations, by proof.");

    let sinh = study("Sinh, against its exact solution", |paths| {
        Half.solve(Sinh::default()).convergence(&STEPS, paths)
    })?;
    let planar = study("Planar, against Kloeden-Platen at h/10", |paths| {
        Half.solve(Planar::default()).convergence_against(KloedenPlaten, 10, &STEPS, paths)
    })?;

    plot(&[sinh, planar], &figure)
        .map_err(|error| format!("cannot write {}: {error}", figure.display()))?;
    println!("\nWrote {} after {:.1} s.", figure.display(), clock.elapsed().as_secs_f64());
    Ok(())
}

/// The mean error at t = 1 for each of `STEPS`, and the line that fits them.
struct Study {
    title: &'static str,
    /// Pairs of log₂ h and the error.
    points: Vec<(f64, f64)>,
    slope: f64,
    intercept: f64,
}

/// Runs the paths in batches, so that there is progress to show, and prints the result.
fn study(
    title: &'static str,
    run: impl Fn(Range<u64>) -> Result<Convergence, bseries::Error>,
) -> Result<Study, bseries::Error> {
    println!("\n{title}");
    let batch = 128 * std::thread::available_parallelism().map_or(1, usize::from);
    let mut points = STEPS.map(|steps| (-(steps as f64).log2(), 0.0)).to_vec();
    for first in (0..PATHS).step_by(batch) {
        let end = PATHS.min(first + batch as u64);
        for (point, error) in points.iter_mut().zip(run(first..end)?.errors()) {
            point.1 += error * (end - first) as f64 / PATHS as f64;
        }
        eprint!("\r  {end} of {PATHS} paths");
    }
    eprintln!();

    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(x, error)| of(x, error.log2())).sum::<f64>() / points.len() as f64
    };
    let centre = mean(&|x, _| x);
    let slope = mean(&|x, y| (x - centre) * y) / mean(&|x, _| (x - centre).powi(2));
    let intercept = mean(&|x, y| y - slope * x);
    println!("  h       mean error");
    points.iter().for_each(|(x, error)| println!("  2^{x:<5} {error:.2e}"));
    println!("  slope   {slope:.3}");
    Ok(Study { title, points, slope, intercept })
}

fn plot(studies: &[Study], file: &Path) -> Result<(), Box<dyn Error>> {
    if let Some(folder) = file.parent() {
        std::fs::create_dir_all(folder)?;
    }
    let page = SVGBackend::new(file, (900, 400)).into_drawing_area();
    page.fill(&WHITE)?;
    let (ink, font) = (RGBColor(31, 99, 170), ("sans-serif", 17));
    for (study, panel) in studies.iter().zip(page.split_evenly((1, studies.len()))) {
        let line = |x: f64| (x, (study.intercept + study.slope * x).exp2());
        let (left, right) = (study.points[STEPS.len() - 1].0 - 0.5, study.points[0].0 + 0.5);
        let mut chart = ChartBuilder::on(&panel)
            .caption(study.title, ("sans-serif", 20))
            .margin(15)
            .x_label_area_size(45)
            .y_label_area_size(65)
            .build_cartesian_2d(left..right, (line(left).1..line(right).1).log_scale())?;
        chart
            .configure_mesh()
            .label_style(font)
            .max_light_lines(0)
            .x_desc("log₂ h")
            .y_desc("mean error at t = 1")
            .x_label_formatter(&|x| format!("{x:.0}"))
            .y_label_formatter(&|error| format!("{error:.0e}"))
            .draw()?;
        chart
            .draw_series([PathElement::new([line(left), line(right)], ink)])?
            .label(format!("slope {:.2}", study.slope))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], ink));
        chart.draw_series(study.points.iter().map(|&at| Circle::new(at, 4, ink.filled())))?;
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperLeft)
            .label_font(font)
            .draw()?;
    }
    Ok(page.present()?)
}
