//! Evaluates a polynomial in few operations, by a greedy form of Horner's rule.
//!
//! The factors that change most often are taken out first. What is left inside changes more
//! slowly, so it can move out of the iteration, or out of the loop over steps.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::{Operand, Operation, Pool, Rate};

/// Past this depth nothing more is taken out, which bounds the recursion and the work.
const DEEPEST: usize = 32;
/// In a longer product, no pairs are looked for.
const PAIRED: usize = 8;

/// A number times powers of registers.
pub struct Product {
    number: f64,
    powers: Vec<(usize, u64)>,
}

impl Product {
    pub fn new(mut number: f64, factors: Vec<(Operand, u64)>) -> Self {
        let mut powers: Vec<(usize, u64)> = Vec::with_capacity(factors.len());
        for (factor, exponent) in factors {
            number = if factor.negated && exponent % 2 == 1 { -number } else { number };
            match powers.iter_mut().find(|power| power.0 == factor.register) {
                Some(power) => power.1 = power.1.saturating_add(exponent),
                None => powers.push((factor.register, exponent)),
            }
        }
        Self { number, powers }
    }
}

fn positive(register: usize) -> Operand {
    Operand { register, negated: false }
}

impl Pool {
    pub(super) fn polynomial(&mut self, terms: Vec<Product>) -> Operand {
        self.horner(terms, 0)
    }

    fn horner(&mut self, terms: Vec<Product>, depth: usize) -> Operand {
        let rates = terms.iter().flat_map(|term| &term.powers).map(|power| self.rate(power.0));
        let Some(fastest) = rates.max() else {
            return self.number(terms.iter().map(|term| term.number).sum());
        };
        let mut terms: Vec<Option<Product>> = terms.into_iter().map(Some).collect();
        let mut products = match terms.len() > 1 && depth < DEEPEST {
            true => self.take_out(&mut terms, fastest, depth),
            false => Vec::new(),
        };
        let mut slower = Vec::new();
        let mut alike: BTreeMap<usize, Vec<Vec<Operand>>> = BTreeMap::new();
        for term in terms.into_iter().flatten() {
            let (fast, slow): (Vec<_>, Vec<_>) =
                term.powers.iter().partition(|p| self.rate(p.0) == fastest);
            if fast.is_empty() {
                slower.push(term);
                continue;
            }
            let coefficient =
                self.horner(vec![Product { number: term.number, powers: slow }], depth);
            let mut factors = self.factors_of(&fast);
            factors[0] = factors[0].negated_if(coefficient.negated);
            match factors.len() {
                1 => products.push(vec![coefficient.abs(), factors[0]]),
                _ => alike.entry(coefficient.register).or_default().push(factors),
            }
        }
        for (coefficient, mut group) in alike {
            match self.to_number(positive(coefficient)) {
                Some(1.0) => products.append(&mut group),
                _ if group.len() == 1 => {
                    products.push([&[positive(coefficient)], &group[0][..]].concat())
                }
                _ => products.push(vec![positive(coefficient), self.accumulate(group)]),
            }
        }
        if !slower.is_empty() {
            products.push(vec![self.horner(slower, depth)]);
        }
        self.accumulate(products)
    }

    /// Removes groups of terms that share a factor of the given rate, the largest group first, and
    /// returns each as a product.
    fn take_out(
        &mut self,
        terms: &mut [Option<Product>],
        rate: Rate,
        depth: usize,
    ) -> Vec<Vec<Operand>> {
        let mut users: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (i, term) in terms.iter().enumerate() {
            for &(register, _) in term.iter().flat_map(|term| &term.powers) {
                if self.rate(register) == rate {
                    users.entry(register).or_default().push(i);
                }
            }
        }
        // Of equals, the one that is ready last goes outermost.
        let shared = users.into_iter().filter(|(_, users)| users.len() > 1);
        let mut queue: BinaryHeap<_> = shared
            .map(|(r, users)| (users.len(), self.entries[r].depth, Reverse(r), users))
            .collect();
        let mut products = Vec::new();
        while let Some((count, lateness, Reverse(register), mut users)) = queue.pop() {
            users.retain(|&i| terms[i].is_some());
            if users.len() < count {
                queue.extend((users.len() > 1).then_some((
                    users.len(),
                    lateness,
                    Reverse(register),
                    users,
                )));
                continue;
            }
            let mut group: Vec<Product> = users.iter().filter_map(|&i| terms[i].take()).collect();
            let exponents =
                group.iter().flat_map(|term| &term.powers).filter(|power| power.0 == register);
            let common = exponents.map(|power| power.1).min().unwrap_or(1);
            for term in &mut group {
                term.powers.retain_mut(|power| {
                    power.1 -= if power.0 == register { common } else { 0 };
                    power.1 > 0
                });
            }
            products
                .push(vec![self.horner(group, depth + 1), self.power(positive(register), common)]);
        }
        products
    }

    /// Powers as a list of factors. A lone power is left in two, so that its last product can fuse.
    fn factors_of(&mut self, powers: &[(usize, u64)]) -> Vec<Operand> {
        match *powers {
            [(register, n @ 2..)] => {
                [n / 2, n - n / 2].map(|n| self.power(positive(register), n)).to_vec()
            }
            _ => powers.iter().map(|&(register, n)| self.power(positive(register), n)).collect(),
        }
    }

    /// A sum of products, as a chain of multiply-adds that starts with what is ready first.
    fn accumulate(&mut self, products: Vec<Vec<Operand>>) -> Operand {
        let one = self.number(1.0);
        let mut pairs: Vec<[Operand; 2]> =
            products.into_iter().map(|p| self.two_factors(p, one)).collect();
        pairs.sort_by_key(|pair| pair.map(|x| self.entries[x.register].depth).into_iter().max());
        // A chain that starts with a plain term saves its first multiplication.
        if let Some(plain) = pairs.iter().position(|pair| pair.iter().any(|x| x.abs() == one)) {
            pairs[..=plain].rotate_right(1);
        }
        let zero = self.number(0.0);
        pairs.into_iter().fold(zero, |sum, [a, b]| self.multiply_add(a, b, sum))
    }

    /// Multiplies until two factors are left: pairs that exist already, and else the slowest.
    fn two_factors(&mut self, mut factors: Vec<Operand>, one: Operand) -> [Operand; 2] {
        factors.sort_by_key(|x| {
            Reverse((self.rate(x.register), self.entries[x.register].depth, x.register))
        });
        while factors.len() > 2 {
            let n = factors.len();
            let mut pairs = (1..n).rev().flat_map(|j| (0..j).rev().map(move |i| (i, j)));
            let exists = |&(i, j): &(usize, usize)| {
                self.registers
                    .contains_key(&Operation::Multiply(Self::factors(factors[i], factors[j])))
            };
            let (i, j) =
                (n <= PAIRED).then(|| pairs.find(exists)).flatten().unwrap_or((n - 2, n - 1));
            let last = factors.remove(j);
            factors[i] = self.multiply(factors[i], last);
        }
        [factors[0], factors.get(1).copied().unwrap_or(one)]
    }
}
