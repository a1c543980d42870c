//! Which method runs on which model.

use std::path::Path;

use bseries_codegen::files::Source;
use bseries_codegen::{Method, Model, Published, Unit, catalogue, list, suggestion};
use bseries_data::Names;

use crate::error::{Error, Result};
use crate::wording::Spelling;

/// What a message calls the file of a published method.
pub const CATALOGUE: &str = "the catalogue";

/// The method and the equation that a request has come to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The name of the equation.
    pub sde: String,
    /// The name of the method.
    pub method: String,
    /// The names of the states, in the order of every result.
    pub states: Names,
    /// The proven strong order.
    pub strong_order: f64,
    /// The proven weak order.
    pub weak_order: u32,
}

/// The names of a text's items. Unlike its [`Unit`], they can be kept and sent to another thread.
#[derive(Clone)]
pub struct Items {
    models: Vec<String>,
    /// As the text writes them, with any `r#`.
    written_models: Vec<String>,
    methods: Vec<String>,
}

impl Items {
    pub fn of(Unit { models, methods, .. }: &Unit) -> Self {
        Self {
            models: models.iter().map(|model| model.heading.name()).collect(),
            written_models: models.iter().map(|model| model.heading.name.to_string()).collect(),
            methods: methods.iter().map(|method| method.heading.name()).collect(),
        }
    }

    /// The index of the model of this name, or those of all. There is at least one.
    pub fn models(&self, wish: Option<&str>, spelling: Spelling) -> Result<Vec<usize>> {
        let (names, found) = (&self.models, matching(&self.models, wish));
        if !found.is_empty() {
            return Ok(found);
        }
        Err(Error::new(match (wish.filter(|_| !names.is_empty()), spelling) {
            (Some(wish), _) => {
                let hint = suggestion(wish, names.iter().map(String::as_str));
                let hint = hint.unwrap_or_else(|| format!("; the input has {}", list(names)));
                format!("there is no `sde {wish}`{hint}")
            }
            (None, Spelling::Flag) => {
                "the input has no `sde` item; add one, or name a second file that has one".into()
            }
            (None, Spelling::Plain) => "the input has no `sde` item; add one".into(),
        }))
    }

    /// The same for methods.
    pub fn methods(&self, wish: Option<&str>, spelling: Spelling) -> Result<Vec<usize>> {
        let (names, found) = (&self.methods, matching(&self.methods, wish));
        if !found.is_empty() {
            return Ok(found);
        }
        let Some(wish) = wish else {
            let file = match spelling {
                Spelling::Flag => " name a second file that has one,",
                Spelling::Plain => "",
            };
            return Err(Error::new(format!(
                "the input has no `method` item; add one,{file} or name a published one with {}",
                spelling.of("method")
            )));
        };
        let published = Vec::from_iter(catalogue().map(|entry| entry.name));
        let hint = suggestion(wish, names.iter().map(String::as_str))
            .or_else(|| suggestion(wish, published.iter().copied()));
        let hint = hint.unwrap_or_else(|| {
            let own = if names.is_empty() { "none".to_owned() } else { list(names) };
            let others = match spelling {
                Spelling::Flag => "`bseries methods` lists those of the catalogue".to_owned(),
                Spelling::Plain => format!("the catalogue has `{}`", published.join("`, `")),
            };
            format!("; the input has {own}, and {others}")
        });
        Err(Error::new(format!("there is no `method {wish}`{hint}")))
    }

    /// The one model that is `left`.
    pub fn single_model(&self, left: &[usize], spelling: Spelling) -> Result<usize> {
        single(&self.models, left, &spelling.of("sde"))
    }

    /// The one method that is `left`.
    pub fn single_method(&self, left: &[usize], spelling: Spelling) -> Result<usize> {
        single(&self.methods, left, &spelling.of("method"))
    }

    /// The method of the catalogue that a `wish` names, unless the text has its own of that name.
    pub fn published(&self, wish: Option<&str>) -> Option<Published> {
        let wish = wish.filter(|wish| self.methods.iter().all(|name| name != wish))?;
        catalogue().find(|entry| entry.name == wish)
    }

    /// `source` with one more method for a model, which is then its last, and the text of that item.
    pub fn with_method(
        &self,
        source: &Source,
        model: usize,
        [name, body, origin]: [&str; 3],
    ) -> Result<(Source, String)> {
        let mut name = name.to_owned();
        while self.models.contains(&name) || self.methods.contains(&name) {
            name.push('_');
        }
        let item = format!("method {name} for {} {{ {body} }}", self.written_models[model]);
        let mut source = source.clone();
        source.add(Path::new(origin), item.as_bytes())?;
        Ok((source, item))
    }

    /// The same for a method of the catalogue.
    pub fn with_published(
        &self,
        source: &Source,
        model: usize,
        entry: &Published,
    ) -> Result<Source> {
        let body = format!("scheme: {};", entry.name);
        Ok(self.with_method(source, model, [entry.name, &body, CATALOGUE])?.0)
    }
}

fn matching(names: &[String], wish: Option<&str>) -> Vec<usize> {
    (0..names.len()).filter(|&i| wish.is_none_or(|wish| wish == names[i])).collect()
}

/// If several are `left`, the error names them, and the `option` that would choose.
fn single(names: &[String], left: &[usize], option: &str) -> Result<usize> {
    if let [one] = *left {
        return Ok(one);
    }
    let names = list(&Vec::from_iter(left.iter().map(|&i| &names[i])));
    Err(Error::new(format!("there is a choice of {names}; make it with {option}")))
}

/// Why a method applies to none of the models that were asked for.
pub fn misfit(unit: &Unit, method: usize, sde: Option<&str>) -> Error {
    let method = &unit.methods[method];
    let asked = |model: &&Model| sde.is_none_or(|sde| sde == model.heading.name());
    let reason = match unit.models.iter().filter(asked).collect::<Vec<_>>()[..] {
        _ if !method.is_generic() => "name the model after its `for`".to_owned(),
        [model] => format!(
            "it is for {}, and the model has {}; change its clauses to match",
            serves(method),
            has(model)
        ),
        _ => format!("it is for {}, and no model has that", serves(method)),
    };
    let sde = sde.map_or("any `sde` here".into(), |sde| format!("`{sde}`"));
    Error::new(format!("`{}` does not apply to {sde}: {reason}", method.heading.name()))
}

/// The noise that a generic method is for.
fn serves(method: &Method) -> String {
    format!("`{}` noise", method.proofs[0].noise())
}

fn has(model: &Model) -> String {
    format!("`{}` noise", model.noise())
}

/// Why none of the unit's methods runs on a model.
pub fn lack(unit: &Unit, model: &Model) -> String {
    let generic = unit.methods.iter().filter(|method| method.is_generic());
    let misfits: Vec<String> = generic
        .map(|method| format!("`{}` is for {}", method.heading.name(), serves(method)))
        .collect();
    match misfits.is_empty() {
        true => format!("`{}` has no method, so it gets this one", model.heading.name()),
        false => format!(
            "{}, but `{}` has {}, so it gets this method instead",
            misfits.join(" and "),
            model.heading.name(),
            has(model)
        ),
    }
}
