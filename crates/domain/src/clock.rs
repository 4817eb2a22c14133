//! The clock. A request reads it once and uses that instant throughout, in SQL too.

pub use chrono::TimeDelta;

pub type Time = chrono::DateTime<chrono::Utc>;

pub trait Clock: Send + Sync {
    fn now(&self) -> Time;
}
