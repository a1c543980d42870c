//! Reads the formulas of a method as polynomials in integrals, trees and parameters.

use std::collections::BTreeMap;

use bseries_core::{Calculus, Polynomial, Rational, Tree, Weight};
use proc_macro2::Ident;

use super::field::{Field, StageName, WrittenStage};
use super::written::sum;
use crate::limits::{COEFFICIENT_BITS, ORDER, TERMS};
use crate::report::{Checked, Place, Report, Reported, all};
use crate::syntax::{Expr, ExprKind, Operator, text};
use crate::wording::{list, misspelling};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Index {
    Number(u16),
    /// Summed over the Wiener processes, in each term that has it.
    Letter(String),
}

/// A tree whose colours may be letters.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct TreeShape(pub Index, pub Vec<TreeShape>);

impl TreeShape {
    pub fn indices<'a>(&'a self, found: &mut Vec<&'a Index>) {
        found.push(&self.0);
        self.1.iter().for_each(|child| child.indices(found));
    }

    pub fn tree(&self, colour: &impl Fn(&Index) -> u16) -> Tree {
        Tree::new(colour(&self.0), self.1.iter().map(|child| child.tree(colour)).collect())
    }

    fn renamed(&self, new: &impl Fn(&Index) -> Index) -> Self {
        Self(new(&self.0), self.1.iter().map(|child| child.renamed(new)).collect())
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Parameter(String),
    Integral(Calculus, Vec<Index>),
    /// 1/√h.
    InverseRoot,
    /// 1, in a term that is summed over this index even if nothing else in it has that.
    Once(Index),
    /// A vector, at a stage or else at the old state.
    Field(Field, Option<StageName>),
}

impl Atom {
    fn h() -> Self {
        Self::Integral(Calculus::Ito, vec![Index::Number(0)])
    }

    /// Those of an integral or a tree.
    pub fn indices(&self) -> Vec<&Index> {
        let mut found = Vec::new();
        match self {
            Self::Integral(_, indices) => found.extend(indices),
            Self::Field(Field::Tree(shape), _) => shape.indices(&mut found),
            _ => {}
        }
        found
    }

    pub fn renamed(&self, new: &impl Fn(&Index) -> Index) -> Self {
        match self {
            Self::Integral(calculus, indices) => {
                Self::Integral(*calculus, indices.iter().map(new).collect())
            }
            Self::Once(index) => Self::Once(new(index)),
            Self::Field(field, at) => Self::Field(
                if let Field::Tree(shape) = field {
                    Field::Tree(shape.renamed(new))
                } else {
                    field.clone()
                },
                at.as_ref().map(|at| StageName(at.0, at.1.as_ref().map(new))),
            ),
            _ => self.clone(),
        }
    }

    /// A factor of a weight, with a Wiener process for each letter.
    pub fn weight(&self, colour: &impl Fn(&Index) -> u16) -> Weight {
        match self {
            Self::Parameter(name) => Weight::parameter(name),
            Self::Integral(calculus, indices) => {
                Weight::integral(*calculus, &Vec::from_iter(indices.iter().map(colour)))
            }
            Self::InverseRoot => Weight::power_of_h(-1),
            Self::Once(_) => Weight::one(),
            Self::Field(..) => unreachable!("it was split off"),
        }
    }
}

pub type Formula = Polynomial<Atom>;

/// `value` times h to the power `halves`/2.
fn power_of_h(value: Rational, halves: i64) -> Formula {
    let whole = (halves.max(0) + 1) / 2;
    Formula::term(
        vec![(Atom::h(), whole as u32), (Atom::InverseRoot, (2 * whole - halves) as u32)],
        value,
    )
}

/// The reverse, for a formula that is such a power.
fn as_power_of_h(formula: &Formula) -> Option<(Rational, i64)> {
    let [(powers, value)] = Vec::from_iter(formula.terms())[..] else { return None };
    let halves = powers.iter().map(|(atom, n)| match atom {
        Atom::InverseRoot => Some(-i64::from(*n)),
        _ => (*atom == Atom::h()).then_some(2 * i64::from(*n)),
    });
    Some((value.clone(), halves.sum::<Option<i64>>()?))
}

pub struct Reader<'a> {
    pub report: &'a mut Report,
    pub names: BTreeMap<String, Checked<Formula>>,
    /// Every name that the item defines, and whether it is a stage.
    pub all_names: BTreeMap<String, bool>,
    /// Each numbered Wiener process that was named, and where.
    pub noises: Vec<(u16, Place)>,
    pub stages: Vec<WrittenStage>,
    /// The terms in each `flow(…)`.
    pub flows: Vec<Vec<(Formula, Place)>>,
}

/// The j in `gj`.
fn colour(name: &str) -> Option<i64> {
    let digits = name.strip_prefix('g').filter(|digits| !digits.is_empty())?;
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().unwrap_or(i64::MAX))
}

impl Reader<'_> {
    pub fn define(&mut self, name: &Ident, value: Checked<Formula>) -> Checked<()> {
        let spelling = text(name);
        let problem = match &*spelling {
            "h" => "is the step size",
            "I" | "J" => "names the iterated integrals",
            "stiff" => "names the built-in implicit part",
            _ if spelling == "g" || colour(&spelling).is_some() => "names a drift or a diffusion",
            _ if self.names.contains_key(&spelling) => "is defined twice",
            _ => return self.names.entry(spelling).or_insert(value).clone().map(drop),
        };
        let reported =
            self.report.error(name, format!("`{spelling}` {problem}; choose another name"));
        // Its uses then raise no more errors.
        self.names.entry(spelling).or_insert(Err(reported));
        Err(reported)
    }

    /// The terms of a sum apart, so that a message can point at one.
    pub fn terms(&mut self, sum: &Expr) -> Checked<Vec<(Formula, Place)>> {
        let ExprKind::Sum(terms) = &sum.kind else { return Ok(vec![(self.read(sum)?, sum.place)]) };
        all(terms.iter().map(|(minus, term)| {
            let value = self.read(term)?;
            Ok((if *minus { -&value } else { value }, term.place))
        }))
    }

    pub fn number(&mut self, expression: &Expr, what: &str) -> Checked<Rational> {
        let value = self.read(expression)?.to_constant();
        value.ok_or_else(|| self.report.error(expression.place, format!("{what} must be a number")))
    }

    pub fn read(&mut self, expression: &Expr) -> Checked<Formula> {
        let place = expression.place;
        let stage = match &expression.kind {
            ExprKind::Name(name) => self.stage_named(name, None, place),
            ExprKind::Call(name, indices) => self.stage_named(name, Some(indices), place),
            _ => None,
        };
        if let Some(stage) = stage {
            return Ok(Formula::variable(Atom::Field(Field::Stage(stage?), None)));
        }
        match &expression.kind {
            ExprKind::Number(value) => Ok(value.clone().into()),
            ExprKind::At(pair) => self.at(&pair[0], &pair[1]),
            ExprKind::Call(name, field) if name == "flow" && field.len() == 1 => {
                self.flow(&field[0])
            }
            ExprKind::Call(name, base) if name == "sqrt" && base.len() == 1 => {
                self.root(&base[0], 1)
            }
            ExprKind::Call(name, _) if self.all_names.get(&text(name)) == Some(&true) => {
                Err(self.no_stage(name))
            }
            ExprKind::Name(name) => self.name(name, expression),
            ExprKind::Call(name, indices) if name == "I" || name == "J" => {
                if indices.is_empty() || indices.len() > 2 * ORDER as usize {
                    let message =
                        format!("an integral has 1 to {} indices, as in `{name}(1,0)`", 2 * ORDER);
                    return Err(self.report.error(place, message));
                }
                let calculus = if name == "I" { Calculus::Ito } else { Calculus::Stratonovich };
                let indices = all(indices.iter().map(|index| self.index(index)))?;
                Ok(Formula::variable(Atom::Integral(calculus, indices)))
            }
            ExprKind::Call(name, pair) if pair.len() == 2 && (name == "pow" || name == "powi") => {
                self.power(&pair[0], &pair[1], place)
            }
            ExprKind::Power(pair) => self.power(&pair[0], &pair[1], place),
            ExprKind::Call(name, _) if name != "g" && colour(&text(name)).is_none() => {
                let message = format!(
                    "a formula has no function `{name}`: its weights are polynomials in `h`, `sqrt(h)`, `I(…)` \
                     and `J(…)`, with rational coefficients"
                );
                Err(self.report.error(name, message))
            }
            ExprKind::Call(..) | ExprKind::Index(..) => {
                Ok(Formula::variable(Atom::Field(Field::Tree(self.tree(expression)?), None)))
            }
            ExprKind::Sum(_) => Ok(sum(&self.terms(expression)?)),
            ExprKind::Product(factors) => {
                let factors = all(factors.iter().map(|(operator, factor)| match operator {
                    Operator::Times => self.read(factor),
                    Operator::Divide => self.inverse(factor),
                    Operator::Remainder => {
                        Err(self.report.error(factor.place, "a formula has no `%`"))
                    }
                }))?;
                factors
                    .iter()
                    .try_fold(Formula::one(), |product, f| self.multiply(&product, f, place))
            }
            ExprKind::Compare(..)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Not(_)
            | ExprKind::If(..) => Err(self
                .report
                .error(place, "a formula has no conditions: its weights are polynomials")),
            ExprKind::List(_) | ExprKind::Over(..) => Err(self.report.error(
                place,
                "a formula has no lists or loops: a letter is summed by itself, as in `I(j)*g(j)`",
            )),
        }
    }

    fn name(&mut self, name: &Ident, expression: &Expr) -> Checked<Formula> {
        let spelling = text(name);
        if let Some(value) = self.names.get(&spelling) {
            return value.clone();
        } else if colour(&spelling).is_some() {
            return Ok(Formula::variable(Atom::Field(Field::Tree(self.tree(expression)?), None)));
        }
        let hint = match &*spelling {
            "h" => return Ok(Formula::variable(Atom::h())),
            _ if self.all_names.get(&spelling) == Some(&true) => return Err(self.no_stage(name)),
            _ if self.all_names.contains_key(&spelling) => {
                "; define it before its first use".to_owned()
            }
            "dt" => "; the step size is `h`".to_owned(),
            "dW" | "W" | "I" | "J" => "; the Wiener increment is `I(1)`".to_owned(),
            "f" | "g" | "x" => {
                "; the drift is `g0` and the diffusion `g1`, and the state itself is left out"
                    .to_owned()
            }
            "stiff" => "; `implicit: stiff;` stands alone".to_owned(),
            _ => misspelling(&spelling, self.names.keys().map(String::as_str))
                .unwrap_or_else(|| "; define it with `let`, `param` or `unknown`".to_owned()),
        };
        Err(self.report.error(name, format!("unknown name `{spelling}`{hint}")))
    }

    /// The error for a `name` that is used as a stage, and is not one so far.
    pub fn no_stage(&mut self, name: &Ident) -> Reported {
        let (spelling, stages) =
            (text(name), Vec::from_iter(self.stages.iter().map(|own| text(&own.name))));
        let message = match (self.names.get(&spelling), self.all_names.get(&spelling)) {
            (Some(Err(reported)), _) => return *reported,
            (None, Some(true)) => format!(
                "the stage `{name}` is defined after this; stages are computed in their order, and ones that \
                 depend on each other are not solved together"
            ),
            _ if stages.is_empty() => {
                format!("there is no stage `{name}`; define it, as in `stage {name} = h*g0;`")
            }
            _ => format!("there is no stage `{name}`; so far this method has {}", list(&stages)),
        };
        self.report.error(name, message)
    }

    fn inverse(&mut self, divisor: &Expr) -> Checked<Formula> {
        let formula = self.read(divisor)?;
        let problem = match as_power_of_h(&formula) {
            Some((value, halves)) => return Ok(power_of_h(value.pow(-1), -halves)),
            None if formula.is_zero() => "this divides by zero",
            None => "a divisor in a formula must be a number, or a number times a power of `h`",
        };
        Err(self.report.error(divisor.place, problem))
    }

    /// `base` to the power `halves`/2.
    fn root(&mut self, base: &Expr, halves: i64) -> Checked<Formula> {
        match as_power_of_h(&self.read(base)?) {
            Some((value, own)) if value.is_one() && own % 2 == 0 => Ok(power_of_h(value, own / 2 * halves)),
            _ => Err(self.report.error(base.place, "a formula has roots only of `h` and its powers, since its coefficients are exact fractions")),
        }
    }

    fn power(&mut self, base: &Expr, exponent: &Expr, place: Place) -> Checked<Formula> {
        let (most, value) = (2 * i64::from(ORDER), self.number(exponent, "an exponent")?);
        let Some(halves) = (&value + &value).to_integer().filter(|halves| halves.abs() <= 2 * most)
        else {
            let message = format!(
                "an exponent in a formula must be a whole number up to {most}, or for `h` a multiple of ½"
            );
            return Err(self.report.error(exponent.place, message));
        };
        if halves % 2 != 0 {
            return self
                .root(base, halves)
                .and_then(|root| self.multiply(&root, &Formula::one(), place));
        }
        let base = if halves < 0 { self.inverse(base)? } else { self.read(base)? };
        (0..halves.abs() / 2)
            .try_fold(Formula::one(), |power, _| self.multiply(&power, &base, place))
    }

    pub fn multiply(&mut self, a: &Formula, b: &Formula, place: Place) -> Checked<Formula> {
        let is_modest = |(powers, value): (&Vec<(Atom, u32)>, &Rational)| {
            value.bits() <= COEFFICIENT_BITS
                && powers.iter().map(|power| power.1).sum::<u32>() <= 4 * ORDER
        };
        let product = (a.terms().len() * b.terms().len() <= TERMS).then(|| a * b);
        product.filter(|product| product.terms().all(is_modest)).ok_or_else(|| {
            let message = format!(
                "multiplied out, this has more than {TERMS} terms, a term of more than {} factors, or a \
                 coefficient of more than 75 digits; write it more simply",
                4 * ORDER
            );
            self.report.error(place, message)
        })
    }

    fn tree(&mut self, expression: &Expr) -> Checked<TreeShape> {
        match &expression.kind {
            ExprKind::Name(name) => {
                if let Some(j) = colour(&text(name)) {
                    return Ok(TreeShape(self.numbered(Some(j), expression.place)?, Vec::new()));
                }
            }
            ExprKind::Call(name, index) if name == "g" && index.len() == 1 => {
                return Ok(TreeShape(self.index(&index[0])?, Vec::new()));
            }
            ExprKind::Index(root, children) if !matches!(root.kind, ExprKind::Index(..)) => {
                let (root, children) =
                    (self.tree(root), all(children.iter().map(|c| self.tree(c))));
                let mut children = children?;
                children.sort();
                return Ok(TreeShape(root?.0, children));
            }
            ExprKind::At(_) => {
                let message = "a tree is evaluated at one point, so `@` follows the whole of it, as in `g1[g1]@U`";
                return Err(self.report.error(expression.place, message));
            }
            _ => {}
        }
        Err(self
            .report
            .error(expression.place, "expected a tree, such as `g0`, `g(j)` or `g0[g1, g1]`"))
    }

    pub fn index(&mut self, index: &Expr) -> Checked<Index> {
        match &index.kind {
            ExprKind::Name(name) if !self.names.contains_key(&text(name)) => {
                Ok(Index::Letter(text(name)))
            }
            _ => {
                let value = self.number(index, "an index that is not a letter of its own")?;
                self.numbered(value.to_integer(), index.place)
            }
        }
    }

    fn numbered(&mut self, value: Option<i64>, place: Place) -> Checked<Index> {
        let Some(index) = value.and_then(|value| u16::try_from(value).ok()) else {
            let message = "an index is 0 for time, the number of a Wiener process, or a letter";
            return Err(self.report.error(place, message));
        };
        self.noises.extend((index > 0).then_some((index, place)));
        Ok(Index::Number(index))
    }
}
