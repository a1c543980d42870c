//! Reads the formulas of a method as polynomials in integrals, trees and parameters.

use std::collections::BTreeMap;

use bseries_core::{Calculus, Polynomial, Rational};
use proc_macro2::Ident;

use crate::limits::{COEFFICIENT_BITS, ORDER, TERMS};
use crate::report::{Checked, Place, Report, all, misspelling};
use crate::syntax::{Expr, ExprKind, Operator, text};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Index {
    Number(u16),
    /// Summed over the Wiener processes, in each term that has it.
    Letter(String),
}

/// A tree whose colours may be letters.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct TreeShape(pub Index, pub Vec<TreeShape>);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Parameter(String),
    Integral(Calculus, Vec<Index>),
    Tree(TreeShape),
}

pub type Formula = Polynomial<Atom>;

pub struct Reader<'a> {
    pub report: &'a mut Report,
    pub names: BTreeMap<String, Checked<Formula>>,
    /// Each numbered Wiener process that was named, and where.
    pub noises: Vec<(u16, Place)>,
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
        match &expression.kind {
            ExprKind::Number(value) => Ok(value.clone().into()),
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
                    "a formula has no function `{name}`: its weights are polynomials in `h`, `I(…)` and \
                     `J(…)`, with rational coefficients"
                );
                Err(self.report.error(name, message))
            }
            ExprKind::Call(..) | ExprKind::Index(..) => {
                Ok(Formula::variable(Atom::Tree(self.tree(expression)?)))
            }
            ExprKind::Sum(_) => {
                let mut sum = Formula::zero();
                self.terms(expression)?.iter().for_each(|(term, _)| sum += term);
                Ok(sum)
            }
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
            return Ok(Formula::variable(Atom::Tree(self.tree(expression)?)));
        }
        let hint = match &*spelling {
            "h" => {
                return Ok(Formula::variable(Atom::Integral(
                    Calculus::Ito,
                    vec![Index::Number(0)],
                )));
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

    fn inverse(&mut self, divisor: &Expr) -> Checked<Formula> {
        match self.number(divisor, "a divisor in a formula")? {
            value if value.is_zero() => {
                Err(self.report.error(divisor.place, "this divides by zero"))
            }
            value => Ok(value.pow(-1).into()),
        }
    }

    fn power(&mut self, base: &Expr, exponent: &Expr, place: Place) -> Checked<Formula> {
        let most = 2 * i64::from(ORDER);
        let Some(n) =
            self.number(exponent, "an exponent")?.to_integer().filter(|n| n.abs() <= most)
        else {
            let message = format!("an exponent in a formula must be a whole number up to {most}");
            return Err(self.report.error(exponent.place, message));
        };
        let base = if n < 0 { self.inverse(base)? } else { self.read(base)? };
        (0..n.abs()).try_fold(Formula::one(), |power, _| self.multiply(&power, &base, place))
    }

    fn multiply(&mut self, a: &Formula, b: &Formula, place: Place) -> Checked<Formula> {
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
            _ => {}
        }
        Err(self
            .report
            .error(expression.place, "expected a tree, such as `g0`, `g(j)` or `g0[g1, g1]`"))
    }

    fn index(&mut self, index: &Expr) -> Checked<Index> {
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
