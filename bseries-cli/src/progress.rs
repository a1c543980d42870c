//! A progress bar on a terminal, for runs that take long enough to want one.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// A counter for a run's settings, if anyone is there to see it.
pub fn counter() -> Option<Arc<AtomicU64>> {
    std::io::stderr().is_terminal().then(Arc::default)
}

/// Does `work`, which takes `counter` up to `total`.
pub fn show<T>(counter: Option<&AtomicU64>, total: u64, work: impl FnOnce() -> T) -> T {
    let Some(counter) = counter else { return work() };
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{bar:40} {percent:>3}%, {eta} left");
            let bar = ProgressBar::new(total).with_style(style.expect("the template is valid"));
            while ended.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
                bar.set_position(counter.load(Ordering::Relaxed));
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work()
    })
}
