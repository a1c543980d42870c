//! An ensemble as a sequence of 64-bit words, for files and for other ranks.
//!
//! Format 2 is format 1, followed by what the guard and the check have found. Format 3 has another
//! identity, and ends with the outputs of a model that has any. Any change needs a new version, and a way to read the old.

use super::block::{BLOCK, Block};
use super::check::paired::Pairs;
use super::check::{Findings, Subject};
use super::ensemble::Kept;
use super::gather::Gathered;
use super::health::Health;
use super::identity::Identity;
use super::moments::Moments;
use super::sketch::{BINS, Bin, Sketch};
use super::statistics::Statistics;
use super::subtotals::{Piece, Subtotals, Summary};
use crate::run::events::outputs::Batched;
use crate::step::lasting::lasting;
use crate::{Cause, Ensemble, Failure};

/// The format that is written.
pub const VERSION: u32 = 3;

/// More than any model has. It bounds the memory that a damaged count could ask for.
const MOST_STATES: usize = 1 << 24;

/// A summary whose shape is known, as the counts of paths and the floats in it.
trait Stored: Summary {
    /// A summary of the shape of this empty one, with a place for each number.
    fn blank(&self) -> Self {
        self.clone()
    }

    /// Its parts, each with a count, and then any further floats.
    fn parts(&mut self) -> (Vec<&mut Moments>, Vec<&mut [f64]>);
}

impl Stored for Statistics {
    fn parts(&mut self) -> (Vec<&mut Moments>, Vec<&mut [f64]>) {
        ([&mut self.paths].into_iter().chain(&mut self.pairs).collect(), Vec::new())
    }
}

impl Stored for Pairs {
    fn blank(&self) -> Self {
        self.zeros()
    }

    fn parts(&mut self) -> (Vec<&mut Moments>, Vec<&mut [f64]>) {
        let floats = self.columns.iter_mut().flat_map(|one| [&mut one.means[..], &mut one.sums]);
        (vec![&mut self.ranges], floats.collect())
    }
}

/// A cause is saved as its place in this list, so add new ones at the end.
const CAUSES: [Cause; 14] = [
    Cause::NotFinite,
    Cause::NotConverged,
    Cause::Singular,
    Cause::Exact,
    Cause::Tolerance,
    Cause::Event,
    Cause::Input,
    Cause::Correlation,
    Cause::Quantity,
    Cause::Endless,
    Cause::Rate,
    Cause::Wall,
    Cause::Action,
    Cause::Output,
];

/// A block that is covered in part takes words for all its paths, so they need not be held at once.
pub struct Encoder<W>(pub W);

impl<W: Extend<u64>> Encoder<W> {
    fn word(&mut self, word: u64) {
        self.0.extend([word]);
    }

    fn floats(&mut self, floats: &[f64]) {
        self.0.extend(floats.iter().map(|x| x.to_bits()));
    }

    pub fn text(&mut self, text: &str) {
        self.word(text.chars().count() as u64);
        self.0.extend(text.chars().map(u64::from));
    }

    pub fn identity(&mut self, identity: &Identity) {
        self.word(identity.0.len() as u64);
        for (aspect, description) in &identity.0 {
            self.text(aspect);
            self.text(description);
        }
    }

    /// All of `ensemble` but its identity.
    pub fn ensemble(&mut self, ensemble: &Ensemble) {
        let Ensemble { gathered: Gathered { subtotals, health }, kept, components, rows, .. } =
            ensemble;
        let Statistics { paths, pairs } = &subtotals.empty;
        let shape = [paths.means.len(), *components, *rows, paths.joint, pairs.is_some().into()];
        self.0.extend(shape.map(|size| size as u64));

        self.0.extend([
            health.paths,
            health.failed,
            health.recoveries,
            health.stopped,
            health.steps,
        ]);
        if let Some(Failure { path, time, component, name, cause }) = health.first {
            let cause = CAUSES.iter().position(|&c| c == cause).expect("each cause is listed");
            self.0.extend([path.unwrap_or(0), time.to_bits(), component as u64, cause as u64]);
            self.text(name.unwrap_or(""));
        }

        self.subtotals(subtotals);

        self.0.extend([u64::from(!kept.sketches.is_empty()), u64::from(kept.values.is_some())]);
        for Sketch { shift, bins } in &kept.sketches {
            self.0.extend([u64::from(*shift), bins.len() as u64]);
            self.0.extend(
                bins.iter().flat_map(|bin| [bin.count, bin.low.to_bits(), bin.high.to_bits()]),
            );
        }
        self.floats(kept.values.as_deref().unwrap_or_default());

        let Subject { names, is_quantity, steps, epsilon } = &ensemble.subject;
        self.0.extend([
            health.unresolved,
            u64::from(*is_quantity),
            *steps,
            epsilon.to_bits(),
            names.len() as u64,
        ]);
        names.iter().for_each(|name| self.text(name));
        self.word(ensemble.findings.is_some().into());
        if let Some(Findings { paths, pairs, failed, unseen, extremes }) = &ensemble.findings {
            self.0.extend([*paths, *failed, unseen.unwrap_or(f64::NAN).to_bits()]);
            self.floats(extremes.as_flattened());
            self.subtotals(pairs);
        }
        for (i, texts) in ensemble.outputs.iter().enumerate() {
            texts.iter().for_each(|text| self.text(text));
            let batched = ensemble.batched.get(i).copied().flatten();
            self.word(batched.is_some().into());
            batched.iter().for_each(|own| self.floats(&[own.standard_error, own.correlation]));
        }
    }

    fn subtotals(&mut self, subtotals: &Subtotals<impl Stored>) {
        self.word(subtotals.pieces.len() as u64);
        for piece in &subtotals.pieces {
            match piece {
                Piece::Whole { first, height, summary } => {
                    self.0.extend([*first, u64::MAX, u64::from(*height)]);
                    let mut summary = summary.clone();
                    let (parts, further) = summary.parts();
                    for Moments { count, means, squares, products, .. } in parts {
                        self.word(*count);
                        [means, squares, products].into_iter().for_each(|all| self.floats(all));
                    }
                    further.into_iter().for_each(|floats| self.floats(floats));
                }
                Piece::Part(block) => {
                    self.0.extend([block.index, block.covered, block.good]);
                    block.cleared_columns().for_each(|column| self.floats(&column));
                }
            }
        }
    }
}

/// The words that are left. Each method gives `None` if they are too few or do not fit together.
pub struct Decoder<W>(pub W);

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

impl<W: ExactSizeIterator<Item = u64>> Decoder<W> {
    pub fn words<const C: usize>(&mut self) -> Option<[u64; C]> {
        (C <= self.0.len()).then(|| core::array::from_fn(|_| self.0.next().unwrap_or(0)))
    }

    fn take(&mut self, count: usize) -> Option<impl Iterator<Item = u64>> {
        (count <= self.0.len()).then(|| self.0.by_ref().take(count))
    }

    fn size(&mut self) -> Option<usize> {
        self.words::<1>()?[0].try_into().ok()
    }

    fn floats(&mut self, count: usize) -> Option<Vec<f64>> {
        Some(self.take(count)?.map(f64::from_bits).collect())
    }

    pub fn text(&mut self) -> Option<String> {
        let len = self.size()?;
        self.take(len)?.map(|word| char::from_u32(word.try_into().ok()?)).collect()
    }

    #[cfg(feature = "mpi")]
    pub fn identity(&mut self) -> Option<Identity> {
        let aspects = (0..self.size()?).map(|_| Some((self.text()?, self.text()?)));
        aspects.collect::<Option<_>>().map(Identity)
    }

    /// The ensemble that all the remaining words make, in this `format`.
    pub fn ensemble(&mut self, identity: Identity, format: u32) -> Option<Ensemble> {
        let (columns, components) = (self.size()?, self.size()?);
        let (rows, joint) = (self.size()?, self.size()?);
        require(joint <= components)?;
        require(0 < components && components < columns && columns <= self.0.len())?;
        require(rows > 0 && (columns - components - 1).is_multiple_of(rows))?;
        let empty = Statistics::new(columns, joint, self.size()? != 0);
        let (health, subtotals) = (self.health()?, self.subtotals(empty, columns)?);
        let [quantiles, values] = self.words()?.map(|flag| flag != 0);
        let sketches = (0..if quantiles { components } else { 0 }).map(|_| self.sketch());
        let sketches = sketches.collect::<Option<_>>()?;
        let len =
            usize::try_from(health.paths).ok().and_then(|paths| paths.checked_mul(components));
        let values = if values { Some(self.floats(len?)?) } else { None };

        let mut ensemble = Ensemble::new(
            identity,
            [components, rows],
            Gathered { subtotals, health },
            Kept { sketches, values },
        );
        let run: u64 = ensemble.ranges().iter().map(|paths| paths.end - paths.start).sum();
        require(run > 0 && run == health.paths && run - ensemble.paths() == health.failed)?;
        require(ensemble.kept.sketches.iter().all(|sketch| sketch.count() == ensemble.paths()))?;
        if format > 1 {
            self.check(&mut ensemble)?;
        } else {
            // Format 1 has no `Subject`. This field can be guessed from the shape; the others arrive if
            // a checked result is merged in.
            ensemble.subject.is_quantity = components != rows;
        }
        if format > 2 {
            self.outputs(&mut ensemble)?;
        }
        let own = components.checked_sub(ensemble.outputs.len()).filter(|&own| own > 0)?;
        require((joint == 0 || joint == own) && (ensemble.subject.is_quantity || own == rows))?;
        (self.0.len() == 0).then_some(ensemble)
    }

    fn outputs(&mut self, ensemble: &mut Ensemble) -> Option<()> {
        let mut outputs = Vec::new();
        while self.0.len() > 0 {
            outputs.push([self.text()?, self.text()?]);
            let floats =
                if self.size()? == 0 { None } else { Some(self.words()?.map(f64::from_bits)) };
            ensemble.batched.push(
                floats.map(|[standard_error, correlation]| Batched { standard_error, correlation }),
            );
        }
        ensemble.outputs = outputs.into();
        Some(())
    }

    /// What format 2 adds.
    fn check(&mut self, ensemble: &mut Ensemble) -> Option<()> {
        let [unresolved, is_quantity, steps, epsilon] = self.words()?;
        let names = (0..self.size()?).map(|_| self.text()).collect::<Option<_>>()?;
        ensemble.subject = Subject {
            names,
            is_quantity: is_quantity != 0,
            steps,
            epsilon: f64::from_bits(epsilon),
        };
        ensemble.gathered.health.unresolved = unresolved;
        if self.size()? != 0 {
            let [paths, failed, unseen] = self.words()?;
            let unseen = Some(f64::from_bits(unseen)).filter(|time| !time.is_nan());
            let extremes = self.floats(2 * ensemble.components)?.as_chunks().0.to_vec();
            require(ensemble.rows <= 2 * MOST_STATES)?;
            let empty = Pairs::new(ensemble.rows, ensemble.total.paths.means.len());
            let pairs = self.subtotals(empty.clone(), empty.width())?;
            ensemble.findings = Some(Findings { paths, pairs, failed, unseen, extremes });
        }
        Some(())
    }

    /// Subtotals whose blocks have so many `columns`.
    fn subtotals<T: Stored>(&mut self, empty: T, columns: usize) -> Option<Subtotals<T>> {
        let mut subtotals = Subtotals::new(empty);
        for _ in 0..self.size()? {
            subtotals.insert(self.piece(&subtotals.empty, columns)?).ok()?;
        }
        Some(subtotals)
    }

    fn health(&mut self) -> Option<Health> {
        let [paths, failed, recoveries, stopped, steps] = self.words()?;
        let mut first = None;
        if failed > 0 {
            let ([path, time], component) = (self.words()?, self.size()?);
            let cause = *CAUSES.get(self.size()?)?;
            let name =
                Some(self.text()?).filter(|name| !name.is_empty()).map(|name| lasting(&name));
            let (path, time) = (Some(path), f64::from_bits(time));
            first = Some(Failure { path, time, component, name, cause });
        }
        Some(Health { paths, failed, first, recoveries, unresolved: 0, stopped, steps })
    }

    fn piece<T: Stored>(&mut self, empty: &T, columns: usize) -> Option<Piece<T>> {
        // The last path has the index 2⁶⁴ − 2, so the last block is never whole.
        const LAST: u64 = u64::MAX / BLOCK as u64;
        let [first, covered, third] = self.words()?;
        if covered != u64::MAX {
            require(
                third & !covered == 0 && (first < LAST || first == LAST && covered >> 63 == 0),
            )?;
            let column = || Some(self.words()?.map(f64::from_bits));
            return Block::from_columns([first, covered, third], columns, column).map(Piece::Part);
        }
        let height = u32::try_from(third).ok().filter(|&height| height < LAST.count_ones())?;
        require(first.is_multiple_of(1 << height) && first <= LAST - (1 << height))?;
        let mut summary = empty.blank();
        let (parts, further) = summary.parts();
        for moments in parts {
            [moments.count] = self.words()?;
            require(moments.count <= (BLOCK as u64) << height)?;
            for floats in [&mut moments.means, &mut moments.squares, &mut moments.products] {
                *floats = self.floats(floats.len())?;
            }
        }
        for floats in further {
            floats.copy_from_slice(&self.floats(floats.len())?);
        }
        Some(Piece::Whole { first, height, summary })
    }

    fn sketch(&mut self) -> Option<Sketch> {
        let (shift, len) = (self.size()?, self.size()?);
        require(shift < 64 && len <= BINS)?;
        let bins = (0..len).map(|_| {
            let [count, low, high] = self.words()?;
            let (low, high) = (f64::from_bits(low), f64::from_bits(high));
            (count > 0 && low <= high).then_some(Bin { count, low, high })
        });
        Some(Sketch { shift: shift as u32, bins: bins.collect::<Option<_>>()? })
    }
}
