//! What is drawn for an integral that is not Gaussian, and the moments that this has.
//!
//! The stand-in is the integral's mean given the first K Legendre modes of each Wiener process. A
//! Lévy area also gets a random sign, scaled to make up its variance.

use std::collections::HashMap;
use std::rc::Rc;

use crate::budget::Budget;
use crate::weight::{halves_of, is_odd};
use crate::{Calculus, Monomial, Polynomial, Rational, Symbol, Weight, Word};

/// Independent random variables on a step of length 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    /// ξⱼₖ = ∫ Pₖ(2s − 1) dWⱼ(s): normal, with variance 1/(2k + 1).
    Mode(u16, u8),
    /// ±1/(2√(2K − 1)), for the area between two Wiener processes.
    Sign(u16, u16),
}

/// A polynomial in the modes and, as `None`, the time s.
type Process = Polynomial<Option<Variable>>;

/// Pₖ(2s − 1).
fn legendre(k: u8) -> Process {
    let (k, factorial) = (usize::from(k), Rational::factorial);
    (0..=k).fold(Process::zero(), |sum, i| {
        let size = factorial(k + i) / (factorial(k - i) * factorial(i).pow(2));
        let value = if (k + i) % 2 == 0 { size } else { -size };
        &sum + &Process::term(vec![(None, i as u32)], value)
    })
}

fn variance(k: u8) -> Rational {
    Rational::new(1, 2 * i64::from(k) + 1)
}

/// The Wick power :ξⁿ:, a Hermite polynomial.
fn wick(j: u16, k: u8, n: u32) -> Polynomial<Variable> {
    let mode = Polynomial::variable(Variable::Mode(j, k));
    let (mut previous, mut power) = (Polynomial::zero(), Polynomial::one());
    for i in 0..i64::from(n) {
        let next = &(&mode * &power) - &previous.scaled(&(variance(k) * i.into()));
        (previous, power) = (power, next);
    }
    power
}

/// The mean of a Stratonovich integral over [0, 1], given the first `modes` modes.
///
/// An Itô integral is a multiple Wiener integral, so its conditional mean is the same integral
/// along the projected path, with Wick products for products.
pub fn conditional_mean(word: &Word, modes: u8) -> Polynomial<Variable> {
    let derivative = |j: u16| match j {
        0 => Process::one(),
        _ => (0..modes).fold(Process::zero(), |sum, k| {
            let mode = Process::variable(Some(Variable::Mode(j, k)));
            &sum + &(&mode * &legendre(k)).scaled(&variance(k).pow(-1))
        }),
    };
    let integrate = |monomial: &Monomial<Option<Variable>>| {
        let power = monomial.first().filter(|(v, _)| v.is_none()).map_or(0, |(_, n)| *n);
        Process::term([monomial, &[(None, 1)][..]].concat(), Rational::new(1, i64::from(power) + 1))
    };
    let mut sum = Process::zero();
    for (word, value) in word.convert(Calculus::Stratonovich, Calculus::Ito) {
        let integral = word
            .iter()
            .fold(Process::one(), |inner, &j| (&inner * &derivative(j)).map_monomials(integrate));
        sum.add_scaled(&integral, &value);
    }
    sum.map_monomials(|monomial| {
        monomial.iter().fold(Polynomial::one(), |product, power| match *power {
            (Some(Variable::Mode(j, k)), n) => &product * &wick(j, k, n),
            _ => product,
        })
    })
}

/// Expectations when stand-ins take the place of the integrals.
pub(crate) struct StandIns {
    modes: u8,
    budget: Budget,
    words: HashMap<Word, Polynomial<Variable>>,
    means: HashMap<Monomial<Symbol>, Rc<Weight>>,
}

impl StandIns {
    pub fn new(modes: u8, budget: Budget) -> Self {
        Self { modes, budget, words: HashMap::new(), means: HashMap::new() }
    }

    pub fn expectation(&mut self, weight: &Weight) -> Weight {
        weight.map_integrals(|monomial| {
            if !self.means.contains_key(monomial) {
                let mean = Rc::new(self.mean(monomial));
                self.means.insert(monomial.clone(), mean);
            }
            self.means[monomial].clone()
        })
    }

    fn mean(&mut self, monomial: &Monomial<Symbol>) -> Weight {
        if is_odd(monomial) {
            return Weight::zero();
        }
        let modes = self.modes;
        let drawn = monomial.iter().fold(Polynomial::one(), |product, (symbol, power)| {
            let word = symbol.word().expect("parameters were split off");
            let stand_in = self.words.entry(word.clone()).or_insert_with(|| match **word {
                [j, k] if k != 0 => {
                    &conditional_mean(word, modes) + &Polynomial::variable(Variable::Sign(j, k))
                }
                _ => conditional_mean(word, modes),
            });
            (0..*power).fold(product, |product, _| self.budget.times(&product, stand_in))
        });
        let moment = |&(variable, n): &(Variable, u32)| match variable {
            _ if n % 2 == 1 => Rational::ZERO,
            Variable::Sign(..) => (variance(modes - 1) / 4.into()).pow(n as i32 / 2),
            Variable::Mode(_, k) => (1..i64::from(n))
                .step_by(2)
                .fold(Rational::ONE, |moment, odd| moment * variance(k) * odd.into()),
        };
        let mean = drawn.terms().fold(Rational::ZERO, |sum, (powers, value)| {
            sum + powers.iter().map(moment).fold(value.clone(), |a, b| a * b)
        });
        Weight::power_of_h(halves_of(monomial)).scaled(&mean)
    }
}
