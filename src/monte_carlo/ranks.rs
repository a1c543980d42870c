//! One ensemble over the ranks of an MPI communicator.

use core::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use mpi::Threading;
use mpi::traits::{Communicator, Destination, Root, Source};

use super::block::BLOCK;
use super::encoding::{Decoder, Encoder, VERSION};
use crate::run::threads::alone;
use crate::{Ensemble, Error};

/// What some neighbouring ranks have found. They may have had no paths.
type Found = Result<Option<Ensemble>, Error>;

/// The first word of a message.
const NO_PATHS: u64 = 0;
const ENSEMBLE: u64 = 1;
const RANK: u64 = 2;
const MISMATCH: u64 = 3;
const OVERLAP: u64 = 4;

/// The most words in one call, since MPI counts in 32 bits.
const CHUNK: usize = 1 << 24;

/// Divides `paths` among the ranks, calls `run` with this rank's share, and gives every rank the
/// ensemble of all the paths: `across_ranks(&world, 0..n, |share| run.ensemble(share))`.
///
/// All the ranks of `world` must call this, with the same paths. The result has the same bits for
/// any number of them. MPI is called from the calling thread only. It needs the feature `mpi`.
///
/// Start MPI with `Threading::Funneled` or more. Under `Threading::Single`, which `mpi::initialize`
/// asks for, it allows no other threads, so each rank runs on one.
///
/// # Errors
///
/// Every rank gets the same error. If paths fail on any, it is the [`Error::Paths`] of a run of all
/// the paths. If `run` gives another error or panics, it is [`Error::Rank`]. If the ranks' runs
/// differ, it is that of [`Ensemble::merge`]. A thread that MPI does not allow to call it gets
/// [`Error::Setting`], which cannot reach the other ranks.
pub fn across_ranks(
    world: &impl Communicator,
    paths: Range<u64>,
    run: impl FnOnce(Range<u64>) -> Result<Ensemble, Error>,
) -> Result<Ensemble, Error> {
    let threading = mpi::environment::threading_support();
    if threading < Threading::Serialized && !is_main_thread() {
        let problem = "only the thread that started MPI may call it: call this there, or start MPI \
                       with `Threading::Serialized`";
        return Err(Error::Setting { name: "across_ranks", problem });
    }
    // On a communicator of its own, no message can be taken for one of the caller's.
    let world = world.duplicate();
    let (rank, mut asked) = (world.rank() as usize, [paths.start, paths.end]);
    world.process_at_rank(0).broadcast_into(&mut asked[..]);

    let share = share(&paths, rank as u64, world.size() as u64);
    let own = if asked != [paths.start, paths.end] {
        Err("it was given other paths than rank 0: give all ranks the whole range".to_owned())
    } else if share.is_empty() {
        Ok(None)
    } else {
        attempt(|| if threading == Threading::Single { alone(|| run(share)) } else { run(share) })
            .map(Some)
    };
    let whole = reduce(&world, own.map_err(|message| Error::Rank { rank, message }));
    let words = broadcast(&world, whole.map_or_else(Vec::new, |whole| encode(&whole)));
    let problem = "there must be at least one path";
    decode(&words, 0)?.ok_or(Error::Setting { name: "paths", problem })?.checked()
}

fn is_main_thread() -> bool {
    let mut is_main = 0;
    // SAFETY: there is a communicator, so MPI has been started. Any thread may ask this.
    unsafe { mpi::ffi::MPI_Is_thread_main(&mut is_main) };
    is_main != 0
}

/// Merges along a binomial tree, and gives rank 0 the whole. Each rank sends once and merges at most
/// log₂ P times. The order of merging does not change the bits.
fn reduce(world: &impl Communicator, mut found: Found) -> Option<Found> {
    let (rank, size) = (world.rank(), world.size());
    for distance in (0..31).map(|bit| 1 << bit).take_while(|&distance| distance < size) {
        if rank & distance != 0 {
            let (parent, words) = (world.process_at_rank(rank - distance), encode(&found));
            parent.send(&(words.len() as u64));
            words.chunks(CHUNK).for_each(|chunk| parent.send(chunk));
            return None;
        } else if distance < size - rank {
            let child = world.process_at_rank(rank + distance);
            let mut words = vec![0_u64; child.receive::<u64>().0 as usize];
            words.chunks_mut(CHUNK).for_each(|chunk| _ = child.receive_into(chunk));
            found = join(found, decode(&words, (rank + distance) as usize));
        }
    }
    Some(found)
}

/// Of two errors, that of the lower ranks stands.
fn join(lower: Found, higher: Found) -> Found {
    match (lower?, higher?) {
        (Some(mut lower), Some(higher)) => lower.merge(&higher).map(|()| Some(lower)),
        (lower, higher) => Ok(lower.or(higher)),
    }
}

fn encode(found: &Found) -> Vec<u64> {
    let mut encoder = Encoder(Vec::new());
    match found {
        Ok(None) => encoder.0.push(NO_PATHS),
        Ok(Some(ensemble)) => {
            encoder.0.push(ENSEMBLE);
            encoder.identity(&ensemble.identity);
            encoder.ensemble(ensemble);
        }
        Err(Error::Rank { rank, message }) => {
            encoder.0.extend([RANK, *rank as u64]);
            encoder.text(message);
        }
        Err(Error::Mismatch { aspect, this, other }) => {
            encoder.0.push(MISMATCH);
            [aspect, this, other].into_iter().for_each(|text| encoder.text(text));
        }
        Err(Error::Overlap { paths }) => encoder.0.extend([OVERLAP, paths.start, paths.end]),
        Err(error) => unreachable!("neither a rank nor a merge gives this: {error}"),
    }
    encoder.0
}

/// What the rank `sender` has told.
fn decode(words: &[u64], sender: usize) -> Found {
    let mut from = Decoder(words.iter().copied());
    let mut read = || {
        Some(match from.words()? {
            [NO_PATHS] => Ok(None),
            [ENSEMBLE] => Ok(Some(from.identity().and_then(|of| from.ensemble(of, VERSION))?)),
            [RANK] => {
                Err(Error::Rank { rank: from.words::<1>()?[0] as usize, message: from.text()? })
            }
            [MISMATCH] => Err(Error::Mismatch {
                aspect: from.text()?,
                this: from.text()?,
                other: from.text()?,
            }),
            [OVERLAP] => {
                Err(from.words().map(|[start, end]| Error::Overlap { paths: start..end })?)
            }
            _ => return None,
        })
    };
    let message = "its result cannot be read: run one program on all ranks";
    read().unwrap_or_else(|| Err(Error::Rank { rank: sender, message: message.to_owned() }))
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

/// The `words` of rank 0.
fn broadcast(world: &impl Communicator, mut words: Vec<u64>) -> Vec<u64> {
    let (root, mut len) = (world.process_at_rank(0), words.len() as u64);
    root.broadcast_into(&mut len);
    words.resize(len as usize, 0);
    words.chunks_mut(CHUNK).for_each(|chunk| root.broadcast_into(chunk));
    words
}
