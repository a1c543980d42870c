//! A million states, on a small stack.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use bseries::prelude::*;

const SITES: usize = 1_000_000;

taylor_method! {
    sde Wire {
        calculus: ito;
        let n = 1000000;
        state u[i in 0..n] = cos(2*pi*1000*i/n);
        param conduction = 10000, noise[i in 0..n] = 0;
        for i in 0..n {
            du[i] = conduction*(u[(i - 1) % n] - 2*u[i] + u[(i + 1) % n])*dt + noise[i]*dW[i + 1];
        }
        output first = u[0];
    }

    method Implicit for Wire { order: strong 1; implicit: h*g0; }
}

#[test]
fn a_wave_decays_at_the_rate_of_the_method() {
    let work = || {
        let rate = 1e4 * (2.0 - 2.0 * (TAU / 1000.0).cos());
        let height = (1.0 + rate / 2.0).powi(-2);
        let wave = |i: usize| (TAU * (i % 1000) as f64 / 1000.0).cos();
        let run = Implicit.solve(Wire::default()).steps(2).threads(1);
        let mut seen = 0;
        let visit = |_, _: &[f64; SITES]| {
            seen += 1;
            ControlFlow::Continue(())
        };
        let end = run.stream(0, visit).unwrap();
        assert_eq!(seen, 3);
        assert!(
            end.states()[0].iter().enumerate().all(|(i, u)| (u - height * wave(i)).abs() < 1e-9)
        );

        let doubled = Vec::from_iter((0..SITES).map(|i| 2.0 * wave(i)));
        let end = run.start_from(doubled).ensemble(0..1).unwrap();
        assert!((end.output("first").unwrap().mean() - 2.0 * height).abs() < 1e-9);
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(work).unwrap().join().unwrap();
}
