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
    assert_eq!((&*simulation.choice().method, &*simulation.choice().states[0]), ("Theta", "x"));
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
fn refusals_name_the_cause_and_no_flag() {
    let (model, euler) = (Model::new(ITEMS).unwrap(), || Request::new().method("Euler"));
    for (request, words) in [
        (Request::new(), "make it with `method`"),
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
    let error = model.simulate(&euler().set("mu", 1e300).steps(4)).unwrap_err();
    assert_eq!(error.run_error().unwrap().failure().unwrap().cause(), bseries::Cause::NotFinite);

    let message =
        Model::new("sde A {\n    state x = 1;\n    dx = y*dt;\n}").unwrap_err().to_string();
    assert!(message.contains("unknown name `y`") && message.contains("the text:3:10"), "{message}");
    assert!(Model::load(["missing.bseries"]).unwrap_err().to_string().contains("cannot read"));
}
