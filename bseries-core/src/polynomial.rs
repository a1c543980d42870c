//! Sparse polynomials with rational coefficients, in variables of any ordered type.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use crate::Rational;

/// Variables in increasing order, each with a positive exponent.
pub type Monomial<V> = Vec<(V, u32)>;

/// A polynomial in canonical form: equal polynomials compare equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Polynomial<V>(BTreeMap<Monomial<V>, Rational>);

/// Adds to one entry of a linear combination, which never stores a zero.
pub(crate) fn accumulate<K: Ord>(sum: &mut BTreeMap<K, Rational>, key: K, value: Rational) {
    match sum.entry(key) {
        Entry::Vacant(_) if value.is_zero() => {}
        Entry::Vacant(entry) => drop(entry.insert(value)),
        Entry::Occupied(mut entry) => {
            *entry.get_mut() += &value;
            if entry.get().is_zero() {
                entry.remove();
            }
        }
    }
}

impl<V: Clone + Ord> Polynomial<V> {
    /// 0.
    pub const fn zero() -> Self {
        Self(BTreeMap::new())
    }

    /// 1.
    pub fn one() -> Self {
        Rational::ONE.into()
    }

    /// One variable.
    pub fn variable(variable: V) -> Self {
        Self::term(vec![(variable, 1)], Rational::ONE)
    }

    /// A coefficient times a product of powers, which may come in any order.
    pub fn term(powers: Monomial<V>, coefficient: Rational) -> Self {
        let mut sum = Self::zero();
        accumulate(&mut sum.0, times(&[], &powers), coefficient);
        sum
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The value, if there is no variable.
    pub fn to_constant(&self) -> Option<Rational> {
        match self.0.last_key_value() {
            None => Some(Rational::ZERO),
            Some((monomial, value)) => monomial.is_empty().then(|| value.clone()),
        }
    }

    /// The terms, none of which is zero.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial<V>, &Rational)> {
        self.0.iter()
    }

    /// Every variable, once for each term that has it.
    pub fn variables(&self) -> impl Iterator<Item = &V> {
        self.0.keys().flatten().map(|(variable, _)| variable)
    }

    /// Adds `factor` times `other`.
    pub fn add_scaled(&mut self, other: &Self, factor: &Rational) {
        self.absorb(other.scaled(factor));
    }

    /// This times a number.
    pub fn scaled(&self, factor: &Rational) -> Self {
        self.clone().into_scaled(factor)
    }

    /// The same in place. This compares no monomials, which is most of the work of an insertion.
    pub(crate) fn into_scaled(mut self, factor: &Rational) -> Self {
        if factor.is_zero() {
            return Self::zero();
        }
        if !factor.is_one() {
            self.0.values_mut().for_each(|value| *value = &*value * factor);
        }
        self
    }

    /// Adds `other`, by moving the terms of the shorter of the two into the longer.
    pub(crate) fn absorb(&mut self, mut other: Self) {
        if self.0.len() < other.0.len() {
            std::mem::swap(self, &mut other);
        }
        other.0.into_iter().for_each(|(monomial, value)| accumulate(&mut self.0, monomial, value));
    }

    /// The terms whose monomial passes `keep`.
    pub(crate) fn filter(&self, keep: impl Fn(&Monomial<V>) -> bool) -> Self {
        let kept = self.0.iter().filter(|term| keep(term.0));
        Self(kept.map(|(monomial, value)| (monomial.clone(), value.clone())).collect())
    }

    /// A whole power.
    pub fn pow(&self, exponent: u32) -> Self {
        (0..exponent).fold(Self::one(), |power, _| &power * self)
    }

    /// The linear map that sends each monomial to `image` of it.
    pub fn map_monomials<U: Clone + Ord>(
        &self,
        mut image: impl FnMut(&Monomial<V>) -> Polynomial<U>,
    ) -> Polynomial<U> {
        let mut sum = Polynomial::zero();
        for (monomial, value) in &self.0 {
            sum.absorb(image(monomial).into_scaled(value));
        }
        sum
    }

    /// Puts `image` of each variable in its place.
    pub fn substitute<U: Clone + Ord>(
        &self,
        mut image: impl FnMut(&V) -> Polynomial<U>,
    ) -> Polynomial<U> {
        self.map_monomials(|monomial| {
            monomial.iter().fold(Polynomial::one(), |product, (variable, exponent)| {
                &product * &image(variable).pow(*exponent)
            })
        })
    }

    /// Renames the variables.
    pub fn rename(&self, mut name: impl FnMut(&V) -> V) -> Self {
        self.map_monomials(|monomial| {
            Self::term(monomial.iter().map(|(v, n)| (name(v), *n)).collect(), Rational::ONE)
        })
    }

    /// This as a polynomial in the `chosen` variables, with coefficients in the others.
    pub fn collect(&self, chosen: impl Fn(&V) -> bool) -> BTreeMap<Monomial<V>, Self> {
        let mut groups: BTreeMap<_, Self> = BTreeMap::new();
        for (monomial, value) in &self.0 {
            let (outer, inner) = monomial.iter().cloned().partition(|(v, _)| chosen(v));
            groups.entry(outer).or_default().0.insert(inner, value.clone());
        }
        groups
    }
}

fn times<V: Clone + Ord>(sorted: &[(V, u32)], other: &[(V, u32)]) -> Monomial<V> {
    let mut product = sorted.to_vec();
    for (variable, exponent) in other.iter().filter(|(_, exponent)| *exponent > 0) {
        match product.binary_search_by(|(v, _)| v.cmp(variable)) {
            Ok(at) => product[at].1 += exponent,
            Err(at) => product.insert(at, (variable.clone(), *exponent)),
        }
    }
    product
}

impl<V: Clone + Ord> Default for Polynomial<V> {
    fn default() -> Self {
        Self::zero()
    }
}

impl<V: Clone + Ord> From<Rational> for Polynomial<V> {
    fn from(value: Rational) -> Self {
        Self::term(Vec::new(), value)
    }
}

impl<V: Clone + Ord> AddAssign<&Self> for Polynomial<V> {
    fn add_assign(&mut self, other: &Self) {
        self.add_scaled(other, &Rational::ONE);
    }
}

impl<V: Clone + Ord> Add for &Polynomial<V> {
    type Output = Polynomial<V>;
    fn add(self, other: Self) -> Polynomial<V> {
        let mut sum = self.clone();
        sum += other;
        sum
    }
}

impl<V: Clone + Ord> Sub for &Polynomial<V> {
    type Output = Polynomial<V>;
    fn sub(self, other: Self) -> Polynomial<V> {
        let mut difference = self.clone();
        difference.add_scaled(other, &Rational::from(-1));
        difference
    }
}

impl<V: Clone + Ord> Neg for &Polynomial<V> {
    type Output = Polynomial<V>;
    fn neg(self) -> Polynomial<V> {
        &Polynomial::zero() - self
    }
}

impl<V: Clone + Ord> Mul for &Polynomial<V> {
    type Output = Polynomial<V>;
    fn mul(self, other: Self) -> Polynomial<V> {
        if let Some(factor) = self.to_constant() {
            return other.scaled(&factor);
        } else if let Some(factor) = other.to_constant() {
            return self.scaled(&factor);
        }
        let mut product = BTreeMap::new();
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                accumulate(&mut product, times(left, right), a * b);
            }
        }
        Polynomial(product)
    }
}

/// The same operators with either side, or both, by value.
macro_rules! by_value {
    ($($Op:ident $op:ident),*) => {$(
        impl<V: Clone + Ord> $Op for Polynomial<V> {
            type Output = Self;
            fn $op(self, other: Self) -> Self {
                $Op::$op(&self, &other)
            }
        }

        impl<V: Clone + Ord> $Op<&Self> for Polynomial<V> {
            type Output = Self;
            fn $op(self, other: &Self) -> Self {
                $Op::$op(&self, other)
            }
        }

        impl<V: Clone + Ord> $Op<Polynomial<V>> for &Polynomial<V> {
            type Output = Polynomial<V>;
            fn $op(self, other: Polynomial<V>) -> Polynomial<V> {
                $Op::$op(self, &other)
            }
        }
    )*};
}

by_value!(Add add, Sub sub, Mul mul);

impl<V: Clone + Ord> Neg for Polynomial<V> {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}
