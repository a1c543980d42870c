//! Works on other threads, while the caller's stays awake for signals and progress.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bseries_interpreter::{Error, Request};
use pyo3::prelude::*;

use crate::refusal;
use crate::request::Options;

/// How often signals are looked for, and progress is shown.
const PULSE: Duration = Duration::from_millis(50);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` without the GIL, and calls `pulse` meanwhile. If that or a signal raises, the work is left behind.
pub fn apart<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    mut pulse: impl FnMut() -> PyResult<()>,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    // A forked process inherits a pool without its threads, so none may outlast a call.
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, |most| most.min(cores)));
    let pool = pool.stack_size(16 << 20).build().map_err(refusal)?;
    let (sender, receiver) = channel();
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
    let receiver = Mutex::new(receiver);
    loop {
        let result = py.detach(|| lock(&receiver).recv_timeout(PULSE));
        py.check_signals()?;
        pulse()?;
        match result {
            Ok(Ok(result)) => return result.map_err(refusal),
            Ok(Err(panic)) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown");
                return Err(refusal(format!("bseries has a fault ({text}); please report it")));
            }
            Err(_) => {}
        }
    }
}

/// Work that takes no paths.
pub fn alone<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    apart(py, Some(1), || Ok(()), work)
}

/// Runs a request, which stops if the caller does. Returns its result and its notes.
pub fn requested<T: Send + 'static>(
    py: Python<'_>,
    options: &Options<'_>,
    work: impl FnOnce(Request) -> Result<T, Error> + Send + 'static,
) -> PyResult<(T, Vec<String>)> {
    let (interrupt, notes) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(Vec::new())));
    let latest = Arc::new(Mutex::new(None));
    let (heard, seen) = (Arc::clone(&notes), Arc::clone(&latest));
    let request = options
        .request()?
        .interrupted_by(Arc::clone(&interrupt))
        .on_note(move |note| lock(&heard).push(note.to_owned()))
        .on_progress(move |progress| {
            *lock(&seen) = Some((progress.done, progress.total));
            ControlFlow::Continue(())
        });
    let pulse = || {
        let news = lock(&latest).take();
        options
            .progress
            .as_ref()
            .zip(news)
            .map_or(Ok(()), |(show, news)| show.call1(news).map(drop))
    };
    let result = apart(py, options.threads, pulse, move || work(request));
    interrupt.store(true, Ordering::Relaxed);
    Ok((result?, std::mem::take(&mut lock(&notes))))
}
