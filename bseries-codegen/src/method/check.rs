//! Checks the clauses of a `method` item, and finds the equations that it has to be proven for.

use std::collections::{BTreeMap, BTreeSet};

use bseries_core::{Calculus, Claim, Equations, NoiseClass, Order, Solver};
use proc_macro2::Ident;

use super::formula::{Atom, Formula, Reader};
use super::task::{Formulas, ProofTask};
use super::{Method, Proof, catalogue, message};
use crate::limits::{NOISES, ORDER};
use crate::model::field_name;
use crate::report::{Checked, Place, Report, all};
use crate::syntax::{Clause, ClauseKind, Definition, Expr, Item, OrderClaim, text};
use crate::{Model, lower};

/// The clauses that may each be given once.
#[derive(Default)]
struct Clauses<'a> {
    calculus: Option<Calculus>,
    noise: Option<(NoiseClass, usize, Place)>,
    order: Option<(&'a [OrderClaim], Place)>,
    explicit: Option<&'a Expr>,
    implicit: Option<&'a Expr>,
    solve: Option<(Solver, Option<u32>, Place)>,
    choose: Option<Place>,
}

pub fn check(
    item: &Item,
    clauses: &[Clause],
    targets: &[Checked<(usize, &Model)>],
    report: &mut Report,
) -> Checked<Method> {
    let name = &item.heading.name;
    let scheme = clauses.iter().find_map(|clause| match &clause.kind {
        ClauseKind::Scheme(name) => Some(name),
        _ => None,
    });
    let published = scheme.map(|name| catalogue::clauses(name, clauses, report)).transpose()?;
    let clauses = &Vec::from_iter(published.iter().flatten().chain(clauses))[..];
    let settings = settings(clauses, report);
    let claim = match settings.order {
        Some((claims, place)) => claim(claims, report).map(|claim| (claim, place)),
        None => Err(report
            .error(name, format!("`{name}` claims no order; add one, as in `order: strong 1;`"))),
    };
    let (names, all_names) = (BTreeMap::new(), all_names(clauses));
    let mut reader = Reader {
        report,
        names,
        all_names,
        noises: Vec::new(),
        stages: Vec::new(),
        flows: Vec::new(),
    };
    let (mut parameters, mut unknowns) = (Vec::new(), Vec::new());
    let defined = define(clauses, &mut reader, &mut parameters, &mut unknowns);
    let formulas = Formulas::new(&mut reader, settings.explicit, settings.implicit);
    let noises = reader.noises;
    let kinds = match item.models.is_empty() {
        true => generic(name, &settings, report).map(|equations| vec![(None, equations)]),
        false => all(targets.iter().map(|target| {
            let (index, model) = (*target)?;
            Ok((Some((index, model)), specialised(model, &settings, report)?))
        })),
    }?;
    let in_range = all(kinds
        .iter()
        .flat_map(|kind| noises.iter().map(move |named| (kind, named)))
        .map(|((target, (equations, _)), &(index, place))| match index > equations.noises {
            true => Err(report
                .error(place, message::out_of_range(index, equations.noises, target.map(|t| t.1)))),
            false => Ok(()),
        }));
    let ((claim, claim_place), _, _) = (claim?, defined?, in_range?);
    if let Some(place) = settings.choose.filter(|_| unknowns.is_empty()) {
        return Err(report.error(
            place,
            "there is nothing to choose without `unknown`s; declare some, or leave out `choose`",
        ));
    }
    let (formulas, chooses, solve) = (formulas?, settings.choose.is_some(), settings.solve);
    let task = ProofTask { name, scheme, claim, claim_place, formulas, unknowns, chooses, solve };
    let named = noises.iter().map(|(index, _)| *index).max().unwrap_or(0);

    let mut proofs: Vec<(Kind, Checked<Proof>)> = Vec::new();
    let mut models = Vec::new();
    for (target, equations) in kinds {
        let index = proofs.iter().position(|proof| proof.0 == equations).unwrap_or_else(|| {
            proofs.push((equations, task.prove(equations, named, report)));
            proofs.len() - 1
        });
        models.extend(target.map(|(model, _)| (model, index)));
    }
    let proofs = all(proofs.into_iter().map(|proof| proof.1))?;
    // A step in loops has each pattern once.
    let is_written_out = |model: usize| {
        targets.iter().flatten().any(|own| own.0 == model && own.1.lattice.is_none())
    };
    for (number, proof) in proofs.iter().enumerate() {
        let generic = models.is_empty();
        if !generic && !models.iter().any(|own| own.1 == number && is_written_out(own.0)) {
            continue;
        }
        lower::check_size(proof, generic)
            .map_err(|reason| report.error(claim_place, format!("`{name}` {}", reason.text())))?;
    }
    Ok(Method {
        heading: item.heading.clone(),
        parameters,
        claim,
        proofs,
        models,
        scheme: scheme.map(text),
    })
}

fn settings<'a>(clauses: &[&'a Clause], report: &mut Report) -> Clauses<'a> {
    let (mut settings, mut seen) = (Clauses::default(), BTreeSet::new());
    for clause in clauses {
        match &clause.kind {
            ClauseKind::Calculus(calculus) => settings.calculus = Some(*calculus),
            ClauseKind::Noise(class, count) => {
                settings.noise = Some((*class, *count, clause.place))
            }
            ClauseKind::Order(claims) => settings.order = Some((claims, clause.place)),
            ClauseKind::Explicit(formula) => settings.explicit = Some(formula),
            ClauseKind::Implicit(formula) => settings.implicit = Some(formula),
            ClauseKind::Solve(solver, count) => {
                settings.solve = Some((*solver, *count, clause.place))
            }
            ClauseKind::Choose => settings.choose = Some(clause.place),
            ClauseKind::Scheme(_) => {}
            _ => continue,
        }
        if !seen.insert(text(&clause.head)) {
            report.error(&clause.head, format!("`{}` is given twice; keep one", clause.head));
        }
    }
    settings
}

fn claim(claims: &[OrderClaim], report: &mut Report) -> Checked<Claim> {
    let mut claim = Claim::default();
    all(claims.iter().enumerate().map(|(i, OrderClaim { weak, order, place })| {
        let problem = match (order + order).to_integer() {
            _ if claims[..i].iter().any(|earlier| earlier.weak == *weak) => {
                "this kind of order is claimed twice; keep one".to_owned()
            }
            _ if *order > i64::from(ORDER).into() => format!("the highest order that can be claimed is {ORDER}"),
            Some(halves) if halves % 2 == 1 && *weak => {
                format!("a weak order is a whole number; the conditions for this one are those of `weak {}`", halves / 2 + 1)
            }
            Some(halves @ 1..) => {
                if *weak { claim.weak = halves as u32 / 2 } else { claim.strong = Order::from_halves(halves as u32) }
                return Ok(());
            }
            _ => format!("an order is a positive multiple of ½, such as 0.5, 1 or 1.5, and {} is not", order.to_f64()),
        };
        Err(report.error(*place, problem))
    }))?;
    // A strong order is also a weak one, and then the proof needs no stand-ins.
    Ok(if Order::whole(claim.weak) <= claim.strong { Claim::strong(claim.strong) } else { claim })
}

/// The names that some clauses define, each with whether it is a stage.
fn all_names(clauses: &[&Clause]) -> BTreeMap<String, bool> {
    let names = clauses.iter().flat_map(|clause| match &clause.kind {
        ClauseKind::Let(own) | ClauseKind::Parameter(own) => {
            own.iter().map(|own| (text(&own.name), false)).collect()
        }
        ClauseKind::Unknown(own) => own.iter().map(|name| (text(name), false)).collect(),
        ClauseKind::Stage(own) => own.iter().map(|own| (text(&own.name), true)).collect(),
        _ => Vec::new(),
    });
    names.collect()
}

fn define(
    clauses: &[&Clause],
    reader: &mut Reader<'_>,
    parameters: &mut Vec<(Ident, f64)>,
    unknowns: &mut Vec<Ident>,
) -> Checked<()> {
    let symbol = |name: &Ident| Ok(Formula::variable(Atom::Parameter(text(name))));
    let mut results = Vec::new();
    for clause in clauses {
        let definitions = match &clause.kind {
            ClauseKind::Let(definitions) | ClauseKind::Parameter(definitions) => definitions,
            ClauseKind::Unknown(names) => {
                results.extend(names.iter().map(|name| reader.define(name, symbol(name))));
                unknowns.extend(names.iter().cloned());
                continue;
            }
            ClauseKind::Stage(stages) => {
                results.extend(stages.iter().map(|stage| reader.stage(stage)));
                continue;
            }
            _ => continue,
        };
        for Definition { name, ranges, value } in definitions {
            let value = if !ranges.is_empty() {
                Err(reader.report.error(name, "a method's names take no indices"))
            } else if matches!(clause.kind, ClauseKind::Let(_)) {
                reader.read(value)
            } else {
                reader.number(value, "a `param`'s default").and_then(|default| {
                    parameters.push((field_name(name, reader.report)?, default.to_f64()));
                    symbol(name)
                })
            };
            results.push(reader.define(name, value));
        }
    }
    all(results).map(drop)
}

/// A kind of equation, and its true number of Wiener processes.
type Kind = (Equations, usize);

/// With one Wiener process, only additive noise is special.
pub(crate) fn equations(calculus: Calculus, processes: usize, class: NoiseClass) -> Kind {
    let matters = processes > 1 || (processes == 1 && class == NoiseClass::Additive);
    let equations = Equations::new(calculus, processes.min(usize::from(NOISES) + 1) as u16);
    (equations.of_class(if matters { class } else { NoiseClass::General }), processes)
}

fn generic(name: &Ident, settings: &Clauses<'_>, report: &mut Report) -> Checked<Kind> {
    let advice = match (settings.calculus, settings.noise) {
        (Some(calculus), Some((class, noises, _))) => {
            return Ok(equations(calculus, noises, class));
        }
        (None, Some((class, 0, _))) => return Ok(equations(Calculus::Ito, 0, class)),
        (None, Some(_)) => "add `calculus: ito;` or `calculus: stratonovich;`",
        (Some(_), None) => "add its noise, as in `noise: scalar;`",
        (None, None) => "add both, as in `calculus: ito; noise: scalar;`",
    };
    let message = format!(
        "a method without `for` must state its calculus and its noise: {advice}, or write `method {name} for Model`"
    );
    Err(report.error(name, message))
}

fn specialised(model: &Model, settings: &Clauses<'_>, report: &mut Report) -> Checked<Kind> {
    let calculus = settings.calculus.unwrap_or(model.calculus);
    let Some((class, noises, place)) = settings.noise else {
        return Ok(equations(calculus, model.processes(), model.class));
    };
    let declared = equations(calculus, noises, class);
    if model.fits(declared.0.class, declared.1) {
        return Ok(declared);
    }
    let found = model.noise();
    let message = format!(
        "the noise of `{}` is `{found}`; leave out `noise`, which then comes from the model",
        model.heading.name
    );
    Err(report.error(place, message))
}
