//! The jets of tables and of the functions in [`math`](super::math).

use core::f64::consts::{FRAC_2_SQRT_PI, LOG2_E, LOG10_E};

use bseries_data::Lookup;

use super::jet::Jet;
use super::macros::vectorized;
use super::math::Special;
use super::real::Real;

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn special<S: Real, const K: usize>(
    function: Special,
    a: Jet<S, K>,
    b: Jet<S, K>,
) -> Jet<S, K> {
    let (value, zero) = (S::special(function, a.value(), b.value()), S::constant(0.0));
    let slope = match function {
        Special::Floor => return Jet::lift(value),
        Special::Log2 => a.recip() * LOG2_E,
        Special::Log10 => a.recip() * LOG10_E,
        Special::Erf => (-a * a).exp() * FRAC_2_SQRT_PI,
        Special::Erfc => (-a * a).exp() * -FRAC_2_SQRT_PI,
        Special::Hypot | Special::Atan2 => {
            // On the unit circle nothing overflows.
            let length = Jet::lift(S::special(Special::Hypot, a.value(), b.value()));
            let (a, b) = (a / length, b / length);
            let (a0, b0) = (Jet::lift(a.value()), Jet::lift(b.value()));
            let moved = match function {
                Special::Hypot => (a * a + b * b).sqrt() * length,
                _ => ((a * b0 - b * a0) / (a * a0 + b * b0)).atan(),
            };
            let moved = Jet::lift(zero).if_less(length, moved, Jet::lift(zero));
            return Jet::new(value, moved.coefficients());
        }
    };
    a.integral(value, slope)
}

/// A piece of a table is a polynomial, so its Taylor series ends.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn look_up<S: Real, const K: usize>(
    table: &Lookup<'_>,
    orders: [u8; 2],
    [x, y]: [Jet<S, K>; 2],
    [c, d]: [Jet<S, K>; 2],
) -> Jet<S, K> {
    vectorized!(S, {
        let (point, within) = ([x.value(), y.value()], [c.value(), d.value()]);
        let zero = S::constant(0.0);
        let (dx, dy) = (Jet::new(zero, x.coefficients()), Jet::new(zero, y.coefficients()));
        let (degree, one) = (usize::from(table.interpolation.degree()), Jet::constant(1.0));
        let (mut sum, mut x_power) = (Jet::lift(zero), one);
        for i in 0..degree.min(K) + 1 {
            let mut power = x_power;
            for j in 0..(degree * (table.arguments() - 1)).min(K - i) + 1 {
                // Most directions leave an argument alone, and a look-up is dear.
                if !power.vanishes() {
                    let orders = [orders[0] + i as u8, orders[1] + j as u8];
                    sum += power.strong_mul(Jet::lift(S::look_up(table, orders, point, within)));
                }
                power = power * dy / (j + 1) as f64;
            }
            x_power = x_power * dx / (i + 1) as f64;
        }
        sum
    })
}
