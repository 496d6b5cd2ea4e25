//! The console's lists as sheets, to be downloaded whole.

use crate::alerts::{AlertHistory, Event};
use crate::engine::{Movement, Roll};
use crate::review::{Cell, Sheet};

pub fn alerts(alerts: impl Iterator<Item = AlertHistory>) -> Sheet {
    #[rustfmt::skip]
    let headings = &[
        "Alert", "Opened", "Cleared", "Level", "Kind", "Reason", "Holder", "Account", "Product",
        "Month", "Net", "Limit", "Count", "Message", "Notes",
    ];
    let mut sheet = Sheet::new("alerts", headings);
    for AlertHistory { worst, cleared, notes } in alerts {
        let notes =
            notes.iter().map(|it| format!("{} {}: {}", it.time.for_people(), it.by, it.note));
        sheet.row([
            Cell::name(worst.id),
            Cell::Time(worst.opened),
            Cell::maybe(cleared, Cell::Time),
            Cell::Level(worst.level),
            Cell::name(worst.kind),
            Cell::maybe(worst.reason, Cell::name),
            Cell::maybe(worst.holder, Cell::name),
            Cell::maybe(worst.account, Cell::name),
            Cell::maybe(worst.product, Cell::name),
            Cell::maybe(worst.month, Cell::name),
            Cell::maybe(worst.net, Cell::Lots),
            Cell::maybe(worst.limit, Cell::Lots),
            Cell::maybe(worst.count, |count| Cell::Number(count.into())),
            Cell::Text(worst.message),
            Cell::Text(notes.collect::<Vec<_>>().join(" | ")),
        ]);
    }
    sheet
}

pub fn events(events: impl Iterator<Item = Event>) -> Sheet {
    let headings = &["Seq", "Time", "Alert", "Level", "Kind", "Reason", "Holder", "Message"];
    let mut sheet = Sheet::new("events", headings);
    for event in events {
        sheet.row([
            Cell::Number(event.seq.0.into()),
            Cell::Time(event.time),
            Cell::name(event.id),
            Cell::Level(event.level),
            Cell::name(event.kind),
            Cell::maybe(event.reason, Cell::name),
            Cell::maybe(event.holder, Cell::name),
            Cell::Text(event.message),
        ]);
    }
    sheet
}

pub fn rolls(rolls: &[Roll]) -> Sheet {
    let mut sheet =
        Sheet::new("rolls", &["Product", "Month", "Due", "Holder", "Net", "Limit", "Over by"]);
    for (roll, over) in rolls.iter().flat_map(|roll| roll.over.iter().map(move |it| (roll, it))) {
        sheet.row([
            Cell::name(&roll.product),
            Cell::name(roll.month),
            Cell::Time(roll.due),
            Cell::name(&over.holder),
            Cell::Lots(over.net),
            Cell::Lots(over.limit),
            Cell::Lots(over.net.abs() - over.limit),
        ]);
    }
    sheet
}

pub fn movements(movements: &[Movement]) -> Sheet {
    let headings =
        &["Time", "Cause", "Account", "Instrument", "Lots", "Price", "ExecID", "Session", "Seq"];
    let mut sheet = Sheet::new("movements", headings);
    for Movement { time, cause, account, instrument, lots, report, .. } in movements {
        let report = report.as_ref();
        sheet.row([
            Cell::Time(*time),
            Cell::name(cause),
            Cell::name(account),
            Cell::text(instrument),
            Cell::Change(*lots),
            Cell::maybe(report.and_then(|it| it.price), |price| Cell::Number(price.0.decimal())),
            Cell::maybe(report, |it| Cell::name(&it.exec_id)),
            Cell::maybe(report, |it| Cell::name(&it.session)),
            Cell::maybe(report, |it| Cell::Number(it.seq.into())),
        ]);
    }
    sheet
}
