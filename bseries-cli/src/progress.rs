//! A progress bar on a terminal, for runs that take long enough to want one.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use bseries::__private::Reporter;
use indicatif::{ProgressBar, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(200);

/// A reporter for a run of so many paths, if anyone is there to see it. The bar is gone when the
/// last path has ended, failed or not, and so before any other output.
pub fn bar(paths: u64) -> Option<Reporter> {
    std::io::stderr().is_terminal().then(|| {
        let style = ProgressStyle::with_template("{bar:40} {percent:>3}%, {eta} left");
        let bar = ProgressBar::new(paths).with_style(style.expect("the template is valid"));
        Reporter(Arc::new(move |progress| {
            if progress.done == progress.total {
                bar.finish_and_clear();
            } else if bar.elapsed() > PATIENCE {
                bar.set_position(progress.done);
            }
            ControlFlow::Continue(())
        }))
    })
}
