//! How far a long run has come: a bar on a terminal, and a line now and then in a log.

use std::{
    collections::BTreeSet,
    fmt::Display,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;

use crate::cli::output;

/// The longest that a log goes without a line.
const QUIET: Duration = Duration::from_secs(15);

pub struct Progress {
    bar: ProgressBar,
    total: u64,
    /// What is counted, in the plural.
    what: &'static str,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    done: u64,
    /// The items under way. They are shown, so that one that hangs can be identified.
    running: BTreeSet<u64>,
}

impl Progress {
    pub fn of<T>(total: u64, what: &'static str, work: impl FnOnce(&Self) -> T) -> T {
        let style = ProgressStyle::with_template("{wide_bar} {msg} [{elapsed}]");
        let bar = ProgressBar::new(total).with_style(style.expect("the template is valid"));
        bar.enable_steady_tick(Duration::from_secs(1));
        let progress = &Self { bar, total, what, state: Mutex::default() };
        let result = thread::scope(|scope| {
            let (_working, ended) = mpsc::channel::<()>();
            scope.spawn(move || {
                while ended.recv_timeout(QUIET) == Err(RecvTimeoutError::Timeout) {
                    progress.show(&progress.state.lock(), true);
                }
            });
            work(progress)
        });
        progress.bar.finish_and_clear();
        result
    }

    pub fn begin(&self, number: u64) {
        let state = &mut *self.state.lock();
        state.running.insert(number);
        self.show(state, false);
    }

    /// When the output is not a terminal, this prints a line at each tenth of the way.
    pub fn end(&self, number: u64) {
        let state = &mut *self.state.lock();
        state.running.remove(&number);
        state.done += 1;
        let is_tenth = state.done.is_multiple_of(self.total.div_ceil(10));
        self.show(state, is_tenth && state.done < self.total);
    }

    pub fn notices(&self, lines: impl IntoIterator<Item = impl Display>) {
        self.bar.suspend(|| output::notices(lines));
    }

    fn show(&self, State { done, running }: &State, is_logged: bool) {
        let mut line = format!("{done} of {} {} done", self.total, self.what);
        if !running.is_empty() {
            line += &format!(", running {:?}", Vec::from_iter(running));
        }
        if !self.bar.is_hidden() {
            self.bar.set_position(*done);
            self.bar.set_message(line);
        } else if is_logged {
            output::notice(line);
        }
    }
}
