//! Leaving a busy server alone for as long as it asks, within a bound.

use std::{
    sync::{Mutex, PoisonError},
    time::{Duration, SystemTime},
};

use reqwest::header::{DATE, HeaderMap, RETRY_AFTER};
use tokio::time::{Instant, sleep_until};

use crate::client::cometbft::error::RpcError;

/// No request pauses for longer in all, and no server is left alone for longer.
pub const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// A request that has paused for this long is not tried again.
const ENOUGH: Duration = Duration::from_secs(30);
/// The least pause, whatever the server asks for. It doubles from the first to the last.
const LEAST: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(4));

/// The pause that `Retry-After` asks for, in seconds or as a date.
pub fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let header = |name| Some(headers.get(name)?.to_str().ok()?.trim());
    let date = |text| httpdate::parse_http_date(text).ok();
    let value = header(RETRY_AFTER)?;
    if let Some(seconds) = value.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0) {
        return Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    }
    // A date is by the server's clock, which may not agree with ours.
    let now = header(DATE).and_then(date).unwrap_or_else(SystemTime::now);
    Some(date(value)?.duration_since(now).unwrap_or_default())
}

/// The pauses of one request.
pub struct BackOff {
    patience: Duration,
    paused: Duration,
    least: Duration,
}

impl BackOff {
    pub fn new(patience: Duration) -> Self {
        Self { patience, paused: Duration::ZERO, least: LEAST.0 }
    }

    /// The next pause, and whether the request is to be tried after it.
    pub fn next(&mut self, asked: Option<Duration>) -> (Duration, bool) {
        let (pause, before) = (asked.unwrap_or_default().max(self.least), self.paused);
        self.least = LEAST.1.min(2 * self.least);
        self.paused = before.saturating_add(pause);
        (pause, before < ENOUGH && self.paused <= self.patience)
    }
}

/// The pause that all requests to one server keep.
#[derive(Default)]
pub struct Throttle(Mutex<Option<Hold>>);

#[derive(Clone)]
struct Hold {
    until: Instant,
    /// The server asked for more than the bound. Until the bound, requests fail and do not wait.
    is_cut_short: bool,
    cause: RpcError,
}

impl Throttle {
    pub fn hold(&self, pause: Duration, cause: RpcError) {
        let until = Instant::now() + pause.min(LONGEST_PAUSE);
        let mut hold = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if hold.as_ref().is_none_or(|hold| hold.until < until) {
            *hold = Some(Hold { until, is_cut_short: pause > LONGEST_PAUSE, cause });
        }
    }

    /// Waits for the end of the pause, or fails at once if that is beyond `patience`.
    pub async fn wait(&self, patience: Duration) -> Result<(), RpcError> {
        match self.current() {
            Some(hold) if hold.is_cut_short || hold.until > Instant::now() + patience => {
                return Err(hold.cause);
            }
            Some(hold) => sleep_until(hold.until).await,
            None => {}
        }
        Ok(())
    }

    pub fn until(&self) -> Option<Instant> {
        self.current().filter(|hold| !hold.is_cut_short).map(|hold| hold.until)
    }

    fn current(&self) -> Option<Hold> {
        let hold = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        hold.as_ref().filter(|hold| hold.until > Instant::now()).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_read_as_seconds_or_as_a_date_by_the_servers_clock() {
        for (value, seconds) in [
            ("7", Some(7)),
            (" 0 ", Some(0)),
            ("2.5", Some(2)),
            ("99999999999999999999999", Some(u64::MAX)),
            ("Sun, 06 Nov 1994 08:49:37 GMT", Some(7)),
            ("Sunday, 06-Nov-94 08:49:37 GMT", Some(7)),
            ("Sun Nov  6 08:49:37 1994", Some(7)),
            ("Sun, 06 Nov 1994 08:00:00 GMT", Some(0)),
            ("-1", None),
            ("NaN", None),
            ("soon", None),
        ] {
            let headers = [(RETRY_AFTER, value), (DATE, "Sun, 06 Nov 1994 08:49:30 GMT")];
            let headers = headers.into_iter().map(|(name, value)| (name, value.parse().unwrap()));
            assert_eq!(retry_after(&headers.collect()).map(|d| d.as_secs()), seconds, "{value}");
        }
    }

    #[test]
    fn a_request_pauses_for_no_less_than_it_is_asked_to_and_within_the_bound() {
        let pauses = |asked: Option<u64>| {
            let mut back_off = BackOff::new(LONGEST_PAUSE);
            let steps = std::iter::repeat_with(|| back_off.next(asked.map(Duration::from_secs)));
            steps.take_while(|step| step.1).map(|step| step.0.as_secs_f64()).collect::<Vec<_>>()
        };
        assert_eq!(pauses(None), [0.25, 0.5, 1.0, 2.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0]);
        assert_eq!(pauses(Some(0)), pauses(None));
        assert_eq!(pauses(Some(20)), [20.0, 20.0]);
        assert_eq!(pauses(Some(60)), [60.0]);
        assert!(pauses(Some(61)).is_empty() && pauses(Some(u64::MAX)).is_empty());
    }
}
