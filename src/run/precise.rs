//! Times to twice the precision of a float, so that those of a grid are rounded only once.

/// The sum of a float and a much smaller one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precise(f64, f64);

/// a + b and its rounding error.
#[inline(always)]
fn exact_sum(a: f64, b: f64) -> Precise {
    let sum = a + b;
    let from_b = sum - a;
    Precise(sum, (a - (sum - from_b)) + (b - from_b))
}

impl Precise {
    /// The simple fraction that rounds to `x`, such as 3/10 for 0.3, or else `x` itself. Three steps to
    /// 0.3 then pass through the float 0.1, which a third of the float 0.3 misses.
    pub fn simple_fraction(x: f64) -> Self {
        // Every float is the rounding of some p/q with p·q near 2⁵³, so only a much smaller p·q is
        // simple.
        const SIMPLE: f64 = (1_u64 << 48) as f64;
        // The convergents of the continued fraction.
        let (mut before, mut last, mut rest) = ([0.0, 1.0], [1.0, 0.0], x.abs());
        loop {
            let [p, q] = [0, 1].map(|i| rest.floor() * last[i] + before[i]);
            if !(0.0..SIMPLE).contains(&(p * q)) {
                return Self(x, 0.0);
            } else if p / q == x.abs() {
                return Self(x, (-x).mul_add(q, p.copysign(x)) / q);
            }
            (before, last, rest) = (last, [p, q], rest.fract().recip());
        }
    }

    /// This plus `k` times `step`.
    #[inline(always)]
    pub fn plus(self, k: f64, step: Self) -> Self {
        let product = k * step.0;
        let Self(sum, error) = exact_sum(self.0, product);
        Self(sum, error + self.1 + k.mul_add(step.1, k.mul_add(step.0, -product)))
    }

    pub fn over(self, divisor: f64) -> Self {
        let Self(sum, rest) = exact_sum(self.0, self.1);
        let quotient = sum / divisor;
        Self(quotient, ((-quotient).mul_add(divisor, sum) + rest) / divisor)
    }

    /// The float that is nearest to [`plus`](Self::plus).
    #[inline(always)]
    pub fn nearest(self, k: f64, step: Self) -> f64 {
        if self.0 == 0.0 {
            return k.mul_add(step.0, k * step.1);
        }
        let Self(sum, rest) = self.plus(k, step);
        // Where a grid passes through zero, all that is left is the rounding of the small parts.
        if (sum + rest).abs() < self.0.abs() * 1e-28 { 0.0 } else { sum + rest }
    }
}
