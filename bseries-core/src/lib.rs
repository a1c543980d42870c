//! Stochastic B-series in exact arithmetic, after Debrabant and Kværnø, *Composition of stochastic
//! B-series with applications to implicit Taylor methods* (arXiv 1003.4397), cited as "the paper".
//!
//! A [`Series`] is B(Φ, x) = Σ α(τ)·Φ(τ)·F(τ)(x). Its *weights* Φ(τ) leave α out; its
//! *coefficients* α(τ)·Φ(τ) are what a formula shows.
//!
//! ```
//! use bseries_core::{Calculus, Claim, Equations, Method, Order, Series, Tree, Weight};
//!
//! // Complete Y = x + … + h·g0(Y) to strong order 1.
//! let equations = Equations::new(Calculus::Ito, 1);
//! let implicit = Series::from_coefficients([(Tree::leaf(0), Weight::h())]);
//! let claim = Claim::strong(Order::whole(1));
//! let method = Method::derive(equations, implicit, claim)?;
//!
//! assert_eq!(method.explicit().text(Calculus::Ito), "I(1)*g1 + I(1,1)*g1[g1]");
//! assert!(method.conditions(None).check(claim)?.is_none());
//! # Ok::<(), bseries_core::Error>(())
//! ```
#![warn(missing_docs)]

mod budget;
mod catalogue;
mod class;
mod conditions;
mod equations;
mod error;
mod exact;
mod expansion;
mod flow;
mod method;
mod order;
mod polynomial;
mod print;
mod rational;
mod series;
mod stability;
mod stage;
mod stand_in;
mod subtree;
mod tree;
mod unknowns;
mod weight;
mod word;

pub use budget::MAX_WORK;
pub use catalogue::{MAX_TREES, forests, trees};
pub use class::NoiseClass;
pub use conditions::{Condition, Conditions, Failure};
pub use equations::Equations;
pub use error::Error;
pub use exact::exact_words;
pub use expansion::{Iteration, Solver};
pub use method::Method;
pub use order::{Claim, Order};
pub use polynomial::{Monomial, Polynomial};
pub use print::Printer;
pub use rational::Rational;
pub use series::Series;
pub use stability::{Point, Stability, Undefined, Verdict, stiff_ansatz};
pub use stage::{Location, Stage};
pub use stand_in::{Variable, conditional_mean};
pub use subtree::{Cut, cuts};
pub use tree::{Forest, Tree};
pub use unknowns::Unsolved;
pub use weight::{Symbol, Weight};
pub use word::{Calculus, Word};
