//! Exact numbers, with a type for each meaning.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};
use std::str::FromStr;

use rust_decimal::Decimal;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::value::RawValue;

use super::{Malformed, Number};

macro_rules! amount {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub Number);

        impl From<Decimal> for $name {
            fn from(number: Decimal) -> Self {
                Self(number.into())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.decimal().normalize().fmt(f)
            }
        }

        impl FromStr for $name {
            type Err = Malformed;

            fn from_str(text: &str) -> Result<Self, Malformed> {
                parse(text).map(Self::from)
            }
        }

        impl From<i64> for $name {
            #[inline(always)]
            fn from(whole: i64) -> Self {
                Self(Number::whole(whole))
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serialize(self.0, serializer)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserialize(deserializer).map(Self)
            }
        }
    };
}

amount!(
    /// A number of contracts, or of futures equivalents. Long is positive.
    Lots
);
amount!(
    /// A traded, settlement or strike price.
    Price
);
amount!(
    /// The futures that one option is worth, from -1 to 1.
    Delta
);
amount!(
    /// A plain factor: a share of a limit, a price scale, a number of shares.
    Ratio
);

/// No number from outside is larger than this, so no sum or product of two can overflow.
const LARGEST: i64 = 1_000_000_000_000;

/// Numbers from outside are rounded to this many decimals, which keeps sums of products exact.
const MAX_DECIMALS: u32 = 10;

fn parse(text: &str) -> Result<Decimal, Malformed> {
    let number = Decimal::from_str(text).or_else(|_| Decimal::from_scientific(text));
    match number {
        Ok(_) if text.contains('_') => Err(Malformed::new(text, "a number")),
        Ok(number) if number.abs() > LARGEST.into() => {
            Err(Malformed::new(text, "a number of at most 1,000,000,000,000"))
        }
        Ok(number) => Ok(number.round_dp(MAX_DECIMALS).normalize()),
        Err(_) => Err(Malformed::new(text, "a number")),
    }
}

/// JSON gets a bare number with every digit. Binary formats get its parts.
fn serialize<S: Serializer>(number: Number, serializer: S) -> Result<S::Ok, S::Error> {
    match number.as_whole() {
        _ if !serializer.is_human_readable() => number.parts().serialize(serializer),
        Some(whole) => serializer.serialize_i64(whole),
        None => {
            let raw = RawValue::from_string(number.decimal().normalize().to_string());
            raw.map_err(ser::Error::custom)?.serialize(serializer)
        }
    }
}

/// Reads back what [`serialize`] wrote. YAML needs `text::deserialize_parsed` instead.
fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Number, D::Error> {
    if deserializer.is_human_readable() {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        return Decimal::from_str(raw.get()).map(Number::from).map_err(de::Error::custom);
    }
    Number::of_parts(Deserialize::deserialize(deserializer)?)
        .ok_or_else(|| de::Error::custom("a number has too many decimals"))
}

impl Lots {
    pub const ZERO: Self = Self(Number::ZERO);

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    #[inline(always)]
    pub fn is_long(self) -> bool {
        self.0.is_positive()
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// Rounded up to whole contracts, as they must be traded.
    pub fn ceil(self) -> Self {
        self.0.decimal().ceil().into()
    }

    /// The size, rounded up.
    #[inline(always)]
    pub fn whole_size(self) -> u64 {
        self.0.whole_size()
    }

    /// With thousands separators, for people.
    pub fn grouped(self) -> String {
        super::text::grouped(&self.to_string())
    }
}

impl Add for Lots {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Lots {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl AddAssign for Lots {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lots {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Neg for Lots {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0.negated())
    }
}

impl Sum for Lots {
    fn sum<I: Iterator<Item = Self>>(lots: I) -> Self {
        lots.fold(Self::ZERO, Add::add)
    }
}

impl Mul<Delta> for Lots {
    type Output = Self;

    #[inline(always)]
    fn mul(self, delta: Delta) -> Self {
        Self(self.0.saturating_mul(delta.0))
    }
}

impl Mul<Ratio> for Lots {
    type Output = Self;

    #[inline(always)]
    fn mul(self, ratio: Ratio) -> Self {
        Self(self.0.saturating_mul(ratio.0))
    }
}

impl Mul<Ratio> for Price {
    type Output = Self;

    #[inline(always)]
    fn mul(self, ratio: Ratio) -> Self {
        Self(self.0.saturating_mul(ratio.0))
    }
}

impl Price {
    /// Whether it lies between two multiples of `tick`.
    #[inline(always)]
    pub fn is_off(self, tick: Self) -> bool {
        self.0.is_between_multiples_of(tick.0)
    }
}

impl Ratio {
    pub const ONE: Self = Self(Number::ONE);

    pub fn percent(percent: i64) -> Self {
        Decimal::new(percent, 2).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_keeps_every_digit_as_a_bare_number() {
        let lots: Lots = "-123456789012.0500".parse().unwrap();
        let json = serde_json::to_string(&lots).unwrap();
        assert_eq!(json, "-123456789012.05");
        assert_eq!(serde_json::from_str::<Lots>(&json).unwrap(), lots);
    }

    #[test]
    fn the_binary_form_holds_the_extremes() {
        for number in [Decimal::MIN, Decimal::MAX, Decimal::new(-5, 28)] {
            let bytes = rmp_serde::to_vec(&Lots::from(number)).unwrap();
            assert_eq!(rmp_serde::from_slice::<Lots>(&bytes).unwrap().0.decimal(), number);
        }
    }

    #[test]
    fn a_number_past_the_limit_is_refused() {
        assert!("1000000000000".parse::<Lots>().is_ok());
        for text in ["1000000000001", "1e40", "1_0", "", "six"] {
            assert!(text.parse::<Lots>().is_err(), "{text}");
        }
    }

    #[test]
    fn zero_has_no_sign() {
        assert_eq!((-Lots::ZERO).to_string(), "0");
    }
}
