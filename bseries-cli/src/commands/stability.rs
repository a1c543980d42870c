//! `bseries stability`: the factor by which a step multiplies E|X|² on dX = λX dt + μX dW.

use std::io::Write;

use bseries_codegen::{Method, Proof, Unit};
use bseries_core::{NoiseClass, Point, Rational, Stability, Undefined, Verdict, Weight};
use bseries_interpreter::__private::{self as choice, Spelling};
use serde_json::{Value, json};

use super::{keyword, scope};
use crate::arguments::{self, Notation};
use crate::numbers::rounded;
use crate::stop::{Result, Stop};
use crate::{latex, plot, table};

/// The one method that was `chosen`, with the most general of those of its proofs.
fn choose<'a>(unit: &'a Unit, chosen: &[(usize, usize)]) -> Result<(&'a Method, &'a Proof)> {
    let mut methods = Vec::from_iter(chosen.iter().map(|own| own.0));
    methods.dedup();
    let index = choice::single(("method", Spelling::Flag), &methods, |i| &unit.methods[i].heading)?;
    let breadth = |proof: &&Proof| {
        let equations = proof.method.equations();
        (equations.noises > 0, equations.class > NoiseClass::Additive)
    };
    let proofs = chosen.iter().map(|own| &unit.methods[index].proofs[own.1]);
    Ok((&unit.methods[index], proofs.rev().max_by_key(breadth).expect("a method has a proof")))
}

/// What is known, apart from how it is written.
struct Analysis {
    /// `None` if the second moment does not exist.
    function: Option<Stability>,
    verdict: Option<Verdict>,
    /// At the point of `--at`; `None` at a pole.
    factor: Option<Factor>,
}

enum Factor {
    Exact(Rational),
    /// Where it holds a root.
    Rounded(f64),
}

impl Factor {
    fn at(function: &Stability, point: &Point) -> std::result::Result<Option<Self>, Undefined> {
        match function.at(point) {
            Ok(factor) => Ok(Some(Self::Exact(factor))),
            Err(Undefined::Irrational) => Ok(Some(Self::Rounded(function.at_f64(
                point.re.to_f64(),
                point.im.to_f64(),
                point.s.to_f64(),
            )))),
            Err(Undefined::Pole) => Ok(None),
            Err(other) => Err(other),
        }
    }
}

impl Analysis {
    fn new(function: Option<Stability>, at: Option<&Point>) -> Result<Self> {
        let factor = function.as_ref().zip(at).map(|(function, point)| Factor::at(function, point));
        let factor = factor.transpose().map_err(Stop::new)?.flatten();
        Ok(Self { verdict: function.as_ref().map(Stability::verdict), function, factor })
    }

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
            let factor = match &self.factor {
                Some(Factor::Exact(factor)) => format!("is {}", beside_one(factor)),
                Some(Factor::Rounded(factor)) => format!("is {}", rounded(*factor, 6)),
                None => "has a pole".to_owned(),
            };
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
    let (unit, chosen) = super::methods(&options.input)?;
    let (method, proof) = choose(&unit, &chosen)?;
    let (mut formula, mut values) = (proof.method.clone(), Vec::new());
    for (name, value) in super::values(method, &options.set)? {
        values.push(format!("{name} = {value}"));
        formula = formula.assign(&name, &Weight::from(value));
    }
    let function = match formula.stability(proof.iteration) {
        Err(Undefined::NoiseInImplicitPart) => None,
        other => Some(other.map_err(Stop::new)?),
    };
    let at = options.at.as_ref();
    if at.is_some_and(|point| point.s.is_negative()) {
        return Err(Stop::new(Undefined::NegativeS));
    }
    let mirrored = function.as_ref().and_then(Stability::for_negative_mu);
    let mirrored = mirrored.map(|function| Analysis::new(Some(function), at)).transpose()?;
    let analysis = Analysis::new(function, at)?;
    let (name, equations) = (method.heading.name(), formula.equations());
    let title =
        if values.is_empty() { name.clone() } else { format!("{name} with {}", values.join(", ")) };
    if let Some(path) = &options.plot {
        let missing =
            || Stop::new(format!("there is no region to plot: {}", Undefined::NoiseInImplicitPart));
        let function = analysis.function.as_ref().ok_or_else(missing)?;
        let title = if mirrored.is_some() { format!("{title}, for μ > 0") } else { title.clone() };
        plot::save(path, &plot::region(&title, function, at)?, &options.input.files)?;
    }
    if proof.stand_ins
        && formula.integrals().iter().any(|word| word.len() > 2 && !word.is_gaussian())
    {
        crate::terminal::note(
            "this is the factor with the exact integrals, and a run draws stand-ins for some",
        );
    }

    let (mut sentences, mut verdict) = (analysis.sentences(at), (analysis.verdict.clone(), 0));
    if let Some(mirrored) = &mirrored {
        sentences.push(
            "All this is for positive μ. For negative μ, the root of s changes its sign:"
                .to_owned(),
        );
        if verdict.0 == Some(Verdict::Undecided) {
            verdict = (mirrored.verdict.clone(), sentences.len());
        }
        sentences.extend(mirrored.sentences(at));
    }
    match options.format {
        Notation::Text => {
            writeln!(out, "{title}, for {}, on dX = λX dt + μX dW\n", scope(proof))?;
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
                latex::text(&scope(proof))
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
                "a_stable": verdict.0.filter(|v| *v != Verdict::Undecided).map(|v| v == Verdict::AStable),
                "reason": if verdict.1 > 0 { format!("For negative μ: {}", sentences[verdict.1]) } else { sentences[0].clone() },
            });
            if at.is_some() {
                (value["factor"], value["exact_factor"]) = match analysis.factor {
                    Some(Factor::Exact(factor)) => {
                        (factor.to_f64().into(), factor.to_string().into())
                    }
                    Some(Factor::Rounded(factor)) => (factor.into(), Value::Null),
                    None => (Value::Null, Value::Null),
                };
                if let Some(factor) = mirrored.and_then(|own| own.factor) {
                    value["factor_for_negative_mu"] = match factor {
                        Factor::Exact(factor) => factor.to_f64().into(),
                        Factor::Rounded(factor) => factor.into(),
                    };
                }
            }
            table::json(out, &value)?;
        }
    }
    Ok(())
}
