//! Puts expressions in the place of variables.

use super::{Graph, Map, Node, Variable};

/// Some variables with what takes their place, and the nodes that this has been done to.
pub struct Substitution {
    /// What a node must have to hold one of the variables.
    has: u8,
    images: Map<Node, Node>,
}

impl Substitution {
    pub fn new(graph: &mut Graph, pairs: impl IntoIterator<Item = (Variable, Node)>) -> Self {
        let mut substitution = Self { has: 0, images: Map::default() };
        for (variable, image) in pairs {
            substitution.has |= variable.has();
            substitution.images.insert(graph.variable(variable), image);
        }
        substitution
    }

    pub fn apply(&mut self, graph: &mut Graph, root: Node) -> Node {
        let is_new = |node: Node| graph.has(node, self.has) && !self.images.contains_key(&node);
        for node in graph.reach(&[root], is_new) {
            let image = graph.rebuild(node, |operand| self.of(operand));
            self.images.insert(node, image);
        }
        self.of(root)
    }

    fn of(&self, node: Node) -> Node {
        self.images.get(&node).copied().unwrap_or(node)
    }
}
