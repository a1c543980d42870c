//! One ensemble over the ranks of an MPI communicator.

use core::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use mpi::traits::{Communicator, Root};

use super::encoding::{Decoder, Encoder, VERSION};
use super::subtotals::BLOCK;
use crate::{Ensemble, Error};

/// What a rank has to tell.
const NO_PATHS: u64 = 0;
const ENSEMBLE: u64 = 1;
const ERROR: u64 = 2;

/// Divides `paths` among the ranks, calls `run` with this rank's share, and gives every rank the
/// ensemble of all the paths: `across_ranks(&world, 0..n, |share| run.ensemble(share))`.
///
/// All the ranks of `world` must call this, with the same paths. The result has the same bits for
/// any number of them. MPI is called from the calling thread only. It needs the feature `mpi`.
///
/// # Errors
///
/// Every rank gets the same error. If paths fail on any, it is the [`Error::Paths`] of a run of all
/// the paths. If `run` gives another error or panics, it is [`Error::Rank`]. If the ranks' runs
/// differ, it is that of [`Ensemble::merge`].
pub fn across_ranks(
    world: &impl Communicator,
    paths: Range<u64>,
    run: impl FnOnce(Range<u64>) -> Result<Ensemble, Error>,
) -> Result<Ensemble, Error> {
    let mut own = Encoder(vec![paths.start, paths.end]);
    let share = share(&paths, world.rank() as u64, world.size() as u64);
    match (!share.is_empty()).then(|| attempt(|| run(share))) {
        None => own.0.push(NO_PATHS),
        Some(Ok(ensemble)) => {
            own.0.push(ENSEMBLE);
            own.identity(&ensemble.identity);
            own.ensemble(&ensemble);
        }
        Some(Err(message)) => {
            own.0.push(ERROR);
            own.text(&message);
        }
    }

    // One rank speaks at a time, so that none holds more than two results. After an error they all
    // stop in the same round, as they have all heard the same.
    let (mut whole, mut asked) = (None::<Ensemble>, None);
    for rank in 0..world.size() {
        let words = broadcast(world, rank, &mut own.0);
        let refuse =
            |message: &str| Error::Rank { rank: rank as usize, message: message.to_owned() };
        let unreadable = || refuse("its result cannot be read: run one program on all ranks");
        let mut decoder = Decoder(&words);
        let [start, end, kind] = decoder.words().ok_or_else(unreadable)?;
        if *asked.get_or_insert(start..end) != (start..end) {
            return Err(refuse(
                "it was given other paths than rank 0: give all ranks the whole range",
            ));
        } else if kind == ERROR {
            return Err(refuse(&decoder.text().ok_or_else(unreadable)?));
        } else if kind == ENSEMBLE {
            let part = decoder.identity().and_then(|identity| decoder.ensemble(identity, VERSION));
            let part = part.ok_or_else(unreadable)?;
            match &mut whole {
                Some(whole) => whole.merge(&part)?,
                None => whole = Some(part),
            }
        }
    }
    let problem = "there must be at least one path";
    whole.ok_or(Error::Setting { name: "paths", problem })?.checked()
}

/// The paths of one rank: whole blocks, so that no lanes idle and no antithetic pair is parted.
fn share(paths: &Range<u64>, rank: u64, ranks: u64) -> Range<u64> {
    let block = BLOCK as u128;
    let (first, end) = (u128::from(paths.start) / block, u128::from(paths.end).div_ceil(block));
    let cut = |rank: u64| {
        let blocks = end.saturating_sub(first) * u128::from(rank) / u128::from(ranks);
        (((first + blocks) * block).min(paths.end.into()) as u64).max(paths.start)
    };
    cut(rank)..cut(rank + 1)
}

/// The ensemble, failed paths included, or else a message. The other ranks wait for either.
fn attempt(run: impl FnOnce() -> Result<Ensemble, Error>) -> Result<Ensemble, String> {
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(ensemble)) => Ok(ensemble),
        Ok(Err(Error::Paths { partial: Some(partial), .. })) => Ok(*partial),
        Ok(Err(error)) => Err(error.to_string()),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
            Err(format!("it panicked: {}", text.unwrap_or("see its output")))
        }
    }
}

/// The words of `rank`, which takes them from its `own`.
fn broadcast(world: &impl Communicator, rank: i32, own: &mut Vec<u64>) -> Vec<u64> {
    let mut words = if rank == world.rank() { core::mem::take(own) } else { Vec::new() };
    let (root, mut len) = (world.process_at_rank(rank), words.len() as u64);
    root.broadcast_into(&mut len);
    words.resize(len as usize, 0);
    // MPI counts in 32 bits.
    words.chunks_mut(1 << 24).for_each(|chunk| root.broadcast_into(chunk));
    words
}
