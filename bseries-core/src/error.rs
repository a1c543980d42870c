//! Why a question about a method has no answer.

use std::fmt;

use crate::{MAX_TREES, MAX_WORK, Order, Tree};

/// A request that cannot be served.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The conditions up to this order involve more than [`MAX_TREES`] trees.
    TooManyTrees(Order),
    /// The weights up to this order take more than [`MAX_WORK`] products of terms.
    TooMuchWork(Order),
    /// The tree's weight has this order, which is lower than the tree's own. The order conditions
    /// (the paper's section 3) assume that none has.
    LowWeight(Tree, Order),
    /// A series that is to be inverted or inserted into another must begin with the state itself.
    NotAStep,
    /// The term of this tree names a Wiener process that the equations do not have.
    NoSuchNoise(Tree, u16),
    /// The weight of this pattern holds an interchangeable Wiener process that its tree does not,
    /// so the pattern has no definite instances: see [`Equations::named`](crate::Equations::named).
    NotAPattern(Tree, u16),
    /// The stage of this name uses a later one, or uses one as if each Wiener process had its own when that
    /// is not so, or the reverse. Or each process has its own of it, and it is implicit or the result.
    BadStage(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooManyTrees(order) => {
                write!(f, "there are more than {MAX_TREES} trees to consider up to order {order}")
            }
            Self::TooMuchWork(order) => write!(
                f,
                "the weights up to order {order} take more than {MAX_WORK} products of terms"
            ),
            Self::LowWeight(tree, order) => write!(
                f,
                "the weight of `{tree}` has order {order}, below the tree's order {}",
                tree.order()
            ),
            Self::BadStage(name) => write!(
                f,
                "the stage `{name}` must use only itself and earlier stages, each with a Wiener process just if it takes one"
            ),
            Self::NotAStep => f.write_str("the weight of the empty tree must be 1"),
            Self::NoSuchNoise(tree, index) => {
                write!(
                    f,
                    "the term of `{tree}` uses Wiener process {index}, which the equations lack"
                )
            }
            Self::NotAPattern(tree, index) => write!(
                f,
                "the weight of `{tree}` uses Wiener process {index} and the tree does not, so that process must be among the named ones"
            ),
        }
    }
}

impl std::error::Error for Error {}
