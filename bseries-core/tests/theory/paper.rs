//! The worked examples of Debrabant and Kværnø (arXiv 1003.4397), its Table 1 and its family.

use bseries_core::Calculus::{Ito, Stratonovich};
use bseries_core::{Forest, Method, Rational, Series, Tree, Weight, Word, cuts};

use crate::formula::*;

#[test]
fn trees_are_counted() {
    let counts: [&[usize]; 4] = [
        &[0, 1, 0, 1, 0, 2, 0, 4, 0, 9, 0, 20],
        &[1, 2, 4, 10, 27, 75, 219, 653],
        &[2, 5, 18, 72, 318, 1467, 7090, 35238],
        &[3, 10, 51, 289, 1807, 11900],
    ];
    for (noises, expected) in (0..).zip(counts) {
        let trees = all_trees(noises, expected.len() as f64 / 2.0);
        assert!(trees.is_sorted_by(|a, b| a < b));
        let count = |halves| trees.iter().filter(|t| t.order().halves() == halves).count();
        assert_eq!((1..=expected.len() as u32).map(count).collect::<Vec<_>>(), expected);
    }
    // Under a drift root, the forests of one order are the trees of the next.
    let rooted = all_trees(2, 3.0).into_iter().filter(|t| t.colour() == 0).skip(1);
    let forests: Vec<_> = rooted.map(|t| Forest::new(t.children().to_vec())).collect();
    assert_eq!(bseries_core::forests(2, order(2.0), usize::MAX), Some(forests));
}

#[test]
fn example_1_order_symmetry_and_exact_weight() {
    let tau = tree("g0[g1, g1[g2, g2]]");
    assert_eq!((tau.order(), tau.alpha()), (order(3.0), Rational::HALF));
    let exact = |calculus| Series::exact(calculus, std::slice::from_ref(&tau)).weight(&tau);
    assert_eq!(exact(Stratonovich), weight("4*J(2,2,1,1,0) + 2*J(2,1,2,1,0) + 2*J(1,2,2,1,0)"));
    let ito = "4*I(2,2,1,1,0) + 2*I(2,1,2,1,0) + 2*I(1,2,2,1,0) \
        + 2*I(0,1,1,0) + 2*I(2,2,0,0) + I(1,0,1,0) + I(0,0,0)";
    assert_eq!(exact(Ito), weight(ito));
}

fn gamma(whole: &str, subtree: &str, remainder: &[&str]) -> i64 {
    let (subtree, remainder) = (Some(tree(subtree)), remainder.iter().map(|t| tree(t)));
    let remainder: Vec<Tree> = remainder.collect();
    let cuts = cuts(&tree(whole));
    cuts.iter().find(|c| c.subtree == subtree && c.remainder == remainder).unwrap().gamma
}

#[test]
fn examples_2_and_3_cuts_and_gamma() {
    assert_eq!(gamma("g1[g1, g1, g1[g1, g1]]", "g1[g1, g1]", &["g1"; 3]), 2);
    assert_eq!(gamma("g1[g1, g1, g1[g1, g1]]", "g1[g1, g1]", &["g1[g1, g1]"]), 1);
    assert_eq!(gamma("g1[g1, g1]", "g1", &["g1"; 2]), 1);
    assert_eq!(gamma("g1[g1, g1]", "g1[g1]", &["g1"]), 2);
    assert_eq!(gamma("g1[g1, g1, g1, g1[g1, g1]]", "g1[g1, g1]", &["g1"; 4]), 3);
    assert_eq!(gamma("g1[g1, g1, g1, g1[g1, g1]]", "g1[g1[g1]]", &["g1"; 4]), 2);
}

/// The symbol for a tree's weight: `x1o2v3c` is x(g1[g2, g3]).
fn symbol(prefix: &str, tree: &Tree) -> Weight {
    let name = tree.to_string().replace(['g', ' '], "").replace('[', "o");
    Weight::parameter(&format!("{prefix}{}", name.replace(',', "v").replace(']', "c")))
}

/// Reads a polynomial in weights that are written `x{g1[g2]}`.
fn symbolic(text: &str) -> Weight {
    let mut pieces = text.split(['{', '}']);
    let mut plain = String::new();
    while let Some(outside) = pieces.next() {
        let inside =
            pieces.next().map(|t| bseries_core::Printer::text(Ito).weight(&symbol("n", &tree(t))));
        plain.extend([outside, &inside.unwrap_or_default()]);
    }
    weight(&plain)
}

fn general(prefix: &str, trees: &[Tree]) -> Series {
    Series::from_weights(trees.iter().map(|t| (t.clone(), symbol(&format!("{prefix}n"), t))))
}

#[test]
fn example_4_composition() {
    let trees = all_trees(3, 2.0);
    let (x, y) = (general("x", &trees).with_state(), general("y", &trees));
    let bush = "y{g1}*x{g2}^2*x{g1} + 2*y{g1[g2]}*x{g2}*x{g1} + y{g1[g1]}*x{g2}^2 \
        + 2*y{g1[g2, g1]}*x{g2} + y{g1[g2, g2]}*x{g1} + y{g1[g2, g2, g1]}";
    // The paper prints the last term with x for y.
    let chain = "y{g1}*x{g2[g3]} + y{g1[g2]}*x{g3} + y{g1[g2[g3]]}";
    for (tau, expected) in [(tree("g1[g2, g2, g1]"), bush), (tree("g1[g2[g3]]"), chain)] {
        let composed = |y: &Series| x.compose(y, std::slice::from_ref(&tau)).unwrap().weight(&tau);
        assert_eq!(composed(&y), symbolic(expected));
        assert_eq!(composed(&y.clone().with_state()), &symbolic(expected) + &x.weight(&tau));
    }
}

/// With i, j, k, l = 1, 2, 3, 4: the tree, R in m = Φ_im and p = Φ, and the integrand of φ.
const TABLE_1: [(&str, &str, &str); 8] = [
    ("g1", "0", "1"),
    ("g1[g2]", "m{g1}*p{g2}", "I(2)"),
    ("g1[g2, g3]", "m{g1}*p{g2}*p{g3} + m{g1[g2]}*p{g3} + m{g1[g3]}*p{g2}", "I(2)*I(3)"),
    ("g1[g2[g3]]", "m{g1}*p{g2[g3]} + m{g1[g2]}*p{g3}", "I(3,2)"),
    (
        "g1[g2, g3, g4]",
        "m{g1}*p{g2}*p{g3}*p{g4} + m{g1[g2]}*p{g3}*p{g4} + m{g1[g3]}*p{g2}*p{g4} \
         + m{g1[g4]}*p{g2}*p{g3} + m{g1[g2, g3]}*p{g4} + m{g1[g2, g4]}*p{g3} + m{g1[g3, g4]}*p{g2}",
        "I(2)*I(3)*I(4)",
    ),
    (
        "g1[g2, g3[g4]]",
        // The paper leaves out the last term.
        "m{g1}*p{g2}*p{g3[g4]} + m{g1[g2]}*p{g3[g4]} + m{g1[g3]}*p{g2}*p{g4} \
         + m{g1[g2, g3]}*p{g4} + m{g1[g3[g4]]}*p{g2}",
        "I(2)*I(4,3)",
    ),
    (
        "g1[g2[g3, g4]]",
        "m{g1}*p{g2[g3, g4]} + m{g1[g2]}*p{g3}*p{g4} + m{g1[g2[g3]]}*p{g4} + m{g1[g2[g4]]}*p{g3}",
        "I(3,4,2) + I(4,3,2)",
    ),
    (
        "g1[g2[g3[g4]]]",
        "m{g1}*p{g2[g3[g4]]} + m{g1[g2]}*p{g3[g4]} + m{g1[g2[g3]]}*p{g4}",
        "I(4,3,2)",
    ),
];

#[test]
fn table_1() {
    let trees = all_trees(4, 2.0);
    let (implicit, whole) = (general("m", &trees), general("p", &trees).with_state());
    for (tau, correction, integrand) in TABLE_1 {
        let only = [tree(tau)];
        let composed = whole.compose(&implicit, &only).unwrap().weight(&only[0]);
        assert_eq!(&composed - &implicit.weight(&only[0]), symbolic(correction), "{tau}");
        let words = weight(integrand).words(Ito).into_iter();
        let expected = words.map(|(word, factor)| (Word::new(&[&word[..], &[1]].concat()), factor));
        assert_eq!(Series::exact(Ito, &only).weight(&only[0]).words(Ito), expected.collect());
    }
}

#[test]
fn the_introduction_has_the_semi_implicit_milstein_method() {
    let method = derived(ito(1), "h*g0", strong(1.0));
    assert_eq!(method.explicit(), &series("I(1)*g1 + I(1,1)*g1[g1]"));
    assert_eq!(orders(&method), (1.0, 1));
}

/// The explicit part as section 4 prints it.
const PRINTED: &str = "(1 - c1)*I(1)*g1 + h*(1 - c2)*g0
    + ((-c1 - c4)*h + (1 - 2*c1 - c3)*I(1,1))*g1[g1]
    + ((1 - c1)*I(0,1) - c1*I(1,0))*g1[g0] + (-c2*I(0,1) + (1 - c2)*I(1,0))*g0[g1]
    + (I(0,1)/2 - (3/2*c1 + c3 + c4)*h*I(1) + (1 - 3*c1 - 3*c3)*I(1,1,1))*g1[g1, g1]
    - ((c1 + c3 + c4)*h*I(1) + (3*c1 + 3*c3 - 1)*I(1,1,1))*g1[g1[g1]]
    + (1 - 2*c2 - c5)*h^2/2*g0[g0] - (c1 + c4)*h^2*g1[g0, g1] - c1*h^2/2*g1[g0[g1]]
    - (c1/2 + c4)*h^2*g1[g1[g0]] + (1 - 2*c2 - c6)/4*h^2*g0[g1, g1]
    - c3*h^2/2*g1[g1[g1[g1]]] - (c1/2 + c3 + c4)/2*h^2*g1[g1[g1, g1]]
    - (c1 + 3/2*c3 + c4)*h^2*g1[g1[g1], g1] - (c1 + c3 + c4)/2*h^2*g1[g1, g1, g1]";

/// The same part from a separate implementation, by trees and Itô words.
fn tabulated() -> Series {
    let table: serde_json::Value = serde_json::from_str(include_str!("family.json")).unwrap();
    let terms = table.as_object().unwrap().iter().flat_map(|(tree, words)| {
        let words = words.as_object().unwrap().iter();
        words.map(move |(word, factor)| format!("({})*I({word})*{tree}", factor.as_str().unwrap()))
    });
    series(&terms.collect::<Vec<_>>().join(" + "))
}

#[test]
fn the_family_has_the_sixteen_printed_terms() {
    let family = derived(ito(1), FAMILY, strong(1.5));
    assert_eq!(family.explicit().weights().count(), 16);
    assert_eq!(family.explicit(), &series(PRINTED));
    assert_eq!(family.explicit(), &tabulated());
    assert_eq!(orders(&family), (1.5, 2));
}

#[test]
fn members_of_the_family_have_them_too() {
    let choices =
        ["0 0 0 0 0 0", "1/2 1/2 1/2 1/2 1/2 1/2", "0 1 0 0 -1 -1", "1/3 -2 5/7 3 1/9 -4/5"];
    for values in choices {
        let assign = |part: Series| {
            values.split(' ').zip(1..).fold(part, |part, (value, i)| {
                part.map(|_, w| w.assign(&format!("c{i}"), &number(value).into()))
            })
        };
        let member = Method::derive(ito(1), assign(series(FAMILY)), strong(1.5)).unwrap();
        assert_eq!(member.explicit(), &assign(tabulated()), "{values}");
        assert_eq!(orders(&member), (1.5, 2), "{values}");
    }
}
