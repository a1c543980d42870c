//! The expression graph of a model: equal expressions are one node.
//!
//! Products are flat, with rational exponents, so `s*(x/s)` is `x` and `sqrt(u)^2` is `u`. Sums are
//! neither merged nor multiplied out here: that would undo sharing, and could cancel digits that the
//! user's own brackets keep.

mod arithmetic;
mod derivative;
mod expand;
mod function;
pub mod indexed;
mod interval;
mod linear;
mod map;
mod range;
mod shape;
mod stable;
mod substitute;
mod value;

use std::rc::Rc;

use bseries_core::Rational;
use bseries_data::Fitted;

pub use derivative::{Direction, Thaw};
pub use expand::Expander;
pub use function::Function;
pub use interval::Interval;
pub use map::Map;
pub use range::Ranges;
pub use shape::{Centre, Near, Shape};
pub use stable::Named;
pub use substitute::Substitution;
pub use value::Values;

use crate::limits;

/// A node comes after its operands, so sorted nodes are in an order of evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);

impl Node {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    Time,
    State(usize),
    /// The model's parameters, then the method's.
    Parameter(usize),
    Step,
    Integral(usize),
    /// `t0` and `W` of an exact solution.
    StartTime,
    Wiener(u16),
    /// A time inside the step. A switch in t reads this one, so that it has one side in the whole step.
    Inside,
    /// `normal(k)` or `uniform(k)`.
    Random {
        uniform: bool,
        k: u32,
    },
    /// What an output reads of the path: whether it has stopped, an integral, or a least value.
    Stopped,
    Total(usize),
    Record(usize),
    /// What a routine beside the step is given.
    Argument(usize),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Variable(Variable),
    Pi,
    /// A number plus multiples of nodes.
    Sum(Rational, Vec<(Node, Rational)>),
    /// Powers of nodes.
    Product(Vec<(Node, Rational)>),
    Call(Function, Vec<Node>),
    /// 1 where the first is less than the second, and 0 elsewhere.
    Less([Node; 2]),
    /// The second where the first is 1, and the third where it is 0. The other may be NaN.
    Select([Node; 3]),
    /// A derivative of one of the graph's tables at two arguments, of the piece in which the last two
    /// operands lie. A table of one argument has zero for the second.
    Table {
        table: usize,
        orders: [u8; 2],
        operands: [Node; 4],
    },
    /// The base of a root, which `min` or `max` can pin to zero. Its derivative is zero there, so
    /// its negative powers, which only derivatives make, are taken as 0 rather than ∞.
    Clamped(Node),
    /// Has the value of its operand, and no derivative.
    Held(Node),
    /// A derivative of one of the graph's [`Shape`]s.
    Shape {
        shape: usize,
        order: usize,
        argument: Node,
    },
}

impl Kind {
    pub fn operands(&self) -> Vec<Node> {
        match self {
            Self::Variable(_) | Self::Pi => Vec::new(),
            Self::Sum(_, parts) | Self::Product(parts) => parts.iter().map(|part| part.0).collect(),
            Self::Call(_, arguments) => arguments.clone(),
            Self::Less(pair) => pair.to_vec(),
            Self::Select(operands) => operands.to_vec(),
            Self::Table { operands, .. } => operands.to_vec(),
            Self::Clamped(node) | Self::Held(node) | Self::Shape { argument: node, .. } => {
                vec![*node]
            }
        }
    }
}

/// What a node depends on or contains, as bits.
pub mod has {
    pub const STATE: u8 = 1;
    pub const TIME: u8 = 2;
    pub const PARAMETER: u8 = 4;
    pub const NOISE: u8 = 8;
    pub const CLAMP: u8 = 16;
    pub const HELD: u8 = 32;
    pub const RANDOM: u8 = 64;
    /// What is known only at the end of a path.
    pub const END: u8 = 128;
    /// Anything that is not a constant.
    pub const VARIABLE: u8 = STATE | TIME | PARAMETER | NOISE | RANDOM | END;
}

#[derive(Clone)]
struct NodeEntry {
    kind: Rc<Kind>,
    has: u8,
    /// The variables that a derivative can be taken by, folded into 128 bits.
    varies: u128,
}

#[derive(Clone, Default)]
pub struct Graph {
    entries: Vec<NodeEntry>,
    nodes: Map<Rc<Kind>, Node>,
    shapes: Vec<Rc<Shape>>,
    /// The graph in which the formulas of the shapes stand.
    sheet: Option<Rc<Graph>>,
    pub tables: Vec<Rc<Fitted>>,
    /// Empty unless the model is kept in loops.
    pub indexed: indexed::Indexed,
    size: usize,
    /// Whether a constant has left the range of `f64`.
    pub overflowed: bool,
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Self::default();
        graph.intern(Kind::Sum(Rational::ZERO, Vec::new()));
        graph.intern(Kind::Sum(Rational::ONE, Vec::new()));
        graph
    }

    /// Past its limit the graph gives nonsense, but quickly; whoever builds on it must then refuse.
    pub fn is_full(&self) -> bool {
        self.size > limits::GRAPH
    }

    /// Nodes and edges.
    pub fn size(&self) -> usize {
        self.size
    }

    fn intern(&mut self, kind: Kind) -> Node {
        if self.is_full() {
            return Node::ZERO;
        } else if let Some(node) = self.nodes.get(&kind) {
            return *node;
        }
        let operands = kind.operands();
        let (mut has, mut varies) = (0, 0);
        for operand in &operands {
            has |= self.entries[operand.0 as usize].has;
            varies |= self.entries[operand.0 as usize].varies;
        }
        match kind {
            Kind::Variable(variable) => (has, varies) = (variable.has(), variable.bit()),
            Kind::Call(Function::Min | Function::Max, _) => has |= has::CLAMP,
            Kind::Less(_) | Kind::Call(Function::Floor, _) => varies = 0,
            // A run may replace it.
            Kind::Table { .. } => has |= has::PARAMETER,
            Kind::Held(_) => (has, varies) = (has | has::HELD, 0),
            _ => {}
        }
        let (node, kind) = (Node(self.entries.len() as u32), Rc::new(kind));
        self.size += 1 + operands.len();
        self.entries.push(NodeEntry { kind: kind.clone(), has, varies });
        self.nodes.insert(kind, node);
        node
    }

    /// Forgets the nodes from `end` on.
    fn truncate(&mut self, end: Node) {
        for entry in self.entries.drain(end.0 as usize..) {
            self.size -= 1 + entry.kind.operands().len();
            self.nodes.remove(&entry.kind);
        }
    }

    pub fn shape(&self, shape: usize) -> &Shape {
        &self.shapes[shape]
    }

    pub fn kind(&self, node: Node) -> Rc<Kind> {
        self.entries[node.0 as usize].kind.clone()
    }

    /// Whether the node changes along a path.
    pub fn moves(&self, node: Node) -> bool {
        self.has(node, has::STATE | has::TIME)
    }

    /// Whether the node has any of these [`has`] bits.
    pub fn has(&self, node: Node, bits: u8) -> bool {
        self.entries[node.0 as usize].has & bits != 0
    }

    /// The node that will be made next: all that exist now are less.
    pub fn next(&self) -> Node {
        Node(self.entries.len() as u32)
    }

    pub fn variable(&mut self, variable: Variable) -> Node {
        self.intern(Kind::Variable(variable))
    }

    pub fn pi(&mut self) -> Node {
        self.intern(Kind::Pi)
    }

    /// The variables under these nodes.
    pub fn variables(&self, roots: &[Node]) -> Vec<Variable> {
        let nodes = self.reach(roots, |node| self.has(node, has::VARIABLE)).into_iter();
        let variable = |node| match *self.kind(node) {
            Kind::Variable(variable) => Some(variable),
            _ => None,
        };
        nodes.filter_map(variable).collect()
    }

    /// The nodes that `roots` reach through nodes that pass `enter`, in an order of evaluation.
    /// Passes over the graph use this and not recursion, because a chain of `let`s may be long.
    pub fn reach(&self, roots: &[Node], enter: impl Fn(Node) -> bool) -> Vec<Node> {
        let (mut seen, mut pending) = (Map::default(), roots.to_vec());
        while let Some(node) = pending.pop() {
            if enter(node) && seen.insert(node, ()).is_none() {
                pending.extend(self.kind(node).operands());
            }
        }
        let mut nodes: Vec<Node> = seen.into_keys().collect();
        nodes.sort_unstable();
        nodes
    }
}

impl Variable {
    fn has(self) -> u8 {
        match self {
            Self::State(_) => has::STATE,
            Self::Time | Self::StartTime | Self::Inside => has::TIME,
            Self::Parameter(_) | Self::Step => has::PARAMETER,
            Self::Integral(_) | Self::Wiener(_) | Self::Argument(_) => has::NOISE,
            Self::Random { .. } => has::RANDOM,
            Self::Stopped | Self::Total(_) | Self::Record(_) => has::END,
        }
    }

    fn bit(self) -> u128 {
        match self {
            Self::Time => 1,
            Self::State(i) => 2 << (i % 127),
            _ => 0,
        }
    }
}
