//! Quotients that are 0/0 at a point, or ∞/∞ far from it.
//!
//! A factor f(u) that vanishes at the centre is uᵏ times a shape, and uᵏ cancels against the other
//! factors. The functions of one argument then become one shape, in which their growth cancels too.

use std::rc::Rc;

use bseries_core::Rational;

use super::Rewriter;
use super::factors::{Factored, Powers, raised, whole};
use super::reading::{Argument, functions};
use crate::graph::shape::Profile;
use crate::graph::{Function, Graph, Kind, Node};

/// A factor that is a function of one argument, times `others`.
pub struct Member {
    base: Node,
    exponent: Rational,
    argument: usize,
    others: Powers,
    formula: Node,
    profile: Rc<Profile>,
}

impl Member {
    /// The power of u that it brings to the product.
    pub fn power_of_u(&self) -> i32 {
        whole(&self.exponent).map_or(0, |n| n * self.profile.lowest as i32)
    }
}

/// The factors of a product outside its shapes.
struct Rewritten {
    kept: Powers,
    /// The powers of u that were taken out of functions.
    zeros: Factored,
    /// Those that may cancel against them.
    others: Powers,
}

impl Rewritten {
    /// Only the factors that take part are brought into the normal form.
    fn cancel(self, graph: &mut Graph) -> Factored {
        let mut product = self.zeros.clone();
        product.powers.extend(self.kept);
        for power in self.others.chunks(1) {
            let factored = Factored::product(graph, power);
            match factored.powers.iter().any(|a| self.zeros.powers.iter().any(|b| a.0 == b.0)) {
                true => product.multiply(&factored, 1),
                false => product.powers.extend_from_slice(power),
            }
        }
        product
    }
}

impl Rewriter<'_> {
    /// The stable form of a product, if it needs one.
    pub fn quotient(&mut self, factors: &Powers) -> Option<Node> {
        if !factors.iter().any(|(_, exponent)| exponent.is_negative()) {
            return None;
        }
        let arguments = self.arguments(&factors.iter().map(|power| power.0).collect::<Vec<_>>());
        if arguments.is_empty() {
            return None;
        }
        let (mut members, mut others) = (Vec::new(), Powers::new());
        for (base, exponent) in factors {
            match self.member(*base, exponent, &arguments) {
                Some(member) => members.push(member),
                None => others.push((*base, exponent.clone())),
            }
        }
        let cancels = self.cancellations(&arguments, &members, &others);
        let mut rewritten = Rewritten { kept: Vec::new(), zeros: Factored::one(), others };
        let mut formulas = Vec::new();
        for (i, argument) in arguments.iter().enumerate() {
            let own: Vec<&Member> = members.iter().filter(|member| member.argument == i).collect();
            let overflows = own.iter().any(|member| self.is_growing_divisor(member, cancels[i]));
            let mut merged = self.balance_all(&mut rewritten.others, argument, overflows);
            if !cancels[i] && !overflows && merged.is_empty() {
                rewritten
                    .kept
                    .extend(own.iter().map(|member| (member.base, member.exponent.clone())));
                continue;
            }
            for member in own {
                merged.extend(self.take_apart(member, argument, cancels[i], &mut rewritten)?);
            }
            formulas.push((i, self.sheet.product(merged)));
        }
        if formulas.is_empty() {
            return None;
        }
        let mut product = rewritten.cancel(self.graph);
        for (i, mut formula) in formulas {
            // Kept outside, a power of u would make the derivatives cancel far from the centre.
            while cancels[i] && formula != Node::ONE && product.take_out(&arguments[i].u) {
                let u = self.distance(arguments[i].centre);
                formula = self.sheet.times(formula, u);
            }
            product.powers.push((self.shape(formula, &arguments[i])?, Rational::ONE));
        }
        Some(product.node(self.graph))
    }

    /// Moves a member into `rewritten`, but for the powers of formulas that join the argument's shape.
    fn take_apart(
        &mut self,
        member: &Member,
        argument: &Argument,
        cancels: bool,
        rewritten: &mut Rewritten,
    ) -> Option<Powers> {
        let (profile, exponent) = (&member.profile, member.exponent.clone());
        let k = if cancels { profile.lowest } else { 0 };
        let has_pole =
            (exponent.is_negative() && profile.has_zeros) || (k == 0 && member.power_of_u() < 0);
        if k == 0 && (has_pole || profile.rates.iter().all(Rational::is_zero)) {
            rewritten.kept.push((member.base, exponent));
            return Some(Vec::new());
        }
        rewritten.others.extend(raised(&member.others, &exponent));
        rewritten.zeros.multiply(&argument.u, if k == 0 { 0 } else { member.power_of_u() });
        let u = self.distance(argument.centre);
        let formula = self.sheet.product([(member.formula, Rational::ONE), (u, (-k).into())]);
        if has_pole {
            rewritten.kept.push((self.shape(formula, argument)?, exponent));
            return Some(Vec::new());
        }
        Some(vec![(formula, exponent)])
    }

    pub fn member(
        &mut self,
        base: Node,
        exponent: &Rational,
        arguments: &[Argument],
    ) -> Option<Member> {
        if functions(self.graph, &[base]).is_empty() {
            return None;
        }
        arguments.iter().enumerate().find_map(|(i, argument)| {
            let (others, formula) = self.read_multiple(base, argument)?;
            let profile = self.profile(formula, argument.centre)?;
            // A root cannot be taken of factors whose signs are not known.
            let splits = whole(exponent).is_some() || (others.is_empty() && profile.lowest == 0);
            let is_function = !functions(&self.sheet, &[formula]).is_empty();
            let exponent = exponent.clone();
            (splits && is_function).then_some(Member {
                base,
                exponent,
                argument: i,
                others,
                formula,
                profile,
            })
        })
    }

    /// Whether its derivatives are ∞/∞ far out. Those of a lone `exp` cancel as they are.
    fn is_growing_divisor(&self, member: &Member, cancels: bool) -> bool {
        let profile = &member.profile;
        (member.exponent.is_negative() && profile.grows() && !profile.has_zeros)
            && (cancels || profile.lowest == 0)
            && !matches!(*self.sheet.kind(member.formula), Kind::Call(Function::Exp, _))
    }

    /// The factors of u whose zero can be taken out.
    pub fn zeros(&mut self, argument: &Argument) -> Vec<Node> {
        let (graph, powers) = (&*self.graph, &argument.u.powers);
        // The reciprocal of a clamped base is taken as 0 where it should be ∞.
        if powers.iter().any(|(base, _)| matches!(*graph.kind(*base), Kind::Clamped(_))) {
            return Vec::new();
        }
        let moves = |node: Node| graph.moves(node);
        let mut may_vanish = |node: Node| !self.ranges.of(graph, node).excludes_zero();
        // If u has a pole in the state or the time, its constant factors stay. Cancelling k in
        // `tanh(k/x)/k` would mend k = 0 but break x = 0, which is more common.
        let has_pole = powers.iter().any(|(b, e)| e.is_negative() && moves(*b) && may_vanish(*b));
        let zeros = powers.iter().filter(|(b, e)| !e.is_negative() && (moves(*b) || !has_pole));
        zeros.map(|power| power.0).filter(|&base| may_vanish(base)).collect()
    }

    /// For each argument, whether one of its functions vanishes together with a factor on the other
    /// side of the fraction bar.
    fn cancellations(
        &mut self,
        arguments: &[Argument],
        members: &[Member],
        others: &Powers,
    ) -> Vec<bool> {
        let zeros: Vec<Vec<Node>> = arguments.iter().map(|argument| self.zeros(argument)).collect();
        let of_member = |member: &Member| {
            let (k, zeros) = (member.power_of_u(), &zeros[member.argument]);
            zeros.iter().filter(move |_| k != 0).map(move |&zero| (zero, k < 0))
        };
        let plain = members.iter().flat_map(|member| raised(&member.others, &member.exponent));
        let plain = Factored::product(self.graph, &plain.chain(others.clone()).collect::<Vec<_>>());
        let plain = plain.powers.iter().map(|(base, exponent)| (*base, exponent.is_negative()));
        let all: Vec<(Node, bool)> = plain.chain(members.iter().flat_map(of_member)).collect();
        let mut cancels = vec![false; arguments.len()];
        for member in members {
            cancels[member.argument] |=
                of_member(member).any(|(zero, below)| all.contains(&(zero, !below)));
        }
        cancels
    }
}
