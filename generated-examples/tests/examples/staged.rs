//! With stages too, the interpreter and both kinds of emitted code agree on seeded random models.

use bseries::__private::{At, System, take, workspace};
use bseries_codegen::files::Source;
use bseries_interpreter::__private::Evaluator;

use crate::{Case, are_close};

include!(concat!(env!("OUT_DIR"), "/staged.rs"));

mod file {
    include!(concat!(env!("OUT_DIR"), "/staged.alone.rs"));
}

fn step(system: &impl System, case: Case, state: &[f64]) -> Vec<f64> {
    let (scheme, mut next) = (system.scheme(), state.to_vec());
    let parameters = Vec::from_iter((0..system.parameters()).map(|i| system.parameter(i)[0]));
    let mut constants = vec![0.0; scheme.constants + system.scratch()];
    system.prepare(case.h, &parameters, &mut constants);
    let integrals = &Vec::from_iter(scheme.noise.words.iter().map(|word| case.integral(word)));
    let (t, constants) = (case.t, &constants[..scheme.constants]);
    let at = At { t, t_next: t + case.h, constants, state, integrals, tables: &[], solve: 0 };
    assert!(take(
        system,
        at,
        scheme.solver.map_or(0, |solver| solver.1),
        &mut next,
        &mut vec![0.0; workspace(system)]
    ));
    next
}

#[test]
fn all_three_ways_take_the_same_steps() {
    let unit = Source::read(&[concat!(env!("OUT_DIR"), "/staged.bseries").into()])
        .unwrap()
        .compile()
        .unwrap();
    assert!(unit.specialisations.last().unwrap().program.solves[0].begin.parts.len() > 1);
    macro_rules! each {
        ($i:literal, $method:ident, $sde:ident, $alone:ident) => {
            compare_standalone!($method, $sde, file::$alone);
            let (evaluator, sde) = (
                Evaluator::new(&unit, $i, $i, &unit.specialisations[$i].program),
                <$sde>::default(),
            );
            for case in Case::all(&[1e-4, 0.004]) {
                let state = case.state(bseries::Sde::start(&sde).unwrap());
                let (found, right) = (
                    evaluator.with_system(|system| step(system, case, &state)),
                    case.step($method, &sde).unwrap(),
                );
                assert!(are_close(&found, &right), "E{}: {found:?} is not {right:?}", $i);
            }
        };
    }
    include!(concat!(env!("OUT_DIR"), "/staged.each.rs"));
}
