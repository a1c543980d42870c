//! Sums that are ∞ − ∞ at a point.

use bseries_core::Rational;

use super::Rewriter;
use super::factors::{self, Factored, MOST_TERMS, Powers, Summands};
use super::reading::Argument;
use crate::graph::Node;

impl Rewriter<'_> {
    /// The stable form of a sum in which poles cancel, such as `1/tanh(x) - 1/x`, by bringing those
    /// terms to a common denominator.
    pub fn difference(&mut self, constant: &Rational, terms: &Powers) -> Option<Node> {
        let divides = |term: &(Node, Rational)| {
            self.graph.factors(term.0).iter().any(|(_, exponent)| exponent.is_negative())
        };
        let (mut quotients, mut rest): (Powers, Powers) = terms.iter().cloned().partition(divides);
        if !(2..=MOST_TERMS).contains(&quotients.len()) {
            return None;
        }
        let count = quotients.len();
        for argument in self.arguments(&quotients.iter().map(|term| term.0).collect::<Vec<_>>()) {
            let (singular, regular): (Powers, Powers) =
                quotients.iter().cloned().partition(|term| self.has_pole(term.0, &argument));
            if singular.len() < 2 {
                continue;
            }
            let terms: Summands =
                singular.into_iter().map(|(term, c)| (self.graph.factors(term), c)).collect();
            let mut quotient = factors::common(terms.keys());
            let numerator = factors::divided(self.graph, &terms, &quotient);
            quotient.push((numerator, Rational::ONE));
            if let Some(node) = self.quotient(&quotient).filter(|&n| !self.has_pole(n, &argument)) {
                rest.push((node, Rational::ONE));
                quotients = regular;
            }
        }
        rest.push((Node::ONE, constant.clone()));
        (quotients.len() < count).then(|| self.graph.combine(rest.into_iter().chain(quotients)))
    }

    /// Whether a divisor of this product vanishes at the argument's centre.
    fn has_pole(&mut self, product: Node, argument: &Argument) -> bool {
        let zeros = self.zeros(argument);
        let factors = self.graph.factors(self.graph.unscaled(product).1);
        factors.iter().filter(|(_, exponent)| exponent.is_negative()).any(|(base, exponent)| {
            let own = Factored::of(self.graph, *base).powers;
            own.iter().any(|(base, e)| zeros.contains(base) && !e.is_negative())
                || (self.member(*base, exponent, std::slice::from_ref(argument)))
                    .is_some_and(|member| member.power_of_u() < 0)
        })
    }
}
