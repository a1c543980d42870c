//! Iterated integrals as words: their product, and the change of calculus.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use crate::polynomial::accumulate;
use crate::{Order, Rational};

/// The meaning of an integral with respect to a Wiener process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Calculus {
    /// Itô's, whose integrals are written `I(…)`.
    Ito,
    /// Stratonovich's, whose integrals are written `J(…)`.
    Stratonovich,
}

/// The indices of an iterated integral over one step, innermost first. 0 stands for dt, so
/// `[1, 0]` is ∫∫dW₁ ds.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Word(Arc<[u16]>);

/// A linear combination of the words of one calculus.
pub(crate) type Words = BTreeMap<Word, Rational>;

impl Word {
    /// The word with these indices.
    pub fn new(indices: &[u16]) -> Self {
        Self(indices.into())
    }

    /// The power of h that the integral's root mean square is proportional to.
    pub fn order(&self) -> Order {
        Order::from_halves((2 * self.len() - self.noise_count()) as u32)
    }

    /// How many of the indices are not 0.
    pub fn noise_count(&self) -> usize {
        self.iter().filter(|&&index| index != 0).count()
    }

    /// Whether the integral is normally distributed or constant.
    pub fn is_gaussian(&self) -> bool {
        self.noise_count() <= 1
    }

    /// The word with each index replaced by `index` of it.
    pub fn relabel(&self, index: impl Fn(u16) -> u16) -> Self {
        Self(self.iter().map(|&old| index(old)).collect())
    }

    pub(crate) fn then(&self, index: u16) -> Self {
        Self(self.iter().copied().chain([index]).collect())
    }

    /// The product of two integrals, as a combination of integrals of the same calculus.
    pub fn product(&self, other: &Self, calculus: Calculus) -> BTreeMap<Self, Rational> {
        fn shuffle(u: &[u16], v: &[u16], ito: bool, head: &mut Vec<u16>, sum: &mut Words) {
            let ([a, u_rest @ ..], [b, v_rest @ ..]) = (u, v) else {
                return accumulate(sum, Word::new(&[head, u, v].concat()), Rational::ONE);
            };
            // In Itô's calculus two equal differentials may also meet: dW·dW = dt.
            let meeting = (ito && a == b && *a != 0).then_some((0, u_rest, v_rest));
            for (index, u, v) in [(*a, u_rest, v), (*b, u, v_rest)].into_iter().chain(meeting) {
                head.push(index);
                shuffle(u, v, ito, head, sum);
                head.pop();
            }
        }
        let mut sum = Words::new();
        shuffle(self, other, calculus == Calculus::Ito, &mut Vec::new(), &mut sum);
        sum
    }

    /// This integral of the calculus `from`, as a combination of integrals of the calculus `to`.
    pub fn convert(&self, from: Calculus, to: Calculus) -> BTreeMap<Self, Rational> {
        // Any set of disjoint neighbouring pairs (j, j) is replaced by 0s, with ±½ for each.
        fn contract(rest: &[u16], half: &Rational, head: Word, value: Rational, sum: &mut Words) {
            match rest {
                [] => return accumulate(sum, head, value),
                [a, b, after @ ..] if a == b && *a != 0 => {
                    contract(after, half, head.then(0), &value * half, sum);
                }
                _ => {}
            }
            contract(&rest[1..], half, head.then(rest[0]), value, sum);
        }
        let half = match (from, to) {
            (Calculus::Ito, Calculus::Stratonovich) => -Rational::HALF,
            (Calculus::Stratonovich, Calculus::Ito) => Rational::HALF,
            _ => return Words::from([(self.clone(), Rational::ONE)]),
        };
        let mut sum = Words::new();
        contract(self, &half, Self::new(&[]), Rational::ONE, &mut sum);
        sum
    }

    /// The mean of the Stratonovich integral over a step of length 1. It is that of the one Itô
    /// integral without noise that the conversion can give.
    pub(crate) fn mean(&self) -> Rational {
        let runs = || self.chunk_by(u16::eq).filter(|run| run[0] != 0);
        if runs().any(|run| run.len() % 2 == 1) {
            return Rational::ZERO;
        }
        let pairs = self.noise_count() / 2;
        Rational::HALF.pow(pairs as i32) / Rational::factorial(self.len() - pairs)
    }

    /// The factorisation into Lyndon words, by Duval's algorithm.
    ///
    /// Words are read from the outside in, with 0 < … < 2 < 1. Then the Lyndon words are the
    /// customary (1), (1,0), (1,2), (1,1,0), …, and the weights of commutative noise need no area.
    pub(crate) fn lyndon_factors(&self) -> Vec<Self> {
        let n = self.len();
        let key = |at: usize| self[n - 1 - at].wrapping_neg();
        let (mut factors, mut start) = (Vec::new(), 0);
        while start < n {
            let (mut behind, mut ahead) = (start, start + 1);
            while ahead < n && key(behind) <= key(ahead) {
                behind = if key(behind) < key(ahead) { start } else { behind + 1 };
                ahead += 1;
            }
            while start <= behind {
                let end = start + ahead - behind;
                factors.push(Self::new(&self[n - end..n - start]));
                start = end;
            }
        }
        factors
    }
}

impl Deref for Word {
    type Target = [u16];
    fn deref(&self) -> &[u16] {
        &self.0
    }
}

/// The indices with commas between them.
impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter()
            .enumerate()
            .try_for_each(|(i, index)| write!(f, "{}{index}", if i == 0 { "" } else { "," }))
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({self})")
    }
}
