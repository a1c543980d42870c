//! A program that names every public item that `bseries-core` gained. It only has to compile.

#![allow(dead_code)]

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::Hash;

use bseries_core::{
    Calculus, Claim, Conditions, Equations, Error, Forest, Location, Method, Order, Polynomial,
    Printer, Series, Stability, Stage, Tree, Unsolved, Weight,
};

fn stages(equations: Equations, series: Series, weight: &Weight) -> Result<Method, Error> {
    fn is_plain<T: Clone + Debug + Eq + Hash + Send + Sync>(_: &T) {}
    fn is_key(_: impl Copy + Ord) {}
    let at: Location = const { Location::shared(0) };
    let Location { stage: index, process } = Location { stage: 0_usize, process: 1_u16 };
    let flow: Series = series.flow(equations, Order::HALF)?;
    let stage: Stage = Stage::new("U").plus(series, None).plus_for(process, flow, Some(at));
    let stage: Stage = stage.plus_increment(process, weight, index);
    is_plain(&(at, Stage::default()));
    is_key(at);

    let _: &str = stage.name();
    let _: Option<(u16, Option<Location>, &Series)> = stage.parts().next();
    let _: Option<(u16, usize, &Weight)> = stage.increments().next();
    Method::with_stages(equations, vec![stage])
}

fn methods(method: &Method, claim: Claim, stability: &Stability) {
    let _: (&[Stage], Location) = (method.stages(), method.result());
    let _: Option<usize> = method.implicit_stages().next();
    let _: Weight = method.time(method.result());
    let _: Result<BTreeMap<String, Weight>, Unsolved> = method.solve_for_least_error(&["a"], claim);
    let _: Option<Stability> = stability.for_negative_mu();
    let _: fn(String) -> Error = Error::BadStage;
    let _: fn(Weight) -> Unsolved = Unsolved::NonlinearError;
}

fn errors(conditions: &mut Conditions<'_>, tree: &Tree, weight: Weight) {
    let _: Result<Vec<(Forest, Weight)>, Error> = conditions.leading_weak_error(Order::HALF);
    let equations = Equations::new(Calculus::Ito, 1);
    let _: Weight = equations.mean_square([(tree.clone(), weight)]);
}

fn weights(p: Polynomial<u8>) {
    let weight: Weight = Weight::power_of_h(-1_i32);
    let _: Weight = weight.mean_product(&weight);
    let _: Polynomial<u8> = -(p.clone() + p.clone()) * &p - (&p * p.clone());
}

fn printing(printer: Printer) -> Printer {
    printer.with_letters(1_u16, "jk")
}
