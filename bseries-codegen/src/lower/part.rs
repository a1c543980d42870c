//! The explicit or the implicit part of a method for one model: which integrals it depends on, and
//! the ways to write its sum.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use bseries_core::{Monomial, Rational, Series, Symbol, Tree, Weight, Word};
use proc_macro2::Ident;

use super::differentials::{Differentials, combine, moves_time, tree_name};
use crate::graph::{Expander, Graph, Node, Variable};
use crate::model::Vector;
use crate::syntax::text;
use crate::{Model, Proof};

/// The work that may go into showing that integrals cancel, in products of two terms.
const CANCELLATION_BUDGET: usize = 100_000;
/// With a larger graph, only the form that is usually best is built.
pub const SMALL_GRAPH: usize = 20_000;

/// The terms whose differential is not zero, with their coefficients.
#[derive(Clone)]
pub struct Part(pub Vec<(Tree, Weight)>);

impl Part {
    pub fn new(differentials: &mut Differentials, proof: &Proof, series: &Series) -> Self {
        let (equations, mut terms) = (proof.method.equations(), Vec::new());
        for (pattern, coefficient) in series.coefficients() {
            for free in equations.choices(equations.free(&pattern).len()) {
                let place = equations.placing(&free);
                let tree = pattern.relabel(&place);
                if !differentials.graph.is_full() && !differentials.value(&tree).is_empty() {
                    terms.push((tree, coefficient.relabel(&place)));
                }
            }
        }
        Self(terms)
    }

    pub fn has_no_derivative(&self) -> bool {
        self.0.iter().all(|(tree, _)| tree.children().is_empty())
    }

    /// Equal sums, whose cost may differ a lot.
    pub fn forms(&self, differentials: &mut Differentials, symbols: &Symbols) -> Vec<Vector> {
        let graph = &mut differentials.graph;
        let terms: Vec<_> =
            self.0.iter().map(|(tree, w)| (tree.clone(), symbols.node(graph, w))).collect();
        let depths = if graph.size() <= SMALL_GRAPH { &[1, usize::MAX, 0][..] } else { &[1] };
        let mut forms: Vec<Vector> =
            depths.iter().map(|&depth| merged(differentials, &terms, depth)).collect();
        forms.dedup();
        forms
    }
}

/// Σ weight·F(τ), where trees that differ only in their last child share one derivative:
/// a·g′u + b·g′v = g′(a·u + b·v). The inner sums are merged in turn, down to `depth`.
fn merged(differentials: &mut Differentials, terms: &[(Tree, Node)], depth: usize) -> Vector {
    let mut groups: BTreeMap<Tree, Vec<(Tree, Node)>> = BTreeMap::new();
    let mut summands = Vec::new();
    for (tree, weight) in terms {
        match tree.children().split_last() {
            Some((last, others)) if depth > 0 => {
                groups
                    .entry(Tree::new(tree.colour(), others.to_vec()))
                    .or_default()
                    .push((last.clone(), *weight));
            }
            _ => summands.push((*weight, differentials.value(tree))),
        }
    }
    for (stump, group) in groups {
        summands.push(if let [(last, weight)] = &group[..] {
            let children = stump.children().iter().chain([last]).cloned().collect();
            (*weight, differentials.value(&Tree::new(stump.colour(), children)))
        } else {
            let time =
                group.iter().find(|(child, _)| moves_time(child)).map_or(Node::ZERO, |term| term.1);
            let inner = merged(differentials, &group, depth - 1);
            let sum = differentials.apply(&stump, time, &inner);
            let name = tree_name(&stump, &|colour| colour.to_string());
            differentials.label(&inner, &format!("direction_of_{name}"));
            differentials.label(&sum, &format!("derivative_of_{name}"));
            (Node::ONE, Rc::new(sum))
        });
    }
    combine(&mut differentials.graph, summands)
}

fn words(monomial: &Monomial<Symbol>) -> impl Iterator<Item = &Word> {
    monomial.iter().filter_map(|(symbol, _)| symbol.word()).filter(|word| word.noise_count() > 0)
}

/// The integrals that the step depends on. Any other is shown to cancel, and is set to zero.
pub fn draw_only_what_matters(
    differentials: &mut Differentials,
    parts: &mut [Part; 2],
) -> Vec<Word> {
    let roots = differentials.coefficients();
    let mut expander = Expander::new(&differentials.graph, &roots, Node::ZERO, CANCELLATION_BUDGET);
    let mut needed: BTreeSet<Word> = BTreeSet::new();
    for part in parts.iter() {
        let mut factors: BTreeMap<&Monomial<Symbol>, Vec<(&Tree, &Rational)>> = BTreeMap::new();
        for (tree, weight) in &part.0 {
            weight.terms().for_each(|(monomial, value)| {
                factors.entry(monomial).or_default().push((tree, value))
            });
        }
        for (monomial, trees) in factors {
            if words(monomial).all(|word| needed.contains(word)) {
                continue;
            }
            let mut components: BTreeMap<usize, Vec<(Node, Rational)>> = BTreeMap::new();
            for (tree, value) in trees {
                for &(i, node) in differentials.value(tree).iter() {
                    components.entry(i).or_default().push((node, value.clone()));
                }
            }
            if !components.values().all(|terms| expander.is_zero(&mut differentials.graph, terms)) {
                needed.extend(words(monomial).cloned());
            }
        }
    }
    for part in parts {
        part.0.retain_mut(|(_, weight)| {
            *weight = weight.map_monomials(|monomial| {
                match words(monomial).all(|w| needed.contains(w)) {
                    true => Weight::term(monomial.clone(), Rational::ONE),
                    false => Weight::zero(),
                }
            });
            !weight.is_zero()
        });
    }
    let mut needed: Vec<Word> = needed.into_iter().collect();
    needed.sort_by_key(Word::order);
    needed
}

/// `dw1` for an increment, and `j_10` for Stratonovich's J(1,0).
pub fn integral_name(word: &Word, index: &impl Fn(u16) -> String) -> String {
    let indices: Vec<String> = word.iter().map(|&j| index(j)).collect();
    let gap = if indices.iter().all(|index| index.len() == 1) { "" } else { "_" };
    format!("{}{}", if word.len() == 1 { "dw" } else { "j_" }, indices.join(gap))
}

/// The variables of the graph that stand for those of the weights.
pub struct Symbols(BTreeMap<Symbol, Node>);

impl Symbols {
    pub fn new(
        differentials: &mut Differentials,
        model: &Model,
        parameters: &[(Ident, f64)],
        words: &[Word],
    ) -> Self {
        let parameters = parameters.iter().enumerate().map(|(i, (name, _))| {
            (
                Symbol::Parameter(text(name).into()),
                Variable::Parameter(model.parameters.len() + i),
                text(name),
            )
        });
        let integrals = words.iter().enumerate().map(|(i, word)| {
            (
                Symbol::Integral(word.clone()),
                Variable::Integral(i),
                integral_name(word, &|j| j.to_string()),
            )
        });
        let step = (Symbol::Integral(Word::new(&[0])), Variable::Step, String::new());
        let mut symbols = BTreeMap::new();
        for (symbol, variable, name) in parameters.chain(integrals).chain([step]) {
            let node = differentials.graph.variable(variable);
            differentials.labels.extend((!name.is_empty()).then_some((node, name)));
            symbols.insert(symbol, node);
        }
        Self(symbols)
    }

    /// Weights that are multiples of each other share a node.
    fn node(&self, graph: &mut Graph, weight: &Weight) -> Node {
        let scale = weight.terms().last().map_or(Rational::ONE, |(_, value)| value.clone());
        let term = |(monomial, value): (&Monomial<Symbol>, &Rational)| {
            let powers = monomial.iter().map(|(symbol, n)| (self.0[symbol], i64::from(*n).into()));
            (graph.product(powers), value / &scale)
        };
        let terms: Vec<_> = weight.terms().map(term).collect();
        let sum = graph.combine(terms);
        graph.scale(sum, scale)
    }
}
