//! Whole numbers that depend on the axes of loops, in a normal form and with bounds.

use std::rc::Rc;

use crate::graph::Map;

/// One of the [`Indices`]. A condition is 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ix(u32);

impl Ix {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum IndexKind {
    /// A number plus multiples of the other kinds.
    Linear(i64, Vec<(Ix, i64)>),
    /// An identity, and a length. It runs from 0.
    Axis(u32, u32),
    Product(Ix, Ix),
    Quotient(Ix, i64),
    Remainder(Ix, i64),
    IsNegative(Ix),
    Select(Ix, Ix, Ix),
    /// An entry of the list that has the first place and the length.
    Listed(usize, usize, Ix),
}

#[derive(Clone)]
struct IndexEntry {
    kind: IndexKind,
    bounds: [i64; 2],
    axes: Rc<[Ix]>,
}

/// Beyond this, the run time's arithmetic might overflow.
const GREATEST: i64 = 1 << 58;

/// An axis with an identity below this is the axis of that number in a box.
const POSITIONS: u32 = 1 << 16;

#[derive(Clone)]
pub struct Indices {
    entries: Vec<IndexEntry>,
    known: Map<IndexKind, Ix>,
    axes_made: u32,
    /// The entries of all lists.
    pub numbers: Vec<f64>,
    /// Whether an index may be too large.
    pub overflowed: bool,
    pub(super) extremes: Map<Ix, [i64; 2]>,
}

impl Default for Indices {
    fn default() -> Self {
        let mut indices = Self {
            entries: Vec::new(),
            known: Map::default(),
            axes_made: POSITIONS,
            numbers: Vec::new(),
            overflowed: false,
            extremes: Map::default(),
        };
        indices.number(0);
        indices.number(1);
        indices
    }
}

fn is_too_large([low, high]: [i64; 2]) -> bool {
    low < -GREATEST || high > GREATEST
}

fn products([a, b]: [i64; 2], [c, d]: [i64; 2]) -> [i64; 2] {
    let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| x.saturating_mul(y));
    [corners.into_iter().fold(i64::MAX, i64::min), corners.into_iter().fold(i64::MIN, i64::max)]
}

impl Indices {
    fn intern(&mut self, kind: IndexKind) -> Ix {
        if let Some(&ix) = self.known.get(&kind) {
            self.overflowed |= is_too_large(self.bounds(ix));
            return ix;
        }
        let (ix, of) = (Ix(self.entries.len() as u32), |ix| self.bounds(ix));
        let (bounds, operands) = match kind {
            IndexKind::Linear(constant, ref terms) => {
                let add = |sum: [i64; 2], &(ix, factor): &(Ix, i64)| {
                    [0, 1].map(|end| sum[end].saturating_add(products(of(ix), [factor; 2])[end]))
                };
                (terms.iter().fold([constant; 2], add), terms.iter().map(|term| term.0).collect())
            }
            IndexKind::Axis(_, len) => ([0, i64::from(len) - 1], Vec::new()),
            IndexKind::Product(a, b) => (products(of(a), of(b)), vec![a, b]),
            IndexKind::Quotient(a, n) => (of(a).map(|end| end.div_euclid(n)), vec![a]),
            IndexKind::Remainder(a, n) => ([0, n - 1], vec![a]),
            IndexKind::IsNegative(a) => ([0, 1], vec![a]),
            IndexKind::Select(c, a, b) => {
                ([of(a)[0].min(of(b)[0]), of(a)[1].max(of(b)[1])], vec![c, a, b])
            }
            IndexKind::Listed(first, len, at) => {
                let values = self.numbers[first..][..len].iter().map(|&x| x as i64);
                (values.fold([i64::MAX, i64::MIN], |[a, b], x| [a.min(x), b.max(x)]), vec![at])
            }
        };
        if bounds[0] == bounds[1]
            && !matches!(&kind, IndexKind::Linear(_, terms) if terms.is_empty())
        {
            return self.number(bounds[0]);
        }
        self.overflowed |= is_too_large(bounds);
        let mut axes: Vec<Ix> = operands.iter().flat_map(|&ix| self.axes(ix)).copied().collect();
        axes.extend(matches!(kind, IndexKind::Axis(..)).then_some(ix));
        axes.sort_unstable();
        axes.dedup();
        let bounds = bounds.map(|end| end.clamp(-2 * GREATEST, 2 * GREATEST));
        self.entries.push(IndexEntry { kind: kind.clone(), bounds, axes: axes.into() });
        self.known.insert(kind, ix);
        ix
    }

    pub(super) fn kind(&self, ix: Ix) -> &IndexKind {
        &self.entries[ix.0 as usize].kind
    }

    /// It has no value outside these.
    pub fn bounds(&self, ix: Ix) -> [i64; 2] {
        self.entries[ix.0 as usize].bounds
    }

    /// The axes that it depends on.
    pub fn axes(&self, ix: Ix) -> &[Ix] {
        &self.entries[ix.0 as usize].axes
    }

    pub fn len(&self, axis: Ix) -> u32 {
        self.bounds(axis)[1] as u32 + 1
    }

    pub fn to_number(&self, ix: Ix) -> Option<i64> {
        Some(self.bounds(ix)[0]).filter(|_| self.axes(ix).is_empty())
    }

    pub fn number(&mut self, value: i64) -> Ix {
        self.intern(IndexKind::Linear(value, Vec::new()))
    }

    /// An axis that nothing depends on yet. One of length 1 is just 0.
    pub fn new_axis(&mut self, len: u32) -> Ix {
        self.axes_made += 1;
        self.intern(IndexKind::Axis(self.axes_made, len))
    }

    /// Each of `axes` with the one that stands at its position in a box. Equal loops then have equal nodes.
    pub fn in_box(&mut self, axes: &[Ix]) -> Vec<(Ix, Ix)> {
        let placed =
            |(position, &axis)| (axis, self.intern(IndexKind::Axis(position, self.len(axis))));
        (0..).zip(axes).map(placed).collect()
    }

    /// Each of `axes` with a new one.
    pub fn renewed(&mut self, axes: &[Ix]) -> Vec<(Ix, Ix)> {
        axes.iter().map(|&axis| (axis, self.new_axis(self.len(axis)))).collect()
    }

    /// A number, and multiples of indices that are not sums.
    pub fn terms(&self, ix: Ix) -> (i64, Vec<(Ix, i64)>) {
        match self.kind(ix) {
            IndexKind::Linear(constant, terms) => (*constant, terms.clone()),
            _ => (0, vec![(ix, 1)]),
        }
    }

    pub fn linear(&mut self, mut constant: i64, terms: impl IntoIterator<Item = (Ix, i64)>) -> Ix {
        let mut all = std::collections::BTreeMap::<Ix, i64>::new();
        for (ix, factor) in terms {
            let (own, inner) = self.terms(ix);
            constant = constant.saturating_add(own.saturating_mul(factor));
            for (atom, multiple) in inner {
                let sum = all.entry(atom).or_default();
                *sum = sum.saturating_add(multiple.saturating_mul(factor));
            }
        }
        match Vec::from_iter(all.into_iter().filter(|term| term.1 != 0)) {
            terms if constant == 0 && terms.len() == 1 && terms[0].1 == 1 => terms[0].0,
            terms => self.intern(IndexKind::Linear(constant, terms)),
        }
    }

    pub fn plus(&mut self, ix: Ix, number: i64) -> Ix {
        self.linear(number, [(ix, 1)])
    }

    pub fn difference(&mut self, a: Ix, b: Ix) -> Ix {
        self.linear(0, [(a, 1), (b, -1)])
    }

    /// Of conditions, whether both hold.
    pub fn product(&mut self, a: Ix, b: Ix) -> Ix {
        match (self.to_number(a), self.to_number(b)) {
            (Some(factor), _) => self.linear(0, [(b, factor)]),
            (_, Some(factor)) => self.linear(0, [(a, factor)]),
            _ if a == b && self.bounds(a) == [0, 1] => a,
            _ => self.intern(IndexKind::Product(a.min(b), a.max(b))),
        }
    }

    pub fn all(&mut self, conditions: impl IntoIterator<Item = Ix>) -> Ix {
        conditions.into_iter().fold(Ix::ONE, |all, condition| self.product(all, condition))
    }

    pub fn not(&mut self, condition: Ix) -> Ix {
        self.linear(1, [(condition, -1)])
    }

    /// `ix` as n times one index, plus another that has no multiple of n in it.
    fn divide(&mut self, ix: Ix, n: i64) -> [Ix; 2] {
        let (constant, terms) = self.terms(ix);
        let (whole, rest): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| term.1 % n == 0);
        let whole = whole.into_iter().map(|(ix, factor)| (ix, factor / n));
        [self.linear(constant.div_euclid(n), whole), self.linear(constant.rem_euclid(n), rest)]
    }

    /// By a positive number, rounded down.
    pub fn quotient(&mut self, ix: Ix, n: i64) -> Ix {
        let [whole, rest] = self.divide(ix, n);
        let more = self.intern(IndexKind::Quotient(rest, n));
        self.linear(0, [(whole, 1), (more, 1)])
    }

    pub fn remainder(&mut self, ix: Ix, n: i64) -> Ix {
        // The neighbour of a neighbour on a ring has one remainder, not two.
        let (constant, terms) = self.terms(ix);
        let open = |(ix, factor)| match *self.kind(ix) {
            IndexKind::Remainder(inner, m) if m % n == 0 => (inner, factor),
            _ => (ix, factor),
        };
        let terms = Vec::from_iter(terms.into_iter().map(open));
        let opened = self.linear(constant, terms);
        let [_, rest] = self.divide(opened, n);
        match self.bounds(rest).map(|end| end.div_euclid(n)) {
            [low, high] if low == high => self.plus(rest, -low * n),
            _ => self.intern(IndexKind::Remainder(rest, n)),
        }
    }

    pub fn less(&mut self, a: Ix, b: Ix) -> Ix {
        let gap = self.difference(a, b);
        match self.bounds(gap) {
            [low, _] if low >= 0 => Ix::ZERO,
            [_, high] if high < 0 => Ix::ONE,
            _ => self.intern(IndexKind::IsNegative(gap)),
        }
    }

    pub fn equal(&mut self, a: Ix, b: Ix) -> Ix {
        let gap = self.difference(a, b);
        self.within(gap, 1)
    }

    /// Whether it lies from 0 to below `len`.
    pub fn within(&mut self, ix: Ix, len: u32) -> Ix {
        let [before, end] = [-1, len.into()].map(|value| self.number(value));
        let conditions = [self.less(before, ix), self.less(ix, end)];
        self.all(conditions)
    }

    pub fn select(&mut self, condition: Ix, then: Ix, otherwise: Ix) -> Ix {
        match condition {
            _ if then == otherwise => then,
            Ix::ONE => then,
            Ix::ZERO => otherwise,
            _ if (then, otherwise) == (Ix::ONE, Ix::ZERO) => condition,
            _ => self.intern(IndexKind::Select(condition, then, otherwise)),
        }
    }

    /// An entry of the whole numbers that lie at `first..first + len` of the lists.
    pub fn listed(&mut self, first: usize, len: usize, at: Ix) -> Ix {
        match self.to_number(at) {
            Some(at) => {
                self.number(self.numbers[first + at.clamp(0, len as i64 - 1) as usize] as i64)
            }
            None => self.intern(IndexKind::Listed(first, len, at)),
        }
    }

    /// With each of some axes replaced, all at once.
    pub fn substitute(&mut self, ix: Ix, pairs: &[(Ix, Ix)]) -> Ix {
        self.replace(ix, pairs, &mut Map::default())
    }

    fn replace(&mut self, ix: Ix, pairs: &[(Ix, Ix)], done: &mut Map<Ix, Ix>) -> Ix {
        let Some(pair) = pairs.iter().find(|pair| self.axes(ix).contains(&pair.0)) else {
            return ix;
        };
        if let Some(&known) = done.get(&ix) {
            return known;
        }
        let mut new = |this: &mut Self, ix| this.replace(ix, pairs, done);
        let result = match self.kind(ix).clone() {
            IndexKind::Axis(..) => pair.1,
            IndexKind::Linear(constant, terms) => {
                let terms = Vec::from_iter(terms.into_iter().map(|(ix, k)| (new(self, ix), k)));
                self.linear(constant, terms)
            }
            IndexKind::Product(a, b) => {
                let [a, b] = [a, b].map(|ix| new(self, ix));
                self.product(a, b)
            }
            IndexKind::Select(c, a, b) => {
                let [c, a, b] = [c, a, b].map(|ix| new(self, ix));
                self.select(c, a, b)
            }
            ref kind @ (IndexKind::Quotient(a, _)
            | IndexKind::Remainder(a, _)
            | IndexKind::IsNegative(a)
            | IndexKind::Listed(_, _, a)) => match (kind.clone(), new(self, a)) {
                (IndexKind::Quotient(_, n), a) => self.quotient(a, n),
                (IndexKind::Remainder(_, n), a) => self.remainder(a, n),
                (IndexKind::Listed(first, len, _), a) => self.listed(first, len, a),
                (_, a) => self.less(a, Ix::ZERO),
            },
        };
        done.insert(ix, result);
        result
    }
}
