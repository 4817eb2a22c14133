//! Logins and failures by day, as bars. Widths are percentages, so that text keeps its size.

use askama::Template;
use tenantry_api::audit::LoginCount;

/// Of the tallest bar, in pixels.
const HEIGHT: u64 = 150;

#[derive(Template)]
#[template(path = "chart.html")]
pub(crate) struct Chart {
    days: Vec<Day>,
    /// The count at the top line.
    top: u64,
    logins: u64,
    failures: u64,
}

struct Day {
    name: String,
    /// Of the day's share of the width.
    middle: f64,
    logins: u64,
    failures: u64,
}

impl Chart {
    pub(crate) fn of(counts: &[LoginCount]) -> Self {
        let most = counts.iter().map(|count| count.logins.max(count.failures)).max().unwrap_or(0);
        let mut round = (0..18).flat_map(|power| [2, 4, 10].map(|step| step * 10_u64.pow(power)));
        let days = counts.iter().zip(0_u32..).map(|(count, place)| Day {
            name: count.day.0.format("%-d %b").to_string(),
            middle: (f64::from(place) + 0.5) * 100.0 / counts.len() as f64,
            logins: count.logins,
            failures: count.failures,
        });
        Self {
            days: days.collect(),
            top: round.find(|step| *step >= most).unwrap_or(most),
            logins: counts.iter().map(|count| count.logins).sum(),
            failures: counts.iter().map(|count| count.failures).sum(),
        }
    }

    /// Each line's distance from the top, and its count.
    fn grid(&self) -> [(u64, u64); 3] {
        [(20, self.top), (20 + HEIGHT / 2, self.top / 2), (20 + HEIGHT, 0)]
    }

    /// A count above zero always shows.
    fn height(&self, count: &u64) -> u64 {
        (count * HEIGHT).div_ceil(self.top).max(2 * count.min(&1))
    }
}
