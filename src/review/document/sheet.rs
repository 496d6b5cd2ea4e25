//! A table of typed cells, so that each output format can show them its own way.

use std::fmt::Display;

use rust_decimal::{Decimal, RoundingStrategy};

use crate::alerts::Level;
use crate::model::text::grouped;
use crate::model::{Date, Lots, Ratio, Timestamp};

pub struct Sheet {
    pub name: String,
    pub headings: &'static [&'static str],
    /// A page leaves out the rows before this one. CSV has them all.
    pub first_shown: usize,
    /// The most rows that a page shows, if fewer than usual.
    pub most_shown: Option<usize>,
    pub(super) rows: Vec<Row>,
}

pub struct Row {
    pub cells: Vec<Cell>,
    /// Stands out, and is shown however long the sheet is.
    pub is_key: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    /// An identifier, which is not to be broken across lines.
    Name(String),
    Lots(Lots),
    Change(Lots),
    Number(Decimal),
    Percent(Ratio),
    Time(Timestamp),
    Level(Level),
}

/// What a page shows of a sheet.
pub enum Line<'a> {
    Row(&'a Row),
    LeftOut(usize),
}

impl Sheet {
    pub fn new(name: impl Into<String>, headings: &'static [&'static str]) -> Self {
        Self { name: name.into(), headings, first_shown: 0, most_shown: None, rows: Vec::new() }
    }

    pub fn row<const N: usize>(&mut self, cells: [Cell; N]) -> &mut Row {
        debug_assert_eq!(N, self.headings.len());
        self.rows.push_mut(Row { cells: cells.into(), is_key: false })
    }

    pub fn make_key(&mut self, row: usize) {
        self.rows[row].is_key = true;
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row.cells[column].is_numeric())
    }

    pub fn used_columns(&self) -> Vec<usize> {
        let is_used =
            |column: &usize| self.rows.iter().any(|row| row.cells[*column] != Cell::Empty);
        (0..self.headings.len()).filter(is_used).collect()
    }

    /// The key rows and, up to `most` in all, those nearest to them or else to the top.
    pub fn lines(&self, most: usize) -> Vec<Line<'_>> {
        let rows = self.first_shown..self.rows.len();
        let keys: Vec<_> = rows.clone().filter(|row| self.rows[*row].is_key).collect();
        let distance = |row: usize| {
            let next = keys.partition_point(|key| *key < row);
            let nearby = keys[next.saturating_sub(1)..].iter().take(2);
            nearby.map(|key| key.abs_diff(row)).min().unwrap_or(row)
        };
        let mut shown: Vec<_> = rows.collect();
        shown.sort_by_cached_key(|row| distance(*row));
        shown.truncate(most.max(keys.len()));
        shown.sort_unstable();
        let (mut lines, mut next) = (Vec::new(), 0);
        for row in shown.into_iter().chain([self.rows.len()]) {
            lines.extend((row > next).then(|| Line::LeftOut(row - next)));
            lines.extend(self.rows.get(row).map(Line::Row));
            next = row + 1;
        }
        lines
    }

    /// Whether all its times fall on one date, which then need not be repeated.
    pub fn sole_date(&self) -> Option<Date> {
        let mut dates = self.dates();
        dates.next().filter(|first| dates.all(|date| date == *first))
    }

    pub fn time_note(&self) -> Option<String> {
        let date = self.sole_date().map(|date| format!(" on {date}")).unwrap_or_default();
        self.dates().next().map(|_| format!("Malaysian times{date}"))
    }

    fn dates(&self) -> impl Iterator<Item = Date> {
        self.rows.iter().flat_map(|row| &row.cells).filter_map(|cell| match cell {
            Cell::Time(time) => Some(time.date()),
            _ => None,
        })
    }
}

impl Cell {
    pub fn text(text: impl Display) -> Self {
        Self::Text(text.to_string())
    }

    pub fn name(name: impl Display) -> Self {
        Self::Name(name.to_string())
    }

    pub fn maybe<T>(value: Option<T>, cell: impl FnOnce(T) -> Self) -> Self {
        value.map_or(Self::Empty, cell)
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Lots(_) | Self::Change(_) | Self::Number(_) | Self::Percent(_))
    }

    pub fn for_people(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) | Self::Name(text) => text.clone(),
            Self::Change(lots) if lots.is_long() => format!("+{}", lots.grouped()),
            Self::Lots(lots) | Self::Change(lots) => lots.grouped(),
            Self::Number(number) => number.normalize().to_string(),
            Self::Percent(share) => {
                // Never shows 100.0% for a position that is not exactly at its limit.
                let is_over = *share > Ratio::ONE;
                let way =
                    if is_over { RoundingStrategy::AwayFromZero } else { RoundingStrategy::ToZero };
                let percent = share.0.decimal().saturating_mul(Decimal::ONE_HUNDRED);
                grouped(&format!("{:.1}", percent.round_dp_with_strategy(1, way))) + "%"
            }
            Self::Time(time) => time.malaysian().format("%Y-%m-%d %H:%M:%S%.3f").to_string(),
            Self::Level(level) => level.to_string(),
        }
    }

    /// Shows a time without its date, for use under a heading that gives the date.
    pub fn without_date(&self) -> String {
        match self {
            Self::Time(time) => time.malaysian().format("%H:%M:%S%.3f").to_string(),
            other => other.for_people(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(rows: usize, keys: &[usize], most: usize) -> String {
        let mut sheet = Sheet::new("rows", &["Row"]);
        (0..rows).for_each(|row| sheet.row([Cell::text(row)]).is_key = keys.contains(&row));
        let word = |line: &Line<'_>| match line {
            Line::Row(row) => row.cells[0].for_people(),
            Line::LeftOut(count) => format!("({count})"),
        };
        sheet.lines(most).iter().map(word).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_long_sheet_keeps_its_key_rows_and_their_neighbours() {
        assert_eq!(shown(3, &[], 6), "0 1 2");
        assert_eq!(shown(100, &[], 2), "0 1 (98)");
        assert_eq!(shown(100, &[10, 50], 6), "(9) 9 10 11 (37) 49 50 51 (48)");
        assert_eq!(shown(100, &[10, 50], 1), "(10) 10 (39) 50 (49)");
    }

    #[test]
    fn only_a_position_at_its_limit_shows_as_100_percent() {
        let percent = |share: &str| Cell::Percent(share.parse().unwrap()).for_people();
        assert_eq!(["0.99995", "1", "1.00005"].map(percent), ["99.9%", "100.0%", "100.1%"]);
    }
}
