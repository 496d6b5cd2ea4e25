//! FIX's field types, read from bytes.

use std::str::FromStr;

use crate::model::{Date, TimeOfDay, Timestamp};

/// An unsigned integer, zero-padded or not.
#[inline]
pub fn number(value: &[u8]) -> Option<u64> {
    if value.is_empty() {
        return None;
    }
    let mut digits = value
        .iter()
        .map(|byte| Some(u64::from(byte.wrapping_sub(b'0'))).filter(|digit| *digit <= 9));
    if value.len() < 20 {
        return digits.try_fold(0, |total, digit| Some(total * 10 + digit?));
    }
    digits.try_fold(0_u64, |total, digit| total.checked_mul(10)?.checked_add(digit?))
}

/// A quantity or a price.
#[inline]
pub fn amount<Amount: From<i64> + FromStr>(value: &[u8]) -> Option<Amount> {
    match number(value) {
        Some(whole) if value.len() <= 12 => Some((whole as i64).into()),
        _ if value.is_empty() => None,
        _ => std::str::from_utf8(value).ok()?.trim().parse().ok(),
    }
}

/// `YYYYMMDD`.
#[inline]
pub fn date(value: &[u8]) -> Option<Date> {
    let [c1, c2, y1, y2, m1, m2, d1, d2] = *value else { return None };
    let year = two_digits(c1, c2)? * 100 + two_digits(y1, y2)?;
    Date::from_ymd(year as i32, two_digits(m1, m2)?, two_digits(d1, d2)?)
}

#[inline(always)]
fn two_digits(tens: u8, ones: u8) -> Option<u32> {
    let [tens, ones] = [tens, ones].map(|byte| u32::from(byte.wrapping_sub(b'0')));
    (tens <= 9 && ones <= 9).then_some(tens * 10 + ones)
}

/// `YYYYMMDD-HH:MM:SS` in UTC, with any number of decimals.
#[inline]
pub fn timestamp(value: &[u8]) -> Option<Timestamp> {
    let (day, time) = value.split_at_checked(8)?;
    let [b'-', h1, h2, b':', m1, m2, b':', s1, s2, rest @ ..] = time else {
        return None;
    };
    let hour = two_digits(*h1, *h2).filter(|hour| *hour < 24)?;
    let minute = two_digits(*m1, *m2).filter(|minute| *minute < 60)?;
    let second = two_digits(*s1, *s2).filter(|second| *second <= 60)?;
    let micros = u64::from((hour * 60 + minute) * 60 + second) * 1_000_000 + fraction_micros(rest)?;
    let utc_midnight = date(day)?.at(TimeOfDay::new(8, 0));
    Some(Timestamp::from_micros(utc_midnight.micros() + micros as i64))
}

#[inline]
fn fraction_micros(fraction: &[u8]) -> Option<u64> {
    match fraction.strip_suffix(b"Z").unwrap_or(fraction) {
        [] | [b'.'] => Some(0),
        [b'.', millis @ ..] if millis.len() == 3 => Some(number(millis)? * 1000),
        [b'.', digits @ ..] => {
            let kept = &digits[..digits.len().min(6)];
            Some(number(kept)? * 10_u64.pow(6 - kept.len() as u32))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Lots;

    #[test]
    fn a_timestamp_may_have_no_decimals_or_twelve() {
        let read = |text: &str| timestamp(text.as_bytes()).map(|time| time.to_string());
        assert_eq!(read("20261005-03:00:01").unwrap(), "2026-10-05T03:00:01.000Z");
        assert_eq!(read("20261005-03:00:01.5").unwrap(), "2026-10-05T03:00:01.500Z");
        assert_eq!(read("20261005-23:59:59.123456789012").unwrap(), "2026-10-05T23:59:59.123Z");
        assert_eq!(read("20261305-03:00:01"), None);
        assert_eq!(read("20261005-24:00:00"), None);
    }

    #[test]
    fn numbers_may_be_padded_but_not_overflow() {
        assert_eq!(number(b"000000000000000000000042"), Some(42));
        assert_eq!(number(b"18446744073709551616"), None);
        assert_eq!(amount(b"0000000000010.00"), Some(Lots::from(10)));
    }
}
