//! Scrambled Sobol points, as normals.
//!
//! Path i takes point i / 32 of scrambling i mod 32. Joe and Kuo's direction numbers and Owen's nested scramble, by a
//! hash, are those of `sobol_burley`. Its own samplers give only 23 bits, and so no tails.

use sobol_burley::parts::{owen_scramble_rev, sobol_rev};

use super::normal::bits;
use super::quantile::{centred, to_normals};
use super::rows::vectorized;
use super::seeded::Seeded;
use super::source::Variable;

/// Fewer would converge faster. With these, 1.96 standard errors still cover 94% of a normal error.
pub const SCRAMBLINGS: usize = 32;

/// How many dimensions the table of direction numbers has.
pub const DIMENSIONS: usize = sobol_burley::NUM_DIMENSIONS as usize;

/// The table ends after 2¹⁶ points. Each further lap has scramblings of its own.
const LAP: u64 = 1 << 16;

pub struct Points {
    /// Where the row of each dimension begins.
    places: Vec<usize>,
    /// For each dimension and scrambling of a lap: the seed of the scramble, and a digital shift. The shift makes
    /// each point exactly uniform, whatever the hash does.
    keys: Vec<[[u32; SCRAMBLINGS]; 2]>,
    lap: Option<u64>,
}

impl Points {
    pub fn new(places: Vec<usize>) -> Self {
        Self { keys: vec![[[0; SCRAMBLINGS]; 2]; places.len()], places, lap: None }
    }

    fn enter(&mut self, seeded: &Seeded, lap: u64) {
        let stream = seeded.stream(Variable::Scramble { lap });
        for (dimension, [seeds, shifts]) in (0..).zip(&mut self.keys) {
            for r in (0..SCRAMBLINGS).step_by(2) {
                [seeds[r], shifts[r], seeds[r + 1], shifts[r + 1]] =
                    bits(stream, r as u64, dimension);
            }
        }
        self.lap = Some(lap);
    }

    /// Writes the normals of the paths of `seeded` to their rows of `out`. The rest of it must be zeros.
    pub fn draw(&mut self, seeded: &Seeded, out: &mut [f64]) {
        let mut lane = 0;
        while lane < seeded.width {
            let path = seeded.first_path.wrapping_add(lane as u64);
            let (point, first) = (path / SCRAMBLINGS as u64, path as usize % SCRAMBLINGS);
            if self.lap != Some(point / LAP) {
                self.enter(seeded, point / LAP);
            }
            let len = (SCRAMBLINGS - first).min(seeded.width - lane);
            let index = ((point % LAP) as u32).reverse_bits();
            vectorized(
                seeded.set,
                #[inline(always)]
                || {
                    for (dimension, (place, [seeds, shifts])) in
                        (0..).zip(self.places.iter().zip(&self.keys))
                    {
                        let (digits, mut row) = (sobol_rev(index, dimension), [0.0; SCRAMBLINGS]);
                        for r in 0..SCRAMBLINGS {
                            let scrambled = owen_scramble_rev(digits, seeds[r]).reverse_bits();
                            row[r] = centred(scrambled ^ shifts[r]);
                        }
                        out[place + lane..][..len].copy_from_slice(&row[first..][..len]);
                    }
                },
            );
            lane += len;
        }
        to_normals(seeded.set, out);
    }
}
