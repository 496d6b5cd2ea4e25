//! FIX's field types, read from bytes.

use std::str::FromStr;

use crate::model::{Date, TimeOfDay, Timestamp};

/// An unsigned integer, zero-padded or not.
#[inline(always)]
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
#[inline(always)]
pub fn amount<Amount: From<i64> + FromStr>(value: &[u8]) -> Option<Amount> {
    match number(value) {
        Some(whole) if value.len() <= 12 => Some((whole as i64).into()),
        _ if value.is_empty() => None,
        _ => parsed(value),
    }
}

#[inline(never)]
fn parsed<Amount: FromStr>(value: &[u8]) -> Option<Amount> {
    std::str::from_utf8(value).ok()?.trim().parse().ok()
}

/// `YYYYMMDD`.
#[inline(always)]
pub fn date(value: &[u8]) -> Option<Date> {
    let [century, year, month, day] = digit_pairs(*<&[u8; 8]>::try_from(value).ok()?)?;
    Date::from_ymd((century * 100 + year) as i32, month, day)
}

/// Eight digits as four numbers, worked out together.
#[inline(always)]
fn digit_pairs(text: [u8; 8]) -> Option<[u32; 4]> {
    const EACH: u64 = u64::from_ne_bytes([1; 8]);
    let digits = u64::from_le_bytes(text) ^ (EACH * u64::from(b'0'));
    let are_digits = (digits | digits.wrapping_add(EACH * 6)) & (EACH * 0xf0) == 0;
    let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8);
    are_digits.then(|| [0, 16, 32, 48].map(|shift| (pairs >> shift) as u32 & 0xff))
}

/// `YYYYMMDD-HH:MM:SS` in UTC, with any number of decimals.
#[inline]
pub fn timestamp(value: &[u8]) -> Option<Timestamp> {
    let (day, time) = value.split_at_checked(8)?;
    let [b'-', h1, h2, b':', m1, m2, b':', s1, s2, ref rest @ ..] = *time else {
        return None;
    };
    let [hour @ ..24, minute @ ..60, second @ ..=60, _] =
        digit_pairs([h1, h2, m1, m2, s1, s2, b'0', b'0'])?
    else {
        return None;
    };
    let micros = u64::from((hour * 60 + minute) * 60 + second) * 1_000_000 + fraction_micros(rest)?;
    let utc_midnight = date(day)?.at(TimeOfDay::new(8, 0));
    Some(Timestamp::from_micros(utc_midnight.micros() + micros as i64))
}

#[inline(always)]
fn fraction_micros(fraction: &[u8]) -> Option<u64> {
    match fraction.strip_suffix(b"Z").unwrap_or(fraction) {
        [] | [b'.'] => Some(0),
        [b'.', a, b, c] => Some(number(&[*a, *b, *c])? * 1000),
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
