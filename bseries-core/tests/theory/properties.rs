//! Laws that hold for all inputs, tried on seeded random ones.

use std::collections::BTreeMap;

use bseries_core::Calculus::{self, Ito, Stratonovich};
use bseries_core::{Equations, Method, Rational, Series, Tree, Weight, Word, cuts};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::formula::*;

fn fraction() -> impl Strategy<Value = Rational> {
    (-6..7_i64, 1..5_i64).prop_map(|(a, b)| Rational::new(a, b))
}

fn step() -> impl Strategy<Value = Series> {
    let trees = all_trees(2, 2.0);
    vec(fraction(), trees.len()).prop_map(move |values| {
        let weights = values.into_iter().map(Weight::from);
        Series::from_weights(trees.iter().cloned().zip(weights)).with_state()
    })
}

fn any_tree() -> impl Strategy<Value = Tree> {
    (0..2_u16).prop_map(Tree::leaf).prop_recursive(3, 12, 4, |child| {
        (0..2_u16, vec(child, 0..4)).prop_map(|(colour, children)| Tree::new(colour, children))
    })
}

fn word() -> impl Strategy<Value = Word> {
    vec(0..3_u16, 0..4).prop_map(|indices| Word::new(&indices))
}

fn calculus() -> impl Strategy<Value = Calculus> {
    select(vec![Ito, Stratonovich])
}

type Words = BTreeMap<Word, Rational>;

fn linear(words: &Words, image: impl Fn(&Word) -> Words) -> Words {
    let mut sum = Words::new();
    for (word, a) in words {
        for (word, b) in image(word) {
            *sum.entry(word).or_insert(Rational::ZERO) += &(a * &b);
        }
    }
    sum.retain(|_, value| !value.is_zero());
    sum
}

/// Every subtree of the tree with its nodes told apart, and what falls off.
fn ordered_cuts(tree: &Tree) -> Vec<(Option<Tree>, Vec<Tree>)> {
    let mut partial = vec![(Vec::new(), Vec::new())];
    for options in tree.children().iter().map(ordered_cuts) {
        let pairs = partial.iter().flat_map(|a| options.iter().map(move |b| (a, b)));
        partial = pairs
            .map(|((kept, fallen), (subtree, rest))| {
                ([&kept[..], subtree.as_slice()].concat(), [&fallen[..], rest].concat())
            })
            .collect();
    }
    let rooted =
        partial.into_iter().map(|(kept, rest)| (Some(Tree::new(tree.colour(), kept)), rest));
    rooted.chain([(None, vec![tree.clone()])]).collect()
}

/// An implicit part with random multiples of the exact weights and their means.
fn ansatz(equations: Equations, factors: &[Rational]) -> Series {
    let mut factors = factors.iter().cycle();
    Series::exact(equations.calculus, &all_trees(equations.noises, 1.5)).map(|_, exact| {
        &exact.scaled(factors.next().unwrap())
            + &exact.expectation().scaled(factors.next().unwrap())
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1003_4397),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn steps_form_a_group(a in step(), b in step(), c in step()) {
        let trees = all_trees(2, 2.0);
        let then = |x: &Series, y: &Series| x.compose(y, &trees).unwrap();
        prop_assert_eq!(then(&then(&a, &b), &c), then(&a, &then(&b, &c)));
        let (inverse, identity) = (a.inverse(&trees).unwrap(), Series::default().with_state());
        prop_assert_eq!(&then(&a, &inverse), &identity);
        prop_assert_eq!(&then(&inverse, &a), &identity);
    }

    #[test]
    fn gamma_counts_ordered_subtrees(branch in any_tree(), other in any_tree(), copies in 1..4_usize) {
        let tree = Tree::new(1, [vec![branch; copies], vec![other]].concat());
        prop_assume!(tree.order() <= order(12.0));
        let mut counted = BTreeMap::new();
        for (subtree, mut remainder) in ordered_cuts(&tree) {
            remainder.sort();
            *counted.entry((subtree, remainder)).or_insert(0) += 1;
        }
        let cuts = cuts(&tree).into_iter().map(|cut| ((cut.subtree, cut.remainder), cut.gamma));
        prop_assert_eq!(cuts.collect::<Vec<_>>(), Vec::from_iter(counted));
    }

    #[test]
    fn the_product_of_integrals_is_commutative_and_associative(
        u in word(), v in word(), w in word(), c in calculus()
    ) {
        prop_assert_eq!(u.product(&v, c), v.product(&u, c));
        let left = linear(&u.product(&v, c), |uv| uv.product(&w, c));
        prop_assert_eq!(left, linear(&v.product(&w, c), |vw| u.product(vw, c)));
    }

    #[test]
    fn weights_multiply_as_their_words_do(u in word(), v in word(), c in calculus()) {
        let product = &Weight::integral(c, &u) * &Weight::integral(c, &v);
        let words = u.product(&v, c).into_iter().map(|(word, value)| (word, value.into()));
        prop_assert_eq!(product.words(c), words.collect());
        // An Itô integral with any noise index has mean zero.
        let mut mean = Weight::zero();
        for (word, factor) in product.words(Ito).iter().filter(|(word, _)| word.noise_count() == 0) {
            mean += &(factor * &Weight::integral(Ito, word));
        }
        prop_assert_eq!(product.expectation(), mean);
    }

    #[test]
    fn conversion_respects_the_product(u in word(), v in word(), from in calculus()) {
        let to = if from == Ito { Stratonovich } else { Ito };
        let (new_u, new_v) = (u.convert(from, to), v.convert(from, to));
        let product = linear(&new_u, |a| linear(&new_v, |b| a.product(b, to)));
        prop_assert_eq!(linear(&u.product(&v, from), |word| word.convert(from, to)), product);
        prop_assert_eq!(linear(&new_u, |a| a.convert(to, from)), Words::from([(u, Rational::ONE)]));
    }

    #[test]
    fn a_derived_method_is_proven_until_a_coefficient_is_disturbed(
        c in calculus(), noises in 1..3_u16, halves in 1..5_u32, factors in vec(fraction(), 7),
        term in any::<Index>(), by in fraction(),
    ) {
        prop_assume!(!by.is_zero());
        let (equations, claim) = (Equations::new(c, noises), strong(f64::from(halves) / 2.0));
        let method = Method::derive(equations, ansatz(equations, &factors), claim).unwrap();
        prop_assert!(holds(&method, claim));
        let mut terms = Vec::new();
        for (tree, weight) in method.explicit().weights() {
            terms.extend(weight.words(c).into_keys().map(|word| (tree.clone(), word)));
        }
        prop_assume!(!terms.is_empty());
        let (tree, word) = term.get(&terms);
        let change = (tree.clone(), Weight::integral(c, word).scaled(&by));
        let weights = method.explicit().weights().map(|(t, w)| (t.clone(), w.clone()));
        let explicit = Series::from_weights(weights.chain([change]));
        prop_assert!(!holds(&Method::new(equations, explicit, method.implicit().clone()).unwrap(), claim));
    }

    #[test]
    fn a_derived_weak_method_is_proven(
        c in calculus(), noises in 1..3_u16, q in 1..3_u32, factors in vec(fraction(), 7)
    ) {
        let (equations, claim) = (Equations::new(c, noises), bseries_core::Claim::weak(q));
        let method = Method::derive(equations, ansatz(equations, &factors), claim).unwrap();
        prop_assert_eq!(method.conditions(None).check(claim), Ok(None));
    }

    #[test]
    fn printed_text_reads_back(c in calculus(), written in calculus(), factors in vec(fraction(), 7)) {
        let equations = Equations::new(c, 2);
        let method = Method::derive(equations, ansatz(equations, &factors), strong(1.5)).unwrap();
        prop_assert_eq!(&series(&method.explicit().text(written)), method.explicit());
    }
}
