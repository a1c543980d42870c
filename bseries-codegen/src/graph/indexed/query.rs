//! Questions about indices, and their form in an outline.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use bseries_data::loops::{Index, NOWHERE, Run, points, runs};

use super::index::{IndexKind, Indices, Ix};
use crate::graph::Map;

/// Axes, each with its value.
type AxisValues = Vec<(Ix, Ix)>;

/// No answer is searched for through more rows of a box, or more runs.
const MOST_RUNS: usize = 1 << 21;

/// A last axis shorter than this gives way to the longest, so that runs are long.
const SHORT_AXIS: u32 = 16;

/// The indices of an outline.
#[derive(Default)]
pub struct IndexList {
    pub list: Vec<Index>,
    places: Map<Index, u32>,
    exported: Map<Ix, u32>,
}

impl IndexList {
    fn push(&mut self, index: Index) -> u32 {
        *self.places.entry(index).or_insert_with(|| {
            self.list.push(index);
            self.list.len() as u32 - 1
        })
    }

    /// The place of an index whose axes are [those of a box](Indices::in_box).
    pub fn export(&mut self, indices: &Indices, ix: Ix) -> u32 {
        if let Some(&place) = self.exported.get(&ix) {
            return place;
        }
        let mut of = |ix| self.export(indices, ix);
        let index = match *indices.kind(ix) {
            IndexKind::Linear(constant, ref terms) => {
                let mut sum =
                    (constant != 0 || terms.is_empty()).then_some(Index::Number(constant));
                for &(ix, factor) in terms {
                    let mut term = self.export(indices, ix);
                    if factor != 1 {
                        let factor = self.push(Index::Number(factor));
                        term = self.push(Index::Multiply(term, factor));
                    }
                    let before = sum.map(|sum| self.push(sum));
                    sum =
                        Some(before.map_or(self.list[term as usize], |sum| Index::Add(term, sum)));
                }
                sum.expect("it has a constant or a term")
            }
            IndexKind::Axis(position, _) => Index::Axis(position),
            IndexKind::Product(a, b) => Index::Multiply(of(a), of(b)),
            IndexKind::Quotient(a, n) => Index::Quotient(of(a), n),
            IndexKind::Remainder(a, n) => Index::Remainder(of(a), n),
            IndexKind::IsNegative(a) => Index::Less(of(a), of(Ix::ZERO)),
            IndexKind::Select(c, a, b) => Index::Select(of(c), of(a), of(b)),
            IndexKind::Listed(first, len, at) => {
                // Where the entry is not wanted, `at` may be anything. The value must still keep its bounds.
                let (at, first) = (of(at), self.push(Index::Number(first as i64)));
                let at = self.push(Index::Remainder(at, len as i64));
                Index::Listed(self.push(Index::Add(at, first)))
            }
        };
        let place = self.push(index);
        self.exported.insert(ix, place);
        place
    }

    /// The same for `ix` where `condition` holds, and nowhere else.
    pub fn export_where(&mut self, indices: &Indices, (condition, ix): (Ix, Ix)) -> u32 {
        let place = self.export(indices, ix);
        if condition == Ix::ONE {
            return place;
        }
        let (condition, nowhere) =
            (self.export(indices, condition), self.push(Index::Number(NOWHERE)));
        self.push(Index::Select(condition, place, nowhere))
    }
}

impl Indices {
    /// The order in which a loop takes these axes.
    pub fn ordered(&self, axes: &[Ix]) -> Vec<Ix> {
        let mut axes = axes.to_vec();
        if axes.last().is_some_and(|&last| self.len(last) < SHORT_AXIS) {
            let longest = (0..axes.len()).max_by_key(|&k| self.len(axes[k])).expect("there is one");
            axes[longest..].rotate_left(1);
        }
        axes
    }

    pub fn extents(&self, axes: &[Ix]) -> Vec<u32> {
        axes.iter().map(|&axis| self.len(axis)).collect()
    }

    /// Shows `visit` the values of an index over these axes, until it breaks.
    pub fn visit<B>(
        &mut self,
        ix: Ix,
        axes: &[Ix],
        visit: &mut dyn FnMut(Run) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (axes, mut list) = (self.ordered(axes), IndexList::default());
        let pairs = self.in_box(&axes);
        let ix = self.substitute(ix, &pairs);
        let root = list.export(self, ix);
        runs((&list.list, &self.numbers), root, &self.extents(&axes), visit)
    }

    /// Its least and its greatest value, or else its bounds if those take too long to find.
    pub fn extremes(&mut self, ix: Ix) -> [i64; 2] {
        let axes = self.axes(ix).to_vec();
        let pairs = self.in_box(&axes);
        let (key, extents) = (self.substitute(ix, &pairs), self.extents(&self.ordered(&axes)));
        let is_plain = self.terms(ix).1.iter().all(|term| axes.contains(&term.0));
        if is_plain || self.overflowed || points(&extents[..extents.len() - 1]) > MOST_RUNS {
            return self.bounds(ix);
        } else if let Some(&known) = self.extremes.get(&key) {
            return known;
        }
        let ([mut low, mut high], mut count, bounds) = ([i64::MAX, i64::MIN], 0, self.bounds(ix));
        let ended = self.visit(ix, &axes, &mut |run| {
            let ends = [run.first, run.at(run.len - 1)];
            (low, high, count) =
                (low.min(ends[0]).min(ends[1]), high.max(ends[0]).max(ends[1]), count + 1);
            match count > MOST_RUNS || [low, high] == bounds {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        let found = if ended.is_break() { bounds } else { [low, high] };
        self.extremes.insert(key, found);
        found
    }

    /// A condition as 1 or 0, if it holds everywhere or nowhere.
    pub fn decided(&mut self, condition: Ix) -> Ix {
        match self.extremes(condition) {
            [0, 0] => Ix::ZERO,
            [1, 1] => Ix::ONE,
            _ => condition,
        }
    }

    /// The place of an entry in an array that begins at `first`, with the condition that there is one.
    pub fn flatten(&mut self, first: usize, extents: &[u32], at: &[Ix]) -> (Ix, Ix) {
        let (mut exists, mut place) = (Ix::ONE, Ix::ZERO);
        for (&index, &extent) in at.iter().zip(extents) {
            let within = self.within(index, extent);
            (exists, place) = (
                self.product(exists, within),
                self.linear(0, [(place, extent.into()), (index, 1)]),
            );
        }
        (exists, self.plus(place, first as i64))
    }

    /// The one axis among `unknown` that an index has, if the index tells its values apart: it is the axis, or
    /// a turn of it on a ring.
    fn axis_of(&self, ix: Ix, unknown: &[Ix]) -> Option<Ix> {
        let IndexKind::Remainder(inner, n) = *self.kind(ix) else {
            return unknown.contains(&ix).then_some(ix);
        };
        let mut terms = self.terms(inner).1;
        terms.retain(|own| self.axes(own.0).iter().any(|axis| unknown.contains(axis)));
        let [(axis, -1 | 1)] = terms[..] else { return None };
        (unknown.contains(&axis) && i64::from(self.len(axis)) <= n && n <= u32::MAX.into())
            .then_some(axis)
    }

    /// The value of its `axis` at which such an index has this `value`.
    fn invert(&mut self, ix: Ix, axis: Ix, value: Ix) -> Ix {
        let IndexKind::Remainder(inner, n) = *self.kind(ix) else { return value };
        let sign = if self.terms(inner).1.contains(&(axis, 1)) { 1 } else { -1 };
        let turned = self.linear(0, [(value, sign), (inner, -sign), (axis, 1)]);
        self.remainder(turned, n)
    }

    /// Solves `gap` = 0 for the axes among `unknown` that it depends on, if they give the digits of a number in
    /// it. Gives their values, and the conditions under which those are a solution.
    pub fn solve(&mut self, gap: Ix, unknown: &[Ix]) -> Option<(AxisValues, Vec<Ix>)> {
        let (constant, terms) = self.terms(gap);
        let (mut digits, known): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|own| self.axes(own.0).iter().any(|a| unknown.contains(a)));
        let axes: BTreeSet<Ix> =
            digits.iter().map(|own| self.axis_of(own.0, unknown)).collect::<Option<_>>()?;
        if digits.is_empty() || axes.len() < digits.len() {
            return None;
        }
        digits.sort_by_key(|digit| digit.1.abs());
        // The sum of the digits, each counted from the end at which its term is least.
        let mut rest = self.linear(-constant, known.into_iter().map(|(ix, factor)| (ix, -factor)));
        let mut below = 0;
        for &(ix, factor) in &digits {
            let last = i64::from(self.len(ix)) - 1;
            if factor.abs() <= below {
                return None;
            }
            (below, rest) = (below + factor.abs() * last, self.plus(rest, (-factor).max(0) * last));
        }
        let (mut values, mut conditions) = (Vec::new(), Vec::new());
        for &(ix, factor) in digits.iter().rev() {
            let (digit, len) = (self.quotient(rest, factor.abs()), self.len(ix));
            rest = self.remainder(rest, factor.abs());
            let value =
                if factor > 0 { digit } else { self.linear(i64::from(len) - 1, [(digit, -1)]) };
            let axis = self.axis_of(ix, unknown)?;
            let value = self.invert(ix, axis, value);
            conditions.extend([self.within(digit, len), self.within(value, self.len(axis))]);
            values.push((axis, value));
        }
        conditions.push(self.equal(rest, Ix::ZERO));
        Some((values, conditions))
    }
}
