//! Quantiles in bounded memory, from a histogram that depends only on the set of its values.
//!
//! Floats that agree in all but their last `shift` bits share a bin, so bins are spaced
//! logarithmically. The shift is the least at which no more than [`BINS`] are occupied. Merging is
//! therefore exact in any order, which the t-digest and KLL sketches of other crates are not, and
//! values that lie close together, however far from zero, get narrow bins.

/// The most bins that a sketch holds, in 192 KiB. So many distinct values have exact quantiles.
pub const BINS: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    pub count: u64,
    /// The least and the greatest of its values.
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sketch {
    pub shift: u32,
    /// In increasing order.
    pub bins: Vec<Bin>,
}

/// An integer that is ordered as the floats are.
fn key(x: f64) -> u64 {
    if x.is_sign_negative() { !x.to_bits() } else { x.to_bits() | 1 << 63 }
}

impl Sketch {
    /// Takes in `values`, which must be finite, and leaves them empty.
    pub fn add(&mut self, values: &mut Vec<f64>) {
        values.sort_unstable_by_key(|&x| key(x));
        self.take(values.drain(..).map(|x| Bin { count: 1, low: x, high: x }));
    }

    pub fn merge(&mut self, other: &Self) {
        self.shift = self.shift.max(other.shift);
        self.take(other.bins.iter().copied());
    }

    fn take(&mut self, bins: impl Iterator<Item = Bin>) {
        self.bins.extend(bins);
        // This sort merges the two ordered runs in linear time.
        self.bins.sort_by_key(|bin| key(bin.low));
        loop {
            self.bins.dedup_by(|next, bin| {
                let same = key(next.low) >> self.shift == key(bin.low) >> self.shift;
                if same {
                    bin.count += next.count;
                    bin.high = core::cmp::max_by_key(bin.high, next.high, |&x| key(x));
                }
                same
            });
            if self.bins.len() <= BINS {
                return;
            }
            self.shift += 1;
        }
    }

    pub fn count(&self) -> u64 {
        self.bins.iter().fold(0, |count, bin| count.saturating_add(bin.count))
    }

    /// How many values are less than `x`, if those of a bin are evenly spaced.
    pub fn below(&self, x: f64) -> u64 {
        let bins = self.bins.iter().take_while(|bin| bin.low < x);
        let within = |bin: &Bin| {
            ((x - bin.low) / (bin.high - bin.low) * (bin.count - 1) as f64).ceil() as u64
        };
        bins.map(|bin| if bin.high < x { bin.count } else { within(bin) }).sum()
    }

    /// The least value that a share `p` of all do not exceed. It is NaN if there are none.
    pub fn quantile(&self, p: f64) -> Quantile {
        let count = self.count();
        // The factor keeps `ceil` from adding 1 when p·count is whole but for rounding.
        let rank = (p * count as f64 * (1.0 - 2.0 * f64::EPSILON)).ceil() as u64;
        let mut below = if p == 1.0 { count } else { rank }.saturating_sub(1);
        for &Bin { count, low, high } in &self.bins {
            if below < count {
                let share = below as f64 / (count - 1).max(1) as f64;
                return Quantile { value: (low + share * (high - low)).min(high), low, high };
            }
            below -= count;
        }
        Quantile { value: f64::NAN, low: f64::NAN, high: f64::NAN }
    }
}

/// A quantile of the paths of an ensemble: of n values in increasing order, number ⌈pn⌉.
///
/// The bounds are certain, and concern only the rounding to bins, not the error of sampling.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantile {
    /// The estimate, interpolated between the bounds.
    pub value: f64,
    /// The quantile is no less than this.
    pub low: f64,
    /// The quantile is no greater than this.
    pub high: f64,
}
