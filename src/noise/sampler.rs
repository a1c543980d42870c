//! Draws the iterated integrals of a chunk of steps, for a group of paths.
//!
//! A step is split into parts, whose increments are drawn given the step's. On each part an
//! integral is its mean given the modes, plus a Lévy area if it is one, and Chen's relation joins
//! the parts. The usual step has one part and no area, and then every integral is exact.

use super::fourier::Fourier;
use super::means::{Modes, Polynomial};
use super::plan::{Areas, Mean, NoisePlan};
use super::rows::{self, Buffer, Rows, vectorized};
use super::source::{NoiseSource, Variable};
use super::words::{Noise, Words, processes_in};
use crate::Error;

/// The most normals that one step may take.
const LIMIT: u64 = 1 << 20;

/// The fewest parts in a whole path, if its integrals need parts at all. The order alone would allow
/// a single step to have one, on which J(1,2,3) lacks half of its variance.
const FEWEST_PARTS: f64 = 32.0;

/// A factor on the number of parts when no area is drawn; the order fixes only how that number grows.
/// With it J(1,1,0) errs by at most 0.36·h^(p+½), about as much as each term that the method omits.
const SHARE_WITHOUT_AREAS: f64 = 0.25;

/// How to draw the integrals of some methods on a grid.
pub struct Sampler {
    pub words: Words,
    /// An increment is both a mode and a word. It has the same row as either, and is drawn straight
    /// into the table of words.
    modes: Modes,
    /// One for each of the other words.
    means: Vec<Polynomial>,
    /// For a mode that only one J(j,0) reads, the index of that mean. The mode is drawn into the
    /// word's row and finished there, which keeps a table out of the cache.
    only_reader: Vec<Option<usize>>,
    /// The means that are not finished in that way.
    others: Vec<usize>,
    /// The processes j < k that have an area.
    pairs: Vec<[u16; 2]>,
    /// The row of a word, that of its pair, and the factor of that pair's draw.
    areas: Vec<(usize, usize, f64)>,
    /// Without it, an area is a sign.
    fourier: Option<Fourier>,
    parts: u64,
    /// About how many normals a step takes.
    normals: f64,
}

/// The tables that one thread draws into.
pub struct Tables {
    whole: Rows,
    part: Rows,
    modes: Rows,
    /// What is left of each increment for the parts to come.
    left: Rows,
    /// The increments of the whole step.
    increments: Rows,
    areas: Rows,
    fourier: Rows,
    spare: Buffer,
}

impl Sampler {
    /// Serves all of `plans` on a grid of `steps`, with the finest accuracy that any asks for. If
    /// the steps will be `joined`, it draws what that needs too.
    pub fn new(plans: &[NoisePlan<'_>], steps: u64, joined: bool) -> Result<Self, Error> {
        // The factor keeps `ceil` from adding 1 when the power is whole but for rounding.
        let power = |exponent: f64| (steps as f64).powf(exponent) * (1.0 - 1e-12);
        let parts = plans.iter().filter(|plan| plan.substeps > 0.0).map(|plan| {
            let share = if plan.areas == Areas::None { SHARE_WITHOUT_AREAS } else { 1.0 };
            (share * power(plan.substeps)).max(FEWEST_PARTS / steps as f64).ceil()
        });
        let parts = parts.fold(1.0, f64::max);
        let terms = plans.iter().filter_map(|plan| match plan.areas {
            Areas::Fourier { terms } => Some(power(terms)),
            _ => None,
        });
        let terms = terms.reduce(f64::max);
        let any_area = plans.iter().any(|plan| plan.areas != Areas::None);

        let words = Words::new(plans, joined || parts > 1.0);
        let (mut modes, mut means) = (Modes::default(), Vec::new());
        let mut open = Vec::new();
        for word in &words.list()[..words.increments] {
            modes.row(word[0], 0);
        }
        for (row, word) in words.list().iter().enumerate().skip(words.increments) {
            let mean = match word[..] {
                [j, k] if any_area && j != k && j != 0 && k != 0 => {
                    let sign = if j < k { 1.0 } else { -1.0 };
                    let (mean, size) = if terms.is_some() {
                        (Polynomial::without_bridge_area(j, k, &mut modes), 1.0)
                    } else {
                        let mean = Polynomial::new(plans, word, &mut modes);
                        let size = 0.5 / (2.0 * f64::from(mean.given) - 1.0).sqrt();
                        (mean, size)
                    };
                    open.push((row, [j.min(k), j.max(k)], sign * size));
                    mean
                }
                _ => Polynomial::new(plans, word, &mut modes),
            };
            means.push(mean);
        }
        let mut pairs: Vec<[u16; 2]> = open.iter().map(|area| area.1).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let index = |pair| pairs.partition_point(|&other| other < pair);
        let areas = open.into_iter().map(|(row, pair, c)| (row, index(pair), c)).collect();

        // With p terms the error is at most √m·h/(√12·π·p). Two more keep the law close on coarse grids.
        let processes = processes_in(pairs.as_flattened()).len() as f64;
        let terms = terms.map(|terms| (0.25 * processes.sqrt() * terms).ceil() + 2.0);
        let of_areas = terms.map_or(0.0, |terms| 2.0 * processes * terms + pairs.len() as f64);
        let normals = parts * (modes.iter().len() as f64 + of_areas);
        if normals > LIMIT as f64 {
            return Err(Error::NoiseCost { normals, limit: LIMIT });
        }
        let fourier = terms
            .filter(|_| !pairs.is_empty())
            .map(|terms| Fourier::new(&pairs, terms as usize, &mut modes));
        let parts = if normals > 0.0 { parts as u64 } else { 1 };
        let mut reads = vec![usize::from(fourier.is_some()); modes.iter().len()];
        means.iter().flat_map(Polynomial::modes).for_each(|row| reads[row] += 1);
        let (mut only_reader, mut others) = (vec![None; reads.len()], Vec::new());
        for (index, mean) in means.iter().enumerate() {
            match mean.two_modes(1.0) {
                Some([(_, a), (_, b)])
                    if a < words.increments && b >= words.increments && reads[b] == 1 =>
                {
                    only_reader[b] = Some(index);
                }
                _ => others.push(index),
            }
        }
        Ok(Self { words, modes, means, only_reader, others, pairs, areas, fourier, parts, normals })
    }

    /// As [`new`](Self::new), and with J(j,0) of each process, whether or not a method needs it.
    pub fn with_time_integrals(
        plans: &[NoisePlan<'_>],
        steps: u64,
        joined: bool,
    ) -> Result<Self, Error> {
        const MEANS: [Mean<'_>; 2] = [
            Mean { pattern: &[1], terms: &[(1.0, &[(1, 0)])] },
            Mean { pattern: &[1, 0], terms: &[(0.5, &[(1, 0)]), (-0.5, &[(1, 1)])] },
        ];
        let words: Vec<[u16; 2]> =
            plans.iter().flat_map(NoisePlan::processes).map(|j| [j, 0]).collect();
        let words: Vec<&[u16]> = words.iter().map(|word| &word[..]).collect();
        // It claims no modes, so a mean is taken from it only if no other plan has that one.
        let own =
            NoisePlan { words: &words, means: &MEANS, modes: 0, areas: Areas::None, substeps: 0.0 };
        Self::new(&[plans, &[own]].concat(), steps, joined)
    }

    /// How many normals a path takes for one step.
    pub fn normals(&self) -> u64 {
        let of_areas = self.fourier.as_ref().map_or(0, |f| f.normals() + self.pairs.len());
        self.parts * (self.modes.iter().len() + of_areas) as u64
    }

    /// About how many rows a draw touches.
    pub fn rows(&self) -> usize {
        self.others.len() + self.modes.iter().len()
    }

    /// Tables for up to `len` steps times paths.
    pub fn tables(&self, len: usize) -> Tables {
        let (words, modes) = (self.words.list().len(), self.modes.iter().len());
        let split = usize::from(self.parts > 1);
        let rows = |count: usize| Rows::new(count, if count == 0 { 0 } else { len });
        Tables {
            whole: Rows::new(words, len),
            part: rows(split * words),
            modes: rows(if modes > self.words.increments { modes } else { 0 }),
            left: rows(split * self.words.increments),
            increments: rows(split * self.words.increments),
            areas: rows(self.pairs.len()),
            fourier: rows(self.fourier.as_ref().map_or(0, Fourier::spare_rows)),
            spare: Buffer::new(len),
        }
    }

    /// Draws the `count` steps of length `h` that begin with step number `first`.
    pub fn draw<'a>(
        &'a self,
        tables: &'a mut Tables,
        source: &'a dyn NoiseSource,
        first: u64,
        count: usize,
        h: f64,
    ) -> Noise<'a> {
        let len = count * source.width();
        vectorized(
            source.set(),
            #[inline(always)]
            || {
                for part in 0..self.parts {
                    self.draw_part(tables, source, (first, part), h, len);
                }
            },
        );
        if self.parts > 1 {
            // The sum of the parts is ΔW only up to rounding.
            for row in 0..self.words.increments {
                tables.whole.row_mut(row, len).copy_from_slice(tables.increments.row(row, len));
            }
        }
        Noise { source, words: &self.words, rows: &tables.whole }
    }

    #[inline(always)]
    fn draw_part(
        &self,
        tables: &mut Tables,
        source: &dyn NoiseSource,
        (first, part): (u64, u64),
        step: f64,
        len: usize,
    ) {
        let h = step / self.parts as f64;
        let words = if part == 0 { &mut tables.whole } else { &mut tables.part };
        for (process, mode, row) in self.modes.iter() {
            let variable = Variable::Mode { process, mode, part };
            let deviation = (h / f64::from(2 * mode + 1)).sqrt();
            if let Some(index) = self.only_reader[row] {
                let [(c, a), (d, _)] = self.means[index].two_modes(h.sqrt()).expect("it has two");
                let (before, out) =
                    words.data.split_at_mut((self.words.increments + index) * words.pitch);
                source.normals(variable, first, deviation, &mut out[..len]);
                for (out, a) in out[..len].iter_mut().zip(&before[a * words.pitch..]) {
                    *out = c * a + d * *out;
                }
                continue;
            }
            let out = if mode == 0 { &mut *words } else { &mut tables.modes }.row_mut(row, len);
            if mode > 0 || self.parts == 1 {
                source.normals(variable, first, deviation, out);
                continue;
            }
            // Given the sum of k equal parts, one has the mean sum/k and the variance h(1 − 1/k).
            let (left, share) = (tables.left.row_mut(row, len), 1.0 / (self.parts - part) as f64);
            if part == 0 {
                source.normals(variable, first, step.sqrt(), left);
                tables.increments.row_mut(row, len).copy_from_slice(left);
            }
            if part + 1 < self.parts {
                let variable = Variable::Increment { process, part };
                source.normals(variable, first, (h * (1.0 - share)).sqrt(), out);
                rows::add(out, share, left);
                rows::add(left, -1.0, out);
            } else {
                out.copy_from_slice(left);
            }
        }
        if let Some(fourier) = &self.fourier {
            let rows = [&mut tables.modes, &mut tables.areas, &mut tables.fourier];
            fourier.draw(source, (first, part), (h, len), rows);
        } else {
            for (row, &pair) in self.pairs.iter().enumerate() {
                let out = tables.areas.row_mut(row, len);
                source.signs(Variable::Area { pair, part }, first, h, out);
            }
        }

        let (pitch, count) = (words.pitch, self.words.increments);
        let (increments, others) = words.data.split_at_mut(count * pitch);
        let mode = |row: usize| {
            if row < count { &increments[row * pitch..][..len] } else { tables.modes.row(row, len) }
        };
        for &index in &self.others {
            let out = &mut others[index * pitch..][..len];
            self.means[index].evaluate(h.sqrt(), mode, out, &mut tables.spare);
        }
        for &(row, pair, factor) in &self.areas {
            rows::add(words.row_mut(row, len), factor, tables.areas.row(pair, len));
        }
        if part > 0 {
            self.words.join(&mut tables.whole, 0, &tables.part, 0, len);
        }
    }
}

/// Roughly the time that the integrals of one of so many `steps` take, in multiplications. A normal counts as 20.
pub fn noise_cost(plan: NoisePlan<'_>, steps: u64) -> Result<f64, Error> {
    let sampler = Sampler::new(&[plan], steps, false)?;
    let words = sampler.words.list().iter().map(|word| 2 * word.len() - 2).sum::<usize>();
    Ok(20.0 * sampler.normals + sampler.parts as f64 * words as f64)
}

/// For tests of the law: the words of `plan`, each with a value for each path of `source`, on step
/// number `step` of a grid of `steps` steps of length `h`.
pub fn draw_words(
    plan: NoisePlan<'_>,
    source: &dyn NoiseSource,
    (step, steps): (u64, u64),
    h: f64,
) -> Result<Vec<Vec<f64>>, Error> {
    let sampler = Sampler::new(&[plan], steps, false)?;
    let mut tables = sampler.tables(source.width());
    let noise = sampler.draw(&mut tables, source, step, 1, h);
    let rows = plan.words.iter().filter_map(|word| noise.words.row(word));
    Ok(rows.map(|row| noise.rows.row(row, source.width()).to_vec()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::InstructionSet;
    use crate::noise::bridge::{Bridge, TICKS};

    /// One path that is a straight line in each step, with these increments.
    struct Given([f64; 3]);

    impl NoiseSource for Given {
        fn set(&self) -> InstructionSet {
            InstructionSet::Portable
        }
        fn width(&self) -> usize {
            1
        }
        fn begin(&mut self, _: u64) {}
        fn normals(&self, variable: Variable, first: u64, _: f64, out: &mut [f64]) {
            match variable {
                Variable::Mode { mode: 0, .. } => {
                    out.copy_from_slice(&self.0[first as usize..][..out.len()])
                }
                _ => out.fill(0.0),
            }
        }
        fn signs(&self, _: Variable, _: u64, _: f64, _: &mut [f64]) {
            unreachable!("there is no area")
        }
        fn uniforms(&self, _: Variable, _: usize) -> [f64; 4] {
            unreachable!("there is no event")
        }
    }

    #[test]
    fn steps_and_their_parts_take_all_their_noise_from_the_source() {
        let means = [
            Mean { pattern: &[1], terms: &[(1.0, &[(1, 0)])] },
            Mean { pattern: &[1, 0], terms: &[(0.5, &[(1, 0)]), (-0.5, &[(1, 1)])] },
        ];
        let plan = NoisePlan {
            words: &[&[1], &[1, 0]],
            means: &means,
            modes: 2,
            areas: Areas::None,
            substeps: 0.0,
        };
        let (sampler, source) = (Sampler::new(&[plan], 3, false).unwrap(), Given([9.0, 1.0, -2.0]));
        let mut tables = sampler.tables(2);
        let noise = sampler.draw(&mut tables, &source, 1, 2, 4.0);
        assert_eq!([noise.rows.row(0, 2), noise.rows.row(1, 2)], [[1.0, -2.0], [2.0, -4.0]]);

        let mut bridge = Bridge::new(plan, 1, 1, 0);
        bridge.enter(noise, 1, 2, 4.0);
        let (integrals, offsets) = bridge.between(&source, TICKS / 4, TICKS / 2);
        assert_eq!([integrals[offsets[0]], integrals[offsets[1]]], [-0.5, -0.25]);
    }
}
