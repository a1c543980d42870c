//! Runs the checked paths twice.

use core::ops::Range;
use std::collections::BTreeMap;

use super::paired::Pairs;
use super::rungs::{Rungs, needs};
use super::unseen::Scan;
use super::{Findings, Share};
use crate::Error;
use crate::monte_carlo::estimator::Estimator;
use crate::monte_carlo::follower::Follower;
use crate::monte_carlo::gather::{Gathered, Group, Task, gather};
use crate::monte_carlo::reader::Reader;
use crate::monte_carlo::subtotals::Subtotals;
use crate::run::coupled::Tracks;
use crate::run::driver::Walker;
use crate::run::mask::{MOST_LANES, copy_lanes, take_alike};
use crate::run::setup::Setup;
use crate::run::show::Chunk;
use crate::run::track::Track;

/// The one path that is scanned for pulses in time. The scan costs as much as several hundred paths, so
/// a run that does not include this index skips it.
const SCANNED_PATH: u64 = 999;

/// The range of a state is at least this share of its start, so that rounding is never a step error.
const LEAST_RANGE: f64 = 1e-6;

/// The run with its own steps and with shorter ones, on one thread.
enum Twins<'a> {
    /// The steps of the one are joined from those of the other.
    Joined(Box<Tracks<'a>>),
    /// Under a tolerance, both refine one grid.
    Alike(Box<[Walker<'a>; 2]>),
}

impl<'a> Twins<'a> {
    fn track(&mut self, index: usize) -> &mut Track<'a> {
        match self {
            Self::Joined(all) => &mut all.tracks[index],
            Self::Alike(walkers) => &mut walkers[index].track,
        }
    }

    fn walk(&mut self, first_path: u64, watch: &mut dyn FnMut(usize, Chunk<'_>)) {
        match self {
            Self::Joined(all) => all.walk(first_path, watch),
            Self::Alike(walkers) => {
                for (index, walker) in walkers.iter_mut().enumerate() {
                    walker.walk(first_path, &mut |chunk| watch(index, chunk));
                }
            }
        }
        (0..2).for_each(|index| self.track(index).show_remaining(&mut |chunk| watch(index, chunk)));
    }
}

/// Writes the columns of [`Pairs`] for the group that begins with `first_path`.
fn compare(
    twins: &mut Twins<'_>,
    followers: &mut [Follower<'_>; 2],
    group: &mut Group<'_>,
    first_path: u64,
    start: &mut [f64],
) {
    for (index, follower) in followers.iter_mut().enumerate() {
        let track = twins.track(index);
        track.show_grid = true;
        follower.begin(track.begin(first_path, group.lanes)[1]);
    }
    let (rows, columns) = (twins.track(0).setup.engine.rows(), followers[0].columns());
    start.copy_from_slice(twins.track(0).state());
    let starts = || start.chunks_exact(start.len() / rows).enumerate();
    for (row, start) in starts() {
        group
            .column(row)
            .iter_mut()
            .zip(start)
            .for_each(|(range, x)| *range = LEAST_RANGE * x.abs());
    }
    twins.walk(first_path, &mut |index, chunk| {
        followers[index].record(group, rows + index * columns, chunk);
        for (row, start) in starts().filter(|_| index == 0) {
            // Some of the times tell the range well enough.
            for k in (0..chunk.times.len()).rev().step_by(8) {
                let distances =
                    chunk.row(k, row).iter().zip(start).map(|(x, start)| (x - start).abs());
                group
                    .column(row)
                    .iter_mut()
                    .zip(distances)
                    .for_each(|(range, x)| *range = range.max(x));
            }
        }
    });
    for row in 0..rows {
        group.column(row).iter_mut().for_each(|range| *range = range.max(f64::MIN_POSITIVE).ln());
    }
    for (index, follower) in followers.iter_mut().enumerate() {
        group.count(twins.track(index).status());
        follower.finish(group, twins.track(index));
        follower.write(group, rows + index * columns);
    }
}

impl Estimator<'_> {
    /// Checks `paths`, whose components have these `extremes`.
    pub(in crate::monte_carlo) fn check(
        &self,
        reader: Reader<'_>,
        paths: &Range<u64>,
        extremes: Vec<[f64; 2]>,
    ) -> Findings {
        let (setup, (pairs, failed)) =
            (&self.driver.setup, self.pairs(reader, paths, Share::USUAL));
        let looks = paths.contains(&SCANNED_PATH) && setup.tolerance.is_none() && setup.may_pulse();
        // This reads down to an eighth of a step.
        let scan = Scan { moves_state: false, intervals: 2, parts: 4 };
        let unseen = looks
            .then(|| self.driver.unseen(scan, SCANNED_PATH..SCANNED_PATH + 1, |_, _| true))
            .flatten();
        Findings { paths: paths.end - paths.start, pairs, failed, unseen, extremes }
    }

    /// Runs the `share` of `paths` twice. Returns what they give, and how many of them failed.
    pub(super) fn pairs(
        &self,
        reader: Reader<'_>,
        paths: &Range<u64>,
        share: Share,
    ) -> (Subtotals<Pairs>, u64) {
        let columns = reader.columns(&self.driver.setup);
        let (empty, places) =
            (Pairs::new(self.driver.setup.engine.rows(), columns), share.places(paths));
        match (!places.is_empty()).then(|| self.twice(reader, (&places, share), &empty)) {
            Some(Ok(Gathered { subtotals, health })) => (subtotals, health.failed),
            // Halved steps may be too short for time to advance, or take too many normals. All the
            // checked paths then count as failed.
            _ => (Subtotals::new(empty), places.end - places.start),
        }
    }

    fn twice(
        &self,
        reader: Reader<'_>,
        (places, share): (&Range<u64>, Share),
        empty: &Pairs,
    ) -> Result<Gathered<Pairs>, Error> {
        // The verdict counts on independent paths.
        let setup @ Setup { engine, grid, tolerance, .. } =
            &Setup { sobol: false, ..self.driver.setup.clone() };
        let (setups, width) = ([setup.clone(), setup.finer()?], engine.width);
        let rungs = tolerance.is_none().then(|| Rungs::new(&setups)).transpose()?;
        let task = Task::new(self.options, places.clone(), engine, empty.width(), 3 * grid.steps);
        let task = Task { reporter: None, fail_fast: false, ..task };
        gather(&task, empty.clone(), &|| {
            let (rungs, sampler) = (rungs.as_ref(), &self.driver.sampler);
            let (mut scout, setups) = (rungs.and_then(|rungs| rungs.scout(sampler)), &setups);
            let rig = move |rung: usize| {
                let (twins, setups) = match rungs.map(|rungs| rungs.coupled(rung)) {
                    Some(coupled) => (Twins::Joined(coupled.tracks().into()), &coupled.setups[..]),
                    None => (
                        Twins::Alike(setups.each_ref().map(|own| Walker::new(own, sampler)).into()),
                        &setups[..],
                    ),
                };
                // An observable may count on the grid that it was written for, so it sees no other.
                (twins, [0, 1].map(|i| Follower::new(&setups[i], reader).on_grid_of(grid.steps)))
            };
            let (mut rigs, mut start) = (BTreeMap::new(), vec![0.0; engine.rows() * width]);
            let mut kept = vec![0.0; if scout.is_some() { empty.width() * width } else { 0 }];
            Box::new(move |group| {
                let (first_path, all) = (share.path(group.first_path), group.lanes);
                let needs =
                    scout.as_mut().map_or([0; MOST_LANES], |scout| needs(scout, first_path, all));
                let mut left = all;
                while let Some((rung, lanes)) = take_alike(&mut left, |lane| needs[lane]) {
                    group.lanes = lanes;
                    let (twins, followers) = rigs.entry(rung).or_insert_with(|| rig(rung));
                    compare(twins, followers, group, first_path, &mut start);
                    for (column, kept) in kept.chunks_exact_mut(width).enumerate() {
                        let lanes = group.lanes;
                        copy_lanes(group.column(column), kept, width, lanes);
                        group.column(column).copy_from_slice(kept);
                    }
                }
                group.lanes = all;
            })
        })
    }
}
