//! Reads an ensemble of any format. The words may be damaged, so no count in them is believed.

use super::{CAUSES, Stored};
use crate::monte_carlo::block::{BLOCK, Block};
use crate::monte_carlo::check::paired::Pairs;
use crate::monte_carlo::check::{Findings, Subject};
use crate::monte_carlo::gather::Gathered;
use crate::monte_carlo::health::Health;
use crate::monte_carlo::identity::Identity;
use crate::monte_carlo::kept::Kept;
use crate::monte_carlo::moments::MOST_JOINT;
use crate::monte_carlo::sketch::{BINS, Bin, Sketch};
use crate::monte_carlo::statistics::{Sampling, Statistics};
use crate::monte_carlo::subtotals::{Piece, Subtotals};
use crate::run::events::outputs::Batched;
use crate::step::lasting::lasting;
use crate::{Ensemble, Failure};

/// More than any model has. It bounds the memory that a damaged count could ask for.
const MOST_STATES: usize = 1 << 24;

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
        require(
            (1..=2 * MOST_STATES).contains(&rows)
                && (columns - components - 1).is_multiple_of(rows),
        )?;
        // The words hold either the products themselves, or a block of paths that they are computed from.
        let holds_products = joint.checked_mul(joint.saturating_sub(1))? / 2 <= self.0.len();
        require(holds_products || (joint <= MOST_JOINT && joint * BLOCK <= self.0.len()))?;
        let sampling =
            *[Sampling::Plain, Sampling::Antithetic, Sampling::Sobol].get(self.size()?)?;
        let empty = Statistics::new(columns, joint, sampling);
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
        require(ensemble.outputs.len().is_multiple_of(ensemble.outputs().len()))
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
            require(covered != 0 && third & !covered == 0)?;
            require(first < LAST || first == LAST && covered >> 63 == 0)?;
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
        let bins: Vec<Bin> = bins.collect::<Option<_>>()?;
        require(bins.is_sorted_by(|a, b| a.high <= b.low))?;
        Some(Sketch { shift: shift as u32, bins })
    }
}
