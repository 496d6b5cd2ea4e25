//! Tables and lines that several documents share.

pub use super::breach_summary::{breaches, breaches_in_full};
use crate::alerts::{Event, Kind};
use crate::engine::{Exposure, Position, Tally};
use crate::model::Timestamp;
use crate::model::text::grouped;
use crate::review::{Block, Cell, Counts, Difference, Document, Provenance, Sheet};

/// More files than this are named by the first and the last.
const MAX_FILES_NAMED: usize = 6;

pub fn positions(positions: Vec<Position>) -> Sheet {
    let mut sheet =
        Sheet::new("positions", &["Account", "Product", "Month", "Right", "Strike", "Net"]);
    for position in positions {
        sheet.row([
            Cell::name(position.account),
            Cell::name(position.product),
            Cell::maybe(position.month, Cell::name),
            Cell::maybe(position.right, Cell::name),
            Cell::maybe(position.strike, |strike| Cell::Number(strike.0.decimal())),
            Cell::Lots(position.net),
        ]);
    }
    sheet
}

pub fn messages(tally: &Tally) -> Sheet {
    let mut sheet = Sheet::new("messages", &["Type", "Outcome", "Count"]);
    for row in tally.by_type() {
        let outcome = Cell::Text(row.outcome.as_str().replace('_', " "));
        sheet.row([Cell::name(row.message_type), outcome, Cell::Number(row.count.into())]);
    }
    sheet
}

pub fn utilisations(exposures: &[Exposure]) -> Sheet {
    let headings =
        &["Holder", "Product", "Scope", "Month", "Net", "Limit", "Used", "Headroom", "Alert"];
    let mut sheet = Sheet::new("utilisations", headings);
    for exposure in exposures {
        let house = if exposure.kind == Kind::HouseLimit { " (house)" } else { "" };
        let estimated = if exposure.estimated { " (estimated)" } else { "" };
        sheet.row([
            Cell::name(&exposure.holder),
            Cell::name(&exposure.product),
            Cell::Text(format!("{}{house}{estimated}", exposure.scope)),
            Cell::maybe(exposure.month, Cell::name),
            Cell::Lots(exposure.net),
            Cell::Lots(exposure.limit),
            Cell::Percent(exposure.utilization),
            Cell::Lots(exposure.headroom),
            Cell::maybe(exposure.level, Cell::Level),
        ]);
    }
    sheet
}

pub fn differences(differences: &[Difference]) -> Sheet {
    let mut sheet =
        Sheet::new("differences", &["Alert", "Change", "Run", "Time", "Level", "Message"]);
    for Difference { id, change, was, would_be } in differences {
        let runs = [("was", was), ("would be", would_be)];
        let events =
            runs.into_iter().flat_map(|(run, events)| events.iter().map(move |it| (run, it)));
        for (index, (run, Event { time, level, message, .. })) in events.enumerate() {
            let first = |cell| if index == 0 { cell } else { Cell::Empty };
            sheet.row([
                first(Cell::name(id)),
                first(Cell::name(change)),
                Cell::name(run),
                Cell::Time(*time),
                Cell::Level(*level),
                Cell::text(message),
            ]);
        }
    }
    sheet
}

/// As `1,200 fills`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(&count.to_string()), if count == 1 { "" } else { "s" })
}

pub fn counts(counts: &Counts) -> String {
    let (read, unverified) = (counts.read.counts, counts.unverified);
    let nouns = [
        (read.fills, "fill"),
        (read.duplicates, "duplicate"),
        (read.busts, "bust"),
        (read.corrections, "correction"),
    ];
    let nouns = nouns.map(|(count, noun)| counted(count, noun)).join(", ");
    let [unreadable, unverified] = [read.unreadable, unverified].map(|it| grouped(&it.to_string()));
    let messages = counted(read.messages, "message");
    format!("{messages}: {nouns}, {unreadable} unreadable, {unverified} unverified")
}

pub(super) fn unlisted_movements(count: u64) -> Option<String> {
    let movements = counted(count, "late movement");
    (count > 0)
        .then(|| format!("The list is too long, and leaves out {movements}. All are counted."))
}

/// What the document was computed from, and how a reader can check it.
pub fn basis(document: &mut Document, provenance: &Provenance, from: Timestamp, until: Timestamp) {
    let files = match &provenance.files[..] {
        files @ [first, .., last] if files.len() > MAX_FILES_NAMED => {
            format!("{} from {first} to {last}", counted(files.len() as u64, "file"))
        }
        files => files.join(", "),
    };
    let mut facts = vec![("Period", format!("{} to {}", from.for_people(), until.for_people()))];
    match provenance.hash {
        Some(hash) => facts.extend([
            ("Journal", files),
            ("Journal hash", hash.to_string()),
            ("To check it", "limitwatch verify --config FILE --hash HASH".to_owned()),
            ("Times", "Malaysian (UTC+8). A trade has its own time, and an alert that of its message's arrival".to_owned()),
        ]),
        None => facts.extend([
            ("FIX logs", files),
            (
                "Journal hash",
                "none: FIX logs cannot show that they are whole or unchanged".to_owned(),
            ),
            ("Times", "Malaysian (UTC+8). A trade has its own time, and an alert that of its message's sending".to_owned()),
        ]),
    }
    facts.push(("Computed by", concat!("limitwatch ", env!("CARGO_PKG_VERSION")).to_owned()));
    document.add(Block::Heading("Basis".to_owned()));
    document.add(Block::Facts(facts));
}
