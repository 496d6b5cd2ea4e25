//! The settings that are worth a replay: those that a session's own reports give a reason to try.
//!
//! `price_scale` is never one, as no position depends on a price.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeInclusive};

use foldhash::{HashMap, HashSet};
use rust_decimal::Decimal;

use super::statements::AccountStatements;
use crate::fix::tag::{self, Tag};
use crate::fix::{Field, value};
use crate::model::{Price, Ratio, Side};
use crate::trade::{AccountPlace, Dialect, Feed, Part, Scanned, account_places};

const MAX_PLACES: usize = 500;
const MAX_VALUES_IN_A_PLACE: usize = 2000;
const LONGEST_ACCOUNT_BYTES: usize = 64;
const MAX_ACCOUNT_READINGS: usize = 3;
const MAX_STRIKE_SCALES: usize = 2;
const SCALE_EXPONENTS: RangeInclusive<i32> = -7..=4;
const TT_TAGS: Range<Tag> = 16_000..19_000;

/// In a tag that is not meant for accounts, a shorter number matches one by chance.
const FEWEST_DIGITS: usize = 4;

/// What one session's trade reports have been seen to hold.
#[derive(Default)]
pub struct Shapes {
    values: HashMap<AccountPlace, HashSet<Box<[u8]>>>,
    has_listed_legs: bool,
    has_sold_spreads: bool,
    /// Something that `dialect: tt` reads in its own way, or a tag of TT's.
    may_be_tt: bool,
}

impl Shapes {
    pub fn note(&mut self, report: Scanned<'_>) {
        let parsed = report.parsed();
        let lists_legs = parsed.part == Part::Summary && parsed.listed_legs > 0;
        self.has_listed_legs |= lists_legs;
        self.has_sold_spreads |= lists_legs && parsed.side != Some(Side::Long);
        self.may_be_tt |= report.exec_type() == b"G" || report.exec_trans_type() == b"2";
        self.may_be_tt = self.may_be_tt
            || report.fields().any(|Field { tag, .. }| {
                TT_TAGS.contains(&tag)
                    || [tag::SECURITY_DESC, tag::LEG_SECURITY_DESC].contains(&tag)
            });
        account_places(report).for_each(|(place, value)| self.add(place, value));
    }

    fn add(&mut self, place: AccountPlace, value: &[u8]) {
        let has_room = self.values.len() < MAX_PLACES || self.values.contains_key(&place);
        if has_room && value.len() <= LONGEST_ACCOUNT_BYTES {
            let values = self.values.entry(place).or_default();
            if values.len() < MAX_VALUES_IN_A_PLACE && !values.contains(value) {
                values.insert(value.into());
            }
        }
    }

    /// Every combination of the likely values, other than `current` itself. `booked_strikes` are
    /// as `current` reads them.
    pub fn candidates(
        &self,
        current: &Feed,
        statements: &AccountStatements,
        booked_strikes: &BTreeSet<Price>,
    ) -> Vec<Feed> {
        let mut feeds = vec![current.clone()];
        vary(&mut feeds, &self.account_readings(statements), |feed, (place, prefix)| {
            feed.account_prefix.clone_from(prefix);
            (feed.account_party_role, feed.account_tag) = match *place {
                AccountPlace::Usual => (None, None),
                AccountPlace::PartyRole(role) => (Some(role), None),
                AccountPlace::Tag(tag) => (None, Some(tag)),
            };
        });
        vary(&mut feeds, &[()], |feed, ()| feed.accounts.clear());
        vary(&mut feeds, &self.leg_readings(), |feed, (from_summary, as_traded)| {
            feed.legs_from_summary = *from_summary;
            feed.leg_sides_as_traded = as_traded.unwrap_or(feed.leg_sides_as_traded);
        });
        let scales = self.strike_scales(current.strike_scale, statements, booked_strikes);
        vary(&mut feeds, &scales, |feed, scale| feed.strike_scale = *scale);
        let dialects = [Dialect::Standard, Dialect::Tt];
        vary(&mut feeds, &dialects[..1 + usize::from(self.may_be_tt)], |feed, dialect| {
            feed.dialect = *dialect
        });
        feeds.split_off(1)
    }

    /// The places and prefixes that give the most of the statements' accounts.
    fn account_readings(&self, statements: &AccountStatements) -> Vec<(AccountPlace, String)> {
        let mut places = HashMap::<&[u8], Vec<AccountPlace>>::default();
        for (place, values) in &self.values {
            let telling = values.iter().filter(|value| is_telling(*place, value));
            telling.for_each(|value| places.entry(value).or_default().push(*place));
        }
        let mut matches = BTreeMap::<(AccountPlace, &str), usize>::new();
        for account in statements.named.keys().map(|account| account.as_str()) {
            for (prefix, rest) in account.char_indices().map(|(at, _)| account.split_at(at)) {
                for place in places.get(rest.as_bytes()).into_iter().flatten() {
                    *matches.entry((*place, prefix)).or_default() += 1;
                }
            }
        }
        let mut ranked: Vec<_> = matches.into_iter().collect();
        ranked.sort_by_key(|((place, prefix), count)| (Reverse(*count), prefix.len(), *place));
        let most = ranked.first().map_or(0, |(_, count)| *count);
        ranked.retain(|(_, count)| count * 2 >= most);
        let best = ranked.into_iter().take(MAX_ACCOUNT_READINGS);
        best.map(|((place, prefix), _)| (place, prefix.to_owned())).collect()
    }

    /// Values of `legs_from_summary` and, where it would matter, `leg_sides_as_traded`.
    fn leg_readings(&self) -> Vec<(bool, Option<bool>)> {
        match (self.has_listed_legs, self.has_sold_spreads) {
            (false, _) => vec![(false, None)],
            (true, false) => vec![(false, None), (true, None)],
            (true, true) => vec![(false, None), (true, Some(false)), (true, Some(true))],
        }
    }

    /// The powers of ten that give the most of the statements' strikes.
    fn strike_scales(
        &self,
        current: Ratio,
        statements: &AccountStatements,
        booked: &BTreeSet<Price>,
    ) -> Vec<Ratio> {
        let lines = statements.named.values().flat_map(BTreeMap::values).flat_map(BTreeMap::keys);
        let stated: BTreeSet<_> = lines.filter_map(|it| Some(it.series?.strike)).collect();
        let in_tag = |tag| self.values.get(&AccountPlace::Tag(tag)).into_iter().flatten();
        let cqg_leg_strike = tag::CQG_NO_LEGS - tag::NO_LEGS + tag::LEG_STRIKE_PRICE;
        let tags = [tag::STRIKE_PRICE, tag::LEG_STRIKE_PRICE, cqg_leg_strike];
        let mut sent: BTreeSet<Price> =
            tags.into_iter().flat_map(in_tag).filter_map(|it| value::amount(it)).collect();
        // A strike may be only in a contract's name.
        sent.extend(
            booked
                .iter()
                .filter_map(|strike| strike.0.decimal().checked_div(current.0.decimal()))
                .map(Price::from),
        );
        let power = |exponent: i32| {
            Decimal::new(10_i64.pow(exponent.max(0) as u32), exponent.min(0).unsigned_abs())
        };
        let matches =
            |scale: &Ratio| sent.iter().filter(|it| stated.contains(&(**it * *scale))).count();
        let mut scales: Vec<_> = SCALE_EXPONENTS.map(power).map(Ratio::from).collect();
        scales.retain(|scale| *scale != current && matches(scale) > 0);
        scales.sort_by_cached_key(|scale| Reverse(matches(scale)));
        scales.truncate(MAX_STRIKE_SCALES);
        scales
    }
}

fn is_telling(place: AccountPlace, value: &[u8]) -> bool {
    let shortest = if value.iter().all(u8::is_ascii_digit) { FEWEST_DIGITS } else { 2 };
    place.is_meant_for_accounts() || value.len() >= shortest
}

/// Adds each feed with each value set, unless that gives one that is there already.
fn vary<T>(feeds: &mut Vec<Feed>, values: &[T], set: impl Fn(&mut Feed, &T)) {
    for feed in feeds.clone() {
        for value in values {
            let mut varied = feed.clone();
            set(&mut varied, value);
            if !feeds.contains(&varied) {
                feeds.push(varied);
            }
        }
    }
}
