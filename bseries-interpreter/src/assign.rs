//! Values that are given by name.

use bseries_codegen::{Method, Model, list, misspelling};

use crate::error::{Error, Result, Spelling};

/// Something that can be set.
pub struct Slot<V> {
    /// The item that it belongs to.
    owner: String,
    pub name: String,
    /// `None` while it has its default.
    pub value: Option<V>,
}

impl<V> Slot<V> {
    /// Whether `name` or `Owner.name` means this one, or the array that it is in.
    fn answers_to(&self, name: &str) -> bool {
        let name = name.replace(char::is_whitespace, "");
        let name = name.strip_prefix(&format!("{}.", self.owner)).unwrap_or(&name);
        self.name
            .replace(' ', "")
            .strip_prefix(name)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
    }
}

/// The model's states, its parameters, and the method's parameters, with the values given.
pub fn assign<V: Clone>(
    model: Option<&Model>,
    method: &Method,
    given: &[(String, V)],
    spelling: Spelling,
) -> Result<Vec<Slot<V>>> {
    let of_model = model.into_iter().flat_map(|model| {
        let names = model.states.iter().chain(model.parameters.iter().map(|(name, _)| name));
        names.map(|name| (model.heading.name(), name.clone()))
    });
    let of_method = method
        .parameters
        .iter()
        .map(|(name, _)| (method.heading.name(), name.to_string().replace("r#", "")));
    let mut slots: Vec<Slot<V>> =
        of_model.chain(of_method).map(|(owner, name)| Slot { owner, name, value: None }).collect();
    for (name, value) in given {
        let mut owners: Vec<_> =
            slots.iter().filter(|slot| slot.answers_to(name)).map(|slot| &slot.owner).collect();
        owners.dedup();
        match owners[..] {
            [] => return Err(unknown(name, &slots, model.is_some(), spelling)),
            [a, b] => {
                return Err(Error::new(format!(
                    "`{name}` is in both `{a}` and `{b}`; set `{a}.{name}` or `{b}.{name}`"
                )));
            }
            _ => slots
                .iter_mut()
                .filter(|slot| slot.answers_to(name))
                .for_each(|slot| slot.value = Some(value.clone())),
        }
    }
    Ok(slots)
}

/// The values of the model's parameters. Names that it does not have are left to [`assign`].
pub fn parameters(model: &Model, given: &[(String, f64)]) -> Vec<f64> {
    let value = |(name, default): &(String, f64)| {
        let slot = Slot::<f64> { owner: model.heading.name(), name: name.clone(), value: None };
        let last = given.iter().rfind(|assignment| slot.answers_to(&assignment.0));
        last.map_or(*default, |assignment| assignment.1)
    };
    model.parameters.iter().map(value).collect()
}

fn unknown<V>(name: &str, slots: &[Slot<V>], has_model: bool, spelling: Spelling) -> Error {
    let names: Vec<&str> = slots.iter().map(|slot| &*slot.name).collect();
    let hint = misspelling(name, names.iter().copied()).unwrap_or_else(|| match names.is_empty() {
        true => "; declare it with `param`".to_owned(),
        false => format!("; {} takes {}", spelling.of("set"), list(&names)),
    });
    let kind = if has_model { "state or `param`" } else { "`param` of the method" };
    Error::new(format!("there is no {kind} named `{name}`{hint}"))
}
