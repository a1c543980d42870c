//! The threads that paths run on.

use core::cell::Cell;
use std::sync::{Mutex, MutexGuard, PoisonError};

thread_local! {
    /// Whether the runs that this thread starts must not use others.
    static ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Calls `work`, whose runs then take one thread, whatever their options say.
#[cfg(feature = "mpi")]
pub fn alone<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            ALONE.set(self.0);
        }
    }
    let _restore = Restore(ALONE.replace(true));
    work()
}

/// Runs `work` on up to `threads` threads at once, and on no more than rayon's current pool has.
pub fn on_threads(threads: usize, work: &(dyn Fn() + Sync)) {
    let threads =
        if threads > 1 && !ALONE.get() { threads.min(rayon::current_num_threads()) } else { 1 };
    if cfg!(debug_assertions) && on_deep_stacks(threads, work) {
        return;
    }
    if threads == 1 {
        return work();
    }
    rayon::in_place_scope(|scope| {
        (1..threads).for_each(|_| scope.spawn(|_| work()));
        work();
    });
}

/// Ignores poison: the panic that left it reaches the caller through [`on_threads`].
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The same once the threads have ended.
pub fn into_inner<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// Without optimisation each temporary of a stepper has its own place on the stack, which can
/// take many megabytes. Returns whether any thread could be started.
fn on_deep_stacks(threads: usize, work: &(dyn Fn() + Sync)) -> bool {
    std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(1 << 28).spawn_scoped(scope, work);
        let handles: Vec<_> = (0..threads).flat_map(spawn).collect();
        let started = !handles.is_empty();
        for handle in handles {
            handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
        started
    })
}
