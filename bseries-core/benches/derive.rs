//! How long a derivation and its proof take: `cargo bench -p bseries-core`.

use std::hint::black_box;
use std::time::Instant;

use bseries_core::{
    Calculus::Ito, Claim, Equations, Error, Method, Order, Rational, Series, Solver, Tree, Weight,
};
use num_rational::BigRational;

/// The implicit part of the method that the paper tests.
fn half() -> Series {
    let (g0, g1, h) = (Tree::leaf(0), Tree::leaf(1), Weight::h());
    let terms = [
        (g1.clone(), Weight::integral(Ito, &[1])),
        (g0.clone(), h.clone()),
        (Tree::new(1, vec![g1.clone()]), &Weight::integral(Ito, &[1, 1]) + &h),
        (Tree::new(0, vec![g0]), h.pow(2).scaled(&Rational::HALF)),
        (Tree::new(0, vec![g1.clone(), g1]), h.pow(2).scaled(&Rational::new(1, 4))),
    ];
    Series::from_coefficients(terms.map(|(tree, weight)| (tree, weight.scaled(&Rational::HALF))))
}

fn seconds<T>(work: impl Fn(i64) -> T) -> f64 {
    let start = Instant::now();
    (0..100_000).for_each(|k| drop(black_box(work(black_box(1 + k % 24)))));
    start.elapsed().as_secs_f64()
}

fn main() -> Result<(), Error> {
    let claim = Claim::strong(Order::whole(3));
    let start = Instant::now();
    let method = Method::derive(Equations::new(Ito, 1), half(), claim)?;
    assert_eq!(method.conditions(None).check(claim)?, None);
    let terms = method.explicit().weights().count();
    println!(
        "strong order 3, {terms} explicit terms: derived and proven in {:.1?}",
        start.elapsed()
    );
    let count = method.fewest_iterations(Solver::Newton, claim)?;
    println!("with the fewest Newton iterations, {}: {:.1?}", count.unwrap_or(0), start.elapsed());

    let big = |top: i64, bottom: i64| BigRational::new(top.into(), bottom.into());
    let ratio = seconds(|k| big(1, k) * big(k + 1, 6) + big(1, 4))
        / seconds(|k| Rational::new(1, k) * Rational::new(k + 1, 6) + Rational::new(1, 4));
    println!("on small fractions BigRational takes {ratio:.0} times as long as Rational");
    Ok(())
}
