//! Products and contracts in any table, and the two tables that define them.

use std::cell::RefCell;

use foldhash::HashMap;

use super::column::{Column, keyword};
use super::contract_name::product_first;
use super::date::{self, Moment};
use super::grid::Fault;
use super::layouts::*;
use super::row::Row;
use super::source::DateOrder;
use super::table::Table;
use super::words;
use crate::model::table::{InstrumentRow, StockRow};
use crate::model::{Date, Instrument, Lots, Month, Price, Product, Ratio, Right, Series};
use crate::rules::{Contract, Rules};
use crate::trade::{Names, Spelling};

const CODE_LENGTH: usize = 4;

/// A statement may still list a month that expired so long ago.
const DAYS_AFTER_EXPIRY: i32 = 35;
const MAX_CONTRACTS_KEPT: usize = 100_000;

pub fn stocks(table: &Table) -> Result<Vec<StockRow>, Fault> {
    table.distinct(VOLUME, |row| {
        let code = keyword(&row.name(PRODUCT)?).to_uppercase();
        let is_code = code.len() == CODE_LENGTH && code.starts_with('F');
        row.require(is_code, PRODUCT, "is not a stock future's code, like FMAY")?;
        let average_daily_volume = Lots::from(row.number(VOLUME)?);
        row.require(average_daily_volume >= Lots::ZERO, VOLUME, "is below zero")?;
        let product = Product::new(&code);
        Ok([(code, StockRow { product, average_daily_volume })])
    })
}

/// What the cells that name a contract can mean.
pub struct Products<'a> {
    rules: &'a Rules,
    ignored: &'a [Product],
    pub names: Names,
    /// By those cells' text. A statement names few contracts, in many rows.
    known: RefCell<HashMap<String, Instrument>>,
}

impl<'a> Products<'a> {
    pub fn new(rules: &'a Rules, ignored: &'a [Product], instruments: &[InstrumentRow]) -> Self {
        Self { rules, ignored, names: Names::new(instruments), known: RefCell::default() }
    }

    pub fn contract(&self, product: &Product) -> Option<&Contract> {
        self.rules.contract(product)
    }

    /// By its code, or by a root in `instruments`.
    fn known_product(&self, name: &str) -> Option<Product> {
        let spellings = [name.to_uppercase(), keyword(name).to_uppercase()];
        let ruled = spellings.iter().map(Product::new).find(|code| self.contract(code).is_some());
        ruled.or_else(|| self.names.product(&spellings[0], self.rules))
    }

    /// The product whose code a name with no rule starts with, or has as a word.
    fn near_miss(&self, name: &str) -> Option<Product> {
        let start = keyword(name).to_uppercase().get(..CODE_LENGTH).map(Product::new);
        let words = name.split(|c: char| !c.is_alphanumeric());
        let mut codes = words.map(|word| Product::new(word.to_uppercase()));
        (start.filter(|code| self.contract(code).is_some()))
            .or_else(|| codes.find(|code| self.is_tested(code)))
            .filter(|_| !self.is_ignored(name))
    }

    fn is_ignored(&self, name: &str) -> bool {
        self.ignored.contains(&Product::new(name))
    }

    /// The name with its words in a feed's order, if only that can be read.
    fn reordered(&self, name: &str, date: Date) -> Option<String> {
        let is_read = |name: &str| match self.names.contract(name, date, self.rules) {
            Ok(named) => named.month.is_some(),
            Err(cause) => cause.starts_with("names"),
        };
        if is_read(name) || self.known_product(name).is_some() || self.is_ignored(name) {
            return None;
        }
        product_first(name, |word| self.known_product(word).is_some()).filter(|it| is_read(it))
    }

    /// A product with no rule is kept as written. A near miss is refused, as it would not count.
    pub fn product(&self, row: &Row) -> Result<Product, Fault> {
        let name = row.name(PRODUCT)?;
        match (self.known_product(&name), self.near_miss(&name)) {
            (None, Some(meant)) => {
                Err(row.fault(PRODUCT, format_args!("is not a product; did you mean {meant}?")))
            }
            (known, _) => Ok(known.unwrap_or_else(|| Product::new(name))),
        }
    }

    /// For a table in which a row that matches no rule could only be a slip.
    pub fn ruled_product(&self, row: &Row) -> Result<(Product, &Contract), Fault> {
        let product = self.product(row)?;
        let contract = self.contract(&product);
        let complaint = "is in neither the rulebook nor the stocks file";
        Ok((product, contract.ok_or_else(|| row.fault(PRODUCT, complaint))?))
    }

    /// The contract that a row of `date` names. One that has a rule must be named in full, and any
    /// other is taken as far as it can be read. `right` is that of a column for calls or for puts.
    pub fn instrument(
        &self,
        row: &Row,
        date: Date,
        right: Option<Right>,
    ) -> Result<Instrument, Fault> {
        let date = date.plus_days(-DAYS_AFTER_EXPIRY);
        let mut key = format!("{}{right:?}", date.year());
        for column in [PRODUCT, CONTRACT, MONTH, YEAR, EXPIRY, RIGHT, STRIKE] {
            key.extend(["\n", &row.cell(column)]);
        }
        if let Some(known) = self.known.borrow().get(&key) {
            return Ok(known.clone());
        }
        let mut instrument = self
            .read_instrument(row, date, right)
            .or_else(|fault| self.untested_as_written(row).ok_or(fault))?;
        // A strike in a column of its own is scaled already.
        if let (Some(named), Ok(None)) = (&mut instrument.series, series(row, right)) {
            named.strike = scaled(row, named.strike);
        }
        let mut known = self.known.borrow_mut();
        if known.len() < MAX_CONTRACTS_KEPT {
            known.insert(key, instrument.clone());
        }
        Ok(instrument)
    }

    /// A row that no limit needs must not hold back the whole file. It is left with no month, and
    /// so is reported like a product with no rule.
    fn untested_as_written(&self, row: &Row) -> Option<Instrument> {
        let name = row.name(PRODUCT).or_else(|_| row.name(CONTRACT)).ok()?;
        let code = Product::new(name.to_uppercase().get(..CODE_LENGTH)?);
        let as_written = Instrument { product: Product::new(name), month: None, series: None };
        self.rules.knows_only_name_of(&code).then_some(as_written)
    }

    /// Whether a limit or a check may rest on the product's prices and deltas.
    pub fn is_tested(&self, product: &Product) -> bool {
        self.contract(product).is_some() && !self.rules.knows_only_name_of(product)
    }

    /// Each file has its own way with numbers and dates.
    pub fn begin_file(&self) {
        self.known.borrow_mut().clear();
    }

    fn read_instrument(
        &self,
        row: &Row,
        date: Date,
        right: Option<Right>,
    ) -> Result<Instrument, Fault> {
        let is_filled = |column: &Column| !row.cell(column).is_empty();
        let first = if is_filled(PRODUCT) || !row.table.has(CONTRACT) { PRODUCT } else { CONTRACT };
        let last = if is_filled(CONTRACT) { CONTRACT } else { first };
        row.filled(first)?;
        let columns = &[first, last][..1 + usize::from(first.name != last.name)];
        let names: Vec<String> = columns
            .iter()
            .map(|column| row.name(column).unwrap_or_else(|_| row.cell(column).into_owned()))
            .map(|name| self.reordered(&name, date).unwrap_or(name))
            .collect();
        let product = names.iter().find_map(|name| self.known_product(name));
        let by_name = |name: &String| self.names.contract(name, date, self.rules);
        let is_ruled = |named: &Instrument| self.contract(&named.product).is_some();
        let named = names
            .iter()
            .filter_map(|name| by_name(name).ok().or_else(|| self.dated_future(name)))
            .find(is_ruled);
        let may_be_ours = names.iter().any(|name| {
            self.near_miss(name).is_some()
                || by_name(name).is_err_and(|cause| cause.starts_with("names"))
        });
        if product.as_ref().is_none_or(|it| self.contract(it).is_none())
            && named.is_none()
            && (!may_be_ours || self.is_ignored(&names[0]))
        {
            return Ok(self.other_market(row, date, product, &names));
        }

        let month = match is_filled(MONTH) {
            true => Some(row.month(MONTH, Some(date.year()))?),
            // Beside a product, a `Contract` may be only the month.
            false => [EXPIRY, CONTRACT].map(|column| row.cell(column)).iter().find_map(|text| {
                date::month(text).or_else(|| date::coded_month(text, Some(date.year())))
            }),
        };
        let series = series(row, right)?;
        if let (Some(product), Some(month)) = (&product, month) {
            // A description beside a product and a month can add only what the columns leave out.
            let is_its = |named: &&Instrument| {
                named.month == Some(month)
                    && self.rules.limited_as(&named.product) == self.rules.limited_as(product)
            };
            let series = series.or(named.as_ref().filter(is_its).and_then(|named| named.series));
            return self.whole(
                row,
                first,
                Instrument { product: product.clone(), month: Some(month), series },
            );
        }
        if let Some(named) = self
            .dated_future(&names[names.len() - 1])
            .filter(|it| month.is_none_or(|month| it.month == Some(month)))
        {
            return self.whole(row, last, Instrument { series, ..named });
        } else if product.is_some() && names.len() == 1 && !is_filled(EXPIRY) {
            row.filled(MONTH)?;
        }
        match self.by_all_fields(row, date, &names, month, series) {
            Ok(instrument) if is_ruled(&instrument) => Ok(instrument),
            Ok(_) => Err(match self.near_miss(&names[0]) {
                Some(meant) => row.fault(
                    first,
                    format_args!("is not a product or a contract; did you mean {meant}?"),
                ),
                None => row.fault(last, "is not a contract like FCPOH7"),
            }),
            Err(complaint) => Err(row.fault(last, complaint)),
        }
    }

    fn whole(
        &self,
        row: &Row,
        column: &Column,
        instrument: Instrument,
    ) -> Result<Instrument, Fault> {
        let complaint = match self.contract(&instrument.product).and_then(Contract::option_on) {
            Some(_) => "is an option, and needs a right and a strike",
            None => "has no options, so it takes no right or strike",
        };
        self.rules.canonical(&instrument).ok_or_else(|| row.fault(column, complaint))
    }

    /// As if a report had the row's cells in its fields.
    fn by_all_fields(
        &self,
        row: &Row,
        date: Date,
        names: &[String],
        month: Option<Month>,
        series: Option<Series>,
    ) -> Result<Instrument, String> {
        let order = row.table.conventions.date_order.unwrap_or(DateOrder::DayFirst);
        let expiry = Moment::read(&row.cell(EXPIRY), order).filter(|_| month.is_none());
        let [month, expiry] =
            [month.map(|it| it.to_string()), expiry.map(|it| it.date.to_string())]
                .map(|text| text.unwrap_or_default().replace('-', ""));
        let strike = series.map(|series| series.strike.to_string()).unwrap_or_default();
        let spelling = Spelling {
            symbol: names[names.len() - 1].as_bytes(),
            description: names[0].as_bytes(),
            month: month.as_bytes(),
            maturity_date: expiry.as_bytes(),
            put_or_call: series
                .map_or(b"", |series| if series.right == Right::Call { b"1" } else { b"0" }),
            strike: strike.as_bytes(),
            ..Spelling::default()
        };
        self.names.contract_of_fields(&spelling, date, self.rules)
    }

    /// `FCPO2703`, with the year and the month in four digits, or `FCPO 15MAR27`, with its last day.
    fn dated_future(&self, name: &str) -> Option<Instrument> {
        let (root, rest) = name.split_at_checked(name.len().checked_sub(4)?)?;
        let by_digits = || Some((self.known_product(root.trim())?, date::short_month(rest)?));
        let by_day = || {
            let (root, day) = name.split_once(' ')?;
            let product = self
                .known_product(root)
                .filter(|it| self.contract(it).is_some_and(|it| it.option_on().is_none()))?;
            let is_spelt =
                day.len() == 7 && day.contains(char::is_alphabetic) && !day.contains(' ');
            Some((
                product,
                Moment::read(day, DateOrder::DayFirst).filter(|_| is_spelt)?.date.month(),
            ))
        };
        by_digits().or_else(by_day).map(|(product, month)| Instrument::future(product, month))
    }

    /// Whether some text is a product with a rule, or one of its contracts.
    pub fn is_ruled(&self, text: &str, date: Date) -> bool {
        let text = &self.reordered(text, date).unwrap_or_else(|| text.to_owned());
        let product = self
            .known_product(text)
            .or_else(|| self.names.contract(text, date, self.rules).ok().map(|it| it.product));
        product.is_some_and(|product| self.contract(&product).is_some())
    }

    fn other_market(
        &self,
        row: &Row,
        date: Date,
        product: Option<Product>,
        names: &[String],
    ) -> Instrument {
        let named = self.names.contract(&names[names.len() - 1], date, self.rules).ok();
        let month = row.month(MONTH, Some(date.year())).ok();
        let own = Some(Product::new(&names[0])).filter(|_| month.is_some() || names.len() > 1);
        let product = product.or(own).or(named.as_ref().map(|it| it.product.clone()));
        Instrument {
            product: product.unwrap_or_else(|| Product::new(&names[0])),
            month: month.or(named.and_then(|named| named.month)),
            series: series(row, None).ok().flatten(),
        }
    }

    pub fn instruments(&self, table: &Table) -> Result<Vec<InstrumentRow>, Fault> {
        table.distinct(PRODUCT, |row| {
            let symbol = row.optional(SYMBOL, Row::name)?;
            let security_id = row.optional(SECURITY_ID, Row::name)?.map(without_zero_fraction);
            // Many contracts can share a symbol where each has its own id.
            let key = (security_id.clone(), symbol.clone().filter(|_| security_id.is_none()));
            row.require(key != (None, None), PRODUCT, "has neither a symbol nor a security_id")?;
            let month = row.optional(MONTH, |row, column| row.month(column, None))?;
            let instrument =
                Instrument { product: self.product(row)?, month, series: series(row, None)? };
            let is_whole = self.contract(&instrument.product).is_some()
                && (month.is_some() || instrument.series.is_some());
            let instrument = if is_whole {
                row.filled(MONTH).and_then(|_| self.whole(row, PRODUCT, instrument))?
            } else {
                instrument
            };
            Ok([(key, InstrumentRow { symbol, security_id, instrument })])
        })
    }
}

/// A column of ids with gaps in it is often exported as decimals.
fn without_zero_fraction(id: String) -> String {
    let whole = id.strip_suffix(".0").filter(|whole| whole.parse::<u64>().is_ok());
    whole.unwrap_or(&id).to_owned()
}

fn scaled(row: &Row, strike: Price) -> Price {
    strike * row.table.source.strike_scale.unwrap_or(Ratio::ONE)
}

pub fn series(row: &Row, of_column: Option<Right>) -> Result<Option<Series>, Fault> {
    let right = row.optional(RIGHT, |row, column| {
        words::right(&keyword(&row.filled(column)?))
            .ok_or_else(|| row.fault(column, "is not call or put"))
    })?;
    let is_named = !row.table.has(STRIKE) && !row.table.has(MONTH) && of_column.is_none();
    match of_column.or(right.flatten()) {
        // The contract's own name has the strike.
        Some(_) if is_named => Ok(None),
        Some(right) => {
            let strike = scaled(row, Price::from(row.number(STRIKE)?));
            row.require(strike > Price::default(), STRIKE, "is not above zero")?;
            Ok(Some(Series { right, strike }))
        }
        None => {
            let is_future =
                row.optional(STRIKE, Row::number)?.is_none_or(|strike| strike.is_zero());
            let complaint = "needs call or put in the column named right; set `columns: {right: HEADING}` if it has another name";
            row.require(
                is_future
                    || !row.table.has(MONTH) && row.table.has(CONTRACT) && !row.table.has(RIGHT),
                STRIKE,
                complaint,
            )?;
            Ok(None)
        }
    }
}
