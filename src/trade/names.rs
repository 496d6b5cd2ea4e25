//! From the ways a report can spell an instrument to the instrument.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::Scanned;
use crate::fix::{SOH, value};
use crate::model::table::InstrumentRow;
use crate::model::text::from_wire;
use crate::model::{Instrument, Month, Price, Product, Ratio, Right, Series};
use crate::rules::Rules;

const MONTH_CODES: &str = "FGHJKMNQUVXZ";
const PRODUCT_CODE_LENGTH: usize = 4;
const SHORT_SPELLING_BYTES: usize = 56;

/// The fields that name an instrument. An absent one is empty.
#[derive(Debug, Clone, Copy, Default)]
pub struct Spelling<'a> {
    pub symbol: &'a [u8],
    pub security_id: &'a [u8],
    pub description: &'a [u8],
    pub security_type: &'a [u8],
    pub month: &'a [u8],
    pub put_or_call: &'a [u8],
    pub cfi_code: &'a [u8],
    pub strike: &'a [u8],
}

/// A spelling as one text, which is quick to look up: each field with a separator after it.
#[derive(Debug, Clone, Copy)]
pub struct Spelt<'a>(pub &'a [u8]);

pub(super) type SpeltText = SmallVec<[u8; SHORT_SPELLING_BYTES]>;

impl<'a> Spelt<'a> {
    pub fn fields(self) -> impl Iterator<Item = &'a [u8]> {
        self.0.split(|byte| *byte == SOH)
    }

    pub fn spelling(self) -> Spelling<'a> {
        let mut fields = self.fields();
        let [symbol, security_id, description, security_type, month, put_or_call, cfi_code, strike] =
            std::array::from_fn(|_| fields.next().unwrap_or_default());
        Spelling {
            symbol,
            security_id,
            description,
            security_type,
            month,
            put_or_call,
            cfi_code,
            strike,
        }
    }
}

impl<'a> Spelling<'a> {
    #[inline(always)]
    pub(super) fn of(report: Scanned<'a>) -> Self {
        Self {
            symbol: report.symbol(),
            security_id: report.security_id(),
            description: report.security_desc(),
            security_type: report.security_type(),
            month: report.maturity_month_year(),
            put_or_call: report.put_or_call(),
            cfi_code: report.cfi_code(),
            strike: report.strike_price(),
        }
    }

    #[inline(always)]
    pub(super) fn text(&self) -> SpeltText {
        let Self { symbol, security_id, description, security_type, .. } = *self;
        let Self { month, put_or_call, cfi_code, strike, .. } = *self;
        let fields =
            [symbol, security_id, description, security_type, month, put_or_call, cfi_code, strike];
        let length: usize = fields.iter().map(|field| field.len() + 1).sum();
        let mut text = SpeltText::from_buf_and_len([SOH; _], length.min(SHORT_SPELLING_BYTES));
        text.resize(length, SOH);
        let mut rest = text.as_mut_slice();
        for field in fields {
            if !field.is_empty() {
                rest[..field.len()].copy_from_slice(field);
            }
            rest = &mut rest[field.len() + 1..];
        }
        text
    }

    /// The symbol, or what stands in for it.
    pub fn name(&self) -> Option<&'a [u8]> {
        let names = [self.symbol, self.description, self.security_id];
        names.into_iter().find(|name| !matches!(*name, b"" | b"[N/A]"))
    }

    /// `YYYYMM`, perhaps with a day or a week after it.
    fn contract_month(&self) -> Option<Month> {
        let digits = u32::try_from(value::number(self.month.trim_ascii().get(..6)?)?).ok()?;
        Month::new((digits / 100) as i32, digits % 100)
    }

    fn is_option(&self) -> bool {
        let has_strike =
            value::amount::<Price>(self.strike).is_some_and(|strike| !strike.0.is_zero());
        match (self.security_type, self.cfi_code) {
            (b"OPT" | b"OOF", _) | (_, [b'O', ..]) => true,
            (b"FUT", _) | (_, [b'F', ..]) => false,
            _ => has_strike,
        }
    }

    fn series(&self) -> Option<Series> {
        let right = match (self.put_or_call, self.cfi_code) {
            (b"0", _) => Right::Put,
            (b"1", _) | (_, [b'O', b'C', ..]) => Right::Call,
            (_, [b'O', b'P', ..]) => Right::Put,
            _ => return None,
        };
        Some(Series { right, strike: value::amount(self.strike)? })
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Meaning {
    Ruled(Instrument),
    /// To be booked as it stands until a reload explains it.
    Unexplained(Instrument),
    /// A product that has a rule, but not which of its contracts.
    Incomplete(Product),
}

/// The `instruments` file.
#[derive(Debug, Clone, Default)]
pub struct Names {
    by_security_id: BTreeMap<String, Instrument>,
    by_symbol: BTreeMap<String, Instrument>,
}

impl Names {
    pub fn new(rows: &[InstrumentRow]) -> Self {
        let by = |name: fn(&InstrumentRow) -> Option<&String>| {
            let named =
                |row: &InstrumentRow| Some((tidy(name(row)?.as_bytes()), row.instrument.clone()));
            rows.iter().filter_map(named).collect()
        };
        Self {
            by_security_id: by(|row| row.security_id.as_ref()),
            by_symbol: by(|row| row.symbol.as_ref()),
        }
    }

    /// `year` is that of the trade date.
    pub fn meaning(
        &self,
        spelling: &Spelling,
        year: i32,
        strike_scale: Ratio,
        rules: &Rules,
    ) -> Meaning {
        let scaled = |series: Series| Series { strike: series.strike * strike_scale, ..series };
        let has_rule = |instrument: &Instrument| rules.contract(&instrument.product).is_some();
        let as_it_stands = Instrument {
            product: Product::new(from_wire(spelling.name().unwrap_or_default())),
            month: spelling.contract_month(),
            series: spelling.series().filter(|_| spelling.is_option()).map(scaled),
        };
        let symbol = tidy(spelling.symbol);
        let listed =
            self.by_security_id.get(&tidy(spelling.security_id)).or(self.by_symbol.get(&symbol));
        let named = [tidy(spelling.description), symbol.clone()]
            .into_iter()
            .filter_map(|name| contract_name(&name, year))
            .map(|named| Instrument { series: named.series.map(scaled), ..named })
            .find(has_rule);
        let by_symbol = Instrument { product: Product::new(symbol), ..as_it_stands.clone() };

        let details = named.clone().unwrap_or(by_symbol.clone());
        let Some(found) = listed.cloned().or(named).or(Some(by_symbol).filter(has_rule)) else {
            return Meaning::Unexplained(as_it_stands);
        };
        let whole = Instrument {
            month: found.month.or(details.month),
            series: found.series.or(details.series).or(as_it_stands.series),
            product: found.product,
        };
        let lacks_series = spelling.is_option() && whole.series.is_none();
        match rules.canonical(&whole).filter(|_| !lacks_series) {
            Some(instrument) => Meaning::Ruled(instrument),
            None if !has_rule(&whole) => Meaning::Unexplained(whole),
            // A row in `instruments`, or a rule for the option, can still explain these.
            None if !spelling.security_id.is_empty() || whole.month.and(whole.series).is_some() => {
                Meaning::Unexplained(as_it_stands)
            }
            None => Meaning::Incomplete(whole.product),
        }
    }
}

fn tidy(name: &[u8]) -> String {
    from_wire(name).trim().to_uppercase()
}

/// `FCPOH7`, `FCPOH27`, `FCPO MAR27`, `BMD\FCPO\MAR27` or `OCPOH7 C4200`.
fn contract_name(name: &str, year: i32) -> Option<Instrument> {
    let name = name.strip_prefix("BMD\\").unwrap_or(name);
    let (product, rest) = name.split_at_checked(PRODUCT_CODE_LENGTH)?;
    let mut words = rest.split([' ', '\\']).filter(|word| !word.is_empty());
    let month = month_name(words.next()?, year)?;
    let series = match words.collect::<String>().as_str() {
        "" => None,
        series => Some(series_name(series)?),
    };
    Some(Instrument { product: Product::new(product), month: Some(month), series })
}

fn month_name(name: &str, trade_year: i32) -> Option<Month> {
    let (letters, digits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let number = match letters.len() {
        1 => MONTH_CODES.find(letters)? as u32 + 1,
        _ => Month::number_named(letters)?,
    };
    let year = i32::try_from(value::number(digits.as_bytes())?).ok()?;
    match digits.len() {
        1 => Month::new(trade_year + (year - trade_year).rem_euclid(10), number),
        2 => Month::new(2000 + year, number),
        4 => Month::new(year, number),
        _ => None,
    }
}

fn series_name(name: &str) -> Option<Series> {
    let right = match name.get(..1)? {
        "C" => Right::Call,
        "P" => Right::Put,
        _ => return None,
    };
    Some(Series { right, strike: name[1..].parse().ok()? })
}
