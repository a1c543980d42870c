//! On seeded random models, the interpreter and both kinds of emitted code agree.

use bseries::__private::{At, Compiled, Solver, System};
use bseries::Dual;
use bseries_codegen::files::Source;
use bseries_interpreter::__private::Evaluator;

use crate::{Case, are_close};

include!(concat!(env!("OUT_DIR"), "/random.rs"));

mod file {
    include!(concat!(env!("OUT_DIR"), "/random.alone.rs"));
}

mod by_tree {
    include!(concat!(env!("OUT_DIR"), "/random.trees.rs"));
}

mod file_by_tree {
    include!(concat!(env!("OUT_DIR"), "/random.trees.alone.rs"));
}

/// The start value, then the first `slots` of the workspace after each phase.
fn phases(system: &impl System, slots: usize, case: Case) -> Vec<f64> {
    let (scheme, n) = (system.scheme(), system.states());
    let parameters: Vec<f64> = (0..system.parameters()).map(|i| system.parameter(i)[0]).collect();
    let mut start = vec![Dual::from(0.0); n];
    assert!(system.start(&Vec::from_iter(parameters.iter().map(|&p| p.into())), &mut start));
    let mut seen: Vec<f64> = start.iter().map(|x| x.value()).collect();

    let (mut constants, mut work) =
        (vec![0.0; scheme.constants + system.scratch()], vec![0.0; scheme.work]);
    system.prepare(case.h, &parameters, &mut constants);
    let integrals: Vec<f64> = scheme.noise.words.iter().map(|word| case.integral(word)).collect();
    let [x, y, z] = [0.0, 0.1, -0.2].map(|shift| case.state([shift; 12]));
    let (t, t_next) = (case.t, case.t + case.h);
    let at = At {
        t,
        t_next,
        constants: &constants[..scheme.constants],
        state: &x[..n],
        integrals: &integrals,
        tables: &[],
        solve: 0,
    };
    system.settle(at.constants, &mut work);
    system.begin(at, &mut work);
    seen.extend(&work[..slots]);
    if let Some((Solver::Newton, _)) = scheme.solver {
        system.linearise(At { state: &y[..n], ..at }, &mut work);
        seen.extend(&work[..slots]);
    }
    if scheme.solver.is_some() {
        system.evaluate(At { state: &z[..n], ..at }, &mut work);
        seen.extend(&work[..slots]);
    }
    seen
}

#[test]
fn the_evaluator_agrees_with_emitted_code() {
    let input = concat!(env!("OUT_DIR"), "/random.bseries");
    let unit = Source::read(&[input.into()]).unwrap().compile().unwrap();
    assert!(
        unit.specialisations.iter().any(|stepper| stepper.program.result().begin.parts.len() > 1)
    );
    macro_rules! each {
        ($i:literal, $method:ident, $sde:ident, $alone:ident) => {
            let program = &unit.specialisations[$i].program;
            let evaluator = Evaluator::new(&unit, $i, $i, program);
            let sde = <$sde>::default();
            let compiled = Compiled::new($method, &sde);
            for case in Case::all(&[0.004, 0.3]) {
                let found = evaluator.with_system(|system| phases(system, program.work, case));
                let right = phases(&compiled, program.work, case);
                assert!(are_close(&found, &right), "E{} of {input}: {found:?} {right:?}", $i);
            }
        };
    }
    include!(concat!(env!("OUT_DIR"), "/random.each.rs"));
}

#[test]
fn standalone_steps_agree_with_the_modules() {
    macro_rules! each {
        ($i:literal, $method:ident, $sde:ident, $alone:ident) => {
            compare_standalone!($method, $sde, file::$alone);
        };
    }
    include!(concat!(env!("OUT_DIR"), "/random.each.rs"));
}

#[test]
fn steps_by_tree_agree_with_the_optimised_ones() {
    macro_rules! each {
        ($i:literal, $method:ident, $sde:ident, $alone:ident) => {
            compare_standalone!($method, $sde, file_by_tree::$alone);
            for case in Case::all(&[1e-4, 0.004]) {
                let found = case.step(by_tree::$method, &<by_tree::$sde>::default()).unwrap();
                let right = case.step($method, &<$sde>::default()).unwrap();
                assert!(are_close(&found, &right), "E{}: {found:?} is not {right:?}", $i);
            }
        };
    }
    include!(concat!(env!("OUT_DIR"), "/random.each.rs"));
}
