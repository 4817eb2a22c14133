//! Reads and writes the `grpc-timeout` header.

use std::time::Duration;

use http::HeaderMap;

const HEADER: &str = "grpc-timeout";

pub(super) fn write(headers: &mut HeaderMap, left: Duration) {
    if let Ok(value) = format!("{}m", left.as_millis()).try_into() {
        headers.insert(HEADER, value);
    }
}

pub(super) fn read(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get(HEADER)?.to_str().ok()?;
    let (count, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}
