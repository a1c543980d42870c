//! Finds the parts of a model that are 0/0 or ∞/∞ as written though their value is smooth, and
//! writes them with [shapes](super::shape).

mod difference;
mod factors;
mod growth;
mod named;
mod quotient;
mod reading;

use std::rc::Rc;

use super::shape::{Centre, Profile, Shape};
use super::{Function, Graph, Interval, Kind, Map, Node, Ranges, Variable};
pub use named::Named;
use reading::Argument;

struct Rewriter<'a> {
    graph: &'a mut Graph,
    /// The formulas in one argument.
    sheet: Graph,
    profiles: Map<(Node, Centre), Option<Rc<Profile>>>,
    /// The number of each formula's shape in the graph.
    shapes: Map<(Node, Centre), Option<usize>>,
    ranges: Ranges<fn(Variable) -> Interval>,
}

impl Graph {
    /// A copy of the sheet, to add to.
    fn sheet(&self) -> Self {
        self.sheet.as_deref().map_or_else(Self::new, Self::clone)
    }

    /// Replaces each root by its stable form. Returns all the forms, as [`stabilise`](Self::stabilise) does.
    pub fn stabilise_in_place(&mut self, roots: Vec<&mut Node>) -> Map<Node, Node> {
        let forms = self.stabilise(&Vec::from_iter(roots.iter().map(|root| **root)));
        roots.into_iter().for_each(|root| *root = forms.get(root).copied().unwrap_or(*root));
        forms
    }

    /// The nodes under `roots` that have a stable form, and those forms. If there are none, the
    /// graph is left exactly as it was.
    pub fn stabilise(&mut self, roots: &[Node]) -> Map<Node, Node> {
        let (end, overflowed) = (self.next(), self.overflowed);
        let mut rewriter = Rewriter {
            sheet: self.sheet(),
            graph: self,
            profiles: Map::default(),
            shapes: Map::default(),
            ranges: Ranges::new(|_| Interval::ALL),
        };
        let mut forms: Map<Node, Node> = Map::default();
        for node in rewriter.graph.reach(roots, |_| true) {
            let mut form = node;
            if !forms.is_empty()
                && rewriter.graph.kind(node).operands().iter().any(|n| forms.contains_key(n))
            {
                form = rewriter.graph.rebuild(node, |n| forms.get(&n).copied().unwrap_or(n));
            }
            // A plain multiple is rewritten with the node that it multiplies.
            if rewriter.graph.unscaled(node).1 == node {
                form = rewriter.rewrite(form).unwrap_or(form);
            }
            forms.extend((form != node).then_some((node, form)));
        }
        let is_broken = |graph: &Graph| graph.is_full() || graph.overflowed;
        let sheet = rewriter.sheet;
        if is_broken(&sheet) || is_broken(self) {
            forms.clear();
        }
        if forms.is_empty() {
            self.truncate(end);
            self.overflowed = overflowed;
        } else {
            self.sheet = Some(Rc::new(sheet));
        }
        forms
    }
}

impl Rewriter<'_> {
    fn rewrite(&mut self, node: Node) -> Option<Node> {
        let (scale, node) = self.graph.unscaled(node);
        let form = match &*self.graph.kind(node) {
            Kind::Product(factors) => self.quotient(factors),
            Kind::Sum(constant, terms) => self.difference(constant, terms),
            Kind::Call(Function::Ln, inner) => self.logarithm(inner[0]),
            Kind::Call(Function::Pow, pair) => self.power(pair[0], pair[1]),
            _ => None,
        };
        Some(self.graph.scale(form?, scale))
    }

    fn profile(&mut self, formula: Node, centre: Centre) -> Option<Rc<Profile>> {
        let new = || Profile::new(&self.sheet, formula, centre).map(Rc::new);
        self.profiles.entry((formula, centre)).or_insert_with(new).clone()
    }

    /// A node for the formula at the argument.
    fn shape(&mut self, formula: Node, argument: &Argument) -> Option<Node> {
        let (scale, formula) = self.sheet.unscaled(formula);
        if formula == Node::ONE {
            return Some(self.graph.number(scale));
        }
        let new = || {
            self.graph.shapes.push(Rc::new(Shape::new(&self.sheet, formula, argument.centre)?));
            Some(self.graph.shapes.len() - 1)
        };
        let shape = (*self.shapes.entry((formula, argument.centre)).or_insert_with(new))?;
        let node = self.graph.intern(Kind::Shape { shape, order: 0, argument: argument.node });
        Some(self.graph.scale(node, scale))
    }
}
