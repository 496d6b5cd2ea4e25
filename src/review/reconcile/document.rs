//! A reconciliation as a document, for the terminal or for signing.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::breaks::Break;
use super::compare::{Day, Line, share_of};
use super::search::Change;
use super::{Reconciliation, Verdict};
use crate::model::text::grouped;
use crate::review::compliance::sheets::{self, counted};
use crate::review::document::Headline;
use crate::review::{Block, Cell, Document, Letterhead, Sheet};

/// How much of each long list is shown.
#[derive(Clone, Copy)]
pub struct Detail {
    rows: usize,
    explained_breaks: usize,
    fills: usize,
}

impl Detail {
    pub const SCREEN: Self = Self { rows: 20, explained_breaks: 3, fills: 8 };
    pub const PAGE: Self = Self { rows: 200, explained_breaks: 20, fills: 20 };
    pub const ALL: Self =
        Self { rows: usize::MAX, explained_breaks: usize::MAX, fills: usize::MAX };
}

impl Reconciliation {
    pub fn document(&self, detail: Detail) -> Document {
        let mut document = self.opening();
        if !self.days.is_empty() {
            document.section("Positions that agree, by day", days(&self.days), "");
        }
        if !self.breaks.is_empty() {
            self.add_breaks(&mut document, detail);
        }
        if !self.alerts.is_empty() {
            let mut sheet = Sheet::new("alerts", &["Reason", "Alerts", "First", "Its message"]);
            for it in &self.alerts {
                let reason = Cell::text(it.reason);
                sheet.row([reason, count(it.count), Cell::Time(it.time), Cell::text(&it.message)]);
            }
            document.section("Alerts about the data", sheet, "");
        }
        if let Some(caution) = &self.unknown_products {
            document.add(Block::Caution(caution.clone()));
        } else if !self.breaks.is_empty() {
            self.add_suggestions(&mut document);
        }
        document
    }

    /// The document with what it rests on, and room for signatures.
    pub fn page_to_sign(&self, config: &str) -> Document {
        let mut document = self.document(Detail::PAGE);
        let warnings = self.provenance.warnings.iter().cloned().map(Block::Caution);
        let after_headlines = usize::from(self.verdict != Verdict::Untested);
        document.blocks.splice(after_headlines..after_headlines, warnings);
        sheets::basis(&mut document, &self.provenance, self.period.0, self.period.1);
        if let Some(Block::Facts(facts)) = document.blocks.last_mut() {
            let sessions = self.sessions.iter().map(|(name, settings)| match settings.is_empty() {
                true => ("Session", format!("{name}, with the default settings")),
                false => ("Session", format!("{name}, with {settings}")),
            });
            let read = [("Read", self.messages.clone()), ("Configuration", config.to_owned())];
            facts.splice(1..1, read.into_iter().chain(sessions));
        }
        let statement = match self.verdict {
            Verdict::Agrees => {
                "We have read this result, and accept limitwatch's count of our positions under \
                these settings for live use."
            }
            Verdict::Breaks => {
                "This result is not a pass. By signing, we confirm that we know the cause of every \
                break, and accept limitwatch for live use in spite of them."
            }
            Verdict::Untested => return document,
        };
        document.add(Block::Signatures { statement, roles: &["Prepared by", "Approved by"] });
        document
    }

    fn opening(&self) -> Document {
        let title = match (self.days.first(), self.days.last()) {
            (Some(first), Some(last)) if first.date != last.date => {
                format!("Reconciliation, {} to {}", first.date, last.date)
            }
            (Some(only), _) => format!("Reconciliation, {}", only.date),
            _ => "Reconciliation".to_owned(),
        };
        let breaks = counted(self.breaks.len() as u64, "break");
        let subtitle = match self.verdict {
            Verdict::Agrees => {
                "Passed: each statement plus the fills after it gives the next statement".to_owned()
            }
            Verdict::Breaks => format!("Failed: {breaks} between the fills and the statements"),
            Verdict::Untested => "Not passed: nothing could be tested".to_owned(),
        };
        let mut document = Document::new(title, subtitle, Letterhead::today(None));
        let total = |of: fn(&Day) -> u64| self.days.iter().map(of).sum::<u64>();
        let (agree, positions) = (total(|day| day.agree), total(|day| day.positions));
        let number = |count: u64| grouped(&count.to_string());
        let share = Cell::Percent(share_of(agree, positions)).for_people();
        let days = format!("over {}", counted(self.days.len() as u64, "day"));
        let headlines = vec![
            Headline::new("Agree", share, format!("of {}", counted(positions, "position"))),
            Headline::new("Breaks", number(positions - agree), self.causes()),
            Headline::new("Movements", number(total(|day| day.movements)), days),
        ];
        if self.verdict != Verdict::Untested {
            document.add(Block::Headlines(headlines));
        }
        let cautions =
            self.cautions.iter().filter(|it| Some(*it) != self.unknown_products.as_ref());
        document.blocks.extend(cautions.cloned().map(Block::Caution));
        document
    }

    /// As `(4 doubled, 1 another month)`.
    fn causes(&self) -> String {
        let mut counts = BTreeMap::<_, u64>::new();
        self.breaks.iter().for_each(|it| *counts.entry(it.cause).or_default() += 1);
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_by_key(|(_, count)| Reverse(*count));
        let words = counts.iter().map(|(cause, count)| {
            format!("{} {}", grouped(&count.to_string()), cause.for_people())
        });
        let words = words.collect::<Vec<_>>().join(", ");
        if words.is_empty() { "to explain".to_owned() } else { format!("({words})") }
    }

    fn add_breaks(&self, document: &mut Document, detail: Detail) {
        let listed = &self.breaks[..self.breaks.len().min(detail.rows)];
        document.section("Breaks", breaks(listed), "");
        if self.breaks.len() > detail.explained_breaks {
            document.add(Block::Paragraph(format!(
                "Of {}, {} are listed and {} explained. --all and --json give every one.",
                counted(self.breaks.len() as u64, "break"),
                listed.len(),
                detail.explained_breaks
            )));
        }

        // Where only some are explained, each cause gets its turn first.
        let (mut places, mut seen) = ((0..self.breaks.len()).collect::<Vec<_>>(), BTreeSet::new());
        places.sort_by_cached_key(|place| !seen.insert(self.breaks[*place].cause));
        places.truncate(detail.explained_breaks);
        places.sort_unstable();
        places.iter().for_each(|place| explain(document, &self.breaks[*place], detail.fills));
    }

    fn add_suggestions(&self, document: &mut Document) {
        let mut sheet = Sheet::new("suggestions", &["For", "Set", "Removes", "Leaves"]);
        for suggestion in &self.suggestions {
            let other = |it: &Change| format!(", and for {}, {}", it.target, it.settings);
            let others: String = suggestion.with.iter().map(other).collect();
            sheet.row([
                Cell::name(&suggestion.change.target),
                Cell::Text(format!("{}{others}", suggestion.change.settings)),
                count(suggestion.breaks_removed as u64),
                count(suggestion.breaks_left as u64),
            ]);
        }
        let none = match self.settings_tried {
            0 => "None: the reports give no reason to try another setting.".to_owned(),
            tried => format!("None, of {} tried.", counted(tried as u64, "combination")),
        };
        document.section("Settings that remove breaks", sheet, &none);
        if !self.suggestions.is_empty() {
            let advice = "Put the first in the configuration, and run this again.";
            document.add(Block::Paragraph(advice.to_owned()));
        }
    }
}

fn count(count: u64) -> Cell {
    Cell::Lots(rust_decimal::Decimal::from(count).into())
}

fn days(days: &[Day]) -> Sheet {
    let headings = &["Statement", "From", "Movements", "Positions", "Agree", "Breaks", "Share"];
    let mut sheet = Sheet::new("days", headings);
    for day in days {
        sheet.row([
            Cell::name(day.date),
            Cell::name(day.since),
            count(day.movements),
            count(day.positions),
            count(day.agree),
            count(day.breaks),
            Cell::Percent(day.share),
        ]);
    }
    sheet
}

fn breaks(breaks: &[Break]) -> Sheet {
    let headings = &[
        "Date",
        "Account",
        "Contract",
        "Opening",
        "Traded",
        "Other",
        "Computed",
        "Stated",
        "Difference",
        "Likely cause",
    ];
    let mut sheet = Sheet::new("breaks", headings);
    for Break { line: Line { date, account, instrument, figures, .. }, cause, .. } in breaks {
        let other = Some(figures.adjusted + figures.life_cycle()).filter(|it| !it.is_zero());
        sheet.row([
            Cell::name(date),
            Cell::name(account),
            Cell::text(instrument),
            Cell::Lots(figures.opening),
            Cell::Change(figures.traded),
            Cell::maybe(other, Cell::Change),
            Cell::Lots(figures.computed),
            Cell::Lots(figures.stated),
            Cell::Change(figures.difference()),
            Cell::Text(cause.for_people()),
        ]);
    }
    sheet
}

fn explain(document: &mut Document, broken: &Break, most_fills: usize) {
    let (Line { date, account, instrument, figures, .. }, cause) =
        (&broken.line, broken.cause.for_people());
    document.add(Block::Heading(format!("{account}, {instrument}, {date}: {cause}")));
    document.add(Block::Paragraph(broken.explanation.clone()));
    let headings = &["Time", "Kind", "Lots", "Price", "ExecID", "Session", "Seq"];
    let mut sheet = Sheet::new("fills", headings);
    for fill in broken.fills.iter().take(most_fills) {
        let report = fill.report.as_ref();
        sheet.row([
            Cell::Time(fill.time),
            Cell::name(fill.kind),
            Cell::Change(fill.lots),
            Cell::maybe(report.and_then(|it| it.price), |price| Cell::Number(price.0.decimal())),
            Cell::maybe(report, |it| Cell::name(&it.exec_id)),
            Cell::maybe(report, |it| Cell::name(&it.session)),
            Cell::maybe(report, |it| Cell::Number(it.seq.into())),
        ]);
    }
    let left_out = figures.movement_count.saturating_sub(sheet.len() as u64);
    document.add(Block::Sheet(sheet));
    if left_out > 0 {
        document.add(Block::Paragraph(format!("({})", counted(left_out, "more fill"))));
    }
}
