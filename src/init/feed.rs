//! Guesses how a session's reports are to be read: its account, its spreads and its scales.

use std::collections::{BTreeMap, BTreeSet};

use super::findings::{Findings, counted, listed};
use super::products::Products;
use super::traffic::{Accounts, Direction, TradedName};
use super::yaml::Setting;
use crate::fix::tag;
use crate::model::table::PositionRow;
use crate::model::text::{grouped, loosely};
use crate::model::{Instrument, Price, Product, Ratio, Side};
use crate::rules::power_of_ten_to_usual;
use crate::trade::{AccountPlace, Meaning};

const CLEARING_ACCOUNT: AccountPlace = AccountPlace::PartyRole(83);
/// Where no statement settles it, the first of these that most fills have.
pub const LIKELY_PLACES: [AccountPlace; 6] = [
    AccountPlace::Usual,
    CLEARING_ACCOUNT,
    AccountPlace::PartyRole(24),
    AccountPlace::PartyRole(38),
    AccountPlace::Tag(tag::CLEARING_ACCOUNT),
    AccountPlace::Tag(tag::ALLOC_ACCOUNT),
];
const LONGEST_PREFIX: usize = 8;
const SHORTEST_PREFIXED_NAME: usize = 3;

pub fn settings(
    reports: &Direction,
    names: &[TradedName],
    is_tt: bool,
    stated: &[PositionRow],
    products: &Products,
    findings: &mut Findings,
) -> Vec<Setting> {
    if let (count @ 1.., cause) = &reports.unreadable {
        let count = counted(*count, "report");
        findings.add_to_do(format!(
            "{count} cannot be booked; in the first, {cause}. `replay` lists them"
        ));
    }
    let mut guesses = account(reports, is_tt, stated, findings);
    guesses.extend(spreads(reports, findings));
    guesses.extend(scales(names, products));
    for Setting { key, value, comment, .. } in &guesses {
        findings.guessed(format!("`{key}: {value}`, because {comment}"));
    }
    let marked =
        |guess: Setting| Setting { comment: format!("guessed: {}", guess.comment), ..guess };
    guesses.into_iter().map(marked).collect()
}

fn account(
    reports: &Direction,
    is_tt: bool,
    stated: &[PositionRow],
    findings: &mut Findings,
) -> Vec<Setting> {
    let stated: BTreeMap<String, &str> = stated
        .iter()
        .map(|row| (loosely(row.account.as_str()).into(), row.account.as_str()))
        .collect();
    let likely = is_tt.then_some(CLEARING_ACCOUNT).into_iter().chain(LIKELY_PLACES);
    let likely: Vec<_> =
        likely.filter_map(|place| reports.accounts.get_key_value(&place)).collect();
    let matches = likely.iter().copied().chain(&reports.accounts).map(|(place, accounts)| {
        let (count, prefix) = stated_accounts(accounts, &stated);
        (count, *place, prefix, accounts)
    });
    // The first of the best, as `max_by_key` would give the last.
    let best = matches.rev().max_by_key(|(count, ..)| *count).filter(|(count, ..)| *count > 0);
    if let Some((count, place, prefix, accounts)) = best {
        let total = accounts.names.len();
        let grounds = format!(
            "the statements have {} of the {} there",
            grouped(&count.to_string()),
            counted(total, "name")
        );
        if place == AccountPlace::Usual {
            findings.found(format!("the account is in tag 1: {grounds}"));
        }
        let prefix = Some(prefix).filter(|prefix| !prefix.is_empty());
        let prefix = prefix.map(|it| {
            Setting::text("account_prefix", it)
                .because("the statements put it before the feed's names")
        });
        return setting(place).map(|it| it.because(grounds)).into_iter().chain(prefix).collect();
    }
    let usual = likely.iter().find(|(_, accounts)| accounts.fills * 2 > reports.fills);
    match usual {
        None if reports.fills == 0 => {}
        None => findings.add_to_do("Most fills name no account where one is usual. Ask the venue where it is, and set `account_party_role` or `account_tag`".to_owned()),
        Some((_, accounts)) if !stated.is_empty() => findings.add_to_do(format!(
            "None of its accounts ({}) is in the statements ({}). Ask the venue to send the clearing account",
            listed(&accounts.names),
            listed(stated.values())
        )),
        Some((AccountPlace::Usual, _)) => findings.found("the account is in tag 1".to_owned()),
        Some(_) => {}
    }
    let grounds = match is_tt {
        true => "TT puts the clearing account there, and its own name for it in tag 1",
        false => "most fills have it, and not tag 1",
    };
    usual
        .and_then(|(place, _)| setting(**place))
        .map(|it| it.because(grounds))
        .into_iter()
        .collect()
}

fn setting(place: AccountPlace) -> Option<Setting> {
    match place {
        AccountPlace::Usual => None,
        AccountPlace::PartyRole(role) => Some(Setting::new("account_party_role", role)),
        AccountPlace::Tag(tag) => Some(Setting::new("account_tag", tag)),
    }
}

/// How many of them the statements have, with the prefix that makes that most.
fn stated_accounts<'a>(
    accounts: &Accounts,
    stated: &BTreeMap<String, &'a str>,
) -> (usize, &'a str) {
    let mut counts = BTreeMap::<&str, usize>::new();
    for name in stated.values() {
        for (length, _) in name.char_indices().take(LONGEST_PREFIX + 1) {
            let (prefix, rest) = name.split_at(length);
            let is_telling = prefix.is_empty() || rest.len() >= SHORTEST_PREFIXED_NAME;
            if is_telling && !rest.starts_with(' ') && accounts.names.contains(&*loosely(rest)) {
                *counts.entry(prefix).or_default() += 1;
            }
        }
    }
    // A prefix must explain most names, as one can end another by chance.
    counts.retain(|prefix, count| prefix.is_empty() || *count * 2 > accounts.names.len());
    let best = counts.into_iter().rev().max_by_key(|(_, count)| *count);
    best.map_or((0, ""), |(prefix, count)| (count, prefix))
}

fn spreads(reports: &Direction, findings: &mut Findings) -> Vec<Setting> {
    let (spreads, mut settings) = (&reports.spreads, Vec::new());
    let summaries = counted(spreads.summaries, "spread fill");
    if spreads.legs > 0 {
        findings.found(
            "a spread's legs come as reports of their own, which needs no setting".to_owned(),
        );
    } else if spreads.with_leg_group > 0 {
        let grounds = format!("{summaries} came with a group of legs, and no leg as a report");
        settings.push(Setting::new("legs_from_summary", true).because(grounds));
        let has = |spread, first_leg| spreads.sides.contains(&(spread, first_leg));
        if has(Side::Short, Side::Short)
            && !has(Side::Short, Side::Long)
            && !has(Side::Long, Side::Short)
        {
            let grounds = "every sold spread lists its first leg as sold";
            settings.push(Setting::new("leg_sides_as_traded", true).because(grounds));
        }
    } else if spreads.summaries > 0 {
        findings.add_to_do(format!(
            "{summaries} came with no legs, and cannot be booked. Ask the venue to send the legs"
        ));
    } else if reports.fills > 0 {
        findings.found("no spread was traded, so the logs do not show how one comes".to_owned());
    }
    settings
}

fn scales(names: &[TradedName], products: &Products) -> Vec<Setting> {
    let (mut prices, mut strikes) = (BTreeMap::new(), BTreeMap::new());
    for name in names {
        let Meaning::Ruled(Instrument { product, series, .. }) = &name.meaning else { continue };
        let future = products.rules.limited_as(product);
        let (list, values) = match series {
            Some(series) => (&mut strikes, vec![series.strike]),
            None => (&mut prices, name.trading.prices.clone()),
        };
        list.entry(future.clone()).or_insert_with(Vec::new).extend(values);
    }
    let scales = [("price_scale", "prices", prices), ("strike_scale", "strikes", strikes)];
    let setting = |(key, noun, values)| {
        let (product, middle, scale) = scale(values)?;
        Some(Setting::new(key, scale).because(format!("{product}'s {noun} come as about {middle}")))
    };
    scales.into_iter().filter_map(setting).collect()
}

/// A session has one scale, so there is none unless all its products need the same.
fn scale(values: BTreeMap<Product, Vec<Price>>) -> Option<(Product, Price, Ratio)> {
    let of_product = |(product, mut values): (Product, Vec<Price>)| {
        values.sort_unstable();
        let middle = *values.get(values.len() / 2)?;
        let scale = power_of_ten_to_usual(&product, middle)?;
        Some((product, middle, scale))
    };
    let all: Vec<_> = values.into_iter().filter_map(of_product).collect();
    let scales: BTreeSet<Ratio> = all.iter().map(|(.., scale)| *scale).collect();
    all.into_iter().next().filter(|_| scales.len() == 1 && !scales.contains(&Ratio::ONE))
}
