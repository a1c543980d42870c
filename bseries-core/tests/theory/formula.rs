//! Reads formulas, so that tests can state them as the paper does.

use bseries_core::{Calculus, Claim, Equations, Method, Order, Rational, Series, Tree, Weight};

/// A sum of terms, each with its tree if it has one.
type Terms = Vec<(Option<Tree>, Weight)>;

struct Reader<'a>(&'a str);

impl<'a> Reader<'a> {
    fn eat(&mut self, sign: char) -> bool {
        self.0.trim_start().strip_prefix(sign).map(|rest| self.0 = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let text = self.0.trim_start();
        let (word, rest) =
            text.split_at(text.find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len()));
        assert!(!word.is_empty(), "unexpected `{text}`");
        self.0 = rest;
        word
    }

    fn list<T>(&mut self, close: char, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        let mut items = vec![item(self)];
        while self.eat(',') {
            items.push(item(self));
        }
        assert!(self.eat(close), "unexpected `{}`", self.0);
        items
    }

    fn sum(&mut self) -> Terms {
        let mut terms = Terms::new();
        loop {
            if self.eat('-') {
                terms.extend(self.product().into_iter().map(|(tree, weight)| (tree, -&weight)));
            } else if terms.is_empty() || self.eat('+') {
                terms.extend(self.product());
            } else {
                return terms;
            }
        }
    }

    fn product(&mut self) -> Terms {
        let mut terms = self.power();
        loop {
            let factor = if self.eat('*') {
                self.power()
            } else if self.eat('/') {
                vec![(None, scalar(self.power()).to_constant().unwrap().pow(-1).into())]
            } else {
                return terms;
            };
            let pairs = terms.iter().flat_map(|a| factor.iter().map(move |b| (a, b)));
            terms = pairs.map(|((s, a), (t, b))| (s.clone().or(t.clone()), a * b)).collect();
        }
    }

    fn power(&mut self) -> Terms {
        let base =
            if self.eat('(') { self.list(')', Self::sum).remove(0) } else { vec![self.atom()] };
        if self.eat('^') {
            vec![(None, scalar(base).pow(self.word().parse().unwrap()))]
        } else {
            base
        }
    }

    fn atom(&mut self) -> (Option<Tree>, Weight) {
        let word = self.word();
        if let Some(colour) = word.strip_prefix('g') {
            let children =
                if self.eat('[') { self.list(']', |r| r.atom().0.unwrap()) } else { vec![] };
            return (Some(Tree::new(colour.parse().unwrap(), children)), Weight::one());
        }
        let weight = if self.eat('(') {
            let calculus = if word == "I" { Calculus::Ito } else { Calculus::Stratonovich };
            Weight::integral(calculus, &self.list(')', |r| r.word().parse().unwrap()))
        } else if word == "h" {
            Weight::h()
        } else {
            word.parse::<Rational>().map_or_else(|_| Weight::parameter(word), Weight::from)
        };
        (None, weight)
    }
}

fn read(text: &str) -> Terms {
    let mut reader = Reader(text);
    let terms = reader.sum();
    assert_eq!(reader.0.trim(), "");
    terms
}

fn scalar(terms: Terms) -> Weight {
    assert!(terms.iter().all(|(tree, _)| tree.is_none()));
    terms.iter().fold(Weight::zero(), |sum, (_, weight)| &sum + weight)
}

pub fn weight(text: &str) -> Weight {
    scalar(read(text))
}

pub fn tree(text: &str) -> Tree {
    read(text).remove(0).0.unwrap()
}

pub fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

pub fn series(text: &str) -> Series {
    let terms = read(text).into_iter().filter(|(_, weight)| !weight.is_zero());
    Series::from_coefficients(terms.map(|(tree, weight)| (tree.unwrap(), weight)))
}

pub fn order(order: f64) -> Order {
    Order::from_halves((2.0 * order) as u32)
}

pub fn strong(p: f64) -> Claim {
    Claim::strong(order(p))
}

pub fn ito(noises: u16) -> Equations {
    Equations::new(Calculus::Ito, noises)
}

pub fn stratonovich(noises: u16) -> Equations {
    Equations::new(Calculus::Stratonovich, noises)
}

pub fn all_trees(noises: u16, up_to: f64) -> Vec<Tree> {
    bseries_core::trees(noises, order(up_to), usize::MAX).unwrap()
}

pub fn given(equations: Equations, explicit: &str, implicit: &str) -> Method {
    Method::new(equations, series(explicit), series(implicit)).unwrap()
}

pub fn derived(equations: Equations, implicit: &str, claim: Claim) -> Method {
    Method::derive(equations, series(implicit), claim).unwrap()
}

pub fn holds(method: &Method, claim: Claim) -> bool {
    method.conditions(None).check(claim).unwrap().is_none()
}

/// The highest strong and weak orders.
pub fn orders(method: &Method) -> (f64, u32) {
    let mut conditions = method.conditions(None);
    (conditions.strong_order(order(6.0)).to_f64(), conditions.weak_order(6))
}

/// The implicit part of the paper's family, and of the member that it tests.
pub const FAMILY: &str = "c1*I(1)*g1 + c2*h*g0 + (c3*I(1,1) + c4*h)*g1[g1] \
    + c5*h^2/2*g0[g0] + c6*h^2/4*g0[g1, g1]";
pub const HALF: &str = "(I(1)*g1 + h*g0 + (I(1,1) + h)*g1[g1] + h^2/2*g0[g0] + h^2/4*g0[g1, g1])/2";
