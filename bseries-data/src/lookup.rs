//! The value of a table between its points, and its derivatives.

/// How a table is read between its points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Interpolation {
    /// Each value holds from its point on.
    Step,
    /// Straight lines.
    Linear,
    /// A cubic spline.
    Cubic,
}

impl Interpolation {
    /// Derivatives of a higher order by one argument are zero.
    pub const fn degree(self) -> u8 {
        match self {
            Self::Step => 0,
            Self::Linear => 1,
            Self::Cubic => 3,
        }
    }
}

/// A table that is ready to be read. Generated source writes it as a literal.
#[derive(Clone, Copy, Debug)]
pub struct Lookup<'a> {
    /// How it is read.
    pub interpolation: Interpolation,
    /// The points of each argument, in increasing order. A table of one has none for the second.
    pub axes: [&'a [f64]; 2],
    /// The value at each point, with the second argument running fastest. A cubic table goes on with
    /// such a list of second derivatives by the first argument, by the second, and by both.
    pub values: &'a [f64],
}

/// A piece of an axis: its two points, and the weights of their values and second derivatives.
struct Piece {
    points: [usize; 2],
    weights: [[f64; 2]; 2],
}

/// How many of the points of `axis` are at most `x`.
#[inline]
fn rank(axis: &[f64], x: f64) -> usize {
    // Most tables are evenly spaced, and a search costs more than all the rest.
    let last = axis.len() - 1;
    let guess = ((x - axis[0]) / (axis[last] - axis[0]) * last as f64) as usize;
    if guess < last && axis[guess] <= x && x < axis[guess + 1] {
        return guess + 1;
    }
    axis.partition_point(|&point| point <= x)
}

impl Lookup<'_> {
    /// How many arguments it takes.
    pub const fn arguments(&self) -> usize {
        if self.axes[1].is_empty() { 1 } else { 2 }
    }

    /// The number of the piece of an argument's axis in which `x` lies.
    pub fn piece_of(&self, argument: usize, x: f64) -> usize {
        rank(self.axes[argument], x)
    }

    #[inline]
    fn piece(&self, axis: &[f64], order: u8, x: f64, within: f64) -> Piece {
        let above = rank(axis, within);
        if self.interpolation == Interpolation::Step || above == 0 || above == axis.len() {
            let weights = [[f64::from(order == 0), 0.0], [0.0; 2]];
            return Piece { points: [above.saturating_sub(1); 2], weights };
        }
        let length = axis[above] - axis[above - 1];
        let b = (x - axis[above - 1]) / length;
        let a = 1.0 - b;
        let weights = match order {
            0 => [[a, b], [a, b].map(|s| (s * s - 1.0) * s * length * length / 6.0)],
            1 => [
                [-1.0 / length, 1.0 / length],
                [(1.0 - 3.0 * a * a) * length / 6.0, (3.0 * b * b - 1.0) * length / 6.0],
            ],
            2 => [[0.0; 2], [a, b]],
            3 => [[0.0; 2], [-1.0 / length, 1.0 / length]],
            _ => [[0.0; 2]; 2],
        };
        Piece { points: [above - 1, above], weights }
    }

    /// The derivative of these `orders` at `point`, of the piece in which `within` lies. At a point of
    /// the table that chooses the side.
    #[inline]
    pub fn at(&self, orders: [u8; 2], point: [f64; 2], within: [f64; 2]) -> f64 {
        if point[0].is_nan() || point[1].is_nan() {
            return f64::NAN;
        }
        let lists = if self.interpolation == Interpolation::Cubic { 2 } else { 1 };
        let columns = self.axes[1].len().max(1);
        let size = self.axes[0].len() * columns;
        let first = self.piece(self.axes[0], orders[0], point[0], within[0]);
        let along_first = |start: usize| {
            let mut sum = 0.0;
            for (list, weights) in first.weights[..lists].iter().enumerate() {
                let [a, b] = first.points.map(|i| self.values[start + list * size + i * columns]);
                sum += weights[0] * a + weights[1] * b;
            }
            sum
        };
        if self.arguments() == 1 {
            return if orders[1] == 0 { along_first(0) } else { 0.0 };
        }
        let (second, mut sum) = (self.piece(self.axes[1], orders[1], point[1], within[1]), 0.0);
        for (list, weights) in second.weights[..lists].iter().enumerate() {
            let [a, b] = second.points.map(|j| along_first(2 * list * size + j));
            sum += weights[0] * a + weights[1] * b;
        }
        sum
    }
}
