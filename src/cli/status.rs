//! `limitwatch status`

use std::io::{self, Write};

use rust_decimal::{Decimal, RoundingStrategy};
use serde::Deserialize;

use super::client::Location;
use super::{Failure, Table};
use crate::alerts::{Event, Kind};
use crate::engine::Outcome;
use crate::fix::session::SessionStatus;
use crate::model::text::grouped;
use crate::model::{Holder, Lots, Month, Product, Ratio, Scope, SessionName, Timestamp};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    daemon: Location,
    /// How many of the highest utilisations to show
    #[arg(long, value_name = "COUNT", default_value_t = 10)]
    top: usize,
}

#[derive(Deserialize)]
struct Sessions {
    sessions: Vec<SessionStatus>,
}

#[derive(Deserialize)]
struct Messages {
    messages: Vec<MessageCount>,
}

#[derive(Deserialize)]
struct MessageCount {
    session: SessionName,
    #[serde(rename = "type")]
    message_type: String,
    outcome: Outcome,
    count: u64,
}

#[derive(Deserialize)]
struct Alerts {
    alerts: Vec<Event>,
}

#[derive(Deserialize)]
struct Exposures {
    exposures: Vec<Exposure>,
}

#[derive(Deserialize)]
struct Exposure {
    holder: Holder,
    kind: Kind,
    product: Product,
    scope: Scope,
    month: Option<Month>,
    net: Lots,
    limit: Lots,
    utilization: Ratio,
    headroom: Lots,
    estimated: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let client = args.daemon.client()?;
    let mut out = io::stdout().lock();
    // Sessions come first: they are served even while a stalled disk holds up the rest.
    section(&mut out, "Sessions", &sessions(client.get("sessions")?))?;
    writeln!(out)?;
    section(&mut out, "Open alerts", &alerts(client.get("alerts")?))?;
    writeln!(out)?;
    let highest = client.get(&format!("exposures?limit={}", args.top))?;
    section(&mut out, "Highest utilisations", &exposures(highest))?;
    writeln!(out)?;
    Ok(section(&mut out, "Messages since the start", &messages(client.get("messages")?))?)
}

fn section<const N: usize>(out: &mut impl Write, title: &str, table: &Table<N>) -> io::Result<()> {
    if table.is_empty() { writeln!(out, "{title}: none") } else { write!(out, "{title}\n{table}") }
}

fn sessions(Sessions { sessions }: Sessions) -> Table<7> {
    let headings = [
        "Name",
        "State",
        "Next in",
        "Next out",
        "Last message",
        "Complete since",
        "Last disconnect",
    ];
    let mut table = Table::new(headings).numbers(&["Next in", "Next out"]);
    for session in sessions {
        let heard = session.last_message_time.map_or("never".to_owned(), Timestamp::for_people);
        let complete_since = session.complete_since.map(Timestamp::for_people);
        table.row([
            &session.name,
            &session.state.as_str().replace('_', " "),
            &session.next_in,
            &session.next_out,
            &heard,
            &complete_since.unwrap_or_default(),
            &last_disconnect(&session).unwrap_or_default(),
        ]);
    }
    table
}

/// A failed attempt to reconnect must not hide why the venue logged out.
fn last_disconnect(session: &SessionStatus) -> Option<String> {
    let (time, detail) = (session.last_disconnect_time?, session.last_disconnect_detail.as_ref()?);
    let logout = session.logout_text.as_ref().filter(|text| !detail.contains(*text));
    let logout = logout.map(|text| format!("; the venue's last Logout said: {text}"));
    Some(format!("{}: {detail}{}", time.for_people(), logout.unwrap_or_default()))
}

fn messages(Messages { messages }: Messages) -> Table<4> {
    let mut table = Table::new(["Session", "Type", "Outcome", "Count"]).numbers(&["Count"]);
    for row in messages {
        let outcome = row.outcome.as_str().replace('_', " ");
        table.row([&row.session, &row.message_type, &outcome, &grouped(&row.count.to_string())]);
    }
    table
}

fn alerts(Alerts { alerts }: Alerts) -> Table<4> {
    let mut table = Table::new(["Id", "Level", "Opened", "Message"]);
    for alert in alerts {
        let seen = alert.acknowledged.map(|seen| format!(" (acknowledged by {})", seen.by));
        let message = alert.message + &seen.unwrap_or_default();
        table.row([&alert.id, &alert.level, &alert.opened.for_people(), &message]);
    }
    table
}

fn exposures(Exposures { exposures }: Exposures) -> Table<7> {
    let headings = ["Holder", "Product", "Scope", "Net", "Limit", "Used", "Headroom"];
    let mut table = Table::new(headings).numbers(&headings[3..]);
    for exposure in exposures {
        table.row([
            &exposure.holder,
            &exposure.product,
            &exposure.describe_scope(),
            &exposure.net.grouped(),
            &exposure.limit.grouped(),
            &percent(exposure.utilization),
            &exposure.headroom.grouped(),
        ]);
    }
    table
}

/// Rounded away from 100%, so that 100.0% means exactly at the limit.
fn percent(share: Ratio) -> String {
    let away =
        if share > Ratio::ONE { RoundingStrategy::AwayFromZero } else { RoundingStrategy::ToZero };
    format!(
        "{:.1}%",
        share.0.decimal().saturating_mul(Decimal::ONE_HUNDRED).round_dp_with_strategy(1, away)
    )
}

impl Exposure {
    /// As `spot-month Oct 2026 (house)`.
    fn describe_scope(&self) -> String {
        let words = [
            Some(self.scope.to_string()),
            self.month.map(Month::for_people),
            (self.kind == Kind::HouseLimit).then(|| "(house)".to_owned()),
            self.estimated.then(|| "(estimated)".to_owned()),
        ];
        words.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_lot_either_side_of_a_limit_does_not_show_as_the_limit() {
        let shown = ["0.99995", "1", "1.00005"].map(|share| percent(share.parse().unwrap()));
        assert_eq!(shown, ["99.9%", "100.0%", "100.1%"]);
    }
}
