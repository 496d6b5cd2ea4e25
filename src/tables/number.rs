//! Numbers as people and spreadsheets write them.

use rust_decimal::Decimal;

use super::column::narrow;
use super::source::DecimalMark;
use crate::model::Ratio;

/// A number whose decimal mark is not yet known.
pub struct Spelling {
    negative: bool,
    percent: bool,
    digits: String,
}

impl Spelling {
    pub fn new(text: &str) -> Self {
        let text: String = text.chars().map(narrow).collect();
        let text = text.trim_start_matches("RM").trim_start_matches("MYR").trim();
        let unsigned = (text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')))
            .or_else(|| text.strip_prefix('-'))
            .or_else(|| text.strip_suffix('-'));
        let size = unsigned.or_else(|| text.strip_prefix('+')).unwrap_or(text).trim();
        // An accounting format shows zero as a dash.
        let digits = if text == "-" { "0" } else { size.strip_suffix('%').unwrap_or(size).trim() };
        Self { negative: unsigned.is_some(), percent: size.ends_with('%'), digits: digits.into() }
    }

    /// Its value, if it is well formed with this decimal mark.
    pub fn read(&self, mark: DecimalMark) -> Option<Decimal> {
        let (mantissa, exponent) = self.digits.split_once(['e', 'E']).unzip();
        let mantissa = mantissa.unwrap_or(&self.digits);
        let (whole, fraction) = mantissa.split_once(mark.character()).unwrap_or((mantissa, ""));
        let whole = ungrouped(whole).filter(|digits| exponent.is_none() || digits == whole)?;
        if !is_digits(fraction) || whole.len() + fraction.len() == 0 {
            return None;
        }
        let exponent = exponent.map(|exponent| format!("e{exponent}")).unwrap_or_default();
        let size = format!("0{whole}.{fraction}0{exponent}").parse::<Ratio>().ok()?.0.decimal();
        let size = if self.percent { size / Decimal::ONE_HUNDRED } else { size };
        Some(if self.negative { Decimal::ZERO - size } else { size }.normalize())
    }

    pub fn is_too_large(&self) -> bool {
        let size = self.digits.replace(',', "").parse::<f64>();
        size.is_ok_and(|size| size.is_finite() && size > 1e12)
    }

    /// The only mark with which it is well formed.
    pub fn proves(&self) -> Option<DecimalMark> {
        match (self.read(DecimalMark::Point), self.read(DecimalMark::Comma)) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    }

    /// The mark that makes an ambiguous count, such as `1,200`, a whole number.
    pub fn suggests(&self) -> Option<DecimalMark> {
        let with_point = self.read(DecimalMark::Point)?;
        let with_comma = self.read(DecimalMark::Comma)?;
        if with_point > with_comma && !self.negative || with_point < with_comma && self.negative {
            return Some(DecimalMark::Point);
        }
        // Databases write nine as `9.000`.
        (with_comma.is_integer() && !with_point.is_integer()).then_some(DecimalMark::Comma)
    }
}

/// With either decimal mark.
pub fn is_number(text: &str) -> bool {
    let spelling = Spelling::new(text);
    DecimalMark::BOTH.into_iter().any(|mark| spelling.read(mark).is_some())
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits of a whole number that may be grouped in threes.
fn ungrouped(text: &str) -> Option<String> {
    let Some(separator) = text.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(text.to_owned());
    };
    let mut groups = text.split(separator);
    let first = groups.next()?;
    let sound = (matches!(separator, ',' | '.' | '\'' | '’') || separator.is_whitespace())
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group));
    sound.then(|| text.replace(separator, ""))
}

#[cfg(test)]
mod tests {
    use DecimalMark::{Comma, Point};

    use super::*;

    #[test]
    fn every_usual_spelling_is_read() {
        for (text, mark, value) in [
            ("1,234,567.50", Point, "1234567.5"),
            ("1.234.567,50", Comma, "1234567.5"),
            ("1\u{a0}234,5", Comma, "1234.5"),
            ("1'200", Point, "1200"),
            ("(1,200)", Point, "-1200"),
            ("1200-", Point, "-1200"),
            ("\u{2212}１２", Point, "-12"),
            ("+.5", Point, "0.5"),
            ("-9.0E+02", Point, "-900"),
            ("5,5e-1", Comma, "0.55"),
            ("55%", Point, "0.55"),
            ("RM 4,200.00", Point, "4200"),
            ("-", Point, "0"),
        ] {
            assert_eq!(Spelling::new(text).read(mark).unwrap().to_string(), value, "{text}");
        }
    }

    #[test]
    fn what_is_not_a_number_is_not_read() {
        for text in ["", ".", "()", "1,20", "12,3456", "0,550", "1 2", "--5", "(-5)", "NaN", "1e"] {
            assert_eq!(Spelling::new(text).read(Point), None, "{text}");
        }
        assert_eq!(Spelling::new("1e99999999999").read(Point), None);
    }

    #[test]
    fn only_some_spellings_prove_a_decimal_mark() {
        let proofs = ["2.500E+03", "0.550", "4200,5", "1,200,000", "1.200", "12"];
        let proofs = proofs.map(|text| Spelling::new(text).proves());
        assert_eq!(proofs, [Some(Point), Some(Point), Some(Comma), Some(Point), None, None]);
    }
}
