//! The open alerts as the console lists them: those with one cause on one card, the worst first.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::faults::Fault;
use crate::alerts::{AlertId, Event, Kind, Level, Reason};
use crate::model::{Lots, Ratio};

/// Of each rank and fault, so that no flood of one sort pushes another off the list.
const MAX_CARDS: usize = 200;
const MAX_ALERTS_OF_A_CARD: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rank {
    Breach,
    /// Positions may be wrong, or are not tested.
    Doubt,
    Warning,
}

impl Rank {
    fn of(alert: &Event) -> Self {
        match (alert.level, Fault::of(alert)) {
            (Level::Breach, _) => Self::Breach,
            (_, Some(_)) => Self::Doubt,
            (_, None) => Self::Warning,
        }
    }
}

/// Within a rank, an alert that somebody has seen follows every new one.
pub fn sort_worst_first(alerts: &mut [Event]) {
    alerts.sort_by_cached_key(|alert| {
        let size = (share_of_limit(alert), difference(alert));
        (Rank::of(alert), alert.acknowledged.is_some(), Fault::of(alert), Reverse(size))
    });
}

/// `None` unless the limit is in force.
fn share_of_limit(alert: &Event) -> Option<Ratio> {
    let (net, limit) = alert.net.zip(alert.limit).filter(|_| alert.due.is_none())?;
    Some(Ratio::from(net.0.abs().decimal().checked_div(limit.0.decimal()).unwrap_or(Decimal::MAX)))
}

fn difference(alert: &Event) -> Option<Lots> {
    Some((alert.net? - alert.computed?).abs())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Filter {
    search: Option<String>,
    rank: Option<Rank>,
    fault: Option<Fault>,
    acknowledged: Option<bool>,
}

impl Filter {
    fn admits(&self, alert: &Event) -> bool {
        self.rank.is_none_or(|rank| rank == Rank::of(alert))
            && self.fault.is_none_or(|fault| Some(fault) == Fault::of(alert))
            && self.acknowledged.is_none_or(|wanted| wanted == alert.acknowledged.is_some())
            && self.search.as_ref().is_none_or(|words| mentions(alert, words))
    }
}

fn mentions(alert: &Event, words: &str) -> bool {
    let account = alert.account.as_ref().map_or("", |account| account.as_str());
    let text = format!("{} {} {account} {}", alert.id, topic(alert), alert.message);
    let text = text.to_lowercase();
    words.to_lowercase().split_whitespace().all(|word| text.contains(word))
}

fn topic(alert: &Event) -> &'static str {
    alert.reason.map_or(alert.kind.as_str(), Reason::as_str)
}

/// The same for all the alerts that one action would mend. As a rule that is all of one reason.
fn cause(alert: &Event) -> String {
    // Each limit has its own cure, and acknowledging a doubtful file can change positions.
    let stands_alone = alert.holder.is_some()
        || alert.kind == Kind::Session
        || alert.reason == Some(Reason::DoubtfulFile);
    match alert.date {
        _ if stands_alone => alert.id.to_string(),
        Some(statement) if alert.kind == Kind::Reconciliation => {
            format!("{} {statement}", topic(alert))
        }
        _ => topic(alert).to_owned(),
    }
}

#[derive(Serialize)]
pub struct Card {
    key: String,
    rank: Rank,
    count: usize,
    /// The worst of them.
    alerts: Vec<Event>,
    /// All of them, so that acknowledging the card covers no alert that came after it was drawn.
    unacknowledged: Vec<AlertId>,
}

/// `alerts` must be the worst first. A card takes the place of its worst alert.
pub fn fold(alerts: &[Event], filter: &Filter) -> Vec<Card> {
    let mut cards = Vec::new();
    let mut places = BTreeMap::<String, usize>::new();
    let mut listed = BTreeMap::<(Rank, Option<Fault>), usize>::new();
    for alert in alerts.iter().filter(|alert| filter.admits(alert)) {
        let (key, rank) = (cause(alert), Rank::of(alert));
        let place = match places.get(&key) {
            Some(place) => *place,
            None => {
                let of_its_sort = listed.entry((rank, Fault::of(alert))).or_default();
                // Only the cards of a single alert can be many.
                if *of_its_sort >= MAX_CARDS && key == alert.id.to_string() {
                    continue;
                }
                *of_its_sort += 1;
                places.insert(key.clone(), cards.len());
                cards.push(Card { key, rank, count: 0, alerts: vec![], unacknowledged: vec![] });
                cards.len() - 1
            }
        };
        cards[place].add(alert);
    }
    cards
}

impl Card {
    fn add(&mut self, alert: &Event) {
        self.count += 1;
        if self.alerts.len() < MAX_ALERTS_OF_A_CARD {
            self.alerts.push(alert.clone());
        }
        if alert.acknowledged.is_none() {
            self.unacknowledged.push(alert.id);
        }
    }
}
