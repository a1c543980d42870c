//! A program that names every public item of `bseries-interpreter`.

use std::fmt::Debug;
use std::ops::{ControlFlow, Range};

use bseries_interpreter::{
    Array, Choice, Convergence, Derivative, Ensemble, Error, Estimate, Level, Model, Multilevel,
    Names, Output, Progress, Request, Row, Simulation, Study, Table, TableError, Times, Trajectory,
};

use crate::{FOLDER, MODELS, json};

const _: () = {
    const fn is_shared<T: Debug + Send + Sync + 'static>() {}
    const fn is_value<T: Clone + PartialEq>() {}
    const fn is_error<T: std::error::Error + Clone>() {}
    is_shared::<(Model, Request, Times, Simulation, Estimate, Study, Choice, Names, Array, Error)>(
    );
    is_value::<(Times, Choice, Names, Array)>();
    is_error::<Error>();
};

#[expect(dead_code, reason = "it only has to compile")]
fn options(table: Table) -> [Request; 2] {
    let some = Request::new().method("a").sde("a").tolerance(0.1).times(Times::Every(1_u64));
    let some = some.paths(1_u64).first_path(1_u64).budget(1_u64).threads(1_usize);
    let none = some.clone().method(None).sde(None).tolerance(None).times(None);
    let none = none.paths(None).first_path(None).budget(None).threads(None);
    let all = Request::default().set("a", 1.0).set_array("u", &[1_usize], vec![1.0]);
    let all = all.vary("a", vec![1.0]).table("f", table).noise(1_usize, vec![0.0]);
    let all = all.from(0.0).until(1.0).steps(1_u64).dt(0.1).seed(1_u64).times(Times::AtMost(1_u64));
    let all = all.antithetic(true).sobol(true).gradient(true).guard(true).check(true);
    let all = all.keep_quantiles(true).keep_rows(true).keep_covariance(true);
    [none, all.on_progress(|_: Progress| ControlFlow::Continue(())).on_note(|_: &str| {})]
}

#[expect(dead_code, reason = "it only has to compile")]
fn results(model: &Model, request: &Request, error: &Error) -> Result<(), Error> {
    let estimate: Estimate = model.accuracy(request, 0.1)?;
    let _: (&Choice, &[String]) = (estimate.choice(), estimate.outputs());
    let (levels, _): (&Multilevel, Option<&str>) = (estimate.multilevel(), estimate.warning());
    let _: &[Level] = levels.levels();

    let study: Study = model.converge(request, &[1_u64])?;
    let _: (&Choice, &Convergence) = (study.choice(), study.convergence());
    let _: (&[f64], Option<u64>) = (study.costs(), study.reference_steps());
    let _: (&[String], Option<&bseries::Error>) = (study.warnings(), error.run_error());
    Ok(())
}

#[test]
fn a_simulation_is_that_of_the_command() -> Result<(), Error> {
    let request = Request::new().method("Lattice").steps(16).paths(2).seed(7);
    let request = request.times(Times::At(vec![1.0]));
    let simulation: Simulation = Model::load([MODELS])?.simulate(&request)?;
    assert_eq!((simulation.steps(), simulation.times()), (16_u64, &[1.0][..]));

    let end: &Ensemble = simulation.ensemble();
    let square: Output<'_> = end.output("square").unwrap();
    let _: Option<Derivative<'_>> = square.gradient().next();
    let command = json("simulate MODELS --method Lattice --steps 16 --paths 2 --seed 7");
    assert!(crate::holds("", &command["outputs"]["square"]["mean"], &square.mean().into()));

    let path: Trajectory = simulation.path(1_u64)?;
    let mut rows: Vec<(u64, f64, usize, Vec<f64>)> = Vec::new();
    simulation.for_each_row(|Row { path, time, state, outputs, .. }| {
        rows.push((path, time, state.len(), outputs.to_vec()));
        Ok::<(), Error>(())
    })?;
    assert_eq!((rows.len(), rows[1].0, rows[1].1, rows[1].2), (2, 1, 1.0, 5));
    assert!((rows[1].3[0] - path.output("square").unwrap()).abs() < 1e-12);

    let Choice { sde, method, states, strong_order, weak_order, .. } = simulation.choice().clone();
    assert_eq!([sde, method], [String::from("Ring"), String::from("Lattice")]);
    assert_eq!((strong_order, weak_order), (1.0_f64, 1_u32));
    assert_eq!((states.len(), states.is_empty(), states.get(1)), (5, false, Some("u[1]".into())));
    assert!(states.iter().skip(3).eq(states.within(3..5)));
    let array: &Array = &states.arrays()[0];
    let _: (&String, &Range<usize>, &Vec<Range<i64>>) =
        (&array.name, &array.states, &array.indices);
    assert_eq!(array.shape(), [5_usize]);
    assert_eq!((Names::from_iter(["a", "b"]).len(), Names::default().len()), (2, 0));
    Ok(())
}

#[test]
fn text_and_tables_are_read() -> Result<(), TableError> {
    assert!(Model::new(include_str!("bare.bseries")).is_ok() && Model::new("sde").is_err());
    let table: bseries::Table = Table::read(format!("{FOLDER}/ramp.csv"))?;
    assert_eq!(table, Table::new([(0.0, 1.0), (1.0, 0.0)])?);
    Ok(())
}
