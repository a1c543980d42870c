//! Numbers as a reader wants them.

use bseries_codegen::decimal;
use bseries_core::Rational;

/// The fraction that a finite default stands for: 1/3 rather than 0.333…
pub fn fraction(value: f64) -> Rational {
    let simple = (1..=10_000_i64).find_map(|bottom| {
        let top = (value * bottom as f64).round();
        (top.abs() < 1e15 && top / bottom as f64 == value)
            .then(|| Rational::new(top as i64, bottom))
    });
    simple.unwrap_or_else(|| decimal(&format!("{value:e}")).expect("a default is finite"))
}

/// So many significant digits, with an exponent only where that is shorter.
pub fn rounded(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return "-".to_owned();
    }
    let short: f64 = format!("{value:.*e}", digits - 1).parse().expect("it is a float");
    if short == 0.0 || (1e-3..1e6).contains(&short.abs()) {
        format!("{}", short + 0.0)
    } else {
        format!("{short:e}")
    }
}
