//! Values that are given by name.

use std::ops::Range;

use bseries_codegen::{Declared, Method, Model, list, misspelling};
use bseries_data::Names;
use bseries_data::loops::Family;

use crate::error::{Error, Result};
use crate::wording::Spelling;

/// Something that can be set.
pub struct Slot<V> {
    /// The item that it belongs to.
    owner: String,
    pub name: String,
    /// Those of an array that stays in loops.
    ranges: Vec<(i64, u32)>,
    /// The entries that are given a value, in order.
    pub values: Vec<(Range<usize>, V)>,
}

impl<V> Slot<V> {
    /// How many entries it has.
    pub fn count(&self) -> usize {
        Family(&self.name, &self.ranges).count()
    }

    /// The entries that `name` or `Owner.name` means, alone or with the rest of their array.
    fn meant(&self, name: &str) -> Option<Range<usize>> {
        let name = name.replace(char::is_whitespace, "");
        let name = name.strip_prefix(&format!("{}.", self.owner)).unwrap_or(&name);
        if !self.ranges.is_empty() {
            return Family(&self.name, &self.ranges).find(name);
        }
        let own = self.name.replace(' ', "");
        own.strip_prefix(name).filter(|rest| rest.is_empty() || rest.starts_with('[')).map(|_| 0..1)
    }
}

/// Each `param` of a method with its default, by the name that a request gives it: `type` for `r#type`.
pub fn method_parameters(method: &Method) -> impl Iterator<Item = (String, f64)> {
    method.parameters.iter().map(|(name, default)| (name.to_string().replace("r#", ""), *default))
}

/// The slots of a model's states, and then those of its parameters.
fn slots<V>(model: &Model) -> Vec<Slot<V>> {
    let slot = |name: &String, ranges| Slot {
        owner: model.heading.name(),
        name: name.clone(),
        ranges,
        values: Vec::new(),
    };
    match &model.lattice {
        Some(lattice) => {
            let all = lattice.states.iter().chain(&lattice.parameters);
            all.map(|Declared { name, ranges, .. }| slot(name, ranges.clone())).collect()
        }
        None => model
            .states
            .iter()
            .chain(model.parameters.iter().map(|own| &own.0))
            .map(|name| slot(name, Vec::new()))
            .collect(),
    }
}

/// The model's states, its parameters, and the method's parameters, with the values given.
pub fn assign<V: Clone>(
    model: Option<&Model>,
    method: &Method,
    given: &[(String, V)],
    spelling: Spelling,
) -> Result<Vec<Slot<V>>> {
    let of_method = method_parameters(method).map(|(name, _)| Slot {
        owner: method.heading.name(),
        name,
        ranges: Vec::new(),
        values: Vec::new(),
    });
    let mut slots: Vec<Slot<V>> = model.into_iter().flat_map(slots).chain(of_method).collect();
    for (name, value) in given {
        let mut owners: Vec<_> = slots
            .iter()
            .filter(|slot| slot.meant(name).is_some())
            .map(|slot| &slot.owner)
            .collect();
        owners.dedup();
        match owners[..] {
            [] => return Err(unknown(name, &slots, model.is_some(), spelling)),
            [a, b] => {
                return Err(Error::new(format!(
                    "`{name}` is in both `{a}` and `{b}`; set `{a}.{name}` or `{b}.{name}`"
                )));
            }
            _ => {
                for slot in &mut slots {
                    slot.values.extend(slot.meant(name).map(|entries| (entries, value.clone())));
                }
            }
        }
    }
    Ok(slots)
}

/// The places of the entries of the array `name`, counted over all slots, if it can take values of this `shape`.
pub fn entries(
    (model, method): (&Model, &Method),
    (name, shape, values): &(String, Vec<usize>, Vec<f64>),
    spelling: Spelling,
) -> Result<Vec<usize>> {
    let slots = assign(Some(model), method, &[(name.clone(), ())], spelling)?;
    let (mut places, mut names, mut own, mut first) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for slot in &slots {
        if let Some((entries, ())) = slot.values.first() {
            places.extend(first + entries.start..first + entries.end);
            names.push(slot.name.clone());
            own.extend(
                slot.ranges.iter().map(|range| range.1 as usize).filter(|_| entries.len() > 1),
            );
        }
        first += slot.count();
    }
    if let ([], [array]) = (&own[..], Names::from_iter(&names).arrays()) {
        own = array.shape();
    }
    let fits = values.len() == places.len() && (*shape == own || shape.len() == 1);
    match values.iter().find(|value| !value.is_finite()) {
        Some(value) => Err(Error::new(format!("`{name}` must be finite, not {value}"))),
        None if fits => Ok(places),
        None if places.len() == 1 => Err(Error::new(format!(
            "`{name}` is one number, and has been given {}; {} takes one for each path",
            values.len(),
            spelling.of("vary")
        ))),
        None => Err(Error::new(format!("`{name}` has the shape {own:?}, not {shape:?}"))),
    }
}

/// The value of each of the model's `parameters`: NaN for an array in loops whose entries may differ. Names that
/// it does not have are left to [`assign`].
pub fn parameters(model: &Model, given: &[(String, f64)]) -> Vec<f64> {
    let value = |(slot, (_, default)): (&Slot<f64>, &(String, f64))| {
        let last = given.iter().rev().find_map(|(name, value)| Some((slot.meant(name)?, *value)));
        last.map_or(
            *default,
            |(entries, value)| if entries.len() == slot.count() { value } else { f64::NAN },
        )
    };
    slots(model)[model.states.len()..].iter().zip(&model.parameters).map(value).collect()
}

fn unknown<V>(name: &str, slots: &[Slot<V>], has_model: bool, spelling: Spelling) -> Error {
    let stem = name.split('[').next().unwrap_or_default().trim();
    if let Some(slot) = slots.iter().find(|slot| slot.name == stem && !slot.ranges.is_empty()) {
        let [first, last] =
            [0, slot.count() - 1].map(|entry| Family(stem, &slot.ranges).entry(entry));
        return Error::new(format!(
            "there is no `{name}`; the entries of `{stem}` run from `{first}` to `{last}`"
        ));
    }
    let names: Vec<&str> = slots.iter().map(|slot| &*slot.name).collect();
    let hint = misspelling(name, names.iter().copied()).unwrap_or_else(|| match names.is_empty() {
        true => "; declare it with `param`".to_owned(),
        false => format!("; {} takes {}", spelling.of("set"), list(&names)),
    });
    let kind = if has_model { "state or `param`" } else { "`param` of the method" };
    Error::new(format!("there is no {kind} named `{name}`{hint}"))
}
