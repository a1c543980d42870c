//! The names of a model, and loops over its indices.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::Ident;

use super::loops::LoopScope;
use super::{hints, message};
use crate::graph::{Graph, Map, Node, Values, Variable};
use crate::limits::{EXPRESSIONS, NOISES};
use crate::report::{Checked, Place, Report, Reported};
use crate::syntax::{Expr, Range, text};

/// The value of an expression.
#[derive(Clone)]
pub enum Value {
    Plain(Node),
    /// The factors of dt (0) and of the dWs.
    Differential(BTreeMap<u16, Node>),
}

impl Value {
    /// The factors of dt and of the dWs. A plain zero has none, and any other plain value is no
    /// differential.
    pub fn parts(self) -> Option<BTreeMap<u16, Node>> {
        match self {
            Self::Differential(parts) => Some(parts),
            Self::Plain(node) => (node == Node::ZERO).then(BTreeMap::new),
        }
    }
}

/// The entries of a name by their indices. A name without indices has one entry.
pub type Entries = BTreeMap<Vec<i64>, Value>;

#[derive(Default)]
pub struct Scope {
    pub graph: Graph,
    pub report: Report,
    /// A name whose definition failed stays known, so that its uses raise no more errors.
    pub names: BTreeMap<String, Checked<Entries>>,
    /// Every name that the item defines, above or below.
    pub defined: BTreeSet<String>,
    /// Whether errors are being dropped, as on the first try of a `let`.
    pub is_trying: bool,
    /// The indices of the loops that are running.
    pub indices: Vec<(String, i64)>,
    /// Inside `exact`: each Wiener process in terms of independent ones.
    pub wieners: Option<Vec<Node>>,
    /// The highest Wiener process named, and where the first one was.
    pub noises: Option<(u16, Place)>,
    pub evaluated: usize,
    /// The values of the constants so far.
    pub constants: Option<Values>,
    /// The nodes that are conditions.
    pub conditions: BTreeSet<Node>,
    /// The number of each table in the graph.
    pub tables: BTreeMap<String, Checked<usize>>,
    /// What is integrated or has its least value taken, by the number in its variable.
    pub along: Vec<(Node, Place)>,
    /// The number of each of those nodes.
    pub along_numbers: Map<Node, usize>,
    /// The outputs so far, by their full names. Any other name hides them.
    pub outputs: BTreeMap<String, Checked<Node>>,
    /// Only if the model stays in loops.
    pub loops: Option<LoopScope>,
}

/// `x` or `x[1, 2]`.
pub fn entry_name(name: &str, indices: &[i64]) -> String {
    if indices.is_empty() { name.to_owned() } else { format!("{name}{indices:?}") }
}

/// The j in `dWj` or `Wj`, given the part before it; the bare prefix is number 1.
pub fn numbered(name: &str, prefix: &str) -> Option<i64> {
    match name.strip_prefix(prefix)? {
        "" => Some(1),
        digits if digits.bytes().all(|b| b.is_ascii_digit()) => {
            Some(digits.parse().unwrap_or(i64::MAX))
        }
        _ => None,
    }
}

/// A `param`'s name as that of a field, which may have to be raw.
pub fn field_name(name: &Ident, report: &mut Report) -> Checked<Ident> {
    let plain = text(name);
    if ["self", "Self", "super", "crate", "_"].contains(&&*plain) {
        Err(report
            .error(name, format!("`{plain}` cannot name a field in Rust; choose another name")))
    } else if plain == "gen" || syn::parse2::<Ident>(quote::quote!(#name)).is_err() {
        Ok(Ident::new_raw(&plain, name.span()))
    } else {
        Ok(name.clone())
    }
}

impl Scope {
    /// Counts one unit of work, and refuses past the limit.
    pub fn spend(&mut self, place: Place) -> Checked<()> {
        self.evaluated += 1;
        self.report.is_past_limit |= self.evaluated > EXPRESSIONS;
        match self.evaluated {
            ..=EXPRESSIONS => Ok(()),
            past if past > EXPRESSIONS + 1 => Err(Reported),
            _ => Err(self.report.error(
                place,
                format!(
                    "written out, the model has more than {EXPRESSIONS} subexpressions; name \
                     shared sums with `let`, or implement `Sde` by hand and use a generic method"
                ),
            )),
        }
    }

    /// Runs `body` for each value of the indices, the last one fastest, until it fails.
    pub fn each(
        &mut self,
        ranges: &[Range],
        body: &mut dyn FnMut(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        let Some((range, inner)) = ranges.split_first() else { return body(self) };
        self.admit_index(range)?;
        let name = text(&range.name);
        let (start, end) = (self.integer(&range.start), self.integer(&range.end));
        for value in start?..end?.saturating_add(range.inclusive.into()) {
            self.spend(range.start.place.to(range.end.place))?;
            self.indices.push((name.clone(), value));
            let result = self.each(inner, body);
            self.indices.pop();
            result?;
        }
        Ok(())
    }

    /// Refuses an index whose name is taken.
    pub fn admit_index(&mut self, range: &Range) -> Checked<()> {
        let name = text(&range.name);
        let in_loops = self.loops.iter().flat_map(|loops| &loops.indices).map(|index| &index.0);
        let indices = Vec::from_iter(self.indices.iter().map(|index| &index.0).chain(in_loops));
        let message = if name == "t" || self.defined.contains(&name) || indices.contains(&&name) {
            format!("`{name}` has a meaning already; give the index another name")
        } else if indices.len() >= 16 {
            "there are more than 16 indices here".to_owned()
        } else {
            return Ok(());
        };
        Err(self.report.error(&range.name, message))
    }

    pub fn integer(&mut self, expression: &Expr) -> Checked<i64> {
        let node = self.plain(expression)?;
        self.graph.to_number(node).and_then(|number| number.to_integer()).ok_or_else(|| {
            let message = "this must be a whole number that is known at compile time; \
                           use `let`, not `param`, for a size";
            self.report.error(expression.place, message)
        })
    }

    pub fn look_up(&mut self, name: &Ident, indices: &[i64], place: Place) -> Checked<Value> {
        let name = text(name);
        let wiener = |prefix| match indices {
            [] => numbered(&name, prefix),
            [j] if name == prefix => Some(*j),
            _ => None,
        };
        let of_solution = name == "t0" || wiener("W").is_some();
        if let Some(&(_, value)) =
            self.indices.iter().find(|(n, _)| *n == name && indices.is_empty())
        {
            return Ok(Value::Plain(self.graph.number(value.into())));
        } else if self.tables.contains_key(&name) {
            return Err(self
                .report
                .error(place, format!("`{name}` is a table; call it, as in `{name}(t)`")));
        } else if self.defined.contains(&name) {
            if of_solution && self.wieners.is_some() {
                let message = format!(
                    "`{name}` has a meaning of its own in `exact`; rename the model's `{name}`"
                );
                return Err(self.report.error(place, message));
            }
            return self.entry(&name, indices, place);
        } else if let Some(j) = wiener("dW") {
            let j = self.process(j, NOISES, place)?;
            self.noises =
                Some(self.noises.map_or((j, place), |(most, first)| (most.max(j), first)));
            return Ok(Value::Differential(BTreeMap::from([(j, Node::ONE)])));
        }
        Ok(Value::Plain(match (&*name, &self.wieners, wiener("W")) {
            ("dt", ..) if indices.is_empty() => {
                return Ok(Value::Differential([(0, Node::ONE)].into()));
            }
            ("t", ..) if indices.is_empty() => self.graph.variable(Variable::Time),
            ("pi" | "π", ..) if indices.is_empty() => self.graph.pi(),
            ("t0", Some(_), _) if indices.is_empty() => self.graph.variable(Variable::StartTime),
            (_, Some(wieners), Some(j)) => {
                let wieners = wieners.clone();
                wieners[usize::from(self.process(j, wieners.len() as u16, place)?) - 1]
            }
            ("stopped", ..) if indices.is_empty() => {
                let stopped = self.graph.variable(Variable::Stopped);
                self.less(Node::ZERO, stopped)
            }
            _ => {
                if let Some(output) = self.outputs.get(&entry_name(&name, indices)) {
                    return output.map(Value::Plain);
                }
                let hint = match of_solution {
                    true => "; it has a meaning only in `exact`".to_owned(),
                    // The search for a hint is slow, and this one would not be shown.
                    false if self.is_trying || self.report.is_full() => String::new(),
                    false => hints::name(&name, &self.defined),
                };
                return Err(self.report.error(place, format!("unknown name `{name}`{hint}")));
            }
        }))
    }

    fn process(&mut self, j: i64, most: u16, place: Place) -> Checked<u16> {
        u16::try_from(j).ok().filter(|j| (1..=most).contains(j)).ok_or_else(|| {
            let range = if most == 0 {
                "the model has none".into()
            } else {
                format!("they run from 1 to {most}")
            };
            self.report.error(place, format!("there is no Wiener process {j}: {range}"))
        })
    }

    pub fn entry(&mut self, name: &str, indices: &[i64], place: Place) -> Checked<Value> {
        let Some(entries) = self.names.get(name) else {
            return Err(self
                .report
                .error(place, format!("`{name}` is used before its definition")));
        };
        let entries = entries.as_ref().map_err(|reported| *reported)?;
        if let Some(value) = entries.get(indices) {
            return Ok(value.clone());
        }
        let mut ends = entries.keys().map(|indices| entry_name(name, indices));
        let known = match ends.next() {
            Some(first) => message::entries(&first, ends.next_back()),
            None => "its range is empty".to_owned(),
        };
        Err(self
            .report
            .error(place, format!("there is no `{}`; {known}", entry_name(name, indices))))
    }
}
