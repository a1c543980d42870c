//! The error that the sampler leaves in an integral falls as fast as the claimed order needs.
//!
//! Slopes cannot see this error, and it is too small for a sample to show, so it is computed exactly.
//! For strong order p with n steps, an integral of order ρ may keep a share of its variance that
//! falls as n^−(2p + 1 − 2ρ).

use std::collections::HashMap;
use std::f64::consts::PI;

use bseries::__private::{Areas, NoisePlan};
use bseries::Solves;
use bseries::prelude::*;
use bseries_core::{Calculus, Polynomial, Rational, Variable, Weight, Word, conditional_mean};

use crate::draws::rearrangements;
use crate::weak::scheme;

/// E[Jᵤ Jᵥ], E[Jᵤ Ĵᵥ] and E[Ĵᵤ Ĵᵥ], where Ĵ is what is drawn.
type Products = [Rational; 3];

/// Products of integrals over 2^`level` parts of length 1, with areas taken as exact.
struct Joined {
    plan: NoisePlan,
    known: HashMap<(u32, Vec<u16>, Vec<u16>), Products>,
}

impl Joined {
    fn products(&mut self, level: u32, u: &[u16], v: &[u16]) -> Products {
        let key = (level, u.to_vec(), v.to_vec());
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let products =
            if level == 0 { self.on_one_part(u, v) } else { self.on_halves(level, u, v) };
        self.known.insert(key, products.clone());
        products
    }

    /// Chen's relation, and the independence of the halves.
    fn on_halves(&mut self, level: u32, u: &[u16], v: &[u16]) -> Products {
        let mut sums = [Rational::ZERO; 3];
        for (i, j) in (0..=u.len()).flat_map(|i| (0..=v.len()).map(move |j| (i, j))) {
            let first = self.products(level - 1, &u[..i], &v[..j]);
            let second = self.products(level - 1, &u[i..], &v[j..]);
            sums = std::array::from_fn(|k| &sums[k] + &(&first[k] * &second[k]));
        }
        sums
    }

    fn on_one_part(&self, u: &[u16], v: &[u16]) -> Products {
        let [a, b] = [u, v].map(|word| Weight::integral(Calculus::Stratonovich, word));
        let exact = (&a * &b).expectation().terms().fold(Rational::ZERO, |sum, (_, c)| &sum + c);
        let [a, b] = [u, v].map(|word| conditional_mean(&Word::new(word), self.plan.modes));
        let of_means = mean(&(&a * &b));
        let is_area = |word: &[u16]| word.len() == 2 && self.plan.areas != Areas::None;
        let product = |is_exact: bool| if is_exact { exact.clone() } else { of_means.clone() };
        [product(true), product(is_area(v)), product(is_area(u) && is_area(v))]
    }

    /// The mean square error of a sum of integrals, over its mean square.
    fn share_left(&mut self, parts: u64, sum: &[Vec<u16>]) -> f64 {
        assert!(parts.is_power_of_two(), "{parts} parts");
        let (mut left, mut whole) = (Rational::ZERO, Rational::ZERO);
        for (u, v) in sum.iter().flat_map(|u| sum.iter().map(move |v| (u, v))) {
            let [exact, mixed, drawn] = self.products(parts.ilog2(), u, v);
            whole = &whole + &exact;
            left = left + exact + drawn - mixed * Rational::from(2);
        }
        (left / whole).to_f64()
    }
}

fn mean(of_modes: &Polynomial<Variable>) -> Rational {
    let moment = |&(variable, power): &(Variable, u32)| {
        let Variable::Mode(_, k) = variable else { unreachable!("a mean has no signs") };
        let factors =
            (1..i64::from(power)).step_by(2).map(|odd| Rational::new(odd, 2 * i64::from(k) + 1));
        factors.fold(Rational::from(i64::from(power % 2 == 0)), |a, b| a * b)
    };
    let terms =
        of_modes.terms().map(|(powers, c)| powers.iter().map(moment).fold(c.clone(), |a, b| a * b));
    terms.fold(Rational::ZERO, |a, b| a + b)
}

/// Checks every integral that `method` takes, and returns how many of them are not exact.
fn check<E: Sde<2, M> + Copy, const M: usize>(
    method: impl Method + Solves<E, 2, M>,
    sde: E,
) -> usize {
    let scheme = scheme(method, &sde);
    let (plan, order) = (scheme.noise, scheme.strong_order);
    let normals = |n| method.solve(sde).steps(n).normals_per_step().unwrap();
    // The roots of these steps are powers of two, so that parts can be joined by doubling.
    let (steps, share) =
        if plan.areas == Areas::None { ([1 << 12, 1 << 18], 0.25) } else { ([64, 4096], 1.0) };
    let parts = steps.map(|n| (share * (n as f64).powf(plan.substeps)).round().max(1.0) as u64);
    if plan.areas == Areas::None {
        assert_eq!(normals(steps[1]) * parts[0], normals(steps[0]) * parts[1], "the parts drawn");
    }
    let mut joined = Joined { plan, known: HashMap::new() };
    let is_inexact = |word: &&&[u16]| {
        let needed = 2.0 * order + 1.0 - 2.0 * Word::new(word).order().to_f64();
        // Commuting noise sees neighbouring indices only in all orders at once.
        let mut sum = rearrangements(word);
        let has_area = plan.areas != Areas::None && sum.len() > 1;
        if has_area {
            sum.truncate(1);
            for (n, parts) in steps.into_iter().zip(parts) {
                // A term takes two normals of each process, beside the modes and the area's rest.
                let others = M as u64 * u64::from(plan.modes.max(2)) + 1;
                let terms = (normals(n) / parts - others) as f64 / (2 * M) as f64;
                // Mrongowius and Rößler's bound, over the variance ¼ of an area.
                let share = M as f64 / (3.0 * (PI * terms).powi(2) * parts as f64);
                assert!(share <= (n as f64).powf(-needed), "{word:?}: {terms} terms for {n} steps");
            }
        }
        let left = parts.map(|parts| joined.share_left(parts, &sum));
        let rate = (left[0] / left[1]).ln() / (steps[1] as f64 / steps[0] as f64).ln();
        assert!(left == [0.0; 2] || rate >= needed - 0.05, "{word:?}: {rate} is not {needed}");
        has_area || left != [0.0; 2]
    };
    plan.words.iter().filter(is_inexact).count()
}

macro_rules! inexact {
    ($class:ident, $order:tt) => {{
        model! { $class method Taylor for Model { order: strong $order; } }
        check(Taylor, Model::default())
    }};
}

#[test]
fn up_to_order_1_5_commuting_noise_is_exact() {
    assert_eq!(inexact!(commutative, 1.5), 0);
}

#[test]
fn parts_are_short_enough() {
    assert_eq!(inexact!(scalar, 2), 1);
    assert!(inexact!(scalar, 2.5) > 1);
    assert!(inexact!(scalar, 3) > 1);
    assert!(inexact!(additive, 3) > 1);
    assert!(inexact!(diagonal, 2) > 1);
}

#[test]
fn the_error_left_at_order_2_has_the_stated_size() {
    model! { scalar method Taylor for Model { order: strong 2; } }
    let (sde, steps) = (Model::default(), 4096);
    let parts = Taylor.solve(sde).steps(steps).normals_per_step().unwrap() / 2;
    let mut joined = Joined { plan: scheme(Taylor, &sde).noise, known: HashMap::new() };
    // J(1,1,0) is half of ∫W² ds, whose mean square is 7/12, and of which two modes leave 7/900.
    let square = joined.share_left(parts, &[vec![1, 1, 0]]) * 7.0 / 48.0 * steps as f64;
    assert!((square - 16.0 * 7.0 / 900.0).abs() < 1e-12 && square.sqrt() < 0.36, "{square}");
}

#[test]
fn areas_have_terms_enough() {
    assert_eq!(inexact!(general, 1), 1);
    assert_eq!(inexact!(general, 1.5), 3);
}
