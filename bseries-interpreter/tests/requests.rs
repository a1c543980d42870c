//! The interpreter as a Rust program uses it.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use bseries::prelude::*;
use bseries_interpreter::{Error, Model, Request, Times};

macro_rules! items {
    ($($items:tt)*) => {
        taylor_method! { $($items)* }
        const ITEMS: &str = stringify!($($items)*);
    };
}

items! {
    sde Growth {
        calculus: ito;
        state x = 1;
        param mu = 0.05, sigma = 0.2;
        dx = mu*x*dt + sigma*x*dW;
        exact x = x*exp((mu - sigma^2/2)*(t - t0) + sigma*W);
    }
    method Euler for Growth { order: strong 0.5; }
    method Theta for Growth { order: strong 1; param theta = 1; implicit: theta*h*g0; }
}

fn assert_close(found: &[f64], right: &[f64]) {
    assert_eq!(found.len(), right.len());
    assert!(
        found.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-12),
        "{found:?} is not {right:?}"
    );
}

#[test]
fn it_gives_the_numbers_of_the_macro() -> Result<(), Box<dyn std::error::Error>> {
    let request =
        Request::new().method("Theta").set("sigma", 0.3).set("Theta.theta", 0.5).set("x", 2.0);
    let request = request.until(2.0).steps(32).seed(7).paths(200).times(Times::Every(16));
    let sde = Growth { sigma: 0.3, ..Growth::default() };
    let run = Theta { theta: 0.5 }.solve(sde).start([2.0]).over(0.0..=2.0).steps(32).seed(7);

    // Each is made on one thread and used on another.
    let model = std::thread::spawn(|| Model::new(ITEMS)).join().unwrap()?;
    let simulation =
        std::thread::scope(|scope| scope.spawn(|| model.simulate(&request)).join()).unwrap()?;
    let study = model.converge(&request.times(None), &[8, 16])?;
    drop(model);

    assert_eq!((simulation.steps(), simulation.times()), (32, &[0.0, 1.0, 2.0][..]));
    assert_eq!(
        (&*simulation.choice().method, &*simulation.choice().states.get(0).unwrap()),
        ("Theta", "x")
    );
    let right = run.clone().output_at(simulation.times()).ensemble(0..200)?;
    assert_close(&simulation.ensemble().output_means().concat(), &right.output_means().concat());
    assert_close(
        &simulation.path(5)?.states().collect::<Vec<_>>().concat(),
        run.path(5)?.states().as_flattened(),
    );
    assert_close(study.convergence().errors(), run.convergence(&[8, 16], 0..200)?.errors());
    assert_eq!(study.reference_steps(), None);
    Ok(())
}

#[test]
fn choices_are_noted_and_a_search_can_be_cancelled() -> Result<(), Error> {
    let model = Model::new("sde Fast { calculus: ito; state x = 0; dx = -550*x*dt + dW; }")?;
    let notes = Arc::new(Mutex::new(String::new()));
    let heard = Arc::clone(&notes);
    let simulation = model
        .simulate(&Request::new().on_note(move |note| heard.lock().unwrap().push_str(note)))?;
    assert!((simulation.ensemble().variance()[0] * 1100.0 - 1.0).abs() < 0.15);
    let notes = notes.lock().unwrap();
    assert!(
        notes.contains("has no method")
            && notes.contains(&format!("takes {} steps", simulation.steps()))
    );

    let cancelled =
        model.simulate(&Request::new().paths(1 << 40).on_progress(|_| ControlFlow::Break(())))?;
    assert!(cancelled.ensemble().paths() < 1 << 40 && cancelled.steps() == 256);
    Ok(())
}

#[test]
fn an_array_is_set_entry_by_entry_in_both_forms() -> Result<(), Error> {
    for form in ["written_out", "kept"] {
        let model = Model::new(&format!(
            "sde A {{ loops: {form}; state u[i in 0..2, j in 1..4] = 0; param k[i in 0..2, j in 1..4] = 0;
                for i in 0..2, j in 1..4 {{ du[i, j] = k[i, j]*dt; }} }}"
        ))?;
        let (request, values) =
            (Request::new().steps(1).paths(1), vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        let both = request.clone().set("k[1, 1]", 0.0).set_array("k", &[6], vec![10.0; 6]);
        let end = model.simulate(&both.set_array("u", &[2, 3], values.clone()))?;
        assert_close(&end.ensemble().mean(), &[11.0, 12.0, 13.0, 4.0, 15.0, 16.0]);
        let error = model.simulate(&request.set_array("u", &[3, 2], values)).unwrap_err();
        assert!(error.to_string().contains("`u` has the shape [2, 3], not [3, 2]"), "{error}");
    }
    Ok(())
}

#[test]
fn each_path_from_the_first_on_takes_its_own_values() -> Result<(), Error> {
    let model = Model::new("sde A { param a = 0; state x = 0; dx = a*dt; }")?;
    let request = Request::new().steps(1).first_path(7).times(Times::At(vec![1.0]));
    let request = request.vary("a", [1.0, 2.0, 4.0]).vary("x", [10.0, 20.0, 30.0]);
    let mut ends = Vec::new();
    model.simulate(&request)?.for_each_row(|row| {
        ends.extend([row.path as f64, row.state[0]]);
        Ok::<_, Error>(())
    })?;
    assert_close(&ends, &[7.0, 11.0, 8.0, 22.0, 9.0, 34.0]);
    Ok(())
}

#[test]
fn refusals_name_the_cause_and_no_flag() {
    let (model, euler) = (Model::new(ITEMS).unwrap(), || Request::new().method("Euler"));
    for (request, words) in [
        (Request::new(), "make it with `method`"),
        (Request::new().method("runge"), "the catalogue has `euler`, `milstein`"),
        (euler().set_array("mu", &[2], vec![1.0, 2.0]), "`vary` takes one for each path"),
        (euler().vary("mu", [1.0, 2.0]).paths(3), "`vary`: `mu` has 2 values for 3 paths"),
        (euler().set("sigm", 1.0), "did you mean `sigma`?"),
        (euler().set("kappa", 1.0), "`set` takes `x`, `mu` and `sigma`"),
        (euler().set("mu", f64::NAN), "`mu` must be finite"),
        (euler().paths(0), "`paths`: there must be"),
        (euler().times(Times::Every(0)), "at least 1"),
        (euler().times(Times::At(vec![2.0])), "`times`: each time must lie"),
        (euler().set("mu", 1e300).steps(4), "`x` is not finite"),
    ] {
        let message = model.simulate(&request).unwrap_err().to_string();
        assert!(message.contains(words) && !message.contains("--"), "{message}");
    }
    let message = model.accuracy(&euler().tolerance(0.1), 0.1).unwrap_err().to_string();
    assert!(
        message.contains("leave out `tolerance`") && !message.contains("output_at"),
        "{message}"
    );
    let error = model.simulate(&euler().set("mu", 1e300).steps(4)).unwrap_err();
    assert_eq!(error.run_error().unwrap().failure().unwrap().cause(), bseries::Cause::NotFinite);

    let message =
        Model::new("sde A {\n    state x = 1;\n    dx = y*dt;\n}").unwrap_err().to_string();
    assert!(message.contains("unknown name `y`") && message.contains("the text:3:10"), "{message}");
    assert!(Model::load(["missing.bseries"]).unwrap_err().to_string().contains("cannot read"));
}
