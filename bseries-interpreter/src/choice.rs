//! Which method runs on which model.

use std::path::Path;

use bseries_codegen::files::Source;
use bseries_codegen::{Heading, Method, Model, Published, Unit, catalogue, list, suggestion};

use crate::error::{Error, Result, Spelling};

/// The indices of the items that a `wish` leaves, of which there is at least one.
fn narrow<'a>(
    kind: &str,
    items: impl Iterator<Item = &'a Heading>,
    wish: Option<&str>,
) -> Result<Vec<usize>> {
    let names: Vec<String> = items.map(Heading::name).collect();
    let kept: Vec<usize> =
        (0..names.len()).filter(|&i| wish.is_none_or(|wish| wish == names[i])).collect();
    match wish {
        _ if !kept.is_empty() => Ok(kept),
        Some(wish) if !names.is_empty() => {
            let hint = suggestion(wish, names.iter().map(String::as_str));
            let hint = hint.unwrap_or_else(|| format!("; the input has {}", list(&names)));
            Err(Error::new(format!("there is no `{kind} {wish}`{hint}")))
        }
        _ => Err(Error::new(format!(
            "the input has no `{kind}` item; add one, or name a second file that has one"
        ))),
    }
}

/// The methods of this name, or all.
pub fn methods(unit: &Unit, wish: Option<&str>) -> Result<Vec<usize>> {
    let (headings, mut schemes) =
        (unit.methods.iter().map(|method| &method.heading), catalogue().map(|own| own.name));
    let names = Vec::from_iter(headings.clone().map(Heading::name));
    let is_near_own = |wish: &&str| suggestion(wish, names.iter().map(String::as_str)).is_some();
    let Some(wish) =
        wish.filter(|wish| !names.iter().any(|name| name == wish) && !is_near_own(wish))
    else {
        return narrow("method", headings, wish);
    };
    let own = if names.is_empty() { "none".to_owned() } else { list(&names) };
    let hint = suggestion(wish, &mut schemes).unwrap_or_else(|| {
        format!("; the input has {own}, and `bseries methods` lists those of the catalogue")
    });
    Err(Error::new(format!("there is no `method {wish}`{hint}")))
}

/// The method of the catalogue that a `wish` names, unless the unit has its own of that name.
pub fn published(unit: &Unit, wish: Option<&str>) -> Option<Published> {
    let wish =
        wish.filter(|wish| unit.methods.iter().all(|method| method.heading.name() != *wish))?;
    catalogue().find(|entry| entry.name == wish)
}

/// `source` with one more method for a model, which is then its last, and the text of that item.
pub fn with_method(
    source: &Source,
    unit: &Unit,
    model: usize,
    [name, body, origin]: [&str; 3],
) -> Result<(Source, String)> {
    let headings =
        unit.models.iter().map(|m| &m.heading).chain(unit.methods.iter().map(|m| &m.heading));
    let (taken, mut name) = (Vec::from_iter(headings.map(Heading::name)), name.to_owned());
    while taken.contains(&name) {
        name.push('_');
    }
    let item = format!("method {name} for {} {{ {body} }}", unit.models[model].heading.name);
    let mut source = source.clone();
    source.add(Path::new(origin), item.as_bytes())?;
    Ok((source, item))
}

/// The same for a method of the catalogue. Without a model, it is for the widest class that it serves.
pub fn with_published(
    source: &Source,
    unit: &Unit,
    model: Option<usize>,
    entry: &Published,
) -> Result<Source> {
    let (origin, mut alone) = ("the catalogue", Source::default());
    match model {
        Some(model) => Ok(with_method(
            source,
            unit,
            model,
            [entry.name, &format!("scheme: {};", entry.name), origin],
        )?
        .0),
        None => Ok(alone.add(Path::new(origin), entry.text.as_bytes()).map(|()| alone)?),
    }
}

/// The models of this name, or all.
pub fn models(unit: &Unit, wish: Option<&str>) -> Result<Vec<usize>> {
    narrow("sde", unit.models.iter().map(|model| &model.heading), wish)
}

/// The one index that is left, or an error that names them all, and the `option` that
/// would choose.
pub fn single<'a>(
    (option, spelling): (&str, Spelling),
    left: &[usize],
    heading: impl Fn(usize) -> &'a Heading,
) -> Result<usize> {
    if let [one] = *left {
        return Ok(one);
    }
    let names: Vec<String> = left.iter().map(|&i| heading(i).name()).collect();
    Err(Error::new(format!(
        "there is a choice of {}; make it with {}",
        list(&names),
        spelling.of(option)
    )))
}

/// Why a method applies to none of the models that were asked for.
pub fn misfit(unit: &Unit, method: usize, sde: Option<&str>) -> Error {
    let method = &unit.methods[method];
    let asked = |model: &&Model| sde.is_none_or(|sde| sde == model.heading.name());
    let reason = match unit.models.iter().filter(asked).collect::<Vec<_>>()[..] {
        _ if !method.is_generic() => "name the model after its `for`".to_owned(),
        [model] => format!("it is for {}, and the model has {}", serves(method), has(model)),
        _ => format!("it is for {}, and `bseries check` shows each model's", serves(method)),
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
