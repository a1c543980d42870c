//! The expressions that differ while a model stays in loops: entries, lists and sums.

use std::collections::BTreeMap;

use super::unit;
use crate::graph::indexed::terms::{along, at_key, derivative};
use crate::graph::indexed::{Array, Ix};
use crate::graph::{Node, Values, has};
use crate::model::message;
use crate::model::scope::{Scope, Value};
use crate::report::{Checked, Place, all};
use crate::syntax::{Expr, ExprKind, Operator, Range, text};

/// A sum with no more terms is written out, so that it is a part of the loop around it.
const SHORT_SUM: i64 = 8;
/// A product has no loop of its own, and a list of formulas is a chain of choices. They may be this long.
const WRITTEN_OUT: usize = 64;

/// The lengths of lists that are nested so deep, and their innermost entries. `None` if the lengths differ.
fn entries(list: &Expr, depth: usize) -> Option<(Vec<u32>, Vec<&Expr>)> {
    let (mut extents, mut level) = (Vec::new(), vec![list]);
    for _ in 0..depth {
        let lists = level
            .iter()
            .map(|own| if let ExprKind::List(list) = &own.kind { Some(list) } else { None });
        let lists: Vec<_> = lists.collect::<Option<_>>()?;
        let len = Some(lists[0].len())
            .filter(|&len| len > 0 && lists.iter().all(|list| list.len() == len))?;
        extents.push(len as u32);
        level = lists.into_iter().flatten().collect();
    }
    Some((extents, level))
}

impl Scope {
    /// As `index`.
    pub fn index_in_loops(
        &mut self,
        base: &Expr,
        first: &[Expr],
        rest: Vec<Ix>,
        place: Place,
    ) -> Checked<Value> {
        let mut at = all(first.iter().map(|index| self.symbolic(index)))?;
        at.extend(rest);
        let numbers = Vec::from_iter(at.iter().map(|&ix| self.graph.ix().to_number(ix)));
        match &base.kind {
            ExprKind::Index(base, first) => self.index_in_loops(base, first, at, place),
            ExprKind::Name(name) => {
                self.look_up_in_loops(&text(name), &at, place).unwrap_or_else(|| {
                    self.look_up(
                        name,
                        &Vec::from_iter(numbers.iter().map(|n| n.unwrap_or(i64::MIN))),
                        place,
                    )
                })
            }
            ExprKind::List(_) if numbers.contains(&None) => {
                self.listed(base, &at, place).map(Value::Plain)
            }
            _ => self.index(
                base,
                &[],
                numbers.into_iter().map(Option::unwrap_or_default).collect(),
                place,
            ),
        }
    }

    fn listed(&mut self, list: &Expr, at: &[Ix], place: Place) -> Checked<Node> {
        let Some((extents, entries)) = entries(list, at.len()) else {
            return Err(self.needs_writing_out("a list of lists of different lengths", place));
        };
        for (&ix, &len) in at.iter().zip(&extents) {
            if let Some(i) = self.stray(ix, (0, len)) {
                return Err(self.report.error(place, message::no_entry(len as usize, i)));
            }
        }
        let (at, mut nodes) = (self.graph.ix().flatten(0, &extents, at).1, Vec::new());
        let is_entry = |scope: &mut Self, k: usize| {
            let k = scope.graph.ix().number(k as i64);
            scope.graph.ix().equal(at, k)
        };
        for (k, entry) in entries.iter().enumerate() {
            let guard = if entries.len() <= WRITTEN_OUT { is_entry(self, k) } else { Ix::ONE };
            nodes.push(self.guarded(&[guard], |scope| scope.plain(entry))?);
        }
        if nodes.iter().all(|&node| !self.graph.has(node, has::VARIABLE)) {
            let values = self.constants.get_or_insert_with(Values::somewhere);
            let values = Vec::from_iter(nodes.iter().map(|&node| values.of(&self.graph, node)));
            let (numbers, len) = (&mut self.graph.ix().numbers, values.len());
            let first =
                numbers.windows(len).position(|known| known == values).unwrap_or_else(|| {
                    numbers.extend(&values);
                    numbers.len() - len
                });
            if values.iter().any(|value| value.fract() != 0.0 || value.abs() > 1e15) {
                return Ok(self.graph.read(Array::List(first, len as u32), vec![at]));
            }
            let entry = self.graph.ix().listed(first, len, at);
            return Ok(self.graph.place(entry));
        } else if nodes.len() > WRITTEN_OUT {
            return Err(self
                .needs_writing_out(&format!("a list of more than {WRITTEN_OUT} formulas"), place));
        }
        let last = nodes.pop().expect("it is not empty");
        Ok(nodes.into_iter().enumerate().rfold(last, |rest, (k, node)| {
            let condition = is_entry(self, k);
            let condition = self.graph.place(condition);
            self.graph.select(condition, node, rest)
        }))
    }

    /// `diff`, by the time or by an entry of a state.
    pub fn slope_in_loops(&mut self, node: Node, by: Node, place: Place) -> Checked<Node> {
        let (states, node) = (self.in_loops().states.clone(), self.graph.sitewise(node));
        let Some(read) = self.graph.as_read(by).cloned() else {
            return Ok(along(&mut self.graph, node, (&|_, _| Node::ZERO, Node::ONE)));
        };
        let Some(own) = unit(&mut self.graph, &states, &read).pop() else {
            return Err(self.report.error(place, message::DIFF_BY));
        };
        let terms = derivative(&mut self.graph, node, &|graph, read| unit(graph, &states, read));
        Ok(at_key(&mut self.graph, terms, own.key))
    }

    /// A sum, or else a product, over some ranges.
    pub fn over_in_loops(&mut self, is_sum: bool, ranges: &[Range], body: &Expr) -> Checked<Value> {
        let Some((range, inner)) = ranges.split_first() else { return self.evaluate(body) };
        let (start, end, place) =
            (self.symbolic(&range.start), self.symbolic(&range.end), body.place);
        let (start, indices) = (start?, self.graph.ix());
        let len = indices.linear(range.inclusive.into(), [(end?, 1), (start, -1)]);
        let term = |scope: &mut Self, k: Ix| {
            let value = scope.graph.ix().linear(0, [(start, 1), (k, 1)]);
            scope.with_index(range, value, |scope| scope.over_in_loops(is_sum, inner, body))
        };
        let most = indices.extremes(len)[1];
        let count = indices.to_number(len).or((most <= 0).then_some(0));
        if let Some(count) =
            count.filter(|&count| count <= if is_sum { SHORT_SUM } else { WRITTEN_OUT as i64 })
        {
            let values = (0..count).map(|k| {
                let k = self.graph.ix().number(k);
                term(self, k)
            });
            let values = values.collect::<Checked<Vec<_>>>()?.into_iter();
            return match is_sum {
                true => self.add(values.map(|value| (false, value, place)).collect()),
                false => {
                    self.multiply(values.map(|value| (Operator::Times, value, place)).collect())
                }
            };
        } else if !is_sum {
            return Err(self.needs_writing_out(
                "a long `product`, unlike `exp` of a `sum` of logarithms,",
                place,
            ));
        }
        let most = self.length(most, range.start.place.to(range.end.place))?;
        let axis = self.graph.ix().new_axis(most);
        let guard = self.graph.ix().less(axis, len);
        let value = self.guarded(&[guard], |scope| term(scope, axis))?;
        let axes = Vec::from_iter((axis != Ix::ZERO).then_some(axis));
        let summed = |scope: &mut Self, node| {
            scope.forbid(node, has::END, place)?;
            let node = scope.graph.sitewise(node);
            let node = scope.graph.masked(node, &[guard]);
            Ok(scope.graph.sum_over(&axes, node))
        };
        let parts = match value {
            Value::Plain(node) => return summed(self, node).map(Value::Plain),
            Value::Differential(parts) => parts,
        };
        let mut new = BTreeMap::new();
        for (number, node) in parts {
            let noise =
                number.checked_sub(1).map(|k| self.in_loops().noises[usize::from(k)].clone());
            match noise
                .filter(|own| !own.1.is_empty() || self.graph.ix().axes(own.0).contains(&axis))
            {
                Some((process, bound)) => {
                    let number =
                        self.noise_number((process, [&axes[..], &bound].concat()), place)?;
                    new.insert(number, self.graph.masked(node, &[guard]))
                }
                None => new.insert(number, summed(self, node)?),
            };
        }
        Ok(Value::Differential(new))
    }
}
