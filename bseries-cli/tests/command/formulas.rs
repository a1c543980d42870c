//! `derive` and `trees`.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

use crate::{Folder, METHODS, PAPER};

/// A tree with its children in the order of their text.
fn sorted(tree: &str) -> String {
    let Some((root, children)) = tree.split_once('[') else { return tree.to_owned() };
    let mut depth = 0;
    let is_between = |c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ',' && depth == 0
    };
    let children = children[..children.len() - 1].split(is_between);
    let mut children: Vec<_> = children.map(sorted).collect();
    children.sort();
    format!("{root}[{}]", children.join(","))
}

/// The signed terms of a polynomial that is multiplied out, in the order of their text.
fn terms(polynomial: &Value) -> Vec<String> {
    let text = polynomial.as_str().unwrap().replace(" - ", " + -");
    let mut terms: Vec<_> = text.split(" + ").map(String::from).collect();
    terms.sort();
    terms
}

fn coefficients(part: &Value) -> BTreeMap<(String, &String), Vec<String>> {
    let trees = part.as_object().unwrap().iter();
    let each = trees.flat_map(|(tree, words)| {
        words
            .as_object()
            .unwrap()
            .iter()
            .map(|(word, factor)| ((sorted(tree), word), terms(factor)))
    });
    each.collect()
}

#[test]
fn derive_agrees_with_a_separate_implementation() {
    let found = Folder::with(METHODS).json("derive in.bseries");
    let right: Vec<Value> =
        serde_json::from_str(include_str!("../../../tests/cases/methods.json")).unwrap();
    assert_eq!(found.as_array().unwrap().len(), right.len());
    for (found, right) in found.as_array().unwrap().iter().zip(&right) {
        for (key, value) in right.as_object().unwrap() {
            match value {
                Value::Object(_) => assert_eq!(coefficients(&found[key]), coefficients(value)),
                Value::Number(number) => assert_eq!(found[key].as_f64(), number.as_f64(), "{key}"),
                _ => assert_eq!(found[key], *value),
            }
        }
    }
}

#[test]
fn json_has_an_entry_for_each_method_and_model() {
    let folder = Folder::with(format!("{PAPER} method Euler for Sinh {{ order: strong 0.5; }}"));
    let entries = folder.json("derive in.bseries");
    let each = entries.as_array().unwrap().iter();
    let found: Value = each.map(|e| json!([e["name"], e["sde"], e["iterations"]])).collect();
    let right = json!([
        ["Half", "Sinh", 2],
        ["Half", "Planar", 2],
        ["KloedenPlaten", "Planar", 2],
        ["Euler", "Sinh", null]
    ]);
    assert_eq!(found, right);
}

/// Derives `methods`, and checks that the printed items are the same methods again.
fn paste_back(models: &str, methods: &str) {
    let folder = Folder::with(format!("{models}{methods}"));
    let derived = || {
        let mut entries = folder.json("derive in.bseries");
        // Once they are solved for, they are numbers.
        entries
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|entry| entry["unknowns"] = Value::Null);
        entries
    };
    let (right, text) = (derived(), folder.text("derive in.bseries"));
    assert_eq!(text.matches("explicit: ").count(), methods.matches("method ").count());
    folder.write("in.bseries", format!("{models}{text}"));
    assert_eq!(derived(), right, "{text}");
}

#[test]
fn the_text_of_the_cases_can_be_pasted_back() {
    paste_back("", METHODS);
    let (models, methods) = PAPER.split_at(PAPER.find("pub method").unwrap());
    paste_back(models, &methods.replace(" method.", "."));
}

#[test]
fn a_keyword_as_a_name_can_be_pasted_back() {
    let model = "sde r#type { state x = 1; dx = x*dt; }";
    paste_back(model, "method r#match for r#type { order: strong 1; }");
}

fn ansatz() -> impl Strategy<Value = String> {
    let terms = vec![
        "h*g0",
        "I(j)*g(j)",
        "J(1)*g1",
        "I(j,j)*g(j)[g(j)]",
        "h*g1[g1]",
        "J(j,0)*g0[g(j)]",
        "h*I(1)*g1[g0]",
        "h^2*g0[g0]",
        "h^2*g0[g(j), g(j)]",
    ];
    let factors = select(&["1", "-1", "2/3", "0.125", "a", "(1 - a)", "a*β/7", "(β^2 - a)"][..]);
    (subsequence(terms, 1..=3), prop::array::uniform3(factors)).prop_map(|(terms, factors)| {
        let terms = terms.iter().zip(factors).map(|(term, factor)| format!("({factor})*{term}"));
        terms.collect::<Vec<_>>().join(" + ")
    })
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 20, ..Config::default() })]

    #[test]
    fn printed_formulas_parse_back_to_themselves(
        calculus in select(&["ito", "stratonovich"][..]),
        noise in select(&["scalar", "additive(2)", "diagonal(3)", "commutative(2)", "general(2)"][..]),
        order in select(&["strong 0.5", "strong 1", "strong 1.5", "weak 1", "strong 1, weak 2"][..]),
        implicit in ansatz(),
    ) {
        paste_back("", &format!(
            "method M {{ calculus: {calculus}; noise: {noise}; order: {order};
                param a = 1/3, β = -0.15; implicit: {implicit}; }}"
        ));
    }
}

#[test]
fn latex_has_the_papers_terms() {
    let latex = Folder::with(METHODS).text("derive in.bseries --method Family --format latex");
    assert!(latex.starts_with(r"\documentclass") && latex.ends_with("\\end{document}\n"));
    assert_eq!(latex.matches(r"\makebox").count(), 16 + 5);
    let term =
        r"- \bigl(c_{1} + \tfrac{3}{2} c_{3} + c_{4}\bigr) h^{2} g_{1}''(g_{1}, g_{1}'g_{1})";
    assert!(latex.contains(term), "{latex}");
}

#[test]
fn trees_lists_the_papers_table() {
    let folder = Folder::with("");
    for (options, count) in [("--order 2.5", 1 + 2 + 4 + 10 + 27), ("--order 1.5 --noises 3", 64)] {
        assert_eq!(folder.json(&format!("trees {options}")).as_array().unwrap().len(), count);
        assert_eq!(folder.text(&format!("trees {options}")).lines().count(), count + 1);
        let latex = folder.text(&format!("trees {options} --format latex"));
        assert_eq!(latex.matches("$ \\\\\n").count(), count);
    }
    // φ is ∫W² dW in each calculus.
    for (calculus, phi) in
        [("ito", json!({"0,1": "1", "1,1,1": "2"})), ("stratonovich", json!({"1,1,1": "2"}))]
    {
        let table = folder.json(&format!("trees --order 1.5 --calculus {calculus}"));
        let correction = "Phi_im(g1)*Phi(g1)^2 + 2*Phi_im(g1[g1])*Phi(g1)";
        let row = json!({
            "tree": "g1[g1,g1]", "order": 1.5, "alpha": "1/2", "phi": phi, "correction": correction
        });
        assert!(table.as_array().unwrap().contains(&row), "{table}");
    }
}
