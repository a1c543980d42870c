//! On the seeded random models, a gradient agrees with the forward sensitivities.

use std::path::Path;

use bseries::__private::{Engine, Estimator, Options, Spacing};
use bseries::InstructionSet;
use bseries_codegen::files::Source;
use bseries_interpreter::__private::Evaluator;

/// What each model gains: a table in an action, an event between the steps, a random number, and outputs.
const MORE: &str = "table f: cubic = [(-9, 1), (0, 0.3), (1, 0.5), (9, -1)];
    at 0.03, 0.125 { y = b*f(x*y) + a*y*exp(normal(0)/8); } output p = x; output q = y; dx =";

#[test]
fn a_gradient_is_the_forward_sensitivities() {
    let (mut recoveries, mut compared) = (0, 0);
    for text in [
        include_str!(concat!(env!("OUT_DIR"), "/random.bseries")),
        include_str!(concat!(env!("OUT_DIR"), "/staged.bseries")),
    ] {
        let mut source = Source::default();
        source.add(Path::new("random"), text.replace("dx =", MORE).as_bytes()).unwrap();
        let unit = source.compile().unwrap();
        for (i, stepper) in unit
            .specialisations
            .iter()
            .enumerate()
            .filter(|own| unit.models[own.0].states.len() == 2)
        {
            let (evaluator, mut options) =
                (Evaluator::new(&unit, i, i, &stepper.program), Options::default());
            (options.settings.span, options.settings.spacing) =
                ([0.0, 0.25], Some(Spacing::Steps(4)));
            let run = |engine: &Engine<'_>, options: &Options| {
                Estimator::new(engine, options).unwrap().ensemble(0..20).unwrap()
            };
            let mut reverse = options.clone();
            reverse.settings.gradient = true;
            let found = evaluator.with_engine(20, |engine| run(engine, &reverse));
            recoveries += found.recoveries();
            // A step that falls back is left out of a gradient, which then warns.
            for input in ["a", "b", "x", "y"].into_iter().filter(|_| found.warnings().is_empty()) {
                options.settings.by = Some(input.into());
                let forward = evaluator.with_system(|system| {
                    run(&Engine::tangent::<f64, _>(system, InstructionSet::best(), false), &options)
                        .mean()
                });
                for (output, right) in found.outputs().zip(&forward[2..]) {
                    let own = output.derivative(input).unwrap().mean();
                    assert!(
                        (own - right).abs() < 1e-11 * (1.0 + right.abs()),
                        "E{i}, by {input}: {own} is not {right}"
                    );
                    compared += 1;
                }
            }
        }
    }
    println!("{compared} derivatives, {recoveries} recoveries");
    assert!(compared >= 200 && recoveries > 0);
}
