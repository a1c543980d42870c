//! Few paths of many states: their memory, their threads, and the verdict on so many numbers.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::{Arc, Barrier, Mutex};

use bseries::Ensemble;
use bseries::prelude::*;

use crate::assert_refused;
use crate::models::{Euler, Gbm, Generic};

thread_local! {
    /// The bytes that this thread holds.
    static HELD: Cell<i64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it hands every call on to the system's allocator, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.set(HELD.get() + layout.size() as i64);
        // SAFETY: the caller's duties are the same for both.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as i64);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// dXᵢ = −Xᵢ dt + dW, from i.
#[derive(Clone)]
struct Row<const N: usize>;

impl<const N: usize> Sde<N, 1> for Row<N> {
    type Calculus = Ito;

    fn drift<S: Real>(&self, _: S, x: &[S; N], out: &mut [S; N]) {
        out.iter_mut().zip(x).for_each(|(out, &x)| *out = -x);
    }

    fn diffusion<S: Real>(&self, _: usize, _: S, _: &[S; N], out: &mut [S; N]) {
        out.fill(S::constant(1.0));
    }
}

const N: usize = 20_000;

/// A hand-written model's arrays are on the stack.
fn on_deep_stacks<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).stack_size(1 << 28);
    pool.build().unwrap().install(work)
}

fn start() -> [f64; N] {
    std::array::from_fn(|i| i as f64)
}

#[test]
fn one_path_of_many_states_is_held_in_a_few_words_for_each_and_shown_in_a_few_lines() {
    on_deep_stacks(|| {
        let run = Generic.solve(Row::<N>).start(start()).steps(4).threads(1);
        let before = HELD.get();
        let one = run.ensemble(5..6).unwrap();
        assert!(one.trusted().is_none());
        let held = (HELD.get() - before) / N as i64;
        assert!(held <= 80, "{held} bytes for each state");
        assert_eq!(one.mean(), run.path(5).unwrap().states()[4]);
        let shown = one.to_string();
        assert!(shown.lines().count() == 8 && shown.contains("19994 more"), "{shown}");
        assert!(format!("{one:?}").len() < 100);
        assert_refused(
            run.keep_covariance(true).ensemble(0..2),
            "20000 components would take 3 GiB",
        );
    });
}

#[test]
fn threads_that_take_one_path_at_a_time_stop_at_the_greatest_index() {
    on_deep_stacks(|| {
        let run = Generic.solve(Row::<N>).start(start()).steps(4);
        let end = run.ensemble(u64::MAX - 2..u64::MAX).unwrap();
        let [a, b] = [2, 1].map(|back| run.path(u64::MAX - back).unwrap().states()[4][0]);
        assert_eq!(end.paths(), 2);
        crate::assert_close(end.mean()[0], a.midpoint(b), 1e-14);
    });
}

#[cfg(feature = "serde")]
#[test]
fn saved_paths_of_many_states_merge_across_a_gap() {
    on_deep_stacks(|| {
        let run = Generic.solve(Row::<N>).start(start()).steps(4);
        let again = |ensemble: &Ensemble| -> Ensemble {
            serde_json::from_str(&serde_json::to_string(ensemble).unwrap()).unwrap()
        };
        let mut parts = run.ensemble(0..1).unwrap();
        parts.merge(&run.ensemble(3..5).unwrap()).unwrap();
        let mut parts = again(&parts);
        parts.merge(&run.ensemble(1..3).unwrap()).unwrap();
        assert!(parts == run.ensemble(0..5).unwrap());
        let other = run.start([0.0; N]).ensemble(9..10).unwrap();
        assert!(parts.merge(&other).unwrap_err().to_string().len() < 300);
    });
}

/// Enough that threads share the paths of a block.
const LONG: usize = 1 << 16;

#[test]
fn costly_paths_of_one_block_run_on_two_threads_at_once_and_are_reported() {
    let (meeting, seen) = (Barrier::new(2), Arc::new(Mutex::new(Vec::new())));
    let record = Arc::clone(&seen);
    let run = Euler.solve(Gbm::default()).steps(LONG).check(false);
    let run = run.vary("r", move |path| {
        if [0, 63].contains(&path.index()) {
            meeting.wait();
        }
        0.05
    });
    let run = run.on_progress(move |progress| {
        record.lock().unwrap().push(progress.done);
        ControlFlow::Continue(())
    });
    on_deep_stacks(|| run.ensemble(0..64)).unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.len() > 1 && seen.last() == Some(&64), "{seen:?}");
}

#[test]
fn shared_blocks_have_the_statistics_of_their_paths_and_can_be_cancelled() {
    let run = Euler.solve(Gbm::default()).steps(LONG).antithetic(true).keep_values(true);
    let whole = on_deep_stacks(|| run.ensemble(2..140)).unwrap();
    assert!(whole == run.clone().threads(1).ensemble(2..140).unwrap());
    crate::assert_close(whole.mean()[0], crate::firsts(&whole).iter().sum::<f64>() / 138.0, 1e-14);

    let cancelled = run.clone().threads(1).on_progress(|_| ControlFlow::Break(()));
    let mut first = cancelled.ensemble(2..140).unwrap();
    let end = first.ranges()[0].end;
    assert!(end < 64 && first.ranges().len() == 1);
    first.merge(&run.ensemble(end..140).unwrap()).unwrap();
    assert!(first == whole && first.step_error() == whole.step_error());
}
