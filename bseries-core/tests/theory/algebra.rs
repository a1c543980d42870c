//! Fractions, integrals and series against closed forms.

use bseries_core::Calculus::{Ito, Stratonovich};
use bseries_core::{Error, Forest, Method, Printer, Rational, Series, Weight, exact_words};
use num_rational::BigRational;

use crate::formula::*;

#[test]
fn fractions_agree_with_big_ones_at_the_edges_of_a_word() {
    let edges =
        [i64::MIN, i64::MIN + 1, -(1 << 53) - 1, -2, -1, 0, 1, 3, 1 << 32, i64::MAX - 1, i64::MAX];
    let pairs = edges.iter().flat_map(|&a| edges.iter().map(move |&b| (a, b)));
    let values: Vec<_> = (pairs.filter(|(_, b)| *b != 0))
        .map(|(a, b)| (Rational::new(a, b), BigRational::new(a.into(), b.into())))
        .collect();
    for (a, big_a) in &values {
        assert_eq!(a.to_string(), big_a.to_string());
        assert_eq!(number(&a.to_string()), *a);
        assert_eq!(Some(a.to_f64()), num_traits::ToPrimitive::to_f64(big_a));
        assert_eq!(
            (-a, a.pow(3), a.pow(9)),
            ((-big_a).into(), big_a.pow(3).into(), big_a.pow(9).into())
        );
        for (b, big_b) in &values {
            assert_eq!(a.cmp(b), big_a.cmp(big_b));
            assert_eq!(
                [a + b, a - b, a * b],
                [big_a + big_b, big_a - big_b, big_a * big_b].map(Rational::from)
            );
            assert!(b.is_zero() || a / b == (big_a / big_b).into());
        }
    }
    let large = Rational::from(i64::MAX) + Rational::ONE;
    assert_eq!(large.to_integer(), None);
    assert_eq!((large - Rational::ONE).to_integer(), Some(i64::MAX));
    assert!("1/0".parse::<Rational>().is_err());
}

#[test]
fn integrals_obey_the_known_identities() {
    for (left, right) in [
        ("I(1,1)", "(I(1)^2 - h)/2"),
        ("I(1,1,1)", "(I(1)^3 - 3*h*I(1))/6"),
        ("I(1,1,1,1)", "(I(1)^4 - 6*h*I(1)^2 + 3*h^2)/24"),
        ("J(1,1,1)", "J(1)^3/6"),
        ("I(1,0) + I(0,1)", "h*I(1)"),
        ("I(1,2) + I(2,1)", "I(1)*I(2)"),
        ("J(1,1,0)", "I(1,1,0) + h^2/4"),
        ("J(1,2,2)", "I(1,2,2) + I(1,0)/2"),
    ] {
        assert_eq!(weight(left), weight(right), "{left}");
    }
    assert_eq!(weight("h^3 + I(1,0)").order(), Some(order(1.5)));
}

#[test]
fn integrals_have_the_known_moments() {
    for (variable, mean) in [
        ("I(1)^8", "105*h^4"),
        ("I(1,0)^2", "h^3/3"),
        ("I(1,0)*I(1)", "h^2/2"),
        ("I(1,0)*I(0,1)", "h^3/6"),
        ("I(1,1,1)^2", "h^3/6"),
        ("I(1,2)*I(2,1)", "0"),
        ("a*J(1,1,0,2,2)", "a*h^3/24"),
        ("J(1,2,2,1)", "0"),
        // E cos λA = 1/cosh(λh/2) for Lévy's area.
        ("((I(1,2) - I(2,1))/2)^2", "h^2/4"),
        ("((I(1,2) - I(2,1))/2)^4", "5*h^4/16"),
    ] {
        assert_eq!(weight(variable).expectation(), weight(mean), "{variable}");
    }
}

#[test]
fn conversion_turns_one_exact_solution_into_the_other() {
    for (noises, reach) in [(1, 3.0), (2, 2.5)] {
        let trees = all_trees(noises, reach);
        let [i, s] = [Ito, Stratonovich].map(|calculus| Series::exact(calculus, &trees));
        assert_ne!(i, s);
        assert_eq!(i.convert(Ito, noises), s);
        assert_eq!(s.convert(Stratonovich, noises), i);
    }
}

#[test]
fn lie_trotter_and_strang_splitting() {
    let trees = all_trees(1, 3.0);
    let exact = Series::exact(Stratonovich, &trees);
    let only = |colour: u16, share: Rational| {
        exact.map(|tree, weight| match *tree == tree.relabel(&|_| colour) {
            true => weight.scaled(&share.pow(tree.order().halves() as i32 / 2)),
            false => Weight::zero(),
        })
    };
    let (drift, half, noise) =
        (only(0, Rational::ONE), only(0, Rational::HALF), only(1, Rational::ONE));
    let then = |first: &Series, second| first.compose(second, &trees).unwrap();
    let of = |step| orders(&Method::new(stratonovich(1), step, Series::default()).unwrap());
    assert_eq!(then(&half, &half), drift);
    assert_eq!(of(then(&drift, &noise)), (1.0, 1));
    assert_eq!(of(then(&then(&half, &noise), &half)), (1.0, 2));
}

#[test]
fn the_inverse_of_a_backward_euler_step_is_the_implicit_one() {
    let trees = all_trees(0, 5.0);
    let inverse = series("-h*g0").with_state().inverse(&trees).unwrap();
    assert_eq!(inverse, given(ito(0), "0", "h*g0").series(None, &trees));
    assert_eq!(series("h*g0").inverse(&trees), Err(Error::NotAStep));
    assert_eq!(series("h*g0").compose(&inverse, &trees), Err(Error::NotAStep));
}

#[test]
fn the_series_of_a_function_is_taylors() {
    let step = series("h*g0 + I(1)*g1").with_state();
    let forest = Forest::new(vec![tree("g1"), tree("g0"), tree("g1")]);
    assert_eq!(step.function_coefficient(&forest), Ok(weight("h*I(1)^2/2")));
}

#[test]
fn long_fractions_are_in_lowest_terms() {
    let powers =
        |base: i64| [1, 20, 41, 150, 700].map(|n| BigRational::from_integer(base.into()).pow(n));
    // The ratios of Fibonacci numbers take Euclid's algorithm the most steps.
    let one = BigRational::from_integer(1.into());
    let golden = (0..400).fold(one.clone(), |x, _| &one + x.recip());
    let mut values = vec![golden];
    for (top, bottom) in powers(-6).iter().flat_map(|top| powers(35).map(|bottom| (top, bottom))) {
        values.extend([(top + &one) / &bottom, bottom / top]);
    }
    for (big_a, big_b) in values.iter().zip(values.iter().cycle().skip(7)) {
        let [a, b] = [big_a, big_b].map(|big| Rational::from(big.clone()));
        assert_eq!(
            [&a + &b, &a - &b, &a * &b, &a / &b],
            [big_a + big_b, big_a - big_b, big_a * big_b, big_a / big_b].map(Rational::from)
        );
        assert_eq!([&(&a * &b) / &b, &a - &a], [a.clone(), Rational::ZERO]);
    }
}

#[test]
fn exact_words_are_those_of_the_exact_weights() {
    let trees = all_trees(2, 2.5);
    for calculus in [Ito, Stratonovich] {
        let (exact, printer) = (Series::exact(calculus, &trees), Printer::text(calculus));
        for (tree, words) in trees.iter().zip(exact_words(calculus, &trees)) {
            let terms =
                words.iter().map(|(word, value)| Weight::integral(calculus, word).scaled(value));
            assert_eq!(
                terms.fold(Weight::zero(), |sum, term| sum + term),
                exact.weight(tree),
                "{tree}"
            );
            assert_eq!(printer.words(words), printer.weight(&exact.weight(tree)));
        }
    }
}
