//! Prometheus metrics. All but the times of ABCI calls are read when they are scraped, so they cost
//! a block nothing.

mod gauges;
mod rounds;

use std::{sync::LazyLock, time::Instant};

use prometheus_client::{
    encoding::text,
    metrics::{
        counter::Counter,
        family::Family,
        histogram::{Histogram, exponential_buckets},
    },
    registry::{Registry, Unit},
};

use crate::node::{
    app::{App, QueryError},
    stderr,
};
use gauges::Gauges;
use rounds::Rounds;

/// One label, with its value.
type Label<V> = [(&'static str, V); 1];

/// From 0.1 ms to 26 s. A process has one ABCI socket, and so one of these.
static CALLS: LazyLock<Family<Label<&str>, Histogram>> = LazyLock::new(|| {
    Family::new_with_constructor(|| Histogram::new(exponential_buckets(1e-4, 2.0, 19)))
});

/// Makes an ABCI call, and notes how long it took.
pub fn timed<T>(method: &'static str, call: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let answer = call();
    CALLS.get_or_create(&[("method", method)]).observe(start.elapsed().as_secs_f64());
    answer
}

pub struct Metrics {
    app: App,
    registry: Registry,
    gauges: Gauges,
    rounds: Rounds,
    dropped_lines: Counter,
}

impl Metrics {
    /// The counters start from the round after the latest.
    pub fn new(app: App) -> Self {
        let chain_id = app.genesis().chain.id.to_string();
        let labels = [("chain_id".into(), chain_id.into())].into_iter();
        let mut registry = Registry::with_prefix_and_labels("randsolomon", labels);
        let help = "The time that the app took over each ABCI call";
        registry.register_with_unit("abci_call_duration", help, Unit::Seconds, CALLS.clone());
        let dropped_lines = Counter::default();
        let help = "Log lines that were dropped because their reader had stalled";
        registry.register("log_lines_dropped", help, dropped_lines.clone());
        Self {
            dropped_lines,
            gauges: Gauges::register(&mut registry),
            rounds: Rounds::register(&mut registry, &app.state()),
            registry,
            app,
        }
    }

    /// The metrics as they are now, in Prometheus's text format. It reads the store.
    pub fn scrape(&mut self) -> Result<String, QueryError> {
        self.rounds.catch_up(&self.app)?;
        self.gauges.read(&self.app)?;
        self.dropped_lines.inc_by(stderr::dropped_lines() - self.dropped_lines.get());
        let mut page = String::new();
        text::encode_registry(&mut page, &self.registry).expect("a String takes any text");
        Ok(from_open_metrics(page))
    }
}

/// The library writes OpenMetrics, which `promtool check metrics` does not read. In what we
/// export, Prometheus's own format differs only in that a counter is declared with its `_total`.
fn from_open_metrics(page: String) -> String {
    let declared = page.lines().filter_map(|line| line.strip_prefix("# TYPE "));
    let counters = declared.filter_map(|line| line.strip_suffix(" counter"));
    counters.fold(page.clone(), |page, name| {
        page.replace(&format!(" {name} "), &format!(" {name}_total "))
    })
}
