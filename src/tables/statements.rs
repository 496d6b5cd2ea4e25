//! Clearing statements.

use std::collections::BTreeMap;

use super::column::keyword;
use super::grid::Fault;
use super::layouts::*;
use super::products::Products;
use super::quantity::{self, lots, net, rights, whole_lots};
use super::row::Row;
use super::row_dates::RowDates;
use super::table::Table;
use super::{quoted, row_kind, totals, words};
use crate::model::table::PositionRow;
use crate::model::{Account, Date, Lots};

pub fn positions(table: &Table, products: &Products) -> Result<Vec<PositionRow>, Fault> {
    let dates = RowDates::of(table)?;
    let only_account = only_account(table)?;
    let descriptions = descriptions(table);
    let (mut lines, mut summaries, mut signed) = (Vec::new(), Vec::new(), Vec::new());
    for row in table.rows() {
        let date = dates.moment(&row)?.date;
        let name = match &only_account {
            Some(name) if row.data.account.is_none() => name.clone(),
            _ => row.name(ACCOUNT)?,
        };
        let account = Account::new(table.source.account_prefix.clone() + &name);
        let mut sum = Lots::ZERO;
        for right in rights(&row) {
            let instrument = products.instrument(&row, date, right)?;
            let is_ruled = products.contract(&instrument.product).is_some();
            let net = match is_ruled {
                true => net(&row, right, whole_lots)?,
                false => net(&row, right, lots).unwrap_or_default(),
            };
            if is_ruled && instrument.series.is_none() {
                check_is_future(&row, &descriptions);
            }
            sum += net;
            let line =
                PositionRow { date, account: account.clone(), instrument, net, source: None };
            match keyword(&row.cell(DETAIL)) == "summary" {
                true => summaries.push(line),
                false => lines.push((signed.len(), line)),
            }
        }
        signed.push(Some(sum.0.decimal()));
    }
    for place in totals::remove_unlabelled(table, &mut lines) {
        signed[place] = None;
    }
    totals::check(table, &signed);
    quantity::check_other_columns(table);
    if let Some((_, first)) = lines.first() {
        check_other_sheets(table, products, first.date);
    }
    Ok(with_summaries(table, lines.into_iter().map(|(_, line)| line).collect(), summaries))
}

/// The columns, used or not, that describe a row's contract.
fn descriptions(table: &Table) -> Vec<usize> {
    let describes = |place: &usize| {
        let heading = &table.sheet.header.keywords[*place];
        (CONTRACT.rank(heading).is_some() || heading.contains("desc"))
            && !table.mapping.ignored.contains(place)
    };
    (0..table.sheet.header.keywords.len()).filter(describes).collect()
}

fn check_is_future(row: &Row, descriptions: &[usize]) {
    for &place in descriptions {
        let text = row.table.sheet.grid.cell(row.data.row as usize, place);
        if words::describes_an_option(text) {
            let (line, name, text) = (row.line(), row.table.sheet.header.name(place), quoted(text));
            row.table.note_problem(format!("column {name}"), || {
                format!("line {line} is read as a future, but column {name} says {text}: set `columns: {{contract: [HEADING, {name}]}}` to the columns that spell the contract, or `ignore_columns: [{name}]`")
            });
        }
    }
}

fn check_other_sheets(table: &Table, products: &Products, date: Date) {
    for (name, cells) in &table.sheet.other_sheets {
        if cells.iter().any(|text| products.is_ruled(text, date)) {
            let name = quoted(name);
            table.note_problem("sheet", || {
                format!("sheet {name} is not read, and names contracts: list the file once for each sheet of positions, or set `sheet` to the only one")
            });
        }
    }
}

/// For a file with no column of accounts.
fn only_account(table: &Table) -> Result<Option<String>, Fault> {
    let titles = || table.sheet.header.titles.iter().rev();
    let in_title = titles().find_map(|title| row_kind::named_account(title));
    let in_title = in_title.or_else(|| titles().find_map(|title| row_kind::named_client(title)));
    let account = table.source.account.clone().or(in_title).filter(|_| !table.has(ACCOUNT));
    match table.has(ACCOUNT)
        || account.is_some()
        || table.data.iter().all(|data| data.account.is_some())
    {
        true => Ok(account),
        false => Err(table.lacks(ACCOUNT, ". If it is all one account's, set `account: NAME`")),
    }
}

/// A summary stands for its lots only where the file does not list them.
fn with_summaries(
    table: &Table,
    mut rows: Vec<PositionRow>,
    summaries: Vec<PositionRow>,
) -> Vec<PositionRow> {
    if summaries.is_empty() {
        return rows;
    }
    let key = |row: &PositionRow| (row.date, row.account.clone(), row.instrument.clone());
    let mut listed = BTreeMap::<_, Lots>::new();
    rows.iter().for_each(|row| *listed.entry(key(row)).or_default() += row.net);
    for summary in summaries {
        match listed.get(&key(&summary)) {
            None => rows.push(summary),
            Some(net) if *net == summary.net => {}
            Some(net) => table.note_problem("total", || {
                let PositionRow { account, instrument, net: stated, .. } = &summary;
                format!("the SUMMARY of {account} in {instrument} is {stated}, but its lots, which are used, add up to {net}: ask for the file again")
            }),
        }
    }
    rows
}
