//! Mean-square stability on the test equation dX = λX dt + μX dW, with complex λ and real μ.

mod factor;
mod signs;
mod stiff;
mod verdict;

use std::fmt;

use num_rational::BigRational;

use crate::{Calculus, Polynomial, Printer, Rational, Tree, Weight};

pub use stiff::stiff_ansatz;
pub use verdict::Verdict;

/// The factor E|Y₁/Y₀|² by which a step multiplies the second moment: a rational function of
/// z = λh = x + iy and s = μ²h. [`Method::stability`](crate::Method::stability) makes it.
///
/// With √h in a weight it may also hold √s. It is then that for μ ≥ 0, and a negative μ has −√s in its place.
///
/// ```
/// use bseries_core::*;
///
/// let drift = Series::from_coefficients([(Tree::leaf(0), Weight::h())]);
/// let claim = Claim::strong(Order::HALF);
/// let euler = Method::derive(Equations::new(Calculus::Ito, 1), drift, claim)?;
/// let stability = euler.stability(None)?;
///
/// assert_eq!(stability.text(), "(1 + s)/(1 - 2*x + x^2 + y^2)");
/// assert_eq!(stability.at(&Point::real((-3).into(), 1.into()))?, Rational::new(1, 8));
/// assert_eq!(stability.verdict(), Verdict::AStable);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stability {
    calculus: Calculus,
    has_noise: bool,
    /// A step is Y₁ = Y₀·N/D, where only N is random. E|N|² is this plus √s times `odd`.
    numerator: Polynomial<Axis>,
    odd: Polynomial<Axis>,
    /// |D|².
    denominator: Polynomial<Axis>,
    /// D for real z.
    divisor: Polynomial<Axis>,
}

/// The variables x, q = y² and s; and √s, which no field of a [`Stability`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Axis {
    X,
    Q,
    S,
    Root,
}

/// A test equation and a step size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Point {
    /// The real part of z = λh.
    pub re: Rational,
    /// Its imaginary part.
    pub im: Rational,
    /// μ²h.
    pub s: Rational,
}

impl Point {
    /// The point with a real z.
    pub fn real(z: Rational, s: Rational) -> Self {
        Self { re: z, im: Rational::ZERO, s }
    }
}

/// As `λh = -1/2 + 3i, μ²h = 1`.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "λh = {}", self.re)?;
        let (sign, size) = (if self.im.is_negative() { '-' } else { '+' }, self.im.abs());
        match size.to_integer() {
            Some(0) => {}
            Some(1) => write!(f, " {sign} i")?,
            Some(_) => write!(f, " {sign} {size}i")?,
            None => write!(f, " {sign} ({size})i")?,
        }
        write!(f, ", μ²h = {}", self.s)
    }
}

/// Why there is no stability function, or no value of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Undefined {
    /// The step divides by a random variable, so the moment is infinite wherever that can be 0.
    NoiseInImplicitPart,
    /// The factor depends on this parameter.
    Parameter(String),
    /// The weight of this tree has a higher order than the tree, so z and s do not fix the factor.
    DependsOnStepSize(Tree),
    /// The result of the step has too high a degree to be expanded.
    TooLarge,
    /// The implicit equation is singular at the point.
    Pole,
    /// The point has s < 0.
    NegativeS,
    /// The point has s > 0, and the method is not for such noise: see [`Stability::has_noise`].
    OutsideClass,
    /// The factor holds √s, which is no fraction at this point. [`Stability::at_f64`] has its value.
    Irrational,
}

impl fmt::Display for Undefined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoiseInImplicitPart => f.write_str(
                "the implicit part holds noise, so a step divides by a random variable, and the \
                 second moment does not exist where that can be 0; keep the noise explicit",
            ),
            Self::Parameter(name) => write!(f, "the factor depends on `{name}`; give it a value"),
            Self::DependsOnStepSize(tree) => write!(
                f,
                "the weight of `{tree}` has terms of a higher order than the tree, so the factor \
                 is no function of λh and μ²h alone"
            ),
            Self::TooLarge => f.write_str(
                "the factor has too high a degree to be expanded; use fewer iterations or a lower order",
            ),
            Self::Pole => f.write_str("the implicit equation is singular at this point"),
            Self::Irrational => f.write_str("the factor holds √s, so it is no fraction at this point"),
            Self::NegativeS => f.write_str("μ²h cannot be negative"),
            Self::OutsideClass => {
                f.write_str("the method is not for multiplicative noise, so μ²h must be 0")
            }
        }
    }
}

impl std::error::Error for Undefined {}

fn value(polynomial: &Polynomial<Axis>, at: &[Rational; 3]) -> Rational {
    polynomial.terms().fold(Rational::ZERO, |sum, (powers, coefficient)| {
        let powers = powers.iter().map(|&(axis, n)| at[axis as usize].pow(n as i32));
        sum + powers.fold(coefficient.clone(), |product, power| product * power)
    })
}

/// Puts `image` in the place of one variable.
fn replace(polynomial: &Polynomial<Axis>, axis: Axis, image: Polynomial<Axis>) -> Polynomial<Axis> {
    polynomial.substitute(|&a| if a == axis { image.clone() } else { Polynomial::variable(a) })
}

impl Stability {
    /// Whether the test equation has noise. With no noise or additive noise the method's class
    /// holds it for μ = 0 only, so the function and the verdict are those for s = 0.
    pub fn has_noise(&self) -> bool {
        self.has_noise
    }

    /// The function for μ < 0, if that is another. Weights with √h can bring in μ√h, which this one takes to be √s.
    pub fn for_negative_mu(&self) -> Option<Self> {
        (!self.odd.is_zero()).then(|| Self { odd: -&self.odd, ..self.clone() })
    }

    /// The k for which the equation itself is mean-square stable exactly if x + k·s < 0: ½ in Itô's
    /// calculus and 1 in Stratonovich's. Its own factor is exp(2(x + k·s)).
    pub fn equation_slope(&self) -> Rational {
        if self.calculus == Calculus::Ito { Rational::HALF } else { Rational::ONE }
    }

    fn admit(&self, s: &Rational) -> Result<(), Undefined> {
        match s {
            s if s.is_negative() => Err(Undefined::NegativeS),
            s if !s.is_zero() && !self.has_noise => Err(Undefined::OutsideClass),
            _ => Ok(()),
        }
    }

    /// E|N|² as it is at this s.
    fn numerator_at(&self, s: &Rational) -> Result<Polynomial<Axis>, Undefined> {
        if self.odd.is_zero() {
            return Ok(self.numerator.clone());
        }
        let root = s
            .parts()
            .map(|(p, q)| Rational::new(p.isqrt(), q.isqrt()))
            .filter(|root| root.pow(2) == *s);
        Ok(&self.numerator + self.odd.scaled(&root.ok_or(Undefined::Irrational)?))
    }

    /// The factor at a point.
    pub fn at(&self, point: &Point) -> Result<Rational, Undefined> {
        self.admit(&point.s)?;
        let at = [point.re.clone(), point.im.pow(2), point.s.clone()];
        let denominator = value(&self.denominator, &at);
        match denominator.is_zero() {
            true => Err(Undefined::Pole),
            false => Ok(value(&self.numerator_at(&point.s)?, &at) / denominator),
        }
    }

    /// The same in floating point, for plots: infinite at a pole, and NaN where
    /// [`at`](Self::at) gives another error or an argument is not finite.
    pub fn at_f64(&self, re: f64, im: f64, s: f64) -> f64 {
        let at = [re, im * im, s];
        // The sum of the terms, and that of their sizes.
        let sums = |polynomial: &Polynomial<Axis>| {
            polynomial.terms().fold([0.0; 2], |[sum, size], (powers, a)| {
                let powers = powers.iter().map(|&(axis, n)| at[axis as usize].powi(n as i32));
                let term = a.to_f64() * powers.product::<f64>();
                [sum + term, size + term.abs()]
            })
        };
        let [even, odd, bottom] = [&self.numerator, &self.odd, &self.denominator].map(sums);
        let top = [0, 1].map(|i| even[i] + s.sqrt() * odd[i]);
        let plain = re.is_finite() && im.is_finite() && (s == 0.0 || s > 0.0 && self.has_noise);
        if plain && [top, bottom].iter().all(|[sum, size]| *sum > 1e-5 * size) {
            return top[0] / bottom[0];
        }
        // The sums have cancelled or overflowed.
        let exact = [re, im, s].map(|v| BigRational::from_float(v).map(Rational::from));
        let [Some(re), Some(im), Some(s)] = exact else { return f64::NAN };
        let exact = [re.clone(), im.pow(2), s.clone()];
        match self.at(&Point { re, im, s }) {
            Ok(factor) => factor.to_f64(),
            Err(Undefined::Irrational) => {
                let [even, odd] = [&self.numerator, &self.odd]
                    .map(|top| (value(top, &exact) / value(&self.denominator, &exact)).to_f64());
                even + at[2].sqrt() * odd
            }
            Err(Undefined::Pole) => f64::INFINITY,
            Err(_) => f64::NAN,
        }
    }

    /// The limit of the factor as |z| → ∞ with s fixed, or `None` if it grows without bound. At 0,
    /// one step removes an infinitely stiff mode.
    pub fn stiff_limit(&self, s: &Rational) -> Result<Option<Rational>, Undefined> {
        self.admit(s)?;
        // The leading terms are multiples of a power of |z|², so the real axis tells.
        let [top, bottom] = [&self.numerator_at(s)?, &self.denominator].map(|polynomial| {
            let real = replace(polynomial, Axis::Q, Polynomial::zero());
            let real = replace(&real, Axis::S, s.clone().into());
            real.terms().last().map(|(power, value)| (power.clone(), value.clone()))
        });
        match (top, bottom.ok_or(Undefined::Pole)?) {
            (Some((m, _)), (n, _)) if m > n => Ok(None),
            (Some((m, a)), (n, b)) if m == n => Ok(Some(a / b)),
            _ => Ok(Some(Rational::ZERO)),
        }
    }

    fn print(&self, printer: Printer) -> [String; 2] {
        let top = &self.numerator + &self.odd * Polynomial::variable(Axis::Root);
        [&top, &self.denominator].map(|polynomial| {
            let named = polynomial.substitute(|axis| match axis {
                Axis::X => Weight::parameter("x"),
                Axis::Q => Weight::parameter("y").pow(2),
                Axis::S => Weight::parameter("s"),
                Axis::Root => Weight::parameter("R"),
            });
            printer
                .by_degree(&named)
                .replace('R', if printer.is_latex() { "\\sqrt{s}" } else { "sqrt(s)" })
        })
    }

    /// The function of `x`, `y` and `s`, where z = x + iy.
    pub fn text(&self) -> String {
        match self.print(Printer::text(self.calculus)) {
            [top, bottom] if bottom == "1" => top,
            [top, bottom] if top.contains(' ') => format!("({top})/({bottom})"),
            [top, bottom] => format!("{top}/({bottom})"),
        }
    }

    /// The same in LaTeX, for math mode.
    pub fn latex(&self) -> String {
        match self.print(Printer::latex(self.calculus)) {
            [top, bottom] if bottom == "1" => top,
            // A fraction cannot be broken over lines.
            [top, bottom] if top.len().max(bottom.len()) > 300 => format!("({top})/({bottom})"),
            [top, bottom] => format!("\\frac{{{top}}}{{{bottom}}}"),
        }
    }
}
