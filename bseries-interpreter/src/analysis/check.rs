//! All that the macro checks, and a summary of what holds.

use std::fmt::Write;

use bseries_codegen::files::Source;
use bseries_codegen::program::Rule;
use bseries_codegen::{Model, list, solver};
use bseries_core::Printer;

use super::{kind, scope};
use crate::error::Result;
use crate::wording::counted;

/// What a model has beyond its equations.
fn outline(model: &Model, out: &mut String) -> Result {
    for table in &model.tables {
        let lookup = table.fitted.lookup();
        let axes = lookup.axes[..lookup.arguments()].iter();
        let axes = axes.map(|axis| {
            format!("{} from {} to {}", counted(axis.len(), "point"), axis[0], axis[axis.len() - 1])
        });
        writeln!(out, "    table {}: {}", table.name, Vec::from_iter(axes).join(", by "))?;
    }
    let kind = |rule: Rule| match rule {
        _ if rule.is_event() => "events",
        Rule::Wall { .. } => "walls",
        Rule::Output { .. } => "outputs",
        _ => "",
    };
    for wanted in ["events", "walls", "outputs"] {
        let texts: Vec<&str> = model
            .rules
            .outline
            .iter()
            .filter(|own| kind(own.0) == wanted)
            .map(|own| &*own.1)
            .collect();
        if !texts.is_empty() {
            writeln!(out, "    {wanted}: {}", list(&texts))?;
        }
    }
    if model.switches_in_time() {
        writeln!(
            out,
            "    it has switches or table points in t; steps land on each, so they cost no order"
        )?;
    }
    if model.has_barriers() {
        writeln!(
            out,
            "    where noise reaches a threshold or a wall, expect no more than strong order 0.5 and weak order 1"
        )?;
    }
    if model.switches_in_state(false) {
        writeln!(
            out,
            "    it switches with the state; where paths cross, expect no more than strong order 0.5 and weak order 1"
        )?;
    }
    Ok(())
}

pub fn check(source: &Source) -> Result<String> {
    let (unit, mut text) = (source.compile()?, String::new());
    let out = &mut text;
    for model in &unit.models {
        let (name, states) = (model.heading.name(), list(&model.states));
        writeln!(out, "sde {name}: {} for {states}", kind(model.calculus, &model.noise()))?;
        if let Some(lattice) = &model.lattice {
            writeln!(
                out,
                "    it has {}, and stays in loops",
                counted(lattice.dimension(), "state")
            )?;
        }
        outline(model, out)?;
    }
    for (index, method) in unit.methods.iter().enumerate() {
        for proof in &method.proofs {
            let equations = proof.method.equations();
            writeln!(
                out,
                "method {}: {} for {}",
                method.heading.name(),
                proof.orders(),
                scope(proof)
            )?;
            match proof.iteration {
                Some(iteration) => writeln!(
                    out,
                    "    implicit, solved by {}({})",
                    solver(iteration.solver),
                    iteration.count
                )?,
                None => writeln!(out, "    explicit")?,
            }
            if let [stages @ .., _] = proof.method.stages()
                && !stages.is_empty()
            {
                writeln!(
                    out,
                    "    stages: {}",
                    list(&Vec::from_iter(stages.iter().map(|stage| stage.name())))
                )?;
            }
            for (name, value) in &proof.unknowns {
                writeln!(out, "    {name} = {}", Printer::text(equations.calculus).weight(value))?;
            }
            let mut caveats = proof.caveats(None);
            for (e, model) in unit.models.iter().enumerate() {
                if !unit.proof(index, e).is_some_and(|used| std::ptr::eq(used, proof)) {
                    continue;
                }
                let name = model.heading.name();
                match unit
                    .specialisations
                    .iter()
                    .find(|stepper| (stepper.method, stepper.model) == (index, e))
                {
                    Some(stepper) => {
                        let operations = counted(stepper.program.operations(), "operation");
                        let integrals = counted(stepper.program.integrals(model), "integral");
                        let is_written_out =
                            model.lattice.is_some() && stepper.program.loops.is_none();
                        let form = if is_written_out { ", and is written out" } else { "" };
                        writeln!(
                            out,
                            "    a step of {name} takes {operations} and {integrals}{form}"
                        )?;
                    }
                    None => writeln!(out, "    applies to {name}")?,
                }
                let of_model =
                    proof.caveats(Some(model)).into_iter().filter(|c| !caveats.contains(c));
                caveats.extend(of_model.collect::<Vec<_>>());
            }
            for caveat in caveats {
                writeln!(out, "    note: {}", caveat.replace(". ", ".\n          "))?;
            }
        }
    }
    Ok(text)
}
