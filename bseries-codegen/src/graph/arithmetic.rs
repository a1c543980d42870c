//! Builds nodes in normal form.

use bseries_core::Rational;

use super::{Function, Graph, Kind, Node, has};

/// Longer constants are rounded to `f64`, or repeated squaring would fill the memory.
const EXACT_BITS: u64 = 4096;
/// A product with more factors, or a higher power, stays whole inside another.
const FLAT_FACTORS: usize = 8;
const FLAT_POWER: i64 = 64;

/// Sorts by node, adds up the values of equal nodes, and drops zeros.
pub(super) fn merge(mut parts: Vec<(Node, Rational)>) -> Vec<(Node, Rational)> {
    if parts.len() > 1 {
        parts.sort_by_key(|part| part.0);
        parts.dedup_by(|later, earlier| {
            later.0 == earlier.0 && {
                earlier.1 += &later.1;
                true
            }
        });
    }
    parts.retain(|part| !part.1.is_zero());
    parts
}

impl Graph {
    pub fn number(&mut self, value: Rational) -> Node {
        let value = self.bounded(value);
        self.intern(Kind::Sum(value, Vec::new()))
    }

    fn bounded(&mut self, value: Rational) -> Rational {
        if value.parts().is_some() {
            return value;
        }
        let float = value.to_f64();
        if !float.is_finite() {
            self.overflowed = true;
            Rational::ONE
        } else if value.bits() > EXACT_BITS {
            Rational::from_f64(float).unwrap_or(Rational::ZERO)
        } else {
            value
        }
    }

    pub fn to_number(&self, node: Node) -> Option<Rational> {
        match &*self.kind(node) {
            Kind::Sum(value, terms) if terms.is_empty() => Some(value.clone()),
            _ => None,
        }
    }

    /// The factors of a product, or the node alone.
    pub fn factors(&self, node: Node) -> Vec<(Node, Rational)> {
        match &*self.kind(node) {
            Kind::Product(factors) => factors.clone(),
            _ => vec![(node, Rational::ONE)],
        }
    }

    /// The node as a number times a node, which is [`Node::ONE`] for a number.
    pub fn unscaled(&self, node: Node) -> (Rational, Node) {
        match &*self.kind(node) {
            Kind::Sum(value, terms) if terms.is_empty() => (value.clone(), Node::ONE),
            Kind::Sum(value, terms) if terms.len() == 1 && value.is_zero() => {
                (terms[0].1.clone(), terms[0].0)
            }
            _ => (Rational::ONE, node),
        }
    }

    /// A linear combination.
    pub fn combine(&mut self, terms: impl IntoIterator<Item = (Node, Rational)>) -> Node {
        let (mut constant, mut parts) = (Rational::ZERO, Vec::new());
        for (node, factor) in terms {
            let (scale, node) = self.unscaled(node);
            let factor = if scale.is_one() { factor } else { self.bounded(scale * factor) };
            if node == Node::ONE { constant += &factor } else { parts.push((node, factor)) }
        }
        let (constant, parts) = (self.bounded(constant), merge(parts));
        match &parts[..] {
            [(node, factor)] if factor.is_one() && constant.is_zero() => *node,
            // A common factor comes out, where it can cancel: d(x² + y²)/(2r) needs no constant.
            [(_, first), _, ..]
                if constant.is_zero()
                    && !first.abs().is_one()
                    && parts.iter().all(|part| part.1.abs() == first.abs()) =>
            {
                let units = parts.iter().map(|(node, factor)| (*node, factor / first)).collect();
                let sum = self.intern(Kind::Sum(Rational::ZERO, units));
                self.intern(Kind::Sum(Rational::ZERO, vec![(sum, first.clone())]))
            }
            _ => self.intern(Kind::Sum(constant, parts)),
        }
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Node>) -> Node {
        self.combine(terms.into_iter().map(|node| (node, Rational::ONE)))
    }

    pub fn difference(&mut self, a: Node, b: Node) -> Node {
        self.combine([(a, Rational::ONE), (b, Rational::from(-1))])
    }

    pub fn scale(&mut self, node: Node, factor: Rational) -> Node {
        self.combine([(node, factor)])
    }

    pub fn times(&mut self, a: Node, b: Node) -> Node {
        self.product([(a, Rational::ONE), (b, Rational::ONE)])
    }

    pub fn raise(&mut self, base: Node, exponent: Rational) -> Node {
        self.product([(base, exponent)])
    }

    /// A product of powers.
    pub fn product(&mut self, factors: impl IntoIterator<Item = (Node, Rational)>) -> Node {
        let mut coefficient = Rational::ONE;
        let mut parts: Vec<_> = factors.into_iter().collect();
        // Two roots of one base can merge to a whole power, which opens that base in turn.
        let mut opened = true;
        while std::mem::take(&mut opened) {
            for (base, exponent) in std::mem::take(&mut parts) {
                let whole = exponent.to_integer().filter(|n| n.abs() <= FLAT_POWER);
                let (scale, inner) = self.unscaled(base);
                match (whole, &*self.kind(base)) {
                    _ if base == Node::ONE => {}
                    _ if scale.is_zero() && exponent > Rational::ZERO => return Node::ZERO,
                    (Some(n), _) if inner != base && !scale.is_zero() => {
                        coefficient = self.bounded(coefficient * scale.pow(n as i32));
                        parts.extend((inner != Node::ONE).then_some((inner, exponent)));
                        opened = true;
                    }
                    (_, Kind::Product(inner)) if flattens(inner, &exponent) => {
                        parts.extend(inner.iter().map(|(node, power)| (*node, power * &exponent)));
                        opened = true;
                    }
                    (_, Kind::Less(_)) if exponent > Rational::ZERO => {
                        parts.push((base, Rational::ONE))
                    }
                    _ => parts.push((base, exponent)),
                }
            }
            let before = parts.len();
            parts = merge(parts);
            opened |= parts.len() < before;
        }
        let node = match &parts[..] {
            [] => Node::ONE,
            [(base, exponent)] if exponent.is_one() => *base,
            _ => self.intern(Kind::Product(parts)),
        };
        if coefficient.is_one() { node } else { self.scale(node, coefficient) }
    }

    /// `base^exponent` as a user means it.
    pub fn power(&mut self, mut base: Node, exponent: Node) -> Node {
        let number = self.to_number(exponent);
        if number.as_ref().is_some_and(Rational::is_negative) {
            // The user's own division by zero must stay infinite.
            base = self.unclamped(base);
        } else if self.has(base, has::CLAMP)
            && number.as_ref().and_then(Rational::to_integer).is_none()
        {
            base = self.clamped(base);
        }
        match number {
            Some(number) if number.parts().is_some() => self.raise(base, number),
            _ => self.intern(Kind::Call(Function::Pow, vec![base, exponent])),
        }
    }

    pub fn clamped(&mut self, node: Node) -> Node {
        self.intern(Kind::Clamped(node))
    }

    fn unclamped(&mut self, node: Node) -> Node {
        let kind = self.kind(node);
        match &*kind {
            Kind::Clamped(inner) => *inner,
            Kind::Product(_) | Kind::Sum(..) if self.has(node, has::CLAMP) => {
                let (scale, inner) = self.unscaled(node);
                let factors = self.factors(inner);
                let bare = |(base, power)| match *self.kind(base) {
                    Kind::Clamped(inner) => (inner, power),
                    _ => (base, power),
                };
                let factors: Vec<_> = factors.into_iter().map(bare).collect();
                let product = self.product(factors);
                self.scale(product, scale)
            }
            _ => node,
        }
    }

    pub fn call(&mut self, function: Function, arguments: &[Node]) -> Node {
        use Function::*;
        let exponent = match function {
            Recip => Some(self.number(Rational::from(-1))),
            Sqrt => Some(self.number(Rational::HALF)),
            Pow => Some(arguments[1]),
            _ => None,
        };
        if let Some(exponent) = exponent {
            return self.power(arguments[0], exponent);
        }
        // Exact values keep indices whole, and let zeros be seen.
        let numbers: Option<Vec<_>> = arguments.iter().map(|&node| self.to_number(node)).collect();
        match (function, numbers.as_deref()) {
            (Abs, Some([a])) => self.number(a.abs()),
            (Min, Some([a, b])) => self.number(a.min(b).clone()),
            (Max, Some([a, b])) => self.number(a.max(b).clone()),
            (Exp | Cos | Cosh, Some([a])) if a.is_zero() => Node::ONE,
            (Sin | Tan | Sinh | Tanh, Some([a])) if a.is_zero() => Node::ZERO,
            (Ln, Some([a])) if a.is_one() => Node::ZERO,
            (Floor, Some([a])) if a.parts().is_some() => {
                self.number(a.parts().map_or(0, |(p, q)| p.div_euclid(q)).into())
            }
            // At a tie the derivative is that of the second argument. Putting the constant there gives
            // `sqrt(max(0, v))` the slope 0 at v = 0.
            (Min | Max, _) if !self.moves(arguments[0]) => {
                self.intern(Kind::Call(function, vec![arguments[1], arguments[0]]))
            }
            _ => self.intern(Kind::Call(function, arguments.to_vec())),
        }
    }

    pub fn less(&mut self, a: Node, b: Node) -> Node {
        self.intern(Kind::Less([a, b]))
    }

    /// `then` where `condition` is 1, and `otherwise` where it is 0.
    pub fn select(&mut self, condition: Node, then: Node, otherwise: Node) -> Node {
        match (condition, &*self.kind(condition)) {
            _ if then == otherwise => then,
            (Node::ONE, _) => then,
            (Node::ZERO, _) => otherwise,
            // A bare comparison takes a single instruction.
            (_, Kind::Sum(one, terms))
                if one.is_one() && terms.len() == 1 && (-&terms[0].1).is_one() =>
            {
                self.intern(Kind::Select([terms[0].0, otherwise, then]))
            }
            _ => self.intern(Kind::Select([condition, then, otherwise])),
        }
    }

    pub fn look_up(&mut self, table: usize, orders: [u8; 2], operands: [Node; 4]) -> Node {
        let degree = self.tables[table].lookup().interpolation.degree();
        if orders.iter().any(|&order| order > degree) {
            return Node::ZERO;
        }
        self.intern(Kind::Table { table, orders, operands })
    }

    /// The same operation on other operands.
    pub fn rebuild(&mut self, node: Node, new: impl Fn(Node) -> Node) -> Node {
        let renew = |parts: &[(Node, Rational)]| -> Vec<_> {
            parts.iter().map(|(node, value)| (new(*node), value.clone())).collect()
        };
        match &*self.kind(node) {
            Kind::Variable(_) | Kind::Pi => node,
            Kind::Sum(constant, terms) => {
                self.combine(renew(terms).into_iter().chain([(Node::ONE, constant.clone())]))
            }
            Kind::Product(factors) => self.product(renew(factors)),
            Kind::Call(function, arguments) => self
                .intern(Kind::Call(*function, arguments.iter().map(|&node| new(node)).collect())),
            Kind::Less([a, b]) => self.less(new(*a), new(*b)),
            &Kind::Select([condition, a, b]) => self.select(new(condition), new(a), new(b)),
            &Kind::Table { table, orders, operands } => {
                self.look_up(table, orders, operands.map(new))
            }
            Kind::Clamped(inner) => self.clamped(new(*inner)),
            Kind::Held(inner) => self.intern(Kind::Held(new(*inner))),
            &Kind::Shape { shape, order, argument } => {
                self.intern(Kind::Shape { shape, order, argument: new(argument) })
            }
        }
    }
}

/// Whether (Π bᵢ^eᵢ)^exponent may be written Π bᵢ^(eᵢ·exponent). `sqrt(x^2)` is not `x`, and
/// `sqrt(x*y)` is not `sqrt(x)*sqrt(y)`, but the base of a root is never negative.
fn flattens(factors: &[(Node, Rational)], exponent: &Rational) -> bool {
    let is_root = |(_, power): &(Node, Rational)| power.to_integer().is_none();
    let is_low = |(_, power): &(Node, Rational)| {
        let power = power * exponent;
        power.bits() <= 64 && (exponent.abs().is_one() || power.abs() <= FLAT_POWER.into())
    };
    factors.len() <= FLAT_FACTORS
        && (exponent.to_integer().is_some() || factors.iter().all(is_root))
        && factors.iter().all(is_low)
}
