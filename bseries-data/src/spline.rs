//! The second derivatives of a cubic spline at its points.

/// Those of the spline whose first two pieces are one cubic, as are its last two ("not a knot"). It
/// is exact for a cubic, where the natural spline is wrong by h² at the ends.
pub fn curvatures(x: &[f64], y: &[f64]) -> Vec<f64> {
    let n = x.len();
    let h = |i: usize| x[i + 1] - x[i];
    let bend = |i: usize| 6.0 * ((y[i + 1] - y[i]) / h(i) - (y[i] - y[i - 1]) / h(i - 1));
    match n {
        ..=2 => return vec![0.0; n],
        3 => return vec![bend(1) / (3.0 * (x[2] - x[0])); 3],
        _ => {}
    }
    // Row i is h(i−1)·m(i−1) + 2(h(i−1) + h(i))·m(i) + h(i)·m(i+1) = bend(i). The conditions at the ends
    // take m(0) and m(n−1) out, and leave the rows diagonally dominant.
    let row = |i: usize| {
        let (before, after) = (h(i - 1), h(i));
        match i {
            1 => [0.0, before + 2.0 * after, after - before, bend(i) * after / (before + after)],
            _ if i == n - 2 => {
                [before - after, after + 2.0 * before, 0.0, bend(i) * before / (before + after)]
            }
            _ => [before, 2.0 * (before + after), after, bend(i)],
        }
    };
    let (mut m, mut upper) = (vec![0.0; n], vec![0.0; n]);
    for i in 1..n - 1 {
        let [left, middle, right, value] = row(i);
        let pivot = middle - left * upper[i - 1];
        (upper[i], m[i]) = (right / pivot, (value - left * m[i - 1]) / pivot);
    }
    for i in (1..n - 2).rev() {
        m[i] -= upper[i] * m[i + 1];
    }
    m[0] = m[1] + (m[1] - m[2]) * h(0) / h(1);
    m[n - 1] = m[n - 2] + (m[n - 2] - m[n - 3]) * h(n - 2) / h(n - 3);
    m
}
