//! Names and ranges while a model stays in loops. A body is read once, with an axis for each of its indices.

use std::collections::BTreeMap;

use bseries_data::loops::Family;

use super::Declared;
use crate::graph::Node;
use crate::graph::indexed::{Array, Ix};
use crate::limits::{IN_LOOPS, NOISES, STATES};
use crate::model::message;
use crate::model::scope::{Scope, Value, numbered};
use crate::report::{Checked, Place, Reported};
use crate::syntax::{Expr, Range, text};
use crate::wording::bytes;

pub const BEYOND_RANGE: &str = "an index beyond 2^58";

/// Some ranges with fixed ends, and the axis of each.
#[derive(Clone, Default)]
pub struct Ranged {
    /// The first value and the length.
    pub ranges: Vec<(i64, u32)>,
    pub axes: Vec<Ix>,
}

#[derive(Default)]
pub struct LoopScope {
    /// The indices of the loops that are being read.
    pub indices: Vec<(String, Ix)>,
    /// What must hold for the branch that is being read to be taken.
    pub guards: Vec<Ix>,
    /// Each name with its value at any entry.
    pub arrays: BTreeMap<String, (Ranged, Value)>,
    /// What the numbers from 1 on stand for in a differential: a process, counted from 0, and the axes over
    /// which it is summed.
    pub noises: Vec<(Ix, Vec<Ix>)>,
    pub processes: usize,
    pub states: Vec<Declared>,
    /// Whether it has been refused for its size.
    pub is_too_large: bool,
    /// The least and the greatest k of `normal(k)`, and of `uniform(k)`.
    pub randoms: [Option<[i64; 2]>; 2],
}

impl Scope {
    pub fn in_loops(&mut self) -> &mut LoopScope {
        self.loops.as_mut().expect("the model stays in loops")
    }

    /// Refuses what only a model that is written out can have.
    pub fn needs_writing_out(&mut self, what: &str, place: impl Into<Place>) -> Reported {
        self.needs_writing_out_or("leave it out", what, place)
    }

    /// The same with another way out.
    pub fn needs_writing_out_or(
        &mut self,
        advice: &str,
        what: &str,
        place: impl Into<Place>,
    ) -> Reported {
        let message = format!(
            "{what} needs the model's loops written out, and that is for up to {STATES} states and {NOISES} \
             Wiener processes; {advice}, or make the model smaller"
        );
        self.report.error(place, message)
    }

    pub fn symbolic(&mut self, expression: &Expr) -> Checked<Ix> {
        let node = self.plain(expression)?;
        let whole = self.graph.fraction(node).and_then(|(ix, divisor)| {
            let rest = self.graph.ix().remainder(ix, divisor);
            let is_whole = rest == Ix::ZERO || self.reached(rest, 0) == [0, 0];
            is_whole.then(|| self.graph.ix().quotient(ix, divisor))
        });
        if std::mem::take(&mut self.graph.ix().overflowed) {
            return Err(self.needs_writing_out(BEYOND_RANGE, expression.place));
        }
        whole.ok_or_else(|| {
            let message = "this must be a whole number that is made of indices and numbers, with `+`, `-`, `*`, `%`, \
                           `floor`, `min`, `max`, `abs`, `if` and lists; use `let`, not `param`, for a size";
            self.report.error(expression.place, message)
        })
    }

    /// Reads `body` with a name for an index.
    pub fn with_index<T>(
        &mut self,
        range: &Range,
        value: Ix,
        body: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.admit_index(range)?;
        self.in_loops().indices.push((text(&range.name), value));
        let result = body(self);
        self.in_loops().indices.pop();
        result
    }

    /// The condition on the indices under which `condition` may hold. It is 1 unless the model stays in loops.
    pub fn guard_of(&mut self, condition: Node) -> Ix {
        if self.loops.is_some() { self.graph.support(condition) } else { Ix::ONE }
    }

    /// Reads `body`, whose indices need to be in range only where all the `guards` hold.
    pub fn guarded<T>(&mut self, guards: &[Ix], body: impl FnOnce(&mut Self) -> T) -> T {
        let Some(loops) = &mut self.loops else { return body(self) };
        let outer = loops.guards.len();
        loops.guards.extend(guards);
        let result = body(self);
        self.in_loops().guards.truncate(outer);
        result
    }

    /// Reads `body` once for all the values of some ranges with fixed ends. `None` if there is no value.
    pub fn at_once<T>(
        &mut self,
        ranges: &[Range],
        mut outer: Ranged,
        body: &mut dyn FnMut(&mut Self, &Ranged) -> Checked<T>,
    ) -> Checked<Option<T>> {
        let Some((range, inner)) = ranges.split_first() else {
            return body(self, &outer).map(Some);
        };
        let (ends, place) = (
            [&range.start, &range.end].map(|end| self.symbolic(end)),
            range.start.place.to(range.end.place),
        );
        let [Some(start), Some(end)] =
            [ends[0]?, ends[1]?].map(|end| self.graph.ix().to_number(end))
        else {
            return Err(
                self.needs_writing_out("outside a sum, a range that depends on an index", place)
            );
        };
        let len = match (end - start).saturating_add(range.inclusive.into()) {
            ..=0 => return Ok(None),
            len => self.length(len, place)?,
        };
        let axis = self.graph.ix().new_axis(len);
        outer.ranges.push((start, len));
        outer.axes.push(axis);
        let value = self.graph.ix().plus(axis, start);
        self.with_index(range, value, |scope| scope.at_once(inner, outer, body))
    }

    pub fn length(&mut self, len: i64, place: Place) -> Checked<u32> {
        u32::try_from(len).ok().filter(|&len| len as usize <= IN_LOOPS).ok_or_else(|| {
            self.in_loops().is_too_large = true;
            let size = bytes(len as f64 * 8.0);
            let message = format!("this range has {len} values, so an array over it would take {size}; the limit is {IN_LOOPS}, so take a coarser grid");
            self.report.error(place, message)
        })
    }

    /// The least and the greatest value of an index, where the guards hold. Elsewhere it counts as `idle`.
    pub fn reached(&mut self, ix: Ix, idle: i64) -> [i64; 2] {
        let guards = self.in_loops().guards.clone();
        let indices = self.graph.ix();
        let (guard, idle) = (indices.all(guards), indices.number(idle));
        let guarded = indices.select(guard, ix, idle);
        indices.extremes(guarded)
    }

    /// A value that an index has outside a range, if it has any.
    pub fn stray(&mut self, ix: Ix, (first, len): (i64, u32)) -> Option<i64> {
        let is_inside = |value: &i64| (first..first + i64::from(len)).contains(value);
        if self.graph.ix().bounds(ix).iter().all(is_inside) {
            return None;
        }
        self.reached(ix, first).into_iter().find(|value| !is_inside(value))
    }

    /// The indices of an entry of a name, counted from 0.
    pub fn offsets(
        &mut self,
        name: &str,
        ranges: &[(i64, u32)],
        at: &[Ix],
        place: Place,
    ) -> Checked<Vec<Ix>> {
        let strays =
            Vec::from_iter(at.iter().zip(ranges).map(|(&ix, &range)| self.stray(ix, range)));
        if at.len() == ranges.len() && strays.iter().all(Option::is_none) {
            return Ok(at
                .iter()
                .zip(ranges)
                .map(|(&ix, range)| self.graph.ix().plus(ix, -range.0))
                .collect());
        }
        let family = Family(name, ranges);
        let last = (family.count() > 1).then(|| family.entry(family.count() - 1));
        let known = message::entries(&family.entry(0), last);
        let message = match strays.iter().enumerate().find_map(|(k, stray)| Some((k, (*stray)?))) {
            Some((_, value)) if ranges.len() == 1 => {
                format!("there is no `{name}[{value}]`; {known}")
            }
            Some((k, value)) => {
                format!("index {} of `{name}` reaches {value} here; {known}", k + 1)
            }
            None if ranges.len() == 1 => format!("`{name}` has 1 index, not {}; {known}", at.len()),
            None => format!("`{name}` has {} indices, not {}; {known}", ranges.len(), at.len()),
        };
        Err(self.report.error(place, message))
    }

    /// The number that stands for a process in a differential.
    pub fn noise_number(&mut self, noise: (Ix, Vec<Ix>), place: Place) -> Checked<u16> {
        let noises = &mut self.in_loops().noises;
        let number = noises.iter().position(|known| *known == noise).unwrap_or_else(|| {
            noises.push(noise);
            noises.len() - 1
        });
        let number = u16::try_from(number + 1).ok().filter(|&number| number <= NOISES);
        number.ok_or_else(|| self.needs_writing_out("so many different noise terms", place))
    }

    /// The value of an index, a name or a Wiener process. `None` if it is none of those, or is not yet defined.
    pub fn look_up_in_loops(
        &mut self,
        name: &str,
        at: &[Ix],
        place: Place,
    ) -> Option<Checked<Value>> {
        let loops = self.loops.as_ref()?;
        if let Some(&(_, value)) = loops.indices.iter().find(|own| own.0 == name && at.is_empty()) {
            return Some(Ok(Value::Plain(self.graph.place(value))));
        } else if let Some((ranged, value)) = loops.arrays.get(name).cloned() {
            let at = self.offsets(name, &ranged.ranges, at, place);
            let pairs = at.map(|at| {
                Vec::from_iter(ranged.axes.into_iter().zip(at).filter(|pair| pair.0 != Ix::ZERO))
            });
            return Some(pairs.and_then(|pairs| self.reindexed(value, &pairs, place)));
        }
        let process = match *at {
            [] => self.graph.ix().number(numbered(name, "dW")?.min(1 << 40)),
            [process] if name == "dW" => process,
            _ => return None,
        };
        Some(self.wiener(process, place))
    }

    fn wiener(&mut self, process: Ix, place: Place) -> Checked<Value> {
        let [low, high] = self.reached(process, 1);
        // Also past the limit, so that the model is not tried written out, where the limit is lower.
        self.in_loops().processes = self.in_loops().processes.max(high.max(0) as usize);
        if low < 1 {
            let message =
                format!("there is no Wiener process {low}: they run from 1 to {IN_LOOPS}");
            return Err(self.report.error(place, message));
        } else if high > IN_LOOPS as i64 {
            let size = bytes(8.0 * high as f64);
            let message = format!(
                "with this the model has {high} Wiener processes, and each step's increments would take {size}; the limit is {IN_LOOPS}, so number them without gaps, or take a coarser grid"
            );
            return Err(self.report.error(place, message));
        }
        self.noises.get_or_insert((1, place));
        let noise = (self.graph.ix().plus(process, -1), Vec::new());
        Ok(Value::Differential([(self.noise_number(noise, place)?, Node::ONE)].into()))
    }

    fn reindexed(&mut self, value: Value, pairs: &[(Ix, Ix)], place: Place) -> Checked<Value> {
        let parts = match value {
            Value::Plain(node) => {
                let new = self.graph.reindex(node, pairs);
                if self.conditions.contains(&node) {
                    self.conditions.insert(new);
                }
                return Ok(Value::Plain(new));
            }
            Value::Differential(parts) => parts,
        };
        let mut new = BTreeMap::new();
        for (mut number, node) in parts {
            if let Some(k) = number.checked_sub(1) {
                let (process, bound) = self.in_loops().noises[usize::from(k)].clone();
                let process = self.graph.ix().substitute(process, pairs);
                number = self.noise_number((process, bound), place)?;
            }
            let (node, sum) =
                (self.graph.reindex(node, pairs), new.entry(number).or_insert(Node::ZERO));
            *sum = self.graph.sum([*sum, node]);
        }
        Ok(Value::Differential(new))
    }

    /// `normal(k)` or `uniform(k)`.
    pub fn random_in_loops(&mut self, uniform: bool, k: &Expr) -> Checked<Node> {
        let ix = self.symbolic(k)?;
        let idle = self.graph.ix().extremes(ix)[0].max(0);
        let ([low, high], hull) =
            (self.reached(ix, idle), &mut self.in_loops().randoms[usize::from(uniform)]);
        let [low, high] =
            *hull.insert(hull.map_or([low, high], |[a, b]| [a.min(low), b.max(high)]));
        if low < 0 || high >= i64::from(u32::MAX) {
            return Err(self.report.error(k.place, message::RANDOM_RANGE));
        } else if high - low >= 4 * IN_LOOPS as i64 {
            return Err(self.needs_writing_out("so wide a range of random numbers", k.place));
        }
        Ok(self.graph.read(Array::Random { uniform }, vec![ix]))
    }
}
