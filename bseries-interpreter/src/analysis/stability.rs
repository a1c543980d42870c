//! The factor by which a step multiplies E|X|² on dX = λX dt + μX dW.

use std::fmt::Write;

use bseries_codegen::files::Source;
use bseries_codegen::{Method, Proof, Unit};
use bseries_core::{NoiseClass, Point, Rational, Stability, Undefined, Verdict, Weight};
use serde_json::{Value, json};

use super::{Inquiry, Notation, keyword, rounded, scope};
use crate::choice::Items;
use crate::error::{Error, Result};
use crate::wording::Spelling;

/// The one method that was `chosen`, with the most general of those of its proofs.
fn choose<'a>(
    unit: &'a Unit,
    chosen: &[(usize, usize)],
    spelling: Spelling,
) -> Result<(&'a Method, &'a Proof)> {
    let mut methods = Vec::from_iter(chosen.iter().map(|own| own.0));
    methods.dedup();
    let index = Items::of(unit).single_method(&methods, spelling)?;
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
    /// At the point that was asked for; `None` at a pole.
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
        let factor = factor.transpose().map_err(Error::new)?.flatten();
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

/// The stability of one method.
pub struct Factors {
    name: String,
    title: String,
    scope: String,
    calculus: &'static str,
    at: Option<Point>,
    analysis: Analysis,
    /// That for negative μ, if it differs.
    mirrored: Option<Analysis>,
    /// What sets a run apart from this analysis.
    pub note: Option<&'static str>,
}

impl Factors {
    /// With the factor `at` a point.
    pub fn new(source: &Source, inquiry: &Inquiry, at: Option<&Point>) -> Result<Self> {
        let (unit, chosen) = super::methods(source, inquiry)?;
        let (method, proof) = choose(&unit, &chosen, inquiry.spelling)?;
        let (mut formula, mut values) = (proof.method.clone(), Vec::new());
        for (name, value) in super::values(method, inquiry)? {
            values.push(format!("{name} = {value}"));
            formula = formula.assign(&name, &Weight::from(value));
        }
        let function = match formula.stability(proof.iteration) {
            Err(Undefined::NoiseInImplicitPart) => None,
            other => Some(other.map_err(Error::new)?),
        };
        if at.is_some_and(|point| point.s.is_negative()) {
            return Err(Error::new(Undefined::NegativeS));
        }
        let mirrored = function.as_ref().and_then(Stability::for_negative_mu);
        let mirrored = mirrored.map(|function| Analysis::new(Some(function), at)).transpose()?;
        let analysis = Analysis::new(function, at)?;
        let (name, equations) = (method.heading.name(), formula.equations());
        let title = if values.is_empty() {
            name.clone()
        } else {
            format!("{name} with {}", values.join(", "))
        };
        let is_drawn_apart = |word: &bseries_core::Word| word.len() > 2 && !word.is_gaussian();
        let note = (proof.stand_ins && formula.integrals().iter().any(is_drawn_apart)).then_some(
            "this is the factor with the exact integrals, and a run draws stand-ins for some",
        );
        let (scope, calculus, at) = (scope(proof), keyword(equations.calculus), at.cloned());
        Ok(Self { name, title, scope, calculus, at, analysis, mirrored, note })
    }

    /// The title of a plot, and the function that it shows.
    pub fn region(&self) -> Result<(String, &Stability)> {
        let missing = || {
            Error::new(format!("there is no region to plot: {}", Undefined::NoiseInImplicitPart))
        };
        let side = if self.mirrored.is_some() { ", for μ > 0" } else { "" };
        Ok((format!("{}{side}", self.title), self.analysis.function.as_ref().ok_or_else(missing)?))
    }

    pub fn write(&self, notation: Notation) -> Result<String> {
        let Self { name, title, scope, calculus, analysis, mirrored, .. } = self;
        let (at, mut out) = (self.at.as_ref(), String::new());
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
        match notation {
            Notation::Text => {
                writeln!(out, "{title}, for {scope}, on dX = λX dt + μX dW\n")?;
                if let Some(function) = &analysis.function {
                    writeln!(
                        out,
                        "E|Y₁/Y₀|² = {}\nwhere λh = x + iy and μ²h = s.\n",
                        function.text()
                    )?;
                }
                writeln!(out, "{}", sentences.join("\n"))?;
            }
            Notation::Typeset(markup) => {
                out += &markup.begin(true);
                writeln!(out, "{}", markup.heading(title))?;
                writeln!(out, r"For {}, on $dX = \lambda X\,dt + \mu X\,dW$.", markup.text(scope))?;
                if let Some(function) = &analysis.function {
                    writeln!(
                        out,
                        "{}",
                        markup.centred(&format!("E|Y_1/Y_0|^2 = {}", function.latex()))
                    )?;
                    writeln!(out, r"where $\lambda h = x + iy$ and $\mu^2 h = s$.")?;
                }
                write!(out, "\n{}\n{}", markup.text(&sentences.join(" ")), markup.end())?;
            }
            Notation::Json => {
                let mut value = json!({
                    "method": name,
                    "calculus": calculus,
                    "function": analysis.function.as_ref().map(Stability::text),
                    "has_noise": analysis.function.as_ref().is_none_or(Stability::has_noise),
                    "a_stable": verdict.0.filter(|v| *v != Verdict::Undecided).map(|v| v == Verdict::AStable),
                    "reason": if verdict.1 > 0 { format!("For negative μ: {}", sentences[verdict.1]) } else { sentences[0].clone() },
                });
                if at.is_some() {
                    (value["factor"], value["exact_factor"]) = match &analysis.factor {
                        Some(Factor::Exact(factor)) => {
                            (factor.to_f64().into(), factor.to_string().into())
                        }
                        Some(Factor::Rounded(factor)) => ((*factor).into(), Value::Null),
                        None => (Value::Null, Value::Null),
                    };
                    if let Some(factor) = mirrored.as_ref().and_then(|own| own.factor.as_ref()) {
                        value["factor_for_negative_mu"] = match factor {
                            Factor::Exact(factor) => factor.to_f64().into(),
                            Factor::Rounded(factor) => (*factor).into(),
                        };
                    }
                }
                writeln!(out, "{value:#}")?;
            }
        }
        Ok(out)
    }
}
