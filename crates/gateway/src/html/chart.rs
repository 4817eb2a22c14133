//! A bar chart of logins and failures by day. Widths are percentages, so that the chart stretches
//! while its text keeps its size.

use askama::Template;
use tenantry_api::audit::LoginCount;

/// The height of the tallest possible bar, in pixels.
const HEIGHT: u64 = 150;

#[derive(Template)]
#[template(path = "chart.html")]
pub(crate) struct Chart {
    days: Vec<Day>,
    /// The count at the top grid line.
    axis_max: u64,
    logins: u64,
    failures: u64,
}

struct Day {
    name: String,
    /// The centre of the day's bars, as a percentage of the chart's width.
    centre_percent: f64,
    logins: u64,
    failures: u64,
}

impl Chart {
    pub(crate) fn new(counts: &[LoginCount]) -> Self {
        let highest =
            counts.iter().map(|count| count.logins.max(count.failures)).max().unwrap_or(0);
        let mut round_numbers =
            (0..18).flat_map(|power| [2, 4, 10].map(|step| step * 10_u64.pow(power)));
        let days = counts.iter().zip(0_u32..).map(|(count, index)| Day {
            name: count.day.0.format("%-d %b").to_string(),
            centre_percent: (f64::from(index) + 0.5) * 100.0 / counts.len() as f64,
            logins: count.logins,
            failures: count.failures,
        });
        Self {
            days: days.collect(),
            axis_max: round_numbers.find(|step| *step >= highest).unwrap_or(highest),
            logins: counts.iter().map(|count| count.logins).sum(),
            failures: counts.iter().map(|count| count.failures).sum(),
        }
    }

    /// Returns each grid line's distance from the top, and the count that it stands for.
    fn grid(&self) -> [(u64, u64); 3] {
        [(20, self.axis_max), (20 + HEIGHT / 2, self.axis_max / 2), (20 + HEIGHT, 0)]
    }

    /// Returns a bar's height. A count above zero gets at least two pixels, so that it is visible.
    fn height(&self, count: &u64) -> u64 {
        (count * HEIGHT).div_ceil(self.axis_max).max(2 * count.min(&1))
    }
}
