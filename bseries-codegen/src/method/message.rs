//! The words for orders, and for conditions that fail.

use std::collections::BTreeMap;
use std::fmt::Display;

use bseries_core::{
    Claim, Condition, Equations, Failure, NoiseClass, Order, Printer, Solver, Weight,
};

use super::task::ProofTask;
use crate::Model;
use crate::limits::NOISES;

const STAND_INS: &str = "the stand-ins for integrals have the right moments up to weak order 3, and \
                         for Lévy areas up to 2; claim a lower order";

pub fn orders(strong: Order, weak: u32) -> String {
    match (strong, weak) {
        (Order::ZERO, 0) => "no order of convergence".to_owned(),
        _ => Claim { strong, weak }.to_string(),
    }
}

/// As in a `noise` clause.
pub fn noise(class: NoiseClass, processes: usize) -> String {
    match (processes, class) {
        (0, _) => "none".to_owned(),
        (1, NoiseClass::General) => "scalar".to_owned(),
        _ => format!("{class}({processes})"),
    }
}

/// The same from the equations of a proof, which do not count beyond [`NOISES`].
pub fn noise_of(equations: Equations) -> String {
    match equations.noises {
        0..=NOISES => noise(equations.class, equations.noises.into()),
        _ => format!("{}(m)", equations.class),
    }
}

/// As in a `solve` clause.
pub fn solver(solver: Solver) -> &'static str {
    match solver {
        Solver::Newton => "newton",
        Solver::ModifiedNewton => "modified_newton",
        Solver::FixedPoint => "fixed_point",
    }
}

pub fn out_of_range(index: u16, noises: u16, model: Option<&Model>) -> String {
    let owner = model.map_or_else(
        || "the `noise` clause gives".to_owned(),
        |m| format!("`{}` has", m.heading.name),
    );
    let advice = if noises == 0 {
        "leave out the terms with noise"
    } else {
        "use a lower index, or a letter to sum over them all"
    };
    format!("there is no Wiener process {index}: {owner} {noises}; {advice}")
}

fn condition(equations: Equations, failure: &Failure) -> String {
    let printer = Printer::text(equations.calculus);
    // Terms of a much higher order do not matter, and could be very long.
    let top = (&failure.has - &failure.needs).order().unwrap_or_default() + Order::whole(1);
    let [has, needs] = [&failure.has, &failure.needs]
        .map(|weight| printer.weight(&weight.filter_order(|order| order <= top)));
    let mean = |kind: &str, name: &dyn Display| {
        format!("the weight of the {kind} `{name}` has the mean `{has}`, and needs `{needs}`")
    };
    match &failure.condition {
        Condition::MeanSquare(tree) => {
            format!("the tree `{tree}` has the weight `{has}`, and needs `{needs}`")
        }
        Condition::Mean(tree) => mean("tree", tree),
        Condition::Weak(forest) => match forest.trees() {
            [tree] => mean("tree", tree),
            _ => mean("forest", forest),
        },
    }
}

fn remedy(task: &ProofTask<'_>, equations: Equations, failure: &Failure) -> String {
    if let Some(scheme) = task.scheme {
        return format!(
            "`{scheme}` is used here with `{}` noise; claim what holds with an `order:` beside \
             `scheme: {scheme};` in a `method` item, or take one that `bseries methods` lists for this class",
            noise_of(equations)
        );
    } else if task.formulas.written.is_some() {
        return "correct its weights, or claim a lower order".to_owned();
    }
    let Some((tree, coefficient)) =
        failure.missing.as_ref().filter(|_| task.formulas.explicit.is_some())
    else {
        return STAND_INS.into();
    };
    let printer = Printer::text(equations.calculus);
    let (term, each) = match equations.free(tree).len() {
        0 => (printer.term(tree, coefficient), ""),
        1 if equations.named == 0 => (printer.with_letter('j').term(tree, coefficient), ""),
        _ => (printer.term(tree, coefficient), ", and its like for the other Wiener processes,"),
    };
    format!("add `{term}`{each} to `explicit`, or leave `explicit` out to have it derived")
}

pub fn failure(
    task: &ProofTask<'_>,
    equations: Equations,
    failure: &Failure,
    holds: &str,
) -> String {
    let claim = match failure.condition {
        Condition::Weak(_) => Claim::weak(task.claim.weak),
        _ => Claim::strong(task.claim.strong),
    };
    // A derived formula is right, so its failed condition would tell the user nothing.
    if task.formulas.explicit.is_none() && matches!(failure.condition, Condition::Weak(_)) {
        return format!(
            "`{}` cannot have {claim}: {STAND_INS}\nas derived it has {holds}",
            task.name
        );
    }
    format!(
        "`{}` does not have {claim}: {}\nas written it has {holds}\n{}",
        task.name,
        condition(equations, failure),
        remedy(task, equations, failure)
    )
}

pub fn impossible(
    task: &ProofTask<'_>,
    equations: Equations,
    failure: &Failure,
    values: &BTreeMap<String, Weight>,
) -> String {
    let printer = Printer::text(equations.calculus);
    let fixed: Vec<String> =
        values.iter().map(|(name, value)| format!("{name} = {}", printer.weight(value))).collect();
    let given = if fixed.is_empty() {
        String::new()
    } else {
        format!("earlier conditions give {}, and then ", fixed.join(", "))
    };
    format!(
        "no values of the unknowns give {}: {given}{}\n{}",
        task.claim,
        condition(equations, failure),
        remedy(task, equations, failure)
    )
}

pub fn nonlinear(equations: Equations, failure: &Failure) -> String {
    let or = if matches!(failure.condition, Condition::Weak(_)) {
        ", or add a strong claim"
    } else {
        ""
    };
    format!(
        "the unknowns must enter the conditions linearly, with numbers for factors, but {}\n\
         set some of them with `let`{or}",
        condition(equations, failure)
    )
}

pub fn nonlinear_error(equations: Equations, term: &Weight) -> String {
    format!(
        "`least_error` needs the free unknowns to enter the error linearly, with numbers for factors, but it has \
         the coefficient `{}`\nset some of them with `let`",
        Printer::text(equations.calculus).weight(term)
    )
}
