//! A user's crate that takes the mathematics, the interpreter and the generator, each by itself.

use bseries_core::{Calculus, Claim, Equations, Method, Order, Series, Tree, Weight};
use bseries_interpreter::{Model, Request};
use bseries_templates::Generator;

const TEXT: &str = "sde Growth { calculus: ito; state x = 1; dx = x*dt + x*dW/5; }
    method Taylor for Growth { order: strong 1.5; }";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let drift = Series::from_coefficients([(Tree::leaf(0), Weight::h())]);
    let euler =
        Method::derive(Equations::new(Calculus::Ito, 1), drift, Claim::strong(Order::HALF))?;
    assert_eq!(euler.stability(None)?.text(), "(1 + s)/(1 - 2*x + x^2 + y^2)");

    let simulation = Model::new(TEXT)?.simulate(&Request::new().steps(16).paths(512))?;
    let end = simulation.ensemble();
    assert!((end.mean()[0] - 1.0_f64.exp()).abs() < 4.0 * end.standard_error()[0]);

    std::fs::write("growth.bseries", TEXT)?;
    assert!(Generator::new(["growth.bseries"]).generate()?.text().contains("struct Taylor"));
    Ok(())
}
