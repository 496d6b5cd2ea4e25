//! Finds the settings under which each series of statements is read. Every proposal is tried with
//! the daemon's own reader, and the one that agrees best with the fills is kept.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::changes::Changes;
use super::columns::{self, Mapping};
use super::feed::LIKELY_PLACES;
use super::findings::{Findings, counted, period};
use super::products::Products;
use super::sample::Sample;
use super::series::{self, Series};
use super::traffic::Direction;
use super::yaml::{Setting, list, scalar};
use crate::model::table::PositionRow;
use crate::model::text::loosely;
use crate::model::{Account, Date};
use crate::rules::PriceLevels;
use crate::tables::raw::{RawFile, Split, keyword};
use crate::tables::{DateOrder, FileError, Heading, Separator, Source};
use crate::trade::{AccountPlace, Names};

const MAX_FILES_SAMPLED: usize = 8;
/// A longer list of files with no pattern to their names is not merged.
const MAX_SERIES: usize = 100;

/// What the logs say of the statements.
pub struct Clues<'a> {
    products: &'a Products,
    /// Whatever could be an account, reduced by [`loosely`].
    accounts: BTreeSet<String>,
    /// Those of tag 1.
    usual_accounts: BTreeSet<&'a str>,
    traded: &'a Changes,
}

pub struct Statements {
    /// Several where the files' names have no pattern.
    pub series: Vec<Series>,
    /// All but its path.
    source: Source,
    pub rows: Vec<PositionRow>,
    problems: Vec<String>,
    /// Another mapping gives other positions, and fits as well.
    has_rival: bool,
}

impl<'a> Clues<'a> {
    pub fn new(products: &'a Products, feeds: &[&'a Direction], traded: &'a Changes) -> Self {
        let places = || feeds.iter().flat_map(|feed| &feed.accounts);
        let usual = places().filter(|(place, _)| **place == AccountPlace::Usual);
        // A party that is the same in every fill is likelier a firm, unless its role says otherwise.
        let possible =
            places().filter(|(place, it)| it.names.len() > 1 || LIKELY_PLACES.contains(place));
        Self {
            products,
            accounts: possible.flat_map(|(_, accounts)| accounts.names.clone()).collect(),
            usual_accounts: usual.flat_map(|(_, it)| &it.names).map(String::as_str).collect(),
            traded,
        }
    }

    /// The higher, the likelier that it is read rightly.
    fn score(&self, read: &Statements) -> (bool, usize, bool) {
        let is_known = |account: &Account| self.accounts.contains(&*loosely(account.as_str()));
        let shared = Changes::of_statements(&read.rows).shared_with(self.traded);
        (read.accounts().into_iter().any(is_known), shared, read.problems.is_empty())
    }
}

pub fn draft(all: Vec<Series>, clues: &Clues, findings: &mut Findings) -> Vec<Statements> {
    let mut drafts = Vec::new();
    for series in all {
        let read = best_reading(std::slice::from_ref(&series), None, clues).map(|read| vec![read]);
        match read.or_else(|error| by_account(&series, clues).ok_or(error)) {
            Ok(read) => drafts.extend(read),
            Err(error) => findings.refused.push(format!(
                "{series} is no FIX log, and cannot be read as a statement. {error}"
            )),
        }
    }
    // Where two give the same positions, the one that is called a statement is kept.
    drafts.sort_by_key(|it| {
        !["pos", "open", "hold", "stat", "stmt"].iter().any(|word| it.name().contains(word))
    });
    let mut kept = Vec::<Statements>::new();
    for new in drafts {
        match kept.iter().position(|old| !old.accounts().is_disjoint(&new.accounts())) {
            None if kept.len() < MAX_SERIES => kept.push(new),
            None => findings.unused.push(format!("{} is past the limit of {MAX_SERIES} sources", new.series[0])),
            Some(place) => match kept[place].joined_with(&new, clues) {
                Some(joined) => kept[place] = joined,
                None => findings.unused.push(format!(
                    "{} has accounts of {}, and their lots would be added up. If it is another clearer's, list it under `positions` too",
                    new.series[0], kept[place].series[0]
                )),
            },
        }
    }
    kept.iter().for_each(|it| it.report(clues, findings));
    kept
}

/// For files that name no account, but in their own names, or where the feeds have only one.
fn by_account(series: &Series, clues: &Clues) -> Option<Vec<Statements>> {
    let mut groups = BTreeMap::<&str, Vec<PathBuf>>::new();
    for file in &series.files {
        let name = file.file_name()?.to_string_lossy();
        let named = clues.accounts.iter().filter(|it| it.len() > 1 && name.contains(it.as_str()));
        let only = clues.usual_accounts.first().filter(|_| clues.usual_accounts.len() == 1);
        let account = named.map(String::as_str).max_by_key(|it| it.len()).or(only.copied())?;
        groups.entry(account).or_default().push(file.clone());
    }
    let read = |(account, files)| {
        best_reading(&series::of(files, Some(account)), Some(account), clues).ok()
    };
    groups.into_iter().map(read).collect()
}

fn best_reading(
    series: &[Series],
    account: Option<&str>,
    clues: &Clues,
) -> Result<Statements, FileError> {
    let base = Source { account: account.map(str::to_owned), ..Source::default() };
    let plain = read_in_either_order(series, &base, clues);
    let is_sound = |read: &Statements| {
        let (has_known_account, _, has_no_problem) = clues.score(read);
        has_no_problem && (has_known_account || clues.accounts.is_empty())
    };
    if plain.as_ref().is_ok_and(is_sound) {
        return plain;
    }
    let paths = series.iter().flat_map(|series| &series.files).rev().take(MAX_FILES_SAMPLED);
    let files: Vec<RawFile> = paths.filter_map(|path| RawFile::read(path).ok()).collect();
    let splits = files.first().map(RawFile::splits).unwrap_or_default();
    let (mut best, mut has_rows) = (plain, files.is_empty());
    for split in splits {
        let sample =
            Sample::new(files.iter().map(|file| file.rows(&split)).collect(), clues.products);
        let mappings = columns::mappings(&sample, clues.products, &clues.accounts);
        has_rows |= !sample.rows.is_empty();
        let source = |mapping: &Mapping| with_mapping(&base, &split, mapping, &sample.headings);
        let proposals = [Mapping::new()].into_iter().chain(mappings);
        for (place, mapping) in proposals.enumerate() {
            match (read_in_either_order(series, &source(&mapping), clues), &mut best) {
                (Ok(new), Ok(old)) => match clues.score(&new).cmp(&clues.score(old)) {
                    Ordering::Greater => *old = new,
                    Ordering::Equal => old.has_rival |= new.rows != old.rows,
                    Ordering::Less => {}
                },
                (Ok(new), Err(_)) => best = Ok(new),
                (Err(new), Err(old)) if place > 0 && progress(&new) > progress(old) => *old = new,
                // The likeliest mapping's fault says more than that no heading is known.
                (Err(new), Err(old)) if place == 1 && lacks_column(old) => *old = new,
                (Err(_), _) => {}
            }
        }
        if best.as_ref().is_ok_and(is_sound) {
            break;
        }
    }
    let cause = "no line has a contract and a number of lots in cells of their own";
    best.map_err(|error| match has_rows || !lacks_column(&error) {
        true => error,
        false => FileError::new(&error.file, None, cause),
    })
}

fn lacks_column(error: &FileError) -> bool {
    error.cause.contains("header")
}

/// Of the mappings that fail, the best gets furthest into the file.
fn progress(error: &FileError) -> (bool, Option<u64>) {
    (!lacks_column(error), error.line)
}

fn with_mapping(base: &Source, split: &Split, mapping: &Mapping, headings: &[String]) -> Source {
    let heading = |place: &usize| {
        let is_unique = |name: &&String| {
            name.contains(char::is_alphabetic)
                && headings.iter().filter(|it| it == name).count() == 1
        };
        let name = headings.get(*place).filter(is_unique);
        name.map_or(Heading::Numbered(place + 1), |name| Heading::Named(name.clone()))
    };
    let column = |(name, places): &(&str, Vec<usize>)| {
        (name.to_string(), places.iter().map(heading).collect())
    };
    let (separator, sheet) = match split {
        Split::Text(separator) => (Some(*separator), None),
        Split::Sheet(name) => (None, name.clone()),
    };
    Source { separator, sheet, columns: mapping.iter().map(column).collect(), ..base.clone() }
}

/// `date_order` is set whenever it matters, or a daily file would be refused early in each month.
fn read_in_either_order(
    series: &[Series],
    source: &Source,
    clues: &Clues,
) -> Result<Statements, FileError> {
    let [day_first, month_first] = DateOrder::BOTH
        .map(|order| read(series, Source { date_order: Some(order), ..source.clone() }, clues));
    match (day_first, month_first) {
        (Ok(one), Ok(other)) if one.rows == other.rows => {
            Ok(Statements { source: source.clone(), ..one })
        }
        (Ok(one), Ok(other)) => {
            let is_nearer = other.spread_of_dates(clues) < one.spread_of_dates(clues);
            Ok(if is_nearer { other } else { one })
        }
        (Ok(only), Err(_)) | (Err(_), Ok(only)) => Ok(only),
        (Err(one), Err(other)) => Err(if progress(&other) > progress(&one) { other } else { one }),
    }
}

fn read(series: &[Series], source: Source, clues: &Clues) -> Result<Statements, FileError> {
    let (mut rows, mut problems) = (Vec::new(), Vec::new());
    for one in series {
        let Source { path, name, .. } = one.source();
        let tables = clues.products.read_statements(Source { path, name, ..source.clone() })?;
        rows.extend(tables.positions);
        problems.extend(tables.problems.into_iter().map(|problem| problem.message));
    }
    if !rows.is_empty() && rows.iter().all(|row: &PositionRow| row.instrument.month.is_none()) {
        return Err(FileError::new(
            &series[0].files[0],
            None,
            "no row below the header names a contract and its month",
        ));
    }
    Ok(Statements { series: series.to_vec(), source, rows, problems, has_rival: false })
}

impl Statements {
    fn name(&self) -> String {
        keyword(&self.series[0].files[0].file_name().unwrap_or_default().to_string_lossy())
    }

    fn accounts(&self) -> BTreeSet<&Account> {
        self.rows.iter().map(|row| &row.account).collect()
    }

    fn dates(&self) -> BTreeSet<Date> {
        self.rows.iter().map(|row| row.date).collect()
    }

    /// In days, with that of the first fill if there is one.
    fn spread_of_dates(&self, clues: &Clues) -> i32 {
        let mut dates = self.dates();
        dates.extend((!clues.accounts.is_empty()).then_some(clues.products.date));
        dates.first().zip(dates.last()).map_or(0, |(first, last)| last.days() - first.days())
    }

    /// Files such as `friday.csv` and `monday.csv` are one series, though no pattern shows it.
    fn joined_with(&self, other: &Self, clues: &Clues) -> Option<Self> {
        let series = [self.series.clone(), other.series.clone()].concat();
        let account = self.source.account.as_deref();
        let are_apart = self.dates().is_disjoint(&other.dates());
        are_apart.then(|| best_reading(&series, account, clues).ok())?
    }

    /// `names` has the drafted rows of `instruments`, as a product may be known only by those.
    pub fn scale_strikes(&mut self, names: &Names, products: &Products, findings: &mut Findings) {
        let strike = |row: &PositionRow| {
            let strike = row.instrument.series?.strike;
            let name = row.instrument.product.as_str().to_uppercase();
            Some((
                products.rules.limited_as(&names.product(&name, &products.rules)?).clone(),
                strike,
            ))
        };
        let strikes: Vec<_> = self.rows.iter().filter_map(strike).collect();
        let strikes = strikes.iter().map(|(future, strike)| (future, *strike));
        if let Some((scale, strike)) = PriceLevels::default().scale_lacked_by_most(strikes) {
            self.source.strike_scale = Some(scale);
            findings.guessed(format!(
                "{}: `strike_scale: {scale}`, because a strike of {strike} is far from its future's price, and {} is near",
                self.series[0],
                strike * scale
            ));
        }
    }

    /// All but `path`.
    pub fn settings(&self) -> Vec<Setting> {
        let source = &self.source;
        let separator = source.separator.map(|separator| match separator {
            Separator::Spaces => "spaces".to_owned(),
            Separator::Character('\t') => "tab".to_owned(),
            Separator::Character(mark) => mark.to_string(),
        });
        let order = source.date_order.map(|order| match order {
            DateOrder::DayFirst => "day_first".to_owned(),
            DateOrder::MonthFirst => "month_first".to_owned(),
        });
        let texts = [
            ("sheet", source.sheet.clone()),
            ("separator", separator),
            ("date_order", order),
            ("account", source.account.clone()),
        ];
        let texts = texts.into_iter().filter_map(|(key, text)| Some(Setting::text(key, &text?)));
        let columns =
            source.columns.iter().map(|(name, headings)| format!("{name}: {}", as_yaml(headings)));
        let columns = columns.collect::<Vec<_>>().join(", ");
        let columns =
            (!columns.is_empty()).then(|| Setting::new("columns", format!("{{ {columns} }}")));
        let scale = source.strike_scale.map(|scale| Setting::new("strike_scale", scale));
        texts.chain(columns).chain(scale).collect()
    }

    fn report(&self, clues: &Clues, findings: &mut Findings) {
        let name = self.series.iter().map(Series::to_string).collect::<Vec<_>>().join(", ");
        let (dates, accounts) = (self.dates(), counted(self.accounts().len(), "account"));
        let statements = counted(dates.len(), "statement");
        findings.found(format!("{name}: {statements} {}, with {accounts}", period(dates.iter())));
        let settings: Vec<_> =
            self.settings().iter().map(|setting| format!("`{setting}`")).collect();
        if let Some(row) =
            self.rows.iter().find(|row| !row.net.is_zero()).filter(|_| !settings.is_empty())
        {
            let PositionRow { date, account, instrument, net, .. } = row;
            let side = if net.is_long() { "long" } else { "short" };
            let grounds = match clues.score(self) {
                (_, 0, _) => "from the values alone",
                _ => "from the values and the fills",
            };
            findings.guessed(format!(
                "{name}: {}, {grounds}. Check that on {date} account {account} was {side} {} {instrument}",
                settings.join(", "),
                net.abs().grouped()
            ));
        }
        if self.has_rival {
            findings.add_to_do(format!("{name}: other columns could be the position, and no fill says which. Check `columns` against the file"));
        }
        findings.to_do.extend(self.problems.iter().cloned());
    }
}

fn as_yaml(headings: &[Heading]) -> String {
    let one = |heading: &Heading| match heading {
        Heading::Named(name) => scalar(name),
        Heading::Numbered(number) => number.to_string(),
    };
    match headings {
        [only] => one(only),
        _ => list(headings.iter().map(one)),
    }
}
