//! The statistics of outputs.

use bseries::prelude::*;

use crate::answers::normal_below;
use crate::jobs::*;
use crate::{assert_refused, assert_within};

taylor_method! {
    sde Average {
        calculus: ito;
        state x = normal(0);
        dx = -x*dt + sqrt(2)*dW;
        output square = integral(x^2)/t;
    }
    sde Square {
        state u[i in 0..2, j in 0..2] = 0;
        for i in 0..2 { for j in 0..2 { du[i, j] = (2*i + j)*dt; } }
        output twice[i in 0..2, j in 0..2] = 2*u[i, j];
    }
    method Stationary for Average { order: strong 1.5; }
    method Straight for Square { order: strong 1; }
}

#[test]
fn quantiles_and_histograms_have_the_law_of_the_maximum() {
    let count = 100_000.0;
    let end = Taylor
        .solve(Along::default())
        .steps(2)
        .keep_quantiles(true)
        .ensemble(0..count as u64)
        .unwrap();
    let (peak, below) = (end.output("peak").unwrap(), |x: f64| 2.0 * normal_below(x) - 1.0);
    let error = |p: f64| (p * (1.0 - p) / count).sqrt();
    for p in [0.1, 0.5, 0.99] {
        assert_within(below(peak.quantile(p).unwrap().value), error(p), p, "a quantile");
    }
    let edges = [0.0, 0.5, 1.0, 2.0, 9.0];
    for (found, bin) in peak.histogram(&edges).unwrap().into_iter().zip(edges.windows(2)) {
        let p = below(bin[1]) - below(bin[0]);
        assert_within(found as f64 / count, error(p), p, "a bin");
    }
    assert_refused(end.output("pea"), "it has `peak`, `area`");
}

#[test]
fn spaces_in_an_indexed_name_do_not_matter() {
    for [state, name] in [["u[1,0]", "twice[1,0]"], ["u[1, 0]", "twice[1, 0]"]] {
        let run = Straight.solve(Square::default()).steps(1).vary(state, |_| 0.5);
        assert_eq!(run.path(0).unwrap().output(name), Some(5.0));
        assert_eq!(run.ensemble(0..2).unwrap().output(name).unwrap().mean(), 5.0);
    }
}

#[test]
fn parts_merge_into_the_whole() {
    let run = Taylor.solve(Barrier::default()).steps(4).keep_quantiles(true);
    let mut parts = run.ensemble(0..3000).unwrap();
    parts.merge(&run.ensemble(3000..5000).unwrap()).unwrap();
    let whole = run.ensemble(0..5000).unwrap();
    assert_eq!((&parts, parts.to_string()), (&whole, whole.to_string()));
    assert!(whole.to_string().contains("call: mean"));
}

#[test]
fn the_error_of_a_time_average_covers_the_truth() {
    let run = Stationary.solve(Average::default()).over(0.0..=1000.0).dt(0.05);
    let errors = (0..400).map(|index| {
        let end = run.ensemble(index..index + 1).unwrap();
        let square = end.output("square").unwrap();
        (square.mean() - 1.0).abs() / square.standard_error()
    });
    // Student's interval for 32 batches, within three standard errors of its share.
    let covered = errors.filter(|&errors| errors < 2.04).count() as f64 / 400.0;
    assert!((covered - 0.95).abs() < 0.033, "{covered}");

    let short = run.over(0.0..=3.0).ensemble(0..1).unwrap();
    assert!(short.output("square").unwrap().standard_error().is_nan());
    assert!(!short.warnings().is_empty());
}
