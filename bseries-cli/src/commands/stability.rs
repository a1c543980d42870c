//! `bseries stability`: the factor by which a step multiplies E|X|² on dX = λX dt + μX dW.

use std::io::Write;

use bseries_codegen::files::Source;
use bseries_codegen::{Method, Proof, Unit};
use bseries_core::{NoiseClass, Point, Rational, Stability, Undefined, Verdict, Weight};
use bseries_interpreter::__private::{self as choice, Spelling, assign};
use serde_json::json;

use super::{keyword, kind};
use crate::arguments::{self, Notation, Selection};
use crate::numbers::{fraction, rounded};
use crate::stop::{Result, Stop};
use crate::{latex, plot, table};

/// The chosen method, with its proof for `--sde`, or else for the most general of its models.
fn choose<'a>(unit: &'a Unit, selection: &Selection) -> Result<(&'a Method, &'a Proof)> {
    let mut methods = choice::methods(unit, selection.method.as_deref())?;
    let sde = selection.sde.as_deref();
    let model = sde.map(|_| choice::models(unit, sde)).transpose()?.map(|models| models[0]);
    if let Some(model) = model {
        let first = methods[0];
        methods.retain(|&method| unit.proof(method, model).is_some());
        if methods.is_empty() {
            return Err(choice::misfit(unit, first, sde).into());
        }
    }
    let index = choice::single(("method", Spelling::Flag), &methods, |i| &unit.methods[i].heading)?;
    let breadth = |proof: &&Proof| {
        let equations = proof.method.equations();
        (equations.noises > 0, equations.class > NoiseClass::Additive)
    };
    let proof = match model {
        Some(model) => unit.proof(index, model),
        None => unit.methods[index].proofs.iter().rev().max_by_key(breadth),
    };
    Ok((&unit.methods[index], proof.expect("a method has a proof")))
}

/// What is known, apart from how it is written.
struct Analysis {
    /// `None` if the second moment does not exist.
    function: Option<Stability>,
    verdict: Option<Verdict>,
    /// At the point of `--at`; `None` at a pole.
    factor: Option<Rational>,
}

impl Analysis {
    fn sentences(&self, at: Option<&Point>) -> Vec<String> {
        let (Some(function), Some(verdict)) = (&self.function, &self.verdict) else {
            return vec![format!(
                "There is no factor and no verdict: {}.",
                Undefined::NoiseInImplicitPart
            )];
        };
        let mut sentences = vec![match verdict {
            Verdict::AStable => "A-stable: the factor is below 1 wherever the equation is stable, for all complex λ. The proof is exact.".to_owned(),
            Verdict::Fails(point) => {
                let factor = function.at(point).map_or("has a pole".to_owned(), |f| format!("is {}", beside_one(&f)));
                format!("Not A-stable: at {point} the equation is stable, and the factor {factor}.")
            }
            Verdict::Undecided => "Undecided: there is neither a proof of A-stability nor a point against it.".to_owned(),
        }];
        if !function.has_noise() {
            sentences.push(
                "The method is not for multiplicative noise, so this holds for μ = 0 only."
                    .to_owned(),
            );
        }
        sentences.extend(function.stiff_limit(&Rational::ZERO).ok().map(|limit| match limit {
            Some(limit) => {
                format!("As λh goes to infinity with μ = 0, the factor tends to {limit}.")
            }
            None => "As λh goes to infinity, the factor grows without bound.".to_owned(),
        }));
        sentences.extend(at.map(|point| {
            let own = rounded(
                (2.0 * (&point.re + &(function.equation_slope() * point.s.clone())).to_f64()).exp(),
                6,
            );
            let factor = self
                .factor
                .as_ref()
                .map_or("has a pole".to_owned(), |f| format!("is {}", beside_one(f)));
            format!("At {point} the factor {factor}; the equation's own is {own}.")
        }));
        sentences
    }
}

/// Six digits, or enough to tell the factor from 1.
fn beside_one(factor: &Rational) -> String {
    match rounded(factor.to_f64(), 6) {
        text if text == "1" && !factor.is_one() => {
            let gap = (factor - &Rational::ONE).to_f64();
            format!("1 {} {}", if gap < 0.0 { '-' } else { '+' }, rounded(gap.abs(), 3))
        }
        text => text,
    }
}

pub fn run(options: &arguments::Stability, out: &mut dyn Write) -> Result {
    let unit = Source::read(&options.selection.input.files)?.check()?;
    let (method, proof) = choose(&unit, &options.selection)?;
    let (mut formula, mut values) = (proof.method.clone(), Vec::new());
    for (slot, (_, default)) in assign(None, method, &options.selection.set, Spelling::Flag)?
        .into_iter()
        .zip(&method.parameters)
    {
        let value = slot.value.unwrap_or_else(|| fraction(*default));
        values.push(format!("{} = {value}", slot.name));
        formula = formula.assign(&slot.name, &Weight::from(value));
    }
    let function = match formula.stability(proof.iteration) {
        Err(Undefined::NoiseInImplicitPart) => None,
        other => Some(other.map_err(Stop::new)?),
    };
    let at = options.at.as_ref();
    let factor = match function.as_ref().zip(at).map(|(function, point)| function.at(point)) {
        _ if at.is_some_and(|point| point.s.is_negative()) => {
            return Err(Stop::new(Undefined::NegativeS));
        }
        None | Some(Err(Undefined::Pole)) => None,
        Some(other) => Some(other.map_err(Stop::new)?),
    };
    let analysis =
        Analysis { verdict: function.as_ref().map(Stability::verdict), function, factor };
    let (name, equations) = (method.heading.name(), formula.equations());
    let title =
        if values.is_empty() { name.clone() } else { format!("{name} with {}", values.join(", ")) };
    if let Some(path) = &options.plot {
        let missing =
            || Stop::new(format!("there is no region to plot: {}", Undefined::NoiseInImplicitPart));
        let function = analysis.function.as_ref().ok_or_else(missing)?;
        plot::save(path, &plot::region(&title, function, at)?, &options.selection.input.files)?;
    }
    if proof.stand_ins
        && formula.integrals().iter().any(|word| word.len() > 2 && !word.is_gaussian())
    {
        crate::terminal::note(
            "this is the factor with the exact integrals, and a run draws stand-ins for some",
        );
    }

    let sentences = analysis.sentences(at);
    match options.format {
        Notation::Text => {
            writeln!(out, "{title}, for {}, on dX = λX dt + μX dW\n", kind(equations))?;
            if let Some(function) = &analysis.function {
                writeln!(out, "E|Y₁/Y₀|² = {}\nwhere λh = x + iy and μ²h = s.\n", function.text())?;
            }
            writeln!(out, "{}", sentences.join("\n"))?;
        }
        Notation::Latex => {
            latex::begin(out, true)?;
            writeln!(out, "\\section*{{{}}}", latex::text(&title))?;
            writeln!(
                out,
                r"For {}, on $dX = \lambda X\,dt + \mu X\,dW$.",
                latex::text(&kind(equations))
            )?;
            if let Some(function) = &analysis.function {
                // Unlike a display, this breaks at its signs.
                let formula = format!("$\\displaystyle E|Y_1/Y_0|^2 = {}$", function.latex());
                writeln!(out, "\\begin{{center}}{formula}\\end{{center}}")?;
                writeln!(out, r"where $\lambda h = x + iy$ and $\mu^2 h = s$.")?;
            }
            writeln!(out, "\n{}\n{}", latex::text(&sentences.join(" ")), latex::END)?;
        }
        Notation::Json => {
            let mut value = json!({
                "method": name,
                "calculus": keyword(equations.calculus),
                "function": analysis.function.as_ref().map(Stability::text),
                "has_noise": analysis.function.as_ref().is_none_or(Stability::has_noise),
                "a_stable": analysis.verdict.filter(|v| *v != Verdict::Undecided).map(|v| v == Verdict::AStable),
                "reason": sentences[0],
            });
            if at.is_some() {
                value["factor"] = analysis.factor.as_ref().map(Rational::to_f64).into();
                value["exact_factor"] = analysis.factor.map(|factor| factor.to_string()).into();
            }
            table::json(out, &value)?;
        }
    }
    Ok(())
}
