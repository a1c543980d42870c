//! What goes to the standard error stream: notes, warnings, and a bar for runs that take long.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use bseries::Progress;
use indicatif::{ProgressBar, ProgressStyle};

use crate::numbers::counted;

/// A bar is drawn only after this long.
const PATIENCE: Duration = Duration::from_millis(200);

/// The bar of the run in progress, and the paths that it had done when it last reported.
static BAR: Mutex<Option<(ProgressBar, u64)>> = Mutex::new(None);

/// Shows how far a run has come, if anyone is there to see it. Each attempt gets a new bar.
pub fn progress() -> impl Fn(Progress) -> ControlFlow<()> {
    let is_seen = io::stderr().is_terminal();
    move |Progress { done, total, .. }| {
        if is_seen {
            let mut current = BAR.lock().unwrap_or_else(PoisonError::into_inner);
            // A bar clears its line as it is dropped.
            let bar = current
                .take()
                .filter(|(_, before)| *before < done)
                .map_or_else(|| new_bar(total), |own| own.0);
            if bar.elapsed() > PATIENCE {
                bar.set_length(total);
                bar.set_position(done);
            }
            *current = (done < total).then_some((bar, done));
        }
        ControlFlow::Continue(())
    }
}

fn new_bar(total: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {percent:>3}%, {eta} left");
    ProgressBar::new(total).with_style(style.expect("the template is valid"))
}

/// Removes the bar of a run that ended early.
pub fn clear_progress() {
    BAR.lock().unwrap_or_else(PoisonError::into_inner).take();
}

/// Tells the user something that is not a result.
pub fn note(message: impl Display) {
    clear_progress();
    let _ = writeln!(io::stderr(), "note: {message}");
}

pub fn note_recoveries(recoveries: u64) {
    if recoveries > 0 {
        let steps = counted(recoveries, "step");
        note(format!("over all paths, halving or further iterations recovered {steps}"));
    }
}

/// Tells the user why a result is not to be believed.
pub fn warn(message: impl Display) {
    clear_progress();
    let _ = writeln!(io::stderr(), "warning: {message}");
}
