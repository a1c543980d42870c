//! Events, noise and readers that a program gives to a run.

use std::ops::ControlFlow;

use bseries::prelude::*;

use crate::answers::*;
use crate::{assert_refused, assert_state, assert_within};

/// dx = drift·dt + ½ dW, beside a counter.
#[derive(Clone)]
struct Drifting(f64);

impl Sde<2, 1> for Drifting {
    type Calculus = Ito;

    fn drift<S: Real>(&self, _: S, _: &[S; 2], out: &mut [S; 2]) {
        out[0] = S::constant(self.0);
    }

    fn diffusion<S: Real>(&self, _: usize, _: S, _: &[S; 2], out: &mut [S; 2]) {
        out[0] = S::constant(0.5);
    }
}

taylor_method! {
    method Milstein { calculus: ito; noise: scalar; order: strong 1; }
}

fn run(drift: f64) -> bseries::Run<Milstein, Drifting, 2, 1> {
    Milstein.solve(Drifting(drift)).start([0.0; 2]).steps(4)
}

#[test]
fn a_threshold_resets() {
    let run = run(1.0).over(0.0..=20.0).when(|_, x| x[0] - 1.0, |_, x| *x = [0.0, x[1] + 1.0]);
    assert_state(&run.ensemble(0..5000).unwrap(), 1, SPIKES);
}

#[test]
fn walls_reflect() {
    let one = run(0.0).reflect(0, 0.0..=f64::INFINITY);
    assert_state(&one.ensemble(0..50_000).unwrap(), 0, half_normal() / 2.0);
    // The density tends to a multiple of e^(8x).
    let two = run(1.0).over(0.0..=3.0).steps(30).reflect(0, 0.0..=0.5);
    assert_state(&two.ensemble(0..20_000).unwrap(), 0, 0.5 / -(-4.0_f64).exp_m1() - 0.125);
}

#[test]
fn jumps_come_at_their_rate() {
    let run = run(0.0).jump(|t, _| 6.0 * t, |firing, x| x[1] += firing.normal(0).powi(2));
    assert_state(&run.ensemble(0..50_000).unwrap(), 1, 3.0);
}

#[test]
fn timed_events_act_in_their_order_and_at_the_end() {
    let run = run(0.0).at(&[0.3, 0.9, 7.0], |firing, x| x[1] += firing.time());
    let path = run.every(1.0 / 3.0, |_, x| x[1] *= 2.0).path(0).unwrap();
    let counter: Vec<f64> = path.states().iter().map(|x| x[1]).collect();
    assert_eq!(counter, [0.0, 0.0, 0.6, 1.2, (1.2 + 0.9) * 2.0]);
}

#[test]
fn a_bad_event_is_named() {
    assert_refused(run(0.0).jump(|_, _| -1.0, |_, _| {}).path(0), "the rate of `jump`");
    assert_refused(run(0.0).reflect(0, 1.0..=2.0).path(0), "outside `reflect`");
    assert_refused(run(0.0).reflect(2, 0.0..=1.0).path(0), "the index of a state");
    assert_refused(run(0.0).at(&[0.5], |_, x| x[0] = f64::NAN).path(0), "the action of `at`");
    assert_refused(run(0.0).every(0.0, |_, _| {}).path(0), "a period must be positive");
    assert_refused(run(9.0).when(|_, x| x[0] - 1.0, |_, x| x[1] += 1.0).path(0), "without end");
}

#[test]
fn own_increments_drive_each_path() {
    let run = run(1.0).noise([0.1, 0.2, -0.4, 0.3, 1.0, 1.0, 1.0, 1.0]);
    let path = run.clone().at(&[0.6], |_, x| x[1] = 1.0).path(0).unwrap();
    for (state, right) in path.states().iter().zip([0.0, 0.3, 0.65, 0.7, 1.1]) {
        assert!((state[0] - right).abs() < 1e-14, "{path:?}");
    }
    assert!((run.ensemble(0..2).unwrap().mean()[0] - (1.1 + 3.0) / 2.0).abs() < 1e-14);
    assert_refused(run.path(2), "do not reach to the last path");
    assert_refused(run.clone().steps(3).path(0), "no multiple");
    assert_refused(run.noise([0.0, f64::NAN, 0.0, 0.0]).path(0), "finite");
}

#[test]
fn a_stream_shows_the_path_until_it_breaks() {
    let (run, mut seen) = (run(1.0).steps(1000).stop_when(|_, x| x[0] - 0.4), Vec::new());
    let end = run.stream(2, |t, x| {
        seen.push((t, *x));
        ControlFlow::Continue(())
    });
    let path = run.path(2).unwrap();
    assert!(path.stopped().is_some() && end.unwrap().stopped() == path.stopped());
    assert!(seen.into_iter().eq(path.times().iter().copied().zip(path.states().iter().copied())));

    // This path would not fit in any memory.
    let long = run.stop_when(|_, _| 1.0).steps(1 << 40).over(0.0..=(1_u64 << 40) as f64);
    let end = long
        .stream(0, |t, _| if t < 5.0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) });
    assert_eq!(end.unwrap().times(), [5.0]);
}

#[test]
fn an_action_may_leave_the_path_on_its_threshold() {
    let run = run(0.0).when(|_, x| x[0] - 0.5, |_, x| x[1] = 1.0);
    assert_state(&run.ensemble(0..20_000).unwrap(), 1, 2.0 * normal_below(-1.0));
}

#[test]
fn a_rare_draw_in_an_action_is_not_taken_for_a_constant() {
    taylor_method! {
        sde Still { state n = 0; dn = 0; }
        method Plain for Still { order: strong 1; }
    }
    let run = Plain.solve(Still::default()).steps(1);
    let run = run.at(&[0.5], |firing, [n]| *n += f64::from(firing.uniform(0) < 2e-5));
    let estimate = run.multilevel(&at_end(|x: &[f64; 1]| x[0]), 1e-5, 1 << 30).unwrap();
    assert_within(estimate.mean()[0], estimate.error()[0], 2e-5, "the chance");
}
