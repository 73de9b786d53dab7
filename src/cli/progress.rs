//! A progress bar on standard error, for runs that turn out to be long.

use std::io::IsTerminal;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const QUIET_TIME: Duration = Duration::from_millis(700);
const STEPS: u64 = 1_000_000;

/// Shows nothing unless standard error is a terminal, and clears itself when dropped.
pub struct Progress {
    /// `None` if it is never to show.
    started: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    /// Not `is_wanted` where the results themselves scroll by on the terminal.
    pub fn new(is_wanted: bool) -> Self {
        Self { started: (is_wanted && std::io::stderr().is_terminal()).then(Instant::now), bar: OnceLock::new() }
    }

    /// Notes that `share` of the work, from 0 to 1, is done.
    pub fn set(&self, share: f64) {
        if self.started.is_some_and(|started| started.elapsed() >= QUIET_TIME) {
            let position = (share * STEPS as f64) as u64;
            self.bar.get_or_init(|| bar(position)).set_position(position);
        }
    }
}

fn bar(position: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left");
    let bar = ProgressBar::new(STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let bar = bar.with_position(position).with_finish(ProgressFinish::AndClear);
    bar.reset_eta();
    bar
}
