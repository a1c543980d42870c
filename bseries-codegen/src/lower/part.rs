//! The terms of a stage that are evaluated at one point, for one model: which integrals they depend on, and
//! the ways to write their sum.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use bseries_core::{Location, Monomial, Rational, Symbol, Tree, Weight, Word};
use proc_macro2::Ident;

use super::differentials::{Differentials, combine, moves_time, tree_name};
use super::stages::{ahead, increments, locations};
use crate::graph::{Expander, Graph, Map, Node, Variable};
use crate::model::Vector;
use crate::syntax::text;
use crate::{Model, Proof};

/// The work that may go into showing that integrals cancel, in products of two terms.
const CANCELLATION_BUDGET: usize = 100_000;
/// With a larger graph, only the form that is usually best is built.
pub const SMALL_GRAPH: usize = 20_000;

/// The terms whose differential is not zero, with their coefficients.
#[derive(Clone)]
pub struct Part {
    pub stage: Location,
    /// `None` for the old state.
    pub at: Option<Location>,
    pub terms: Vec<(Tree, Weight)>,
}

impl Part {
    /// Those of all the stages.
    pub fn all(differentials: &mut Differentials, proof: &Proof) -> Vec<Self> {
        let mut parts = Vec::new();
        for (stage, own) in proof.method.stages().iter().enumerate() {
            for ((process, at), mut terms) in own.written_out(proof.method.equations()) {
                terms.retain(|(tree, _)| {
                    !differentials.graph.is_full() && !differentials.value(tree).is_empty()
                });
                parts.push(Self { stage: Location { stage, process }, at, terms });
            }
        }
        parts
    }

    pub fn is_implicit(&self) -> bool {
        self.at == Some(self.stage)
    }

    pub fn has_no_derivative(&self) -> bool {
        self.terms.iter().all(|(tree, _)| tree.children().is_empty())
    }

    /// Equal sums, whose cost may differ a lot.
    pub fn forms(&self, differentials: &mut Differentials, symbols: &Symbols) -> Vec<Vector> {
        let graph = &mut differentials.graph;
        let terms: Vec<_> =
            self.terms.iter().map(|(tree, w)| (tree.clone(), symbols.node(graph, w))).collect();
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
        // The step will be refused, and each further group would still take a pass over the states.
        if differentials.graph.is_full() {
            break;
        }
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
    proof: &Proof,
    parts: &mut [Part],
) -> Vec<Word> {
    let roots = differentials.coefficients();
    let mut expander = Expander::new(&differentials.graph, &roots, Node::ZERO, CANCELLATION_BUDGET);
    let mut needed: BTreeSet<Word> = BTreeSet::new();
    for at in locations(proof).filter(|_| proof.is_staged()) {
        let weights = increments(proof, at).into_iter().map(|own| own.1);
        for weight in weights.chain(ahead(proof, at)) {
            needed.extend(weight.integrals().cloned());
        }
    }
    for part in parts.iter() {
        let mut factors: BTreeMap<&Monomial<Symbol>, Vec<(&Tree, &Rational)>> = BTreeMap::new();
        for (tree, weight) in &part.terms {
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
        part.terms.retain_mut(|(_, weight)| {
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
pub struct Symbols {
    nodes: BTreeMap<Symbol, Node>,
    names: Map<Node, String>,
}

impl Symbols {
    pub fn new(
        differentials: &mut Differentials,
        (model, proof): (&Model, &Proof),
        parameters: &[(Ident, f64)],
        words: &[Word],
    ) -> Self {
        let Differentials { graph, labels, .. } = differentials;
        let symbols =
            Self::with(graph, (proof, parameters), words, |graph, variable| match variable {
                Variable::Parameter(i) => {
                    graph.variable(Variable::Parameter(model.parameters.len() + i))
                }
                _ => graph.variable(variable),
            });
        labels.extend(symbols.names.iter().map(|(&node, name)| (node, name.clone())));
        symbols
    }

    /// With the `node` of each variable. The parameters are counted from the method's first.
    pub fn with(
        graph: &mut Graph,
        (proof, parameters): (&Proof, &[(Ident, f64)]),
        words: &[Word],
        node: impl Fn(&mut Graph, Variable) -> Node,
    ) -> Self {
        let parameters = parameters.iter().enumerate().map(|(i, (name, _))| {
            (Symbol::Parameter(text(name).into()), Variable::Parameter(i), text(name))
        });
        let integrals = words.iter().enumerate().map(|(i, word)| {
            (
                Symbol::Integral(word.clone()),
                Variable::Integral(i),
                integral_name(word, &|j| j.to_string()),
            )
        });
        let step = (Symbol::Integral(Word::new(&[0])), Variable::Step, String::new());
        let (mut nodes, mut names) = (BTreeMap::new(), Map::default());
        for (symbol, variable, name) in parameters.chain(integrals).chain([step]) {
            let node = node(graph, variable);
            names.extend((!name.is_empty()).then_some((node, name)));
            nodes.insert(symbol, node);
        }
        if proof.has_inverse_root() {
            // A lane that waits takes a step of length 0. This makes 1/√h zero there, as the whole weight is.
            let h = graph.variable(Variable::Step);
            let h = graph.clamped(h);
            nodes.insert(Symbol::Integral(Word::new(&[])), graph.raise(h, -Rational::HALF));
        }
        Self { nodes, names }
    }

    /// The names of the variables in the node of a weight.
    pub fn labels(&self, graph: &Graph, weight: Node) -> Vec<(Node, String)> {
        let nodes = graph.reach(&[weight], |_| true).into_iter();
        nodes.filter_map(|node| Some((node, self.names.get(&node)?.clone()))).collect()
    }

    /// Weights that are multiples of each other share a node.
    pub fn node(&self, graph: &mut Graph, weight: &Weight) -> Node {
        let scale = weight.terms().last().map_or(Rational::ONE, |(_, value)| value.clone());
        let term = |(monomial, value): (&Monomial<Symbol>, &Rational)| {
            let powers =
                monomial.iter().map(|(symbol, n)| (self.nodes[symbol], i64::from(*n).into()));
            (graph.product(powers), value / &scale)
        };
        let terms: Vec<_> = weight.terms().map(term).collect();
        let sum = graph.combine(terms);
        graph.scale(sum, scale)
    }
}
