//! Samples, and the table that shows them.

use std::{env, fmt, sync::LazyLock};

/// The seed of this run's inputs. It is fresh, unless `BENCH_SEED` repeats an earlier run's.
pub fn seed() -> u64 {
    static SEED: LazyLock<u64> = LazyLock::new(|| match env::var("BENCH_SEED") {
        Ok(seed) => seed.parse().expect("BENCH_SEED is a whole number"),
        Err(_) => getrandom::u32().unwrap().into(),
    });
    *SEED
}

/// Repeated measurements of one thing.
#[derive(Clone, Debug)]
pub struct Samples(Vec<f64>);

impl FromIterator<f64> for Samples {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut values: Vec<_> = values.into_iter().collect();
        assert!(!values.is_empty(), "nothing was measured");
        values.sort_by(f64::total_cmp);
        Self(values)
    }
}

impl From<f64> for Samples {
    fn from(value: f64) -> Self {
        Self(vec![value])
    }
}

impl Samples {
    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    fn quantile(&self, share: f64) -> f64 {
        let place = share * (self.0.len() - 1) as f64;
        let (below, above) = (self.0[place.floor() as usize], self.0[place.ceil() as usize]);
        below + (above - below) * place.fract()
    }

    /// The median, and in brackets the 10th and 90th percentiles.
    pub fn with(&self, unit: &str) -> String {
        let [low, median, high] = [0.1, 0.5, 0.9].map(|share| figure(self.quantile(share)));
        match self.0.len() {
            1 => format!("{median} {unit}"),
            _ => format!("{median} {unit} ({low}–{high})"),
        }
    }
}

/// A number to three significant digits, or whole if it has more.
pub fn figure(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { 2.0 - value.abs().log10().floor() };
    format!("{value:.*}", decimals.max(0.0) as usize)
}

#[derive(Clone, Copy)]
pub enum Target {
    AtMost(f64),
    AtLeast(f64),
    Reported,
}

impl Target {
    fn judge(self, value: f64) -> String {
        let verdict = |is_met| if is_met { "met" } else { "**not met**" };
        match self {
            Self::AtMost(bound) => format!("≤ {bound}: {}", verdict(value <= bound)),
            Self::AtLeast(bound) => format!("≥ {bound}: {}", verdict(value >= bound)),
            Self::Reported => String::new(),
        }
    }
}

#[derive(Default)]
pub struct Report(Vec<[String; 5]>);

impl Report {
    /// A row whose target is for the ratio of the medians of ours and of `peer`'s.
    pub fn compare(
        &mut self,
        what: &str,
        unit: &str,
        ours: &Samples,
        (peer, theirs): (&str, &Samples),
        target: Target,
    ) {
        let ratio = ours.median() / theirs.median();
        let beside = format!("{peer}: {}", theirs.with(unit));
        self.add([what.to_owned(), ours.with(unit), beside, figure(ratio), target.judge(ratio)]);
    }

    /// A row for one job at its usual size and at ten times that, whose cost may grow as the job
    /// does. The bound leaves room for a sort, and for the machine's drift.
    pub fn scale(&mut self, what: &str, unit: &str, [usual, tenfold]: &[Samples; 2]) {
        self.compare(what, unit, tenfold, ("at a tenth", usual), Target::AtMost(15.0));
    }

    /// A row whose target is for the median itself.
    pub fn state(&mut self, what: &str, unit: &str, ours: &Samples, target: Target) {
        let verdict = target.judge(ours.median());
        self.add([what.to_owned(), ours.with(unit), String::new(), String::new(), verdict]);
    }

    fn add(&mut self, row: [String; 5]) {
        eprintln!("  {}", row.join("  "));
        self.0.push(row);
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "The seed was {}.\n", seed())?;
        writeln!(f, "| Measure | Median (10th–90th percentile) | Beside | Ratio | Target |")?;
        writeln!(f, "|---|---|---|---|---|")?;
        self.0.iter().try_for_each(|row| writeln!(f, "| {} |", row.join(" | ")))
    }
}
