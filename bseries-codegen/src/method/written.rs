//! The formulas of a method with stages, as text or LaTeX. They keep the letters, flows and stages of the
//! item, which its series have lost.

use std::collections::BTreeMap;

use bseries_core::{Calculus, Printer, Rational, Symbol, Weight};

use super::field::{Field, StageName};
use super::formula::{Atom, Formula, Index, Reader, TreeShape};
use crate::report::Place;
use crate::syntax::text;

/// The stages of an item and its result, each multiplied out.
#[derive(Clone)]
pub struct Written {
    /// Each with its name and its letter.
    stages: Vec<(String, Option<Index>, Formula)>,
    flows: Vec<Formula>,
    /// The explicit and the implicit part.
    result: [Formula; 2],
}

impl std::fmt::Debug for Written {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.stages(Printer::text(Calculus::Ito)).fmt(f)
    }
}

pub fn sum(terms: &[(Formula, Place)]) -> Formula {
    let mut sum = Formula::zero();
    terms.iter().for_each(|(term, _)| sum += term);
    sum
}

/// Terms that each begin with their sign as one sum, with `gap` between them.
pub fn joined(terms: &[String], gap: &str) -> String {
    let sum = terms.join(gap);
    match sum.strip_prefix("+ ") {
        _ if sum.is_empty() => "0".to_owned(),
        Some(rest) => rest.to_owned(),
        None => sum.replacen("- ", "-", 1),
    }
}

impl Written {
    pub(super) fn new(reader: &Reader<'_>, result: [Formula; 2]) -> Self {
        let stages = reader.stages.iter();
        Self {
            stages: stages
                .map(|own| {
                    (text(&own.name), own.letter.clone().map(Index::Letter), sum(&own.terms))
                })
                .collect(),
            flows: reader.flows.iter().map(|terms| sum(terms)).collect(),
            result,
        }
    }

    /// With these values in the place of the unknowns.
    pub(super) fn solved(&self, unknowns: &BTreeMap<String, Weight>) -> Self {
        let parameter = |symbol: &Symbol| match symbol {
            Symbol::Parameter(name) => Formula::variable(Atom::Parameter(name.to_string())),
            Symbol::Integral(_) => unreachable!("an unknown is a polynomial in the parameters"),
        };
        let mut solved = self.clone();
        let stages = solved.stages.iter_mut().map(|stage| &mut stage.2);
        for formula in stages.chain(&mut solved.flows).chain(&mut solved.result) {
            *formula = formula.substitute(|atom| match atom {
                Atom::Parameter(name) if unknowns.contains_key(name) => {
                    unknowns[name].substitute(parameter)
                }
                _ => Formula::variable(atom.clone()),
            });
        }
        solved
    }

    /// The name of each stage, and its terms after their signs.
    pub fn stages(&self, printer: Printer) -> Vec<(String, Vec<String>)> {
        let stages = self.stages.iter().enumerate();
        stages
            .map(|(i, own)| {
                (self.name(&StageName(i, own.1.clone()), printer), self.terms(&own.2, printer))
            })
            .collect()
    }

    /// The terms of the explicit part, and those of the implicit part.
    pub fn result(&self, printer: Printer) -> [Vec<String>; 2] {
        self.result.each_ref().map(|part| self.terms(part, printer))
    }

    fn name(&self, StageName(stage, own): &StageName, printer: Printer) -> String {
        let name = printer.name(&self.stages[*stage].0);
        match own.as_ref().map(|own| index(own, printer)) {
            None => name,
            Some(index) if printer.is_latex() => format!("{name}^{{({index})}}"),
            Some(index) => format!("{name}({index})"),
        }
    }

    fn terms(&self, formula: &Formula, printer: Printer) -> Vec<String> {
        let mut terms = Vec::new();
        for (fields, weight) in formula.collect(|atom| matches!(atom, Atom::Field(..))) {
            let [(Atom::Field(field, at), 1)] = &fields[..] else {
                unreachable!("the terms have been checked")
            };
            let mut vector = match field {
                Field::Tree(shape) => tree(shape, printer),
                Field::Stage(stage) => self.name(stage, printer),
                &Field::Flow(flow) => {
                    let name = if printer.is_latex() { "\\mathrm{flow}" } else { "flow" };
                    format!("{name}({})", joined(&self.terms(&self.flows[flow], printer), " "))
                }
            };
            match at.as_ref().map(|at| self.name(at, printer)) {
                Some(at) if printer.is_latex() => vector += &format!("\\big|_{{{at}}}"),
                Some(at) => vector += &format!("@{at}"),
                None => {}
            }
            let weight = weight.terms().map(|(powers, value)| monomial(powers, value, printer));
            let (place, is_stage) = (at.as_ref().map(|at| at.0), matches!(field, Field::Stage(_)));
            terms.push(((!is_stage, place), printer.scaled(weight.collect(), &vector)));
        }
        terms.sort_by_key(|term| term.0);
        terms.into_iter().map(|term| term.1).collect()
    }
}

fn index(index: &Index, printer: Printer) -> String {
    match index {
        Index::Number(number) => number.to_string(),
        Index::Letter(letter) => printer.name(letter),
    }
}

fn tree(TreeShape(root, children): &TreeShape, printer: Printer) -> String {
    printer.differential(
        &index(root, printer),
        &Vec::from_iter(children.iter().map(|child| tree(child, printer))),
    )
}

/// Whether it is negative, and its text without the sign.
fn monomial(powers: &[(Atom, u32)], value: &Rational, printer: Printer) -> (bool, String) {
    let (mut halves, mut constant, mut integrals) = (0, Weight::from(value.abs()), Vec::new());
    for (atom, power) in powers {
        match atom {
            Atom::Parameter(name) => constant = constant * Weight::parameter(name).pow(*power),
            Atom::InverseRoot => halves -= *power as i32,
            Atom::Integral(_, indices) if indices[..] == [Index::Number(0)] => {
                halves += 2 * *power as i32
            }
            Atom::Integral(calculus, indices) => {
                let indices = Vec::from_iter(indices.iter().map(|own| index(own, printer)));
                integrals.push(printer.power(&printer.integral_in(*calculus, &indices), *power));
            }
            Atom::Field(..) | Atom::Once(_) => unreachable!("no weight is written with these"),
        }
    }
    let constant = printer.weight(&constant);
    let text = match printer.with_power_of_h(halves, integrals) {
        Some(product) if constant == "1" => product,
        Some(product) => [constant, product].join(if printer.is_latex() { " " } else { "*" }),
        None => constant,
    };
    (value.is_negative(), text)
}
