//! An `f64` on the left of a `Real`, and the code that must still compile beside that.

use bseries::{Dual, Real};

fn on_the_left<S: Real>(x: S, k: f64) -> [S; 4] {
    [1.0 + x, k - x, 0.05 * x, k * k / x]
}

#[test]
fn a_number_may_stand_on_the_left() {
    let parts = on_the_left(Dual::variable(2.0), 3.0).map(|y| [y.value(), y.derivative()]);
    assert_eq!(parts, [[3.0, 1.0], [1.0, -1.0], [0.1, 0.05], [4.5, -2.25]]);
    assert_eq!(on_the_left(2.0, 3.0), [3.0, 1.0, 0.1, 4.5]);
}

trait HasNumber {
    type Number: Real;
}

impl HasNumber for () {
    type Number = f64;
}

/// Plain arithmetic beside a `Real`, whose types the compiler has to infer.
fn beside<T: HasNumber, S: Real>(x: S, own: T::Number, k: &[f64]) -> (S, T::Number, f32) {
    let (single, scale) = (2.0 * 3.0, |a| k[0] * a);
    let (mut out, mut power) = (x * (k[0] * 0.5).exp() * scale(2.0), 1.0);
    for a in k {
        power = k[0] * power / a;
    }
    out += k.iter().map(|a| x * (2.0 * a * power)).sum();
    (out, own * (1.0 - k[1]), single)
}

#[test]
fn plain_arithmetic_keeps_its_types() {
    assert_eq!(beside::<(), f64>(1.0, 5.0, &[2.0, 4.0]), (4.0 * 1_f64.exp() + 6.0, -15.0, 6.0));
}
