//! The lots of a statement's row, from whichever columns give them.

use super::column::{Column, is_among, keyword};
use super::grid::Fault;
use super::layouts::*;
use super::number::is_number;
use super::row::{Row, is_blank};
use super::table::Table;
use super::words;
use crate::model::{Lots, Right, Side};

type ReadLots = fn(&Row, &Column) -> Result<Lots, Fault>;

/// The net, long and short columns for calls, for puts, or for the row's own contract.
fn columns(right: Option<Right>) -> [&'static Column; 3] {
    match right {
        Some(Right::Call) => [CALLS, CALL_LONG, CALL_SHORT],
        Some(Right::Put) => [PUTS, PUT_LONG, PUT_SHORT],
        None => [NET, LONG, SHORT],
    }
}

/// Calls and puts may stand side by side. `None` is the row's own contract.
pub fn rights(row: &Row) -> Vec<Option<Right>> {
    let has = |column: &&Column| {
        !is_blank(&row.cell(column))
            && (!is_blank(&row.cell(STRIKE)) || lots(row, column).ok() != Some(Lots::ZERO))
    };
    let mut rights = Vec::new();
    if !row.table.has(RIGHT) && row.table.has(STRIKE) {
        rights.extend(
            [Some(Right::Call), Some(Right::Put)]
                .into_iter()
                .filter(|right| columns(*right).iter().any(has)),
        );
    }
    if rights.is_empty() && (row.table.has(NET) || row.table.has(LONG) || !row.table.has(STRIKE)) {
        rights.push(None);
    }
    rights
}

pub fn net(row: &Row, right: Option<Right>, read: ReadLots) -> Result<Lots, Fault> {
    let [net_column, long_column, short_column] = columns(right);
    let given = |column| (!row.cell(column).is_empty()).then(|| read(row, column)).transpose();
    let has_sides = row.table.has(long_column) && row.table.has(short_column);
    let (long, short) =
        if has_sides { (given(long_column)?, given(short_column)?) } else { (None, None) };
    if long.or(short).is_none() {
        let column = if row.table.has(net_column) || !has_sides { net_column } else { long_column };
        return with_side(row, read(row, column)?);
    }
    // Some statements show the short column as negative.
    let (long, short) = (long.unwrap_or_default(), short.unwrap_or_default().abs());
    row.require(long >= Lots::ZERO, long_column, "is below zero")?;
    let agrees = |stated: Lots| {
        stated == long - short
            || is_bare_quantity(row.table) && [short - long, long + short].contains(&stated)
    };
    let stated = given(net_column)?.map(|stated| with_side(row, stated)).transpose()?;
    row.require(stated.is_none_or(agrees), net_column, "is not long less short")?;
    Ok(long - short)
}

/// Whether the net's heading leaves open that it has no sign.
fn is_bare_quantity(table: &Table) -> bool {
    let heading = keyword(&table.heading(NET));
    !["net", "pos", "clos", "balance", "carried"].iter().any(|word| heading.contains(word))
}

/// Names a column of lots that is passed over, where it shows that those in use are not the position.
pub fn check_other_columns(table: &Table) {
    let is_of_day = table.has(LONG)
        && !table.has(NET)
        && ["b", "s"].iter().zip([LONG, SHORT]).all(|(start, column)| {
            let heading = keyword(&table.heading(column));
            heading.starts_with(start) && !heading.contains("short")
        });
    let is_unsigned = || {
        table.has(NET)
            && !table.has(SIDE)
            && !table.has(LONG)
            && is_bare_quantity(table)
            && table.rows().all(|row| lots(&row, NET).is_ok_and(|lots| lots >= Lots::ZERO))
    };
    let unused = table.mapping.unused.iter().map(|(place, _)| *place);
    for place in unused.chain(table.mapping.places(SHORT).iter().copied()) {
        let Some(heading) = table.sheet.header.keywords.get(place) else { continue };
        let has_lots = || {
            let mut cells =
                table.data.iter().map(|data| table.sheet.grid.cell(data.row as usize, place));
            cells.any(|cell| is_number(cell) && cell.contains(|c: char| ('1'..='9').contains(&c)))
        };
        let has = |words: &[&str]| words.iter().any(|word| heading.contains(word));
        let is_balance = (has(&[
            "opening", "closing", "prev", "prior", "brought", "carried", "position", "balance",
        ]) || is_among(heading, "bf cf"))
            && !has(&["price", "px", "value", "settle", "date", "margin", "cash", "id", "ref"]);
        let name = table.sheet.header.name(place);
        let advice = if is_of_day && is_balance && has_lots() {
            "seems to hold a position, so bought and sold may be only the day's: set `columns: {net: HEADING}` to the closing position"
        } else if SHORT.rank(heading).is_some() && has_lots() && is_unsigned() {
            "seems to hold short lots, and no quantity is negative: set `columns: {long: HEADING, short: HEADING}`"
        } else {
            continue;
        };
        table.note_problem(format!("column {name}"), || {
            format!("column {name} is not used, and {advice}, or `ignore_columns: [{name}]` if it changes nothing")
        });
    }
}

/// A quantity beside a side may bear its sign or not.
fn with_side(row: &Row, lots: Lots) -> Result<Lots, Fault> {
    if !row.table.has(SIDE) || lots.is_zero() {
        return Ok(lots);
    }
    let (cell, heading) = (row.cell(SIDE), || row.table.heading(SIDE));
    let problem = |what: &str| {
        row.table.note_problem(format!("column {}", heading()), || {
            let (line, heading) = (row.line(), heading());
            format!("line {line}: column {heading} {what}, so its {lots} lots are taken as they are signed: mend the row, or set `ignore_columns: [{heading}]`")
        });
    };
    // A dash is a minus only in a column that also has a plus.
    let is_dash = cell == "-" && !row.table.conventions.has_plus_signs;
    match words::side(&cell).filter(|_| !is_dash) {
        Some(Some(Side::Short)) => return Ok(-lots.abs()),
        Some(Some(Side::Long)) if !lots.is_long() => problem("says bought of a negative quantity"),
        Some(Some(Side::Long)) => {}
        None if !is_blank(&cell) => {
            return Err(row.fault(SIDE, "is not buy or sell, long or short, or 1 or 2"));
        }
        _ if lots.is_long() => problem("gives no side"),
        _ => {}
    }
    Ok(lots)
}

pub fn lots(row: &Row, column: &Column) -> Result<Lots, Fault> {
    row.number(column).map(Lots::from)
}

pub fn whole_lots(row: &Row, column: &Column) -> Result<Lots, Fault> {
    let lots = lots(row, column)?;
    row.require(lots.0.decimal().is_integer(), column, "is not a whole number of lots")?;
    Ok(lots)
}
