//! One model gives one path, in loops or written out, alone or on lanes, in a run or step by step.

use bseries::prelude::*;
use bseries::{Dual, InstructionSet};

use crate::distance;

macro_rules! flock {
    ($module:ident, $loops:ident) => {
        mod $module {
            bseries::taylor_method! {
                pub sde Flock {
                    calculus: ito;
                    loops: $loops;
                    let n = 11;
                    state x[i in 1..=n] = sin(i), pool = 0.5;
                    param pull = 0.7, weight[i in 1..=n] = 1 + i/n;
                    let centre = sum(j in 1..=n, weight[j]*x[j])/n;
                    for i in 1..=n {
                        dx[i] = (pull*(centre - x[i]) + if i < n { sin(x[i + 1] - x[i]) } else { pool })*dt
                              + 0.3*cos(x[i])*dW[i];
                    }
                    dpool = (cos(t) - pool*centre^2)*dt;
                    output spread = sum(i in 1..=n, (x[i] - centre)^2);
                }

                pub method Half for Flock { order: strong 1; implicit: h/2*g0; }
                pub method Taylor for Flock { order: strong 1.5; }
            }
        }
    };
}

flock!(kept, kept);
flock!(whole, written_out);

taylor_method! {
    method Generic { calculus: ito; noise: diagonal(11); order: strong 1; implicit: h/2*g0; }
}

#[test]
fn loops_give_the_written_out_path() {
    macro_rules! compare {
        ($($ours:expr, $theirs:expr;)*) => {$(
            let ours = $ours.solve(kept::Flock::default()).steps(16).seed(3).path(5).unwrap();
            let theirs = $theirs.solve(whole::Flock::default()).steps(16).seed(3).path(5).unwrap();
            assert!(distance(ours.states().as_flattened(), theirs.states().as_flattened()) < 1e-13);
            assert!((ours.output("spread").unwrap() - theirs.output("spread").unwrap()).abs() < 1e-12);
        )*};
    }
    compare! {
        kept::Half, whole::Half;
        kept::Taylor, whole::Taylor;
        Generic, whole::Half;
    }
}

#[test]
fn a_path_has_the_same_bits_alone_and_on_lanes() {
    for set in InstructionSet::available() {
        // The steps are so long that some paths need recovery, and others do not.
        let run = kept::Half.solve(kept::Flock::default()).over(0.0..=4.0).steps(4);
        let (run, mut recovered) = (run.instruction_set(set).check(false).keep_values(true), 0);
        for (index, end) in run.ensemble(0..32).unwrap().values().unwrap() {
            let path = run.path(index).unwrap();
            assert_eq!(end, path.states()[4], "{set}, path {index}");
            recovered += path.recoveries().min(1);
        }
        assert!(0 < recovered && recovered < 32, "{recovered}");
    }
}

#[test]
fn single_precision_follows_double() {
    let run = kept::Half.solve(kept::Flock::default()).steps(16);
    let single = run.clone().precision::<f32>().path(0).unwrap().states()[16].map(f64::from);
    let far = distance(&run.path(0).unwrap().states()[16], &single);
    assert!(0.0 < far && far < 1e-5, "{far}");
}

#[test]
fn a_single_step_carries_derivatives() {
    let integrals = |word: &[u16]| 0.02 * f64::from(word[0]).sin().powi(word.len() as i32);
    macro_rules! step {
        ($module:ident) => {{
            let sde = $module::Flock {
                pull: Dual::new(0.7, 1.0),
                weight: $module::Flock::default().weight.map(Dual::from),
            };
            let mut x: [Dual; 12] = std::array::from_fn(|i| Dual::from(0.1 * i as f64));
            let mut workspace = vec![Dual::from(0.0); $module::Half.workspace(&sde)];
            $module::Half.step(&sde, 0.0, 0.125, &mut x, integrals, &mut workspace).unwrap();
            [x.map(|x| x.value()), x.map(|x| x.derivative())]
        }};
    }
    for (ours, theirs) in step!(kept).iter().zip(&step!(whole)) {
        assert!(distance(ours, theirs) < 1e-13);
    }
}

#[test]
fn an_entry_is_known_by_its_name() {
    macro_rules! mean {
        ($module:ident) => {{
            let run = $module::Taylor.solve($module::Flock::default()).steps(8);
            run.vary("weight[3]", |_| 4.0)
                .vary("x[11]", |path| path.uniform(0))
                .ensemble(0..4)
                .unwrap()
                .mean()
        }};
    }
    assert!(distance(&mean!(kept), &mean!(whole)) < 1e-13);
}
