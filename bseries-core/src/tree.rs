//! Coloured rooted trees (the paper's section 2.1), and forests of them.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::{Order, Printer, Rational};

/// The colour of a leaf that stands for the time component of the drift alone.
pub(crate) const TIME: u16 = u16::MAX - 1;
/// The colour of the root f that turns a forest into a tree.
const FUNCTION: u16 = u16::MAX;

pub(crate) fn is_noise(colour: u16) -> bool {
    (1..TIME).contains(&colour)
}

/// A rooted tree with unordered children. Colour 0 is the drift, and j < 65534 the j-th diffusion.
///
/// Trees sort by order, then by the colour of the root, then by their children.
#[derive(Clone)]
pub struct Tree(Arc<Node>);

struct Node {
    colour: u16,
    children: Vec<Tree>,
    order: Order,
    hash: u64,
}

impl Tree {
    /// The tree \[children\] with a root of this colour.
    pub fn new(colour: u16, mut children: Vec<Self>) -> Self {
        children.sort();
        let mut halves = match colour {
            0 | TIME => 2,
            FUNCTION => 0,
            _ => 1,
        };
        let mut hash = u64::from(colour) + 1;
        for child in &children {
            halves += child.order().halves();
            hash = (hash.rotate_left(23) ^ child.0.hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        Self(Arc::new(Node { colour, children, order: Order::from_halves(halves), hash }))
    }

    /// The tree with one node.
    pub fn leaf(colour: u16) -> Self {
        Self::new(colour, Vec::new())
    }

    /// The colour of the root.
    pub fn colour(&self) -> u16 {
        self.0.colour
    }

    /// The children, sorted.
    pub fn children(&self) -> &[Self] {
        &self.0.children
    }

    /// The distinct children, each with how often it occurs.
    pub fn distinct_children(&self) -> impl Iterator<Item = (&Self, usize)> {
        self.children().chunk_by(Self::eq).map(|run| (&run[0], run.len()))
    }

    /// ρ(τ): 1 for each drift node and ½ for each other.
    pub fn order(&self) -> Order {
        self.0.order
    }

    /// α(τ): one over the number of the tree's symmetries.
    pub fn alpha(&self) -> Rational {
        self.distinct_children().fold(Rational::ONE, |alpha, (child, count)| {
            alpha * child.alpha().pow(count as i32) / Rational::factorial(count)
        })
    }

    /// The Wiener processes that occur, in increasing order.
    pub fn noises(&self) -> Vec<u16> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(tree) = pending.pop() {
            if is_noise(tree.colour()) && !found.contains(&tree.colour()) {
                found.push(tree.colour());
            }
            pending.extend(tree.children());
        }
        found.sort_unstable();
        found
    }

    /// The tree with each colour replaced by `colour` of it.
    pub fn relabel(&self, colour: &impl Fn(u16) -> u16) -> Self {
        Self::new(
            colour(self.colour()),
            self.children().iter().map(|c| c.relabel(colour)).collect(),
        )
    }

    pub(crate) fn untimed(&self) -> Self {
        self.relabel(&|colour| if colour == TIME { 0 } else { colour })
    }

    /// Every tree that turns into this one when its time leaves become drift leaves.
    pub(crate) fn timed(&self) -> BTreeSet<Self> {
        if self.colour() == 0 && self.children().is_empty() {
            return BTreeSet::from([self.clone(), Self::leaf(TIME)]);
        }
        self.children().iter().fold(BTreeSet::from([Self::leaf(self.colour())]), |trees, child| {
            let choices = child.timed();
            trees.iter().flat_map(|tree| choices.iter().map(|choice| tree.graft(choice))).collect()
        })
    }

    /// The tree with one more child.
    pub(crate) fn graft(&self, child: &Self) -> Self {
        Self::new(self.colour(), self.children().iter().chain([child]).cloned().collect())
    }

    /// The product rule: the terms of the derivative of gⱼ′gₖ in the directions `children`, where
    /// j is `outer` and k is `inner`.
    pub(crate) fn pair(outer: u16, inner: u16, children: &[Self]) -> impl Iterator<Item = Self> {
        (0..1_u32 << children.len()).map(move |subset| {
            let side = |bit| {
                let chosen = children.iter().enumerate().filter(|(i, _)| subset >> i & 1 == bit);
                chosen.map(|(_, child)| child.clone()).collect()
            };
            Self::new(outer, side(0)).graft(&Self::new(inner, side(1)))
        })
    }
}

impl Ord for Tree {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        let (a, b) = (&*self.0, &*other.0);
        (a.order, a.colour).cmp(&(b.order, b.colour)).then_with(|| a.children.cmp(&b.children))
    }
}

impl PartialOrd for Tree {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        self.0.hash == other.0.hash && self.cmp(other).is_eq()
    }
}

impl Eq for Tree {}

impl Hash for Tree {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// As in a formula: `g0[g1, g1]`.
impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Printer::text(crate::Calculus::Ito).tree(self))
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The paper's u = [τ₁, …, τₖ]_f: the term f⁽ᵏ⁾(F(τ₁), …, F(τₖ)) in the series of f(Y).
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Forest(pub(crate) Tree);

impl Forest {
    /// The forest of these trees.
    pub fn new(trees: Vec<Tree>) -> Self {
        Self(Tree::new(FUNCTION, trees))
    }

    /// The trees, sorted.
    pub fn trees(&self) -> &[Tree] {
        self.0.children()
    }

    /// ρ(u): the sum of the trees' orders.
    pub fn order(&self) -> Order {
        self.0.order()
    }

    /// β(u): one over the number of the forest's symmetries.
    pub fn beta(&self) -> Rational {
        self.0.alpha()
    }
}

/// As `f[g1, g0[g1]]`.
impl fmt::Display for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let trees: Vec<String> = self.trees().iter().map(Tree::to_string).collect();
        write!(f, "f[{}]", trees.join(", "))
    }
}

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
