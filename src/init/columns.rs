//! Proposes which of a statement's columns is which, from their values and what headings hint at.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use rust_decimal::Decimal;

use super::products::Products;
use super::sample::{Sample, is_near_month};
use crate::model::text::loosely;
use crate::model::{Date, Price, Product, Ratio};
use crate::rules::power_of_ten_to_usual;
use crate::tables::raw::{self, is_blank};

const MAX_PROPOSALS: usize = 12;
const MAX_JOINED_COLUMNS: usize = 3;
/// A larger number is money or an identifier.
const MAX_LOTS: i64 = 1_000_000;
const STRIKES: Range<i64> = 100..100_000;
const LONGEST_CODE: usize = 4;

const OF_LOTS: &str = "qty quant lot kuantiti";
const OF_NO_LOTS: &str = "price px prc harga settle value margin pnl profit ref seq delta";
const OF_PRINTING: &str = "print run creat generat";

/// Our name for each column that is used, with its places. Several places are joined.
pub type Mapping = Vec<(&'static str, Vec<usize>)>;

/// The likeliest first. `accounts` are those that the feeds may mean, reduced by [`loosely`].
pub fn mappings(sample: &Sample, products: &Products, accounts: &BTreeSet<String>) -> Vec<Mapping> {
    let mut guess = Guess { sample, products, mapping: Vec::new() };
    guess.account_of_feed(accounts);
    let varying_date = guess.date();
    if !guess.contract() {
        return Vec::new();
    }
    guess.option();
    guess.side();
    guess.other_account();
    let dates = [None, varying_date.filter(|place| guess.is_free(*place))];
    let dates: BTreeSet<_> = dates.into_iter().collect();
    let whole = |(lots, date): (Mapping, &Option<usize>)| {
        let date = date.map(|place| ("date", vec![place]));
        let mut all: Mapping = guess.mapping.iter().cloned().chain(lots).chain(date).collect();
        all.sort_by_key(|(_, places)| places[0]);
        all
    };
    let quantities = guess.quantities().into_iter();
    let proposals = quantities.flat_map(|lots| dates.iter().map(move |date| (lots.clone(), date)));
    proposals.map(whole).take(MAX_PROPOSALS).collect()
}

struct Guess<'a> {
    sample: &'a Sample,
    products: &'a Products,
    mapping: Mapping,
}

impl Guess<'_> {
    fn is_free(&self, place: usize) -> bool {
        self.mapping.iter().all(|(_, places)| !places.contains(&place))
    }

    fn free(&self) -> Vec<usize> {
        let width = self.sample.rows.iter().map(Vec::len).max().unwrap_or_default();
        (0..width).filter(|place| self.is_free(*place)).collect()
    }

    fn place_of(&self, name: &str) -> Option<usize> {
        self.mapping.iter().find(|(own, _)| *own == name).map(|(_, places)| places[0])
    }

    /// Of the free columns that fit, the one with the likeliest heading, or else the first.
    fn best(&self, name: &str, fits: impl Fn(usize) -> bool) -> Option<usize> {
        let fitting = self.free().into_iter().rev().filter(|place| fits(*place));
        fitting.max_by_key(|place| self.sample.likeness(*place, name))
    }

    fn take(&mut self, name: &'static str, place: Option<usize>) -> bool {
        self.mapping.extend(place.map(|place| (name, vec![place])));
        place.is_some()
    }

    /// An office and a number may stand in neighbouring columns.
    fn account_of_feed(&mut self, accounts: &BTreeSet<String>) {
        let (sample, width) = (self.sample, self.free().len());
        let spans = (1..=MAX_JOINED_COLUMNS)
            .flat_map(|length| (length..=width).map(move |end| end - length..end));
        let known = |span: &Range<usize>| {
            let joined = sample
                .rows
                .iter()
                .filter_map(|row| Some(loosely(&row.get(span.clone())?.concat()).into()));
            let names: BTreeSet<String> = joined.collect();
            let count = names.intersection(accounts).count();
            // A quantity can equal a short name by chance.
            let is_telling =
                names.intersection(accounts).any(|it| it.len() > 3 || raw::number(it).is_none());
            (if is_telling { count } else { 0 }, sample.likeness(span.start, "account"))
        };
        let spans = spans.filter(|span| span.clone().all(|place| !sample.values(place).is_empty()));
        let spans: Vec<_> =
            spans.map(|span| (known(&span), span)).filter(|(it, _)| it.0 > 0).collect();
        let best = spans.into_iter().rev().max_by_key(|(known, _)| *known);
        self.mapping.extend(best.map(|(_, span)| ("account", span.collect())));
    }

    /// Takes a column with one date in each file. Returns one whose dates vary within a file,
    /// which may be of several statements or of the trades behind one.
    fn date(&mut self) -> Option<usize> {
        let sample = self.sample;
        // Five digits are a spreadsheet's day only if that is near.
        let is_near = |date: Date| (date.days() - self.products.date.days()).abs() < 366;
        let is_date = |text: &str| raw::date(text).is_some_and(|it| text.len() > 5 || is_near(it));
        let holds_dates =
            |place: usize| sample.holds(place, is_date) && !sample.heading_has(place, OF_PRINTING);
        let files: BTreeSet<_> = sample.files.iter().collect();
        let is_daily = |place: usize| {
            let filled =
                sample.files.iter().zip(sample.cells(place)).filter(|(_, cell)| !is_blank(cell));
            let pairs: BTreeSet<_> = filled.collect();
            pairs.len() == files.len() && (files.len() == 1 || sample.values(place).len() > 1)
        };
        let first_date =
            |place: usize| sample.cells(place).find_map(raw::date).unwrap_or(Date::default());
        let daily = self.free().into_iter().filter(|place| holds_dates(*place) && is_daily(*place));
        // The day of printing and that of expiry are later than the statement's.
        let daily =
            daily.min_by_key(|it| (u8::MAX - sample.likeness(*it, "date"), first_date(*it)));
        if self.take("date", daily) {
            return None;
        }
        let is_of_months =
            |place: usize| sample.holds(place, |it| is_near_month(it, self.products));
        self.best("date", |place| {
            holds_dates(place) && !is_of_months(place) && sample.likeness(place, "expiry") == 0
        })
    }

    fn contract(&mut self) -> bool {
        let (sample, products) = (self.sample, self.products);
        let has = |place: usize, is_so: &dyn Fn(&str) -> bool| {
            sample.values(place).into_iter().any(is_so)
        };
        let is_ours = |text: &str| {
            products.of_contract(text).is_some_and(|it| products.product(it.as_str()).is_some())
        };
        let product =
            self.best("product", |place| has(place, &|it| products.product(it).is_some()));
        let contract = self.best("contract", |place| has(place, &is_ours));
        self.take("product", product);
        let month = self.best("month", |place| {
            Some(place) != contract
                && sample.holds(place, |it| is_near_month(it, products))
                && (sample.likeness(place, "month") > 0 || !self.could_be_lots(place))
        });
        if self.take("contract", contract) && product.is_none() {
            return true;
        }
        let has_month = self.take("month", month) || contract.is_some() || self.month_and_year();
        if product.is_some() {
            let is_date = |text: &str| text.len() > 5 && raw::date(text).is_some();
            let mut dates = self.free().into_iter().filter(|place| sample.holds(*place, is_date));
            let expiry =
                dates.clone().find(|it| sample.likeness(*it, "expiry") > 0).or(dates.next_back());
            // A column with months that cannot be read is proposed too, so that one is named.
            let doubtful = self.best("month", |place| {
                sample.likeness(place, "month") > 0
                    || has(place, &|it| it.len() > 4 && is_near_month(it, products))
            });
            return has_month || self.take("expiry", expiry) || self.take("month", doubtful);
        }
        // No name is known, so a back office's own code is sought near the month.
        let Some(month) = self.place_of("month") else {
            let any = self.best("contract", |it| {
                sample.holds(it, |name| products.of_contract(name).is_some())
            });
            return self.take("contract", any);
        };
        let is_word = |text: &str| text.len() > 1 && text.contains(char::is_alphabetic);
        let is_code = |place: &usize| {
            sample.holds(*place, is_word)
                && !sample.holds(*place, |it| raw::is_side(it) || raw::right(it).is_some())
        };
        let rank = |place: &usize| {
            let is_short = sample.holds(*place, |it| it.len() <= LONGEST_CODE);
            let varies = is_short && sample.values(*place).len() > 1;
            (
                sample.likeness(*place, "product"),
                varies,
                Reverse(place.abs_diff(month)),
                *place < month,
            )
        };
        let code = self.free().into_iter().filter(is_code).max_by_key(rank);
        self.take("product", code)
    }

    /// The likes of 2703 are months only if there are few of them.
    fn could_be_lots(&self, place: usize) -> bool {
        let values = self.sample.values(place);
        values.iter().all(|it| it.len() == 4 && raw::number(it).is_some())
            && values.len() == self.sample.rows.len()
    }

    fn month_and_year(&mut self) -> bool {
        let (sample, year) = (self.sample, self.products.date.year());
        let is_year = |text: &str| {
            let is_near = |it: i32| {
                (-1..=15).contains(&(it % 100 - year % 100)) && (it < 100 || it / 100 == 20)
            };
            text.parse().is_ok_and(is_near)
        };
        let free = self.free();
        let mut neighbours = free.windows(2).flat_map(|it| [(it[0], it[1]), (it[1], it[0])]);
        let found = neighbours.find(|(month, year)| {
            month.abs_diff(*year) == 1
                && sample.holds(*month, raw::is_month_without_year)
                && sample.holds(*year, is_year)
        });
        self.take("month", found.map(|it| it.0)) && self.take("year", found.map(|it| it.1))
    }

    /// A strike is above zero in just the rows that have a right. One of an unusual size may have
    /// implied decimals.
    fn option(&mut self) {
        let sample = self.sample;
        let is_option = |cell: &str| raw::right(cell).flatten().is_some();
        let strike_for = |right: usize| {
            let fits = |place: usize| {
                let mut rows = sample.cells(right).zip(sample.numbers(place));
                rows.all(|(right, number)| is_option(right) == (number > Decimal::ZERO))
                    && sample.numbers(place).all(|it| (it * Decimal::TWO).is_integer())
            };
            let is_usual =
                |it: Decimal| it.is_zero() || STRIKES.contains(&it.trunc().try_into().unwrap_or(0));
            (self.best("strike", |place| fits(place) && sample.numbers(place).all(is_usual)))
                .or_else(|| self.best("strike", fits))
        };
        let right = self.best("right", |place| {
            sample.holds(place, |it| raw::right(it).is_some())
                && sample.cells(place).any(is_option)
                && sample.varies(place)
                && strike_for(place).is_some()
        });
        let strike = right.and_then(strike_for);
        self.take("right", right);
        self.take("strike", strike);
    }

    /// The numbers 1 and 2 are sides only if both occur, and some other column can be the lots.
    fn side(&mut self) {
        let sample = self.sample;
        let fits = |place: usize| {
            let values = sample.values(place);
            let are_words = values.iter().all(|it| !it.contains(char::is_numeric));
            sample.holds(place, raw::is_side)
                && (are_words
                    && (values.len() > 1
                        || sample.cells(place).any(|it| it == "-")
                        || self.is_unsigned())
                    || values.len() == 2 && self.lots_columns().iter().any(|other| *other != place))
        };
        let side = self.best("side", fits);
        self.take("side", side);
    }

    fn is_unsigned(&self) -> bool {
        self.lots_columns()
            .into_iter()
            .all(|place| self.sample.numbers(place).all(|it| it >= Decimal::ZERO))
    }

    /// Where the feeds give no clue: by its heading, or as a code with digits, or as any name.
    fn other_account(&mut self) {
        if self.place_of("account").is_some() {
            return;
        }
        let sample = self.sample;
        let rank = |place: usize| {
            let values = sample.values(place);
            let first = values
                .first()
                .filter(|_| !sample.holds(place, |it| it.len() > 5 && raw::date(it).is_some()))?;
            let are_numbers = values.iter().all(|it| raw::number(it).is_some());
            let are_codes = match are_numbers {
                true => {
                    values.iter().all(|it| {
                        it.len() == first.len().max(4)
                            && it.bytes().all(|byte| byte.is_ascii_digit())
                    }) && !self.holds_prices(place)
                }
                false => values.iter().all(|it| it.contains(char::is_numeric) && it.len() < 20),
            };
            let are_names =
                !are_numbers && values.len() > 1 && values.iter().any(|it| it.len() > 3);
            let likeness = sample.likeness(place, "account");
            // A reference is new on every row.
            let recurs = values.len() < sample.rows.len();
            (likeness > 0 || are_codes || are_names).then_some((likeness, recurs, are_codes))
        };
        let ranked = self.free().into_iter().rev().filter_map(|place| Some((rank(place)?, place)));
        let account = ranked.max_by_key(|(rank, _)| *rank).map(|(_, place)| place);
        self.take("account", account);
    }

    fn lots_columns(&self) -> Vec<usize> {
        let sample = self.sample;
        let is_lots =
            |text: &str| raw::whole_number(text).is_some_and(|it| it.abs() <= MAX_LOTS.into());
        let counts_rows = |place: usize| {
            let numbers: Vec<_> = sample.numbers(place).take(4).collect();
            numbers.len() > 2
                && numbers.iter().zip(1..).all(|(number, n): (_, i64)| *number == n.into())
        };
        let fits = |place: &usize| {
            let is_hinted = ["long", "short"].iter().any(|name| sample.likeness(*place, name) > 0);
            (sample.holds(*place, is_lots) || is_hinted && sample.values(*place).is_empty())
                && !sample.heading_has(*place, OF_NO_LOTS)
                && !counts_rows(*place)
        };
        let (prices, mut lots): (Vec<_>, Vec<_>) =
            self.free().into_iter().filter(fits).partition(|it| self.holds_prices(*it));
        if lots.is_empty() {
            lots = prices;
        }
        lots
    }

    /// Whether every future in it has about its product's usual price.
    fn holds_prices(&self, place: usize) -> bool {
        let Some(named) = self.place_of("product").or(self.place_of("contract")) else {
            return false;
        };
        let product = |name: &str| -> Option<Product> {
            self.products
                .product(name)
                .or_else(|| self.products.product(self.products.of_contract(name)?.as_str()))
        };
        let rows = self.sample.cells(named).zip(self.sample.numbers(place)).take(200);
        let scales: Vec<_> = rows
            .filter_map(|(name, number)| Some((product(name)?, number)))
            .filter(|(product, _)| self.products.rules.limited_as(product) == product)
            .map(|(product, number)| power_of_ten_to_usual(&product, Price::from(number)))
            .collect();
        scales.iter().filter(|scale| **scale == Some(Ratio::ONE)).count() * 4 > scales.len() * 3
    }

    /// Each way in which the columns could give the lots, the likeliest first.
    fn quantities(&self) -> Vec<Mapping> {
        let (sample, columns) = (self.sample, self.lots_columns());
        let net = |place: usize| vec![("net", vec![place])];
        let sides =
            |(long, short): (usize, usize)| vec![("long", vec![long]), ("short", vec![short])];
        let headed = |name: &str| {
            self.best(name, |it| columns.contains(&it) && sample.likeness(it, name) > 0)
        };
        let is_signed = |place: &usize| sample.numbers(*place).any(|it| it < Decimal::ZERO);
        let has_lots = |place: &usize| sample.numbers(*place).any(|it| !it.is_zero());
        let neighbours = columns.windows(2).map(|it| (it[0], it[1]));
        let neighbours = neighbours
            .filter(|(a, b)| a + 1 == *b && !is_signed(a) && self.place_of("side").is_none());
        let (likely, unlikely): (Vec<_>, Vec<_>) = neighbours.partition(|(long, short)| {
            let rows = sample.numbers(*long).zip(sample.numbers(*short));
            let one_sided = rows.filter(|(long, short)| long.is_zero() || short.is_zero()).count();
            has_lots(long) && one_sided * 2 > sample.rows.len()
        });
        let (signed, mut unsigned): (Vec<usize>, Vec<usize>) =
            columns.iter().filter(|it| has_lots(it)).partition(|it| is_signed(it));
        unsigned.sort_by_key(|place| !sample.heading_has(*place, OF_LOTS));
        let both_headed = headed("long").zip(headed("short")).filter(|(long, short)| long != short);
        let reversed = likely.iter().map(|(long, short)| (*short, *long));
        let mut all = Vec::new();
        for proposal in (headed("net").map(net).into_iter().chain(both_headed.map(sides)))
            .chain(likely.iter().copied().map(sides))
            .chain(signed.into_iter().chain(unsigned).map(net))
            .chain(unlikely.into_iter().chain(reversed).map(sides))
        {
            if !all.contains(&proposal) {
                all.push(proposal);
            }
        }
        all
    }
}
