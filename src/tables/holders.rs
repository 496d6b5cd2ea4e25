//! The tables of who holds each account, and of holders' own limits.

use std::collections::{BTreeSet, HashMap, HashSet};

use smol_str::SmolStr;

use super::column::{Column, is_among, keyword};
use super::grid::Fault;
use super::layouts::*;
use super::products::Products;
use super::quantity::whole_lots;
use super::row::{Row, is_blank};
use super::table::Table;
use super::{quoted, words};
use crate::model::table::{AccountRow, HolderLimitRow, HolderLimitType};
use crate::model::text::loosely;
use crate::model::{Account, Date, Holder, Lots, Scope};

/// `earlier` are the rows of the table's other files.
pub fn accounts(table: &Table, earlier: &[AccountRow]) -> Result<Vec<AccountRow>, Fault> {
    let mut holders = Spellings::of(earlier);
    let (mut rows, mut seen) = (Vec::new(), HashSet::new());
    let mut holders_of: HashMap<Account, BTreeSet<Holder>> = HashMap::new();
    for row in table.rows() {
        let (account, holder) = (Account::new(row.name(ACCOUNT)?), holders.holder(&row)?);
        let (from, to) = dates(&row)?;
        holders_of.entry(account.clone()).or_default().insert(holder.clone());
        if seen.insert((account.clone(), holder.clone(), from, to)) {
            rows.push((AccountRow { account, holder, from, to }, row));
        }
    }
    // A feed's account is matched loosely, so two lookalikes must lead to the same holders.
    let by_letters: HashMap<String, &Holder> = holders
        .0
        .values()
        .map(|holder| (keyword(holder.as_str()), holder))
        .filter(|(letters, _)| !letters.is_empty())
        .collect();
    let mut first_alike = HashMap::new();
    for (AccountRow { account, .. }, row) in &rows {
        let first = *first_alike.entry(loosely(account.as_str())).or_insert(account);
        if first != account && holders_of[first] != holders_of[account] {
            let complaint = format!("{}, which has other holders", resembles(first.as_str()));
            return Err(row.fault(ACCOUNT, complaint));
        } else if let Some(holder) = by_letters.get(&keyword(account.as_str())).filter(|holder| {
            !holders.0.contains_key(&loosely(account.as_str()))
                && !holders_of[account].contains(**holder)
        }) {
            let (line, cell, holder) =
                (row.line(), quoted(account.as_str()), quoted(holder.as_str()));
            table.note_problem("similar holder", || format!("line {line}: {cell} is read as an account, and nearly matches the holder {holder}: spell the two alike if they are one"));
        } else if lists_several(account.as_str())
            && !holders.0.contains_key(&loosely(account.as_str()))
        {
            let (line, cell) = (row.line(), quoted(account.as_str()));
            table.note_problem("several accounts", || format!("line {line}: {cell} is read as one account, and seems to list several: give each a row of its own"));
        }
    }
    let all: Vec<&AccountRow> =
        earlier.iter().chain(rows.iter().map(|(account, _)| account)).collect();
    let circle = in_a_circle(&all);
    let is_in_circle = |link: &AccountRow| {
        !is_own_holder(link)
            && circle.contains(link.account.as_str())
            && circle.contains(link.holder.as_str())
    };
    if let Some((link, row)) = rows.iter().rfind(|(link, _)| is_in_circle(link)) {
        let complaint = format!(
            "closes a circle of holders: it already belongs to {}",
            quoted(link.account.as_str())
        );
        return Err(row.fault(HOLDER, complaint));
    }
    Ok(rows.into_iter().map(|(account, _)| account).collect())
}

fn is_own_holder(row: &AccountRow) -> bool {
    row.account.as_str() == row.holder.as_str()
}

/// The names that are left once those with no member, and those with no holder, are taken away.
fn in_a_circle<'a>(rows: &[&'a AccountRow]) -> HashSet<&'a str> {
    let links = rows
        .iter()
        .filter(|row| !is_own_holder(row))
        .map(|row| (row.account.as_str(), row.holder.as_str()));
    let left = |links: Vec<(&'a str, &'a str)>| {
        let (mut onward, mut incoming) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, usize>::new());
        for (from, to) in links {
            onward.entry(from).or_default().push(to);
            *incoming.entry(to).or_default() += 1;
        }
        let mut free: Vec<&str> =
            onward.keys().copied().filter(|name| !incoming.contains_key(name)).collect();
        while let Some(name) = free.pop() {
            for next in onward.remove(name).unwrap_or_default() {
                let count = incoming.entry(next).and_modify(|count| *count -= 1).or_default();
                free.extend((*count == 0).then_some(next));
            }
        }
        onward.into_keys().collect::<HashSet<_>>()
    };
    &left(links.clone().collect()) & &left(links.map(|(from, to)| (to, from)).collect())
}

/// `A1, A2`, or `A1/A2`, `A1 A2` and the ranges `A1 to A9` and `A1-A9`, whose parts have one shape.
fn lists_several(cell: &str) -> bool {
    let shape = |part: &str| {
        part.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect::<String>()
    };
    let parts: Vec<&str> = cell
        .split([' ', '/', '&', '+', '-', '.'])
        .filter(|part| !["", "and", "to"].contains(part))
        .collect();
    // Many firms write one account as two numbers with a hyphen.
    let is_hyphenated = cell.contains(['-', '.']) && !cell.contains(char::is_alphabetic);
    let is_numbered = |part: &&str| {
        part.contains(|c: char| c.is_ascii_digit())
            && (part.len() > 3 || part.contains(char::is_alphabetic))
    };
    cell.trim_matches([',', ';', '|']).contains([',', ';', '|'])
        || parts.len() > 1
            && !is_hyphenated
            && parts.iter().all(|part| is_numbered(part) && shape(part) == shape(parts[0]))
}

pub fn limits(
    table: &Table,
    products: &Products,
    accounts: &[AccountRow],
) -> Result<Vec<HolderLimitRow>, Fault> {
    let (mut holders, mut limits) = (Spellings::of(accounts), Vec::new());
    let types = [
        ("exemption", HolderLimitType::Exemption),
        ("hedgeexemption", HolderLimitType::Exemption),
        ("house", HolderLimitType::House),
        ("houselimit", HolderLimitType::House),
        ("internal", HolderLimitType::House),
    ];
    let listed: HashSet<&str> = accounts
        .iter()
        .flat_map(|row| [row.holder.as_str(), row.account.as_str()])
        .filter(|name| !name.contains('*'))
        .collect();
    for row in table.rows() {
        let (holder, (product, contract)) = (holders.holder(&row)?, products.ruled_product(&row)?);
        if let Some(future) = contract.option_on() {
            return Err(
                row.fault(PRODUCT, format_args!("is limited as {future}; name that instead"))
            );
        }
        let limit_type = row.choice(TYPE, &types, "exemption or house")?;
        let is_for_all = holder.as_str() == "*";
        let name = holder.as_str();
        let means_many = lists_several(name)
            || name.contains('*')
            || is_among(
                &keyword(name),
                "all allclients allholders allaccounts any default everyone others",
            );
        if means_many && !is_for_all && !listed.contains(name) {
            let (line, cell) = (row.line(), quoted(name));
            table.note_problem("several holders", || format!("line {line}: {cell} is read as one holder, and seems to mean several: give each a row of its own, or write `*` for every holder"));
        }
        row.require(
            !is_for_all || limit_type == HolderLimitType::House,
            HOLDER,
            "can have a house limit, but no exemption",
        )?;
        let side = |row: &Row, column: &Column| {
            words::side(&row.filled(column)?)
                .ok_or_else(|| row.fault(column, "is not long, short or empty"))
        };
        let (side, (from, to)) = (row.optional(SIDE, side)?.flatten(), dates(&row)?);
        let reason = row.optional(REASON, Row::text)?.unwrap_or_default();
        for (scope, column) in scopes(&row)? {
            let limit = whole_lots(&row, column)?;
            row.require(limit >= Lots::ZERO, column, "is below zero; the side has its own column")?;
            let (holder, product, reason) = (holder.clone(), product.clone(), reason.clone());
            limits.push(HolderLimitRow {
                holder,
                limit_type,
                product,
                scope,
                side,
                limit,
                from,
                to,
                reason,
            });
        }
    }
    Ok(limits)
}

/// Each scope that the row limits, with the column of its limit.
fn scopes(row: &Row) -> Result<Vec<(Scope, &'static Column)>, Fault> {
    let columns = [
        (Scope::SpotMonth, SPOT_LIMIT),
        (Scope::SingleMonth, SINGLE_LIMIT),
        (Scope::AllMonths, ALL_LIMIT),
    ];
    if row.table.has(SCOPE) && row.table.has(LIMIT) {
        let word = keyword(&row.filled(SCOPE)?);
        let found = columns.into_iter().find(|(_, column)| column.rank(&word).is_some());
        let (scope, _) = found
            .ok_or_else(|| row.fault(SCOPE, "is not spot_month, single_month or all_months"))?;
        return Ok(vec![(scope, LIMIT)]);
    }
    let filled: Vec<_> =
        columns.into_iter().filter(|(_, column)| !is_blank(&row.cell(column))).collect();
    if filled.is_empty() {
        Err(Fault::at(row.line(), "gives no limit for any scope"))
    } else {
        Ok(filled)
    }
}

fn dates(row: &Row) -> Result<(Option<Date>, Option<Date>), Fault> {
    let from = row.optional(FROM, Row::date)?;
    let to = if words::is_open_ended(&row.cell(TO)) { None } else { row.optional(TO, Row::date)? };
    row.require(to.is_none() || from <= to, TO, "is before the date in the column named from")?;
    Ok((from, to))
}

/// The first spelling of each holder. A second would split one position in two.
struct Spellings(HashMap<SmolStr, Holder>);

impl Spellings {
    fn of(accounts: &[AccountRow]) -> Self {
        let listed: HashSet<&Holder> = accounts.iter().map(|row| &row.holder).collect();
        Self(listed.into_iter().map(|holder| (loosely(holder.as_str()), holder.clone())).collect())
    }

    fn holder(&mut self, row: &Row) -> Result<Holder, Fault> {
        let name = row.name(HOLDER)?;
        let first = self.0.entry(loosely(&name)).or_insert_with(|| Holder::new(&name));
        if first.as_str() != name {
            return Err(row.fault(HOLDER, resembles(first.as_str())));
        }
        Ok(first.clone())
    }
}

fn resembles(other: &str) -> String {
    format!("differs only in letter case or spaces from {}", quoted(other))
}
