//! Orders, which are multiples of ½, and claims to them.

use std::fmt;
use std::iter::Sum;
use std::ops::Add;

/// A power of h that is a multiple of ½.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Order(u32);

impl Order {
    /// 0.
    pub const ZERO: Self = Self(0);
    /// ½.
    pub const HALF: Self = Self(1);

    /// The order `halves`/2.
    pub const fn from_halves(halves: u32) -> Self {
        Self(halves)
    }

    /// The order `n`, or the highest whole one if that is less.
    pub const fn whole(n: u32) -> Self {
        Self(n.saturating_mul(2) & !1)
    }

    /// Twice the order.
    pub const fn halves(self) -> u32 {
        self.0
    }

    /// The order as a float, which is exact.
    pub fn to_f64(self) -> f64 {
        f64::from(self.0) / 2.0
    }

    /// The least whole order that is not below this one.
    pub const fn ceil(self) -> Self {
        Self::whole(self.0.div_ceil(2))
    }

    /// ½, 1, … up to this order.
    pub fn up_to(self) -> impl Iterator<Item = Self> {
        (1..=self.0).map(Self)
    }
}

impl Add for Order {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sum for Order {
    fn sum<I: Iterator<Item = Self>>(orders: I) -> Self {
        orders.fold(Self::ZERO, Add::add)
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_f64().fmt(f)
    }
}

/// The orders that a method is to have. An order of 0 claims nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Claim {
    /// The mean-square order.
    pub strong: Order,
    /// The weak order, which is whole because expectations hold whole powers of h only.
    pub weak: u32,
}

impl Claim {
    /// A strong order alone.
    pub const fn strong(strong: Order) -> Self {
        Self { strong, weak: 0 }
    }

    /// A weak order alone.
    pub const fn weak(weak: u32) -> Self {
        Self { strong: Order::ZERO, weak }
    }

    /// The order of the largest trees that the claim puts conditions on.
    ///
    /// Beyond it the paper's conditions ask only that an expectation of order p + ½ be O(hᵖ⁺¹),
    /// and for whole p every such expectation is.
    pub fn reach(self) -> Order {
        self.strong.ceil().max(Order::whole(self.weak))
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.strong, self.weak) {
            (strong, 0) => write!(f, "strong order {strong}"),
            (Order::ZERO, weak) => write!(f, "weak order {weak}"),
            (strong, weak) => write!(f, "strong order {strong} and weak order {weak}"),
        }
    }
}
