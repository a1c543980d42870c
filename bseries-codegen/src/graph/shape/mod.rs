//! Smooth functions of one argument whose plain formula cancels or overflows, such as u/(eᵘ − 1).
//!
//! A shape and its derivatives are single nodes of the graph. Each is lowered to a choice between a
//! Taylor polynomial near its centre and a closed formula elsewhere. That is plain arithmetic, so
//! every number type and every kind of output has it.
//!
//! The formula of a shape stands in a graph of its own, the sheet, whose one variable is the argument.

mod far;
mod near;
mod series;
mod wide;

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use bseries_core::Rational;

use super::{Function, Graph, Interval, Kind, Map, Node, Variable};
use far::Far;
pub use near::Near;

/// The variable of a sheet.
pub const ARGUMENT: Variable = Variable::Time;
/// The terms of a series in which its first one is looked for.
const LEADING_TERMS: usize = 16;

/// The argument at which a formula may be 0/0. u is the distance from it, with a sign.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Centre {
    Zero,
    /// For logarithms and roots.
    One,
}

impl Centre {
    pub fn value(self) -> f64 {
        f64::from(self == Self::One)
    }
}

/// How a formula behaves at its centre and away from it.
pub struct Profile {
    /// It starts with this power of u.
    pub lowest: i64,
    /// Its rates of exponential growth, below and above the centre.
    pub rates: [Rational; 2],
    /// Whether it may be zero elsewhere.
    pub has_zeros: bool,
}

impl Profile {
    /// `None` if there is no series at the centre, or there may be a pole elsewhere. A shape never
    /// holds a pole, so that every true divisor stays in sight.
    pub fn new(sheet: &Graph, formula: Node, centre: Centre) -> Option<Self> {
        let lowest = series::expand(sheet, formula, centre, LEADING_TERMS)?[&formula].lowest;
        let far = Far::new(sheet, formula, centre);
        let has_zeros = !far.ranges(Interval::ALL).all(Interval::excludes_zero);
        let has_poles = far.has_zero_base(Interval::ALL, Rational::is_negative);
        (!has_poles).then_some(Self { lowest, rates: far.rates, has_zeros })
    }

    pub fn grows(&self) -> bool {
        self.rates.iter().any(|rate| *rate > Rational::ZERO)
    }
}

pub struct Shape {
    /// Its node in the sheet.
    pub formula: Node,
    pub centre: Centre,
    taylor: Vec<f64>,
    /// How far the series may be used. `None` if the closed formula is accurate at the centre too.
    limit: Option<f64>,
    near: RefCell<Map<[usize; 2], Rc<Near>>>,
    far: RefCell<Far>,
}

impl Shape {
    /// `None` if the formula is not shown to be smooth at its centre.
    pub fn new(sheet: &Graph, formula: Node, centre: Centre) -> Option<Self> {
        let mut parts = series::expand(sheet, formula, centre, LEADING_TERMS)?;
        // The closed formula loses digits at the centre if a part of it is zero or infinite there.
        // `cosh` counts too: it is written with exponentials, so its derivative cancels.
        let cancels = parts.iter().any(|(&node, series)| match &*sheet.kind(node) {
            Kind::Call(Function::Cosh, _) => true,
            _ if matches!(*sheet.kind(sheet.unscaled(node).1), Kind::Variable(_)) => false,
            _ => series.lowest != 0,
        });
        if cancels {
            parts = series::expand(sheet, formula, centre, near::TERMS)?;
        }
        let (taylor, mut far) = (parts[&formula].taylor()?, Far::new(sheet, formula, centre));
        // A series may converge past a point where the formula takes another branch of a root.
        let whole = Near { radius: 0.0, coefficients: taylor };
        let mut agrees = |u: f64| {
            let (near, far) = (whole.value(u), far.value(0, centre.value() + u));
            (near - far).abs() <= 1e-9 * (near.abs() + whole.coefficients[0].abs())
        };
        let limit = match cancels {
            true => Some(near::radii(4.0).find(|&radius| agrees(radius) && agrees(-radius))?),
            false => None,
        };
        let (taylor, near, far) = (whole.coefficients, RefCell::default(), RefCell::new(far));
        Some(Self { formula, centre, taylor, limit, near, far })
    }

    /// The polynomial for a derivative, of which `spare` more may be taken by jets.
    pub fn near(&self, order: usize, spare: usize) -> Option<Rc<Near>> {
        let limit = self.limit?;
        let new = || Rc::new(Near::new(&self.taylor, order, order + spare, limit));
        Some(self.near.borrow_mut().entry([order, spare]).or_insert_with(new).clone())
    }

    /// The closed formulas of a derivative below and above the centre, and their graph. Its variable
    /// is |u|, or with the centre at 1, the argument.
    pub fn far(&self, order: usize) -> (RefMut<'_, Graph>, [Node; 2]) {
        let mut far = self.far.borrow_mut();
        let sides = far.derivative(order);
        (RefMut::map(far, |far| &mut far.graph), sides)
    }

    pub fn value(&self, order: usize, argument: f64) -> f64 {
        let u = argument - self.centre.value();
        match self.near(order, 0).filter(|near| u.abs() < near.radius) {
            Some(near) => near.value(u),
            None => self.far.borrow_mut().value(order, argument),
        }
    }

    pub fn range(&self, order: usize, argument: Interval) -> Interval {
        if order > 0 {
            return Interval::ALL;
        }
        let (at_centre, far) = (Interval::rounded(self.taylor[0]), self.far.borrow());
        let holds_centre = (argument.low()..=argument.high()).contains(&self.centre.value());
        let ranges = far.ranges(argument).chain(holds_centre.then_some(at_centre));
        ranges.reduce(Interval::hull).unwrap_or(Interval::ALL)
    }

    /// Whether it holds a root that may reach zero.
    pub fn is_rough(&self, argument: Interval) -> bool {
        self.far.borrow().has_zero_base(argument, |exponent| exponent.to_integer().is_none())
    }
}
