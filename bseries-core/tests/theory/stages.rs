//! What stages are built from: powers of h, flows, and mean squares.

use bseries_core::Calculus::{Ito, Stratonovich};
use bseries_core::{
    Equations, Error, Location, Method, Order, Rational, Series, Stage, Tree, Weight, trees,
};

#[test]
fn weights_are_added_and_multiplied_without_borrowing() {
    let w = || Weight::integral(Ito, &[1]);
    assert_eq!(
        w() * w() - Weight::h(),
        Weight::integral(Ito, &[1, 1]) + Weight::integral(Ito, &[1, 1])
    );
    assert_eq!(-w() + &w(), Weight::zero());
}

#[test]
fn powers_of_h_cancel_exactly() {
    for (a, b) in [(1, 1), (3, -1), (-2, 2), (-3, 2), (5, -8)] {
        assert_eq!(
            (Weight::power_of_h(a) * Weight::power_of_h(b)).reduced(),
            Weight::power_of_h(a + b)
        );
    }
    let mean = (Weight::integral(Ito, &[1]).pow(4) * Weight::power_of_h(-3)).expectation();
    assert_eq!(mean, Weight::power_of_h(1).scaled(&3.into()));
}

#[test]
fn mean_products_are_the_expectations_of_products() {
    let words: [&[u16]; 7] = [&[0], &[1], &[1, 0], &[0, 1], &[1, 2], &[1, 1, 0], &[2, 0, 1]];
    let weights = Vec::from_iter(
        words
            .into_iter()
            .flat_map(|word| [Ito, Stratonovich].map(|own| Weight::integral(own, word))),
    );
    for (a, b) in weights.iter().flat_map(|a| weights.iter().map(move |b| (a, b))) {
        let at_one =
            (a * b).expectation().terms().fold(Rational::ZERO, |sum, (_, value)| &sum + value);
        assert_eq!(a.mean_product(b), at_one.into());
    }
}

/// With one vector field, the Stratonovich equation is solved by its flow for the time W.
#[test]
fn the_flow_of_one_field_is_the_exact_solution() -> Result<(), Error> {
    let field = Series::from_coefficients([(Tree::leaf(1), Weight::integral(Stratonovich, &[1]))]);
    let flow = field.flow(Equations::new(Stratonovich, 1), Order::whole(3))?;
    let mut pure = trees(1, Order::whole(3), 1000).unwrap();
    pure.retain(|tree| *tree == tree.relabel(&|_| 1));
    assert!(flow.weights().eq(Series::exact(Stratonovich, &pure).weights()));
    Ok(())
}

#[test]
fn a_stage_cannot_use_a_later_one() {
    let drift = || Series::from_coefficients([(Tree::leaf(0), Weight::h())]);
    let stages = ["U", "Y"].map(|name| Stage::new(name).plus(drift(), Some(Location::shared(1))));
    assert_eq!(
        Method::with_stages(Equations::new(Ito, 0), stages.into()),
        Err(Error::BadStage("U".into()))
    );
}
