//! Events with each of the other options of a run.

use bseries::prelude::*;
use bseries::{InstructionSet, output};

use crate::answers::*;
use crate::jobs::*;
use crate::{assert_output, assert_refused, assert_state, assert_within};

taylor_method! {
    sde Busy {
        calculus: ito;
        state x = 0.2*uniform(0), y = 0, count = 0;
        table pull: linear = [(0, 1), (0.37, 2), (1, 0)];
        dx = (pull(t) - x)*dt + 0.5*dW1;
        dy = -y*dt + 0.3*dW2;
        when x >= 0.7 { x = 0.1; count += 1; }
        when y >= 0.3 && count >= 1 { stop; }
        jump rate 2 + x^2 { y -= 0.1*uniform(0); }
        every 0.3 { y *= 0.5; }
        reflect x >= 0;
        output peak = maximum(y);
        output area = integral(x*y);
    }

    sde Counted {
        calculus: ito;
        state x = 0, n = 0;
        param rate = 0;
        dx = dW;
        jump rate rate { n += 1; }
    }

    sde Daily {
        calculus: ito;
        state s = 1, total = 0;
        ds = 3*s*dt + 0.1*s*dW;
        every 1/64 { total += s; }
        output end = s;
    }

    method Euler for Daily { order: strong 0.5; }
    method Trapezoid for Busy, Counted { order: strong 1.5; implicit: h/2*g0; }
}

#[test]
fn a_path_has_the_same_bits_alone_and_on_lanes() {
    let run = Trapezoid.solve(Busy::default()).over(0.0..=2.0).keep_values(true).seed(3);
    for run in [run.clone().steps(7), run.clone().steps(300), run.steps(4).tolerance(0.01)] {
        let end = run.ensemble(0..100).unwrap();
        assert!((10..90).contains(&end.stopped()) && end.mean()[2] > 1.0, "{end}");
        let [peaks, areas] =
            ["peak", "area"].map(|name| end.output(name).unwrap().values().unwrap());
        for (((index, state), (_, peak)), (_, area)) in end.values().unwrap().zip(peaks).zip(areas)
        {
            let path = run.path(index).unwrap();
            assert_eq!(path.states().last().unwrap(), state, "path {index}");
            assert_eq!([path.output("peak"), path.output("area")], [Some(peak), Some(area)]);
        }
        assert_eq!(end, run.clone().threads(1).ensemble(0..100).unwrap());
        let portable = run.instruction_set(InstructionSet::Portable).ensemble(0..100).unwrap();
        assert_eq!(portable.mean()[2], end.mean()[2]);
    }
}

#[test]
fn jumps_leave_the_wiener_path_as_it_is() {
    let path = |rate| Trapezoid.solve(Counted { rate }).steps(8).path(5).unwrap();
    let (calm, busy) = (path(0.0), path(40.0));
    assert!(busy.states()[8][1] > 20.0);
    calm.states().iter().zip(busy.states()).for_each(|(a, b)| assert!((a[0] - b[0]).abs() < 1e-12));
}

#[test]
fn under_a_tolerance() {
    let run = Taylor.solve(Neuron::default()).over(0.0..=20.0).steps(16).tolerance(0.01);
    assert_state(&run.check(false).ensemble(0..1000).unwrap(), 1, SPIKES);
    let run = Taylor.solve(Barrier::default()).steps(4).tolerance(0.01);
    assert_output(&run.ensemble(0..20_000).unwrap(), "call", barrier_call());
}

#[test]
fn with_antithetic_paths() {
    let run = Taylor.solve(Merton::default()).steps(8).antithetic(true);
    assert_output(&run.ensemble(0..200_000).unwrap(), "call", jump_call());
    let run = Taylor.solve(Wall::default()).steps(4).antithetic(true);
    assert_state(&run.ensemble(0..200_000).unwrap(), 0, half_normal());
}

#[test]
fn in_a_multilevel_estimate() {
    let barrier =
        Taylor.solve(Barrier::default()).steps(1).multilevel(&output("call"), 0.05, 1 << 30);
    let merton =
        Taylor.solve(Merton::default()).steps(1).multilevel(&output("call"), 0.05, 1 << 30);
    for (estimate, truth) in [(barrier.unwrap(), barrier_call()), (merton.unwrap(), jump_call())] {
        assert_within(estimate.mean()[0], estimate.error()[0], truth, "the call");
    }
}

#[test]
fn levels_go_on_below_the_spacing_of_events() {
    let estimate =
        Euler.solve(Daily::default()).steps(1).multilevel(&output("end"), 0.05, 1 << 32).unwrap();
    assert_within(estimate.mean()[0], estimate.error()[0], 3.0_f64.exp(), "the mean");
}

#[test]
fn in_single_precision() {
    let run = Taylor.solve(Neuron::default()).over(0.0..=20.0).steps(64).precision::<f32>();
    assert_state(&run.ensemble(0..10_000).unwrap(), 1, SPIKES);
}

#[test]
fn a_derivative_passes_a_dose_but_not_a_barrier() {
    let slope = Sensitivity::at_end("c", |[c]| *c);
    let end = Taylor.solve(Doses::default()).over(0.0..=6.0).steps(50).estimate(&slope, 0..20_000);
    assert_state(&end.unwrap(), 1, (-1.8_f64).exp());
    let slope = Sensitivity::at_end("s", |[s]| *s);
    let refused = Taylor.solve(Barrier::default()).steps(4).estimate(&slope, 0..4);
    assert_refused(refused, "derivatives do not flow");
}

#[test]
fn a_single_step_refuses_what_it_would_miss() {
    let (sde, mut workspace) = (Wall::default(), vec![0.0; 64]);
    assert_refused(Taylor.step(&sde, 0.0, 0.1, &mut [0.0], |_| -1.0, &mut workspace), "wall");
}
