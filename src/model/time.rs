//! Instants, and the Malaysian dates and times of day on which the exchange runs.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use chrono::{
    DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, Timelike, Utc, Weekday,
};

use super::{Malformed, Month, text_or_number};

const MINUTE_MICROS: i64 = 60_000_000;
const DAY_MICROS: i64 = 24 * 60 * MINUTE_MICROS;
const MALAYSIA_OFFSET_MICROS: i64 = 8 * 60 * MINUTE_MICROS;

/// Microseconds since 1970 in UTC.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

text_or_number!(Timestamp);

impl Timestamp {
    pub const EPOCH: Self = Self(0);
    /// Later than any deadline: the end of the year 9999.
    pub const NEVER: Self = Self(253_402_300_799_000_000);

    #[inline]
    pub fn from_micros(micros: i64) -> Self {
        Self(micros.clamp(Self::EPOCH.0, Self::NEVER.0))
    }

    pub fn micros(self) -> i64 {
        self.0
    }

    /// Cut to the millisecond, which is all that the text form shows.
    #[inline]
    pub fn to_millis(self) -> Self {
        Self(self.0 - self.0 % 1000)
    }

    pub fn utc(self) -> DateTime<Utc> {
        DateTime::from_timestamp_micros(self.0).unwrap_or_default()
    }

    /// The date in Malaysia.
    #[inline]
    pub fn date(self) -> Date {
        Date(self.malaysian_micros().div_euclid(DAY_MICROS) as i32)
    }

    /// The minute of the day in Malaysia.
    #[inline]
    pub fn time_of_day(self) -> TimeOfDay {
        TimeOfDay((self.malaysian_micros().rem_euclid(DAY_MICROS) / MINUTE_MICROS) as u16)
    }

    /// Zero if `earlier` is in fact later.
    #[inline]
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0).max(0).unsigned_abs())
    }

    /// How far apart the two are, whichever is first.
    #[inline]
    pub fn distance(self, other: Self) -> Duration {
        Duration::from_micros(self.0.abs_diff(other.0))
    }

    /// The wall clock in Malaysia, to format for people.
    pub fn malaysian(self) -> NaiveDateTime {
        Self(self.malaysian_micros()).utc().naive_utc()
    }

    /// As `2026-10-05 11:00:03 MYT`.
    pub fn for_people(self) -> String {
        format!("{} MYT", self.malaysian().format("%Y-%m-%d %H:%M:%S"))
    }

    pub fn from_malaysian(wall_clock: NaiveDateTime) -> Self {
        Self::from_micros(wall_clock.and_utc().timestamp_micros() - MALAYSIA_OFFSET_MICROS)
    }

    fn malaysian_micros(self) -> i64 {
        self.0.saturating_add(MALAYSIA_OFFSET_MICROS)
    }
}

#[inline]
fn micros(duration: Duration) -> i64 {
    i64::try_from(duration.as_micros()).unwrap_or(i64::MAX)
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    #[inline]
    fn add(self, duration: Duration) -> Self {
        Self::from_micros(self.0.saturating_add(micros(duration)))
    }
}

impl Sub<Duration> for Timestamp {
    type Output = Self;

    #[inline]
    fn sub(self, duration: Duration) -> Self {
        Self::from_micros(self.0.saturating_sub(micros(duration)))
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        Self::EPOCH + time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default()
    }
}

impl<Zone: chrono::TimeZone> From<DateTime<Zone>> for Timestamp {
    fn from(time: DateTime<Zone>) -> Self {
        Self::from_micros(time.timestamp_micros())
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.utc().to_rfc3339_opts(SecondsFormat::Millis, true))
    }
}

impl fmt::Debug for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.utc().fmt(f)
    }
}

/// RFC 3339, or a date and time in Malaysian time.
impl FromStr for Timestamp {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        if let Ok(time) = DateTime::parse_from_rfc3339(text) {
            return Ok(time.into());
        }
        let spaced = text.trim_end_matches(" MYT").replacen('T', " ", 1);
        ["%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%d %H:%M"]
            .iter()
            .find_map(|form| NaiveDateTime::parse_from_str(&spaced, form).ok())
            .map(Self::from_malaysian)
            .ok_or_else(|| {
                let expected =
                    "a time like \"2026-10-05 11:00\" (Malaysian) or 2026-10-05T03:00:00Z";
                Malformed::new(text, expected)
            })
    }
}

/// A calendar date, as days since 1970.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(i32);

text_or_number!(Date);

impl Date {
    /// Each report has several dates, so this is worked out here and not by chrono.
    #[inline]
    pub fn from_ymd(year: i32, month: u32, day: u32) -> Option<Self> {
        const DAYS_BEFORE: [u32; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
        let year = u32::try_from(year).ok().filter(|year| (1970..=9998).contains(year))?;
        let leap_years_through = |year: u32| year / 4 - year / 100 + year / 400;
        // Since the year 0, to the end of a month.
        let days_through = |month: u32| {
            let leap_days = leap_years_through(year - u32::from(month < 2));
            Some(year * 365 + leap_days + DAYS_BEFORE.get(month as usize)?)
        };
        let (before, through) = (days_through(month.checked_sub(1)?)?, days_through(month)?);
        let epoch = 1970 * 365 + leap_years_through(1969);
        (1..=through - before).contains(&day).then(|| Self((before + day - 1 - epoch) as i32))
    }

    pub fn from_days(days: i32) -> Self {
        Self(days)
    }

    pub fn days(self) -> i32 {
        self.0
    }

    pub fn naive(self) -> NaiveDate {
        NaiveDate::from_epoch_days(self.0).unwrap_or_default()
    }

    #[inline]
    pub fn year(self) -> i32 {
        self.naive().year()
    }

    pub fn month(self) -> Month {
        Month::of(self.naive())
    }

    pub fn weekday(self) -> Weekday {
        use Weekday::*;
        [Thu, Fri, Sat, Sun, Mon, Tue, Wed][self.0.rem_euclid(7) as usize]
    }

    #[inline]
    pub fn plus_days(self, days: i32) -> Self {
        Self(self.0.saturating_add(days))
    }

    /// The instant at which a Malaysian clock shows this date and time.
    #[inline]
    pub fn at(self, time: TimeOfDay) -> Timestamp {
        let wall_clock = i64::from(self.0).saturating_mul(DAY_MICROS);
        let offset = i64::from(time.0) * MINUTE_MICROS - MALAYSIA_OFFSET_MICROS;
        Timestamp::from_micros(wall_clock.saturating_add(offset))
    }
}

impl From<NaiveDate> for Date {
    fn from(date: NaiveDate) -> Self {
        Self(date.to_epoch_days())
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.naive().fmt(f)
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.naive().fmt(f)
    }
}

impl FromStr for Date {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let date = text.parse::<NaiveDate>().ok();
        date.and_then(|date| Self::from_ymd(date.year(), date.month(), date.day()))
            .ok_or_else(|| Malformed::new(text, "a date like 2026-10-05"))
    }
}

/// Minutes since midnight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TimeOfDay(u16);

text_or_number!(TimeOfDay);

impl TimeOfDay {
    pub const MIDNIGHT: Self = Self::new(0, 0);
    /// When a day's statement, deltas and settlement prices take effect.
    pub const CLOSE: Self = Self::new(18, 0);

    pub const fn new(hour: u16, minute: u16) -> Self {
        Self(hour * 60 + minute)
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.0 / 60, self.0 % 60)
    }
}

impl FromStr for TimeOfDay {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        NaiveTime::parse_from_str(text, "%H:%M")
            .map(|time| Self::new(time.hour() as u16, time.minute() as u16))
            .map_err(|_| Malformed::new(text, "a time of day like 14:30"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_from_its_parts_is_the_one_that_chrono_gives() {
        for year in (1968..2105).chain([2400, 9998, 9999, -1]) {
            for (month, day) in (0..14).flat_map(|month| (0..33).map(move |day| (month, day))) {
                let date = NaiveDate::from_ymd_opt(year, month, day).map(Date::from);
                let wanted = date.filter(|_| (1970..=9998).contains(&year));
                assert_eq!(Date::from_ymd(year, month, day), wanted, "{year}-{month}-{day}");
            }
        }
    }

    #[test]
    fn a_time_without_a_zone_is_malaysian() {
        let time: Timestamp = "2026-10-05 01:30".parse().unwrap();
        assert_eq!(time.to_string(), "2026-10-04T17:30:00.000Z");
        assert_eq!(time.for_people(), "2026-10-05 01:30:00 MYT");
        assert_eq!(time.date().to_string(), "2026-10-05");
        assert_eq!(time.date().weekday(), Weekday::Mon);
        assert_eq!(time.date().at(time.time_of_day()), time);
    }

    #[test]
    fn arithmetic_stops_at_the_ends_of_time() {
        assert_eq!(Timestamp::EPOCH + Duration::MAX, Timestamp::NEVER);
        assert_eq!(Timestamp::NEVER - Duration::MAX, Timestamp::EPOCH);
    }
}
