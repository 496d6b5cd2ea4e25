//! An exact number. It holds what a `Decimal` does, and is an integer with a scale where it fits
//! one, as a fill takes dozens of sums and comparisons that are then a few instructions each.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU64;

use rust_decimal::Decimal;

/// Always set in `form`, so that an absent number takes no more room.
const PRESENT: NonZeroU64 = NonZeroU64::new(1 << 5).unwrap();
const SCALE: u64 = PRESENT.get() - 1;
/// The mantissa does not fit in an `i64`. Its top 32 bits are then those of `form`.
const LARGE: u64 = 1 << 6;
const LARGE_AND_NEGATIVE: u64 = 1 << 7;

#[derive(Clone, Copy, Eq)]
pub struct Number {
    mantissa: i64,
    form: NonZeroU64,
}

impl Number {
    pub const ZERO: Self = Self::whole(0);
    pub const ONE: Self = Self::whole(1);

    #[inline(always)]
    pub const fn whole(mantissa: i64) -> Self {
        Self { mantissa, form: PRESENT }
    }

    /// `None` unless it has no decimal places, and fits.
    #[inline(always)]
    pub fn as_whole(self) -> Option<i64> {
        (self.form == PRESENT).then_some(self.mantissa)
    }

    pub fn decimal(self) -> Decimal {
        let (low, high, scale_and_sign) = self.parts();
        let (is_negative, scale) = (scale_and_sign & 1 == 1, scale_and_sign >> 1);
        Decimal::from_parts(low as u32, (low >> 32) as u32, high, is_negative, scale)
    }

    /// The mantissa's size, split where most of it is zero, and the scale with the sign.
    #[inline(always)]
    pub fn parts(self) -> (u64, u32, u32) {
        let low = if self.is_small() { self.mantissa.unsigned_abs() } else { self.mantissa as u64 };
        (low, (self.form.get() >> 32) as u32, self.scale() << 1 | u32::from(self.is_negative()))
    }

    #[inline(always)]
    pub fn of_parts((low, high, scale_and_sign): (u64, u32, u32)) -> Option<Self> {
        (scale_and_sign >> 1 <= Decimal::MAX_SCALE)
            .then(|| Self::new(low, high, scale_and_sign >> 1, scale_and_sign & 1 == 1))
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.mantissa == 0 && self.is_small()
    }

    #[inline(always)]
    pub fn is_negative(self) -> bool {
        if self.is_small() { self.mantissa < 0 } else { self.form.get() & LARGE_AND_NEGATIVE != 0 }
    }

    #[inline(always)]
    pub fn is_positive(self) -> bool {
        if self.is_small() { self.mantissa > 0 } else { !self.is_negative() }
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        match self.mantissa.checked_neg() {
            Some(mantissa) if self.is_small() => Self { mantissa, ..self },
            _ => Self::by_decimal(Self::ZERO, self, Decimal::saturating_sub),
        }
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        if self.is_negative() { self.negated() } else { self }
    }

    #[inline(always)]
    pub fn saturating_add(self, other: Self) -> Self {
        match self.mantissa.checked_add(other.mantissa) {
            Some(mantissa) if self.has_form_of(other) => Self { mantissa, ..self },
            _ => self.add_unlike(other),
        }
    }

    #[inline(always)]
    pub fn saturating_mul(self, other: Self) -> Self {
        let scale = self.scale() + other.scale();
        match self.mantissa.checked_mul(other.mantissa) {
            Some(mantissa)
                if self.is_small() && other.is_small() && scale <= Decimal::MAX_SCALE =>
            {
                Self { mantissa, form: PRESENT | u64::from(scale) }
            }
            _ => Self::by_decimal(self, other, Decimal::saturating_mul),
        }
    }

    /// The size, rounded up.
    #[inline(always)]
    pub fn whole_size(self) -> u64 {
        self.as_whole().map_or_else(|| self.rounded_size(), i64::unsigned_abs)
    }

    /// False if `step` is zero.
    #[inline]
    pub fn is_between_multiples_of(self, step: Self) -> bool {
        match self.aligned(step) {
            Some((own, step @ 1.., _)) => own % step != 0,
            _ => self.decimal().checked_rem(step.decimal()).is_some_and(|rest| !rest.is_zero()),
        }
    }

    #[inline(always)]
    fn new(low: u64, high: u32, scale: u32, is_negative: bool) -> Self {
        let form = PRESENT | u64::from(scale);
        match i64::try_from(low) {
            Ok(size) if high == 0 => {
                Self { mantissa: if is_negative { -size } else { size }, form }
            }
            _ => {
                let sign = u64::from(is_negative) * LARGE_AND_NEGATIVE;
                Self { mantissa: low as i64, form: form | LARGE | sign | u64::from(high) << 32 }
            }
        }
    }

    #[inline(always)]
    fn is_small(self) -> bool {
        self.form.get() < LARGE
    }

    #[inline(always)]
    fn has_form_of(self, other: Self) -> bool {
        self.form == other.form && self.is_small()
    }

    #[inline(always)]
    fn scale(self) -> u32 {
        (self.form.get() & SCALE) as u32
    }

    /// Both mantissas at the larger scale, if they fit, and the form with that scale.
    #[inline]
    fn aligned(self, other: Self) -> Option<(i64, i64, NonZeroU64)> {
        let form = Some(self.form.max(other.form)).filter(|form| form.get() < LARGE)?;
        let scaled = |it: Self| {
            (it.form.get()..form.get()).try_fold(it.mantissa, |it, _| it.checked_mul(10))
        };
        Some((scaled(self)?, scaled(other)?, form))
    }

    #[inline(never)]
    fn add_unlike(self, other: Self) -> Self {
        let add =
            |(one, two, form): (i64, _, _)| Some(Self { mantissa: one.checked_add(two)?, form });
        let sum = self.aligned(other).and_then(add);
        sum.unwrap_or_else(|| Self::by_decimal(self, other, Decimal::saturating_add))
    }

    #[inline(never)]
    fn compare_unlike(self, other: Self) -> Ordering {
        let small = self.aligned(other).map(|(one, two, _)| one.cmp(&two));
        small.unwrap_or_else(|| self.decimal().cmp(&other.decimal()))
    }

    #[inline(never)]
    fn rounded_size(self) -> u64 {
        match self.aligned(Self::ONE) {
            Some((own, one, _)) => own.unsigned_abs().div_ceil(one.unsigned_abs()),
            None => u64::try_from(self.decimal().abs().ceil()).unwrap_or(u64::MAX),
        }
    }

    #[cold]
    fn by_decimal(self, other: Self, operation: fn(Decimal, Decimal) -> Decimal) -> Self {
        operation(self.decimal(), other.decimal()).into()
    }
}

impl From<Decimal> for Number {
    fn from(number: Decimal) -> Self {
        let parts = number.unpack();
        Self::new(
            u64::from(parts.mid) << 32 | u64::from(parts.lo),
            parts.hi,
            parts.scale,
            parts.negative,
        )
    }
}

impl Default for Number {
    #[inline(always)]
    fn default() -> Self {
        Self::ZERO
    }
}

impl Ord for Number {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.has_form_of(*other) {
            true => self.mantissa.cmp(&other.mantissa),
            false => self.compare_unlike(*other),
        }
    }
}

impl PartialOrd for Number {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Hash for Number {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.decimal().hash(hasher);
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.decimal().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_gives_what_decimal_gives() {
        let mut decimals = vec![Decimal::MAX, Decimal::MIN];
        for size in [0, 1, 7, 10, 4500, 1 << 31, 1 << 62, (1 << 63) - 1, 1 << 63, 1 << 64] {
            for scale in [0, 2, 10, 15, 20] {
                decimals.extend([size, -size].map(|it| Decimal::from_i128_with_scale(it, scale)));
            }
        }
        let mut numbers: Vec<_> = decimals.iter().map(|it| (*it, Number::from(*it))).collect();
        numbers.push((i64::MIN.into(), Number::whole(i64::MIN)));
        for &(one, own) in &numbers {
            assert_eq!(
                (own.decimal(), own.negated().decimal(), own.abs().decimal()),
                (one, -one, one.abs())
            );
            assert_eq!(Number::of_parts(own.parts()), Some(own));
            assert_eq!(own.whole_size(), u64::try_from(one.abs().ceil()).unwrap_or(u64::MAX));
            let signs = [own.is_negative(), own.is_zero(), own.is_positive()];
            assert_eq!(signs, [one < Decimal::ZERO, one.is_zero(), one > Decimal::ZERO], "{one}");
            for &(other, its) in &numbers {
                let is_between = one.checked_rem(other).is_some_and(|rest| !rest.is_zero());
                assert_eq!(own.is_between_multiples_of(its), is_between, "{one} % {other}");
                assert_eq!(own.cmp(&its), one.cmp(&other), "{one}, {other}");
                assert_eq!(own.saturating_add(its).decimal(), one.saturating_add(other));
                assert_eq!(own.saturating_mul(its).decimal(), one.saturating_mul(other));
            }
        }
    }
}
