//! The shapes that the language has names for.

use std::rc::Rc;

use bseries_core::Rational;

use crate::graph::shape::{ARGUMENT, Centre, Shape};
use crate::graph::{Function, Graph, Kind, Node};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Named {
    Expm1,
    Ln1p,
    Exprel,
    Sinc,
    Sigmoid,
    Softplus,
}

impl Named {
    fn formula(self, sheet: &mut Graph) -> Node {
        let (u, one, minus) = (sheet.variable(ARGUMENT), Rational::ONE, Rational::from(-1));
        let (exp, sin) = (sheet.call(Function::Exp, &[u]), sheet.call(Function::Sin, &[u]));
        let (less_one, plus_one) = (sheet.difference(exp, Node::ONE), sheet.sum([exp, Node::ONE]));
        match self {
            Self::Expm1 => less_one,
            Self::Ln1p => {
                let sum = sheet.sum([Node::ONE, u]);
                sheet.call(Function::Ln, &[sum])
            }
            Self::Exprel => sheet.product([(less_one, one), (u, minus)]),
            Self::Sinc => sheet.product([(sin, one), (u, minus)]),
            Self::Sigmoid => sheet.product([(exp, one), (plus_one, minus)]),
            Self::Softplus => sheet.call(Function::Ln, &[plus_one]),
        }
    }
}

impl Graph {
    pub fn named(&mut self, name: Named, argument: Node) -> Node {
        let mut sheet = self.sheet();
        let formula = name.formula(&mut sheet);
        let is_it = |shape: &Rc<Shape>| shape.formula == formula && shape.centre == Centre::Zero;
        let shape = self.shapes.iter().position(is_it).unwrap_or_else(|| {
            let shape = Shape::new(&sheet, formula, Centre::Zero).expect("each is smooth at zero");
            self.shapes.push(Rc::new(shape));
            self.sheet = Some(Rc::new(sheet));
            self.shapes.len() - 1
        });
        self.intern(Kind::Shape { shape, order: 0, argument })
    }
}
