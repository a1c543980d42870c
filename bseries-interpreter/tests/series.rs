//! The series of a random method with stages, on a random polynomial model, is the step that runs.
//!
//! The two share only the reading of the formula: the differentials here are those of exact polynomials.

use bseries::__private::{At, System, take, workspace};
use bseries_codegen::Unit;
use bseries_core::{Order, Polynomial, Rational, Series, Symbol, Tree, trees};
use bseries_interpreter::__private::Evaluator;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

/// x, y and t.
const POINT: [f64; 3] = [0.4, -0.7, 0.3];

/// A polynomial in those, for each of them.
type Field = [Polynomial<usize>; 3];

/// What a stage may hold, at any point.
const TERMS: [&str; 9] = [
    "h*g0",
    "I(j)*g(j)",
    "sqrt(h)*g(j)",
    "I(j,0)/h*g(j)",
    "I(k)*g(j)",
    "h*g(k)[g(j)]",
    "I(j)^2*g0",
    "sqrt(h)*g1",
    "flow(h*g0 + I(l)*g(l))",
];

/// Added to Euler's method at a stage and taken away at the old state, these keep its order.
const DIFFERENCES: [&str; 5] =
    ["I(j)^2*g0", "I(j,j)/sqrt(h)*g(j)", "h*g(j)", "I(j,k)*g(k)[g(j)]", "sqrt(h)*I(j)*g0"];

/// A coefficient in quarters, a term, and a choice of a stage.
type Term = (i64, &'static str, Index);

fn terms(of: &'static [&'static str]) -> impl Strategy<Value = Vec<Term>> {
    prop::collection::vec((select(&[-3, -1, 2, 4, 5][..]), select(of), any::<Index>()), 2..5)
}

/// Each stage has a kind: 0 for a plain one, 1 with a letter, and 2 for an implicit one.
fn method(stages: &[(u8, Vec<Term>)], result: &[Term]) -> String {
    let (mut text, mut names) = (String::new(), Vec::<String>::new());
    for (i, (kind, terms)) in stages.iter().enumerate() {
        let name = format!("U{i}{}", if *kind == 1 { "(j)" } else { "" });
        let mut sum =
            if *kind == 2 { format!("(h/2*g0 + I(j)/3*g(j))@{name}") } else { "0".to_owned() };
        for (quarters, term, stage) in terms {
            sum += &match names.get(stage.index(names.len() + 1)) {
                Some(other) if *quarters == 2 => format!(" + {other}/2"),
                Some(other) => format!(" + {quarters}/4*({term})@{other}"),
                None => format!(" + {quarters}/4*{term}"),
            };
        }
        text += &format!("stage {name} = {sum}; ");
        names.push(name);
    }
    let mut sum = format!("h*g0 + I(j)*g(j) + h*{}", names[names.len() - 1]);
    for (quarters, term, stage) in result {
        sum += &format!(" + {quarters}/4*(({term})@{} - {term})", stage.get(&names));
    }
    let solve = if stages.iter().any(|stage| stage.0 == 2) { "solve: newton(4);" } else { "" };
    format!("order: strong 0.5; {text} explicit: {sum}; {solve}")
}

/// x·y, x², y³, t·x, t² and 1 with these coefficients, as text and as a polynomial.
fn polynomial(coefficients: [i64; 6]) -> (String, Polynomial<usize>) {
    let powers: [&[(usize, u32)]; 6] =
        [&[(0, 1), (1, 1)], &[(0, 2)], &[(1, 3)], &[(0, 1), (2, 1)], &[(2, 2)], &[]];
    let [a, b, c, d, e, f] = coefficients;
    let terms = powers
        .iter()
        .zip(coefficients)
        .map(|(powers, c)| Polynomial::term(powers.to_vec(), Rational::new(c, 4)));
    (
        format!("({a}*x*y + {b}*x^2 + {c}*y^3 + {d}*t*x + {e}*t^2 + {f})/4"),
        terms.fold(Polynomial::zero(), |sum, term| sum + term),
    )
}

/// The derivative at `POINT` along some vectors.
fn derivative(polynomial: &Polynomial<usize>, along: &[[f64; 3]]) -> f64 {
    let Some((first, rest)) = along.split_first() else {
        let value = |powers: &[(usize, u32)]| {
            powers.iter().map(|&(i, n)| POINT[i].powi(n as i32)).product::<f64>()
        };
        return polynomial.terms().map(|(powers, c)| c.to_f64() * value(powers)).sum();
    };
    let partial = |i: usize| {
        polynomial.map_monomials(|powers| {
            let n = powers.iter().find(|power| power.0 == i).map_or(0, |power| power.1);
            let lower = powers.iter().map(|&(k, n)| (k, n - u32::from(k == i)));
            Polynomial::term(lower.collect(), Rational::from(i64::from(n)))
        })
    };
    (0..3).map(|i| first[i] * derivative(&partial(i), rest)).sum()
}

fn differential(fields: &[Field], tree: &Tree) -> [f64; 3] {
    let children = Vec::from_iter(tree.children().iter().map(|child| differential(fields, child)));
    fields[usize::from(tree.colour())].each_ref().map(|component| derivative(component, &children))
}

/// An iterated integral along a path whose slopes are linear in time. The empty word stands for 1/√h.
fn integral(word: &[u16], h: f64) -> f64 {
    let polynomial = word.iter().fold(vec![1.0], |inner, &j| {
        let slope = if j == 0 {
            [h, 0.0]
        } else {
            [f64::from(j).sin(), (2.0 * f64::from(j)).cos()].map(|c| c * h.sqrt())
        };
        let mut outer = vec![0.0; inner.len() + 2];
        for (i, a) in inner.iter().enumerate() {
            (1..=2).for_each(|k| outer[i + k] += a * slope[k - 1] / (i + k) as f64);
        }
        outer
    });
    if word.is_empty() { h.sqrt().recip() } else { polynomial.iter().sum() }
}

fn sum(series: &Series, fields: &[Field], h: f64) -> [f64; 2] {
    let mut sum = [POINT[0], POINT[1]];
    for (tree, coefficient) in series.coefficients() {
        let factor =
            |(symbol, n): &(Symbol, u32)| integral(symbol.word().unwrap(), h).powi(*n as i32);
        let weight: f64 = coefficient
            .terms()
            .map(|(powers, c)| c.to_f64() * powers.iter().map(factor).product::<f64>())
            .sum();
        sum.iter_mut()
            .zip(differential(fields, &tree))
            .for_each(|(sum, value)| *sum += weight * value);
    }
    sum
}

fn step(system: &impl System, h: f64) -> [f64; 2] {
    let (scheme, mut next) = (system.scheme(), [0.0; 2]);
    let mut constants = vec![0.0; scheme.constants + system.scratch()];
    system.prepare(h, &[], &mut constants);
    let (constants, integrals) = (
        &constants[..scheme.constants],
        &Vec::from_iter(scheme.noise.words.iter().map(|word| integral(word, h))),
    );
    let at = At {
        t: POINT[2],
        t_next: POINT[2] + h,
        constants,
        state: &POINT[..2],
        integrals,
        tables: &[],
        solve: 0,
    };
    assert!(take(
        system,
        at,
        scheme.solver.map_or(0, |solver| solver.1),
        &mut next,
        &mut vec![0.0; workspace(system)]
    ));
    next
}

proptest! {
    #![proptest_config(Config { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 50, ..Config::default() })]

    #[test]
    fn a_step_is_its_series_up_to_the_order_at_which_that_is_cut(
        stages in prop::collection::vec((0..3_u8, terms(&TERMS)), 1..5),
        result in terms(&DIFFERENCES),
        coefficients in prop::collection::vec(prop::array::uniform2(prop::array::uniform6(1..5_i64)), 2..5),
    ) {
        let (mut fields, mut equations) = (Vec::new(), ["dx = 0*dt".to_owned(), "dy = 0*dt".to_owned()]);
        for (j, own) in coefficients.iter().enumerate() {
            let [x, y] = own.map(polynomial);
            for (equation, own) in equations.iter_mut().zip([&x, &y]) {
                *equation += &format!(" + {}*{}", own.0, if j == 0 { "dt".to_owned() } else { format!("dW{j}") });
            }
            fields.push([x.1, y.1, Rational::from(i64::from(j == 0)).into()]);
        }
        let text = format!(
            "sde M {{ calculus: ito; state x = 0, y = 0; {}; }} method T for M {{ {} }}",
            equations.join("; "),
            method(&stages, &result),
        );
        let unit = Unit::compile(text.parse().unwrap()).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let evaluator = Evaluator::new(&unit, 0, 0, &unit.specialisations[0].program);
        let method = &unit.methods[0].proofs[0].method;
        let series = method.series(None, &trees(fields.len() as u16 - 1, Order::whole(2), 1000).unwrap());
        let series = series.map(|_, weight| weight.filter_order(|order| order <= Order::whole(2)));

        // What is left has order 2.5, so it falls 1,024 times. Any wrong term would fall 256 times at most.
        let [long, short] = [2e-4, 2e-4 / 16.0].map(|h| {
            let (found, right) = (evaluator.with_system(|system| step(system, h)), sum(&series, &fields, h));
            (found[0] - right[0]).hypot(found[1] - right[1])
        });
        prop_assert!(short < long / 512.0 + 1e-15, "{long} and {short} for {text}");
    }
}
