//! Holds a spread's legs until they can be booked together, and notices those that never come.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::record::Record;
use super::{AccountId, Posting, Trouble};
use crate::model::text::from_wire;
use crate::model::{Date, Timestamp};
use crate::trade::Effect;

const LONGEST_HOLD: Duration = Duration::from_millis(250);

/// Legs are missed only after this long a pause in their spread's reports.
const PATIENCE: Duration = Duration::from_secs(3);

/// Postings that are booked and tested together.
pub type Step = Vec<Posting>;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SpreadId {
    pub date: Date,
    pub effect: Effect,
    pub name: String,
}

impl SpreadId {
    /// An amendment goes by the trade that it amends, as its own tags may differ from leg to leg.
    pub fn of(report: &Record, trade: &Record) -> Self {
        let name = match trade.spread_id {
            [] => format!("{} at {}", from_wire(trade.order_id), trade.time),
            id => from_wire(id).into_owned(),
        };
        Self { date: report.date, effect: report.effect, name }
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Tally {
    legs: u64,
    announced: u64,
}

/// Both sides of a trade can be ours, so it may have two summaries.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Spread {
    accounts: BTreeMap<Option<AccountId>, Tally>,
    /// A summary did not say how many legs there are.
    is_uncounted: bool,
    held: Step,
    /// What its accounts have traded since. Booked first, it would make positions that never were.
    behind: Vec<Step>,
    release_at: Option<Timestamp>,
    miss_at: Option<Timestamp>,
    is_missed: bool,
}

impl Spread {
    fn total(&self) -> Tally {
        self.accounts.values().fold(Tally::default(), |total, tally| Tally {
            legs: total.legs + tally.legs,
            announced: total.announced.saturating_add(tally.announced),
        })
    }

    fn lacks_legs(&self) -> bool {
        self.total().legs < self.total().announced
    }

    fn is_whole(&self) -> bool {
        let has_its_legs = |(account, tally): (&Option<AccountId>, &Tally)| {
            account.is_none() || tally.legs >= tally.announced
        };
        !self.is_uncounted
            && self.total().legs == self.total().announced
            && self.accounts.iter().all(has_its_legs)
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.release_at.into_iter().chain(self.miss_at).min()
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Spreads {
    open: BTreeMap<SpreadId, Spread>,
    deadlines: BTreeSet<(Timestamp, SpreadId)>,
    /// The spreads that hold each account's postings, oldest first.
    holding: BTreeMap<AccountId, VecDeque<SpreadId>>,
    /// No longer held, in order.
    #[serde(skip)]
    pub released: VecDeque<Step>,
}

pub enum Member {
    Leg,
    Summary { legs: Option<u64> },
}

impl Spreads {
    #[inline]
    pub fn next_deadline(&self) -> Timestamp {
        self.deadlines.first().map_or(Timestamp::NEVER, |(time, _)| *time)
    }

    pub fn add(
        &mut self,
        id: SpreadId,
        account: Option<AccountId>,
        member: Member,
        now: Timestamp,
        postings: Step,
    ) -> Option<Trouble> {
        let mut spread = self.take(&id);
        let tally = spread.accounts.entry(account).or_default();
        match member {
            Member::Leg => tally.legs += 1,
            Member::Summary { legs } => {
                tally.announced = tally.announced.saturating_add(legs.unwrap_or(1));
                spread.is_uncounted |= legs.is_none();
            }
        }
        for posting in postings {
            if !spread.held.iter().rev().any(|held| held.account == posting.account) {
                self.holding.entry(posting.account).or_default().push_back(id.clone());
            }
            spread.held.push(posting);
            spread.release_at.get_or_insert(now + LONGEST_HOLD);
        }
        let is_found = spread.is_missed && !spread.lacks_legs();
        let trouble = is_found.then(|| Trouble::LegsCame(id.clone()));
        if spread.is_whole() {
            self.release(&id, &mut spread);
        } else {
            spread.is_missed &= !is_found;
            spread.miss_at = (spread.lacks_legs() && !spread.is_missed).then_some(now + PATIENCE);
            self.put(id, spread);
        }
        trouble
    }

    /// Takes the postings if they have to wait behind a spread of the same account.
    #[inline]
    pub fn queue(&mut self, postings: &mut Step) {
        if self.holding.is_empty() {
            return;
        }
        let ahead = postings.iter().find_map(|posting| self.holding.get(&posting.account)?.back());
        if let Some(spread) = ahead.and_then(|id| self.open.get_mut(id)) {
            spread.behind.push(std::mem::take(postings));
        }
    }

    /// Acts on every deadline up to `time`.
    pub fn expire(&mut self, time: Timestamp, troubles: &mut Vec<Trouble>) {
        while let Some((due, id)) = self.deadlines.first().filter(|(due, _)| *due <= time).cloned()
        {
            let mut spread = self.take(&id);
            if spread.release_at == Some(due) {
                self.release(&id, &mut spread);
            }
            if spread.miss_at.take_if(|miss_at| *miss_at == due).is_some() {
                spread.is_missed = true;
                troubles
                    .push(Trouble::MissingLegs { spread: id.clone(), came: spread.total().legs });
            }
            self.put(id, spread);
        }
    }

    pub fn held(&mut self) -> impl Iterator<Item = &mut Posting> {
        self.open
            .values_mut()
            .flat_map(|spread| spread.held.iter_mut().chain(spread.behind.iter_mut().flatten()))
    }

    /// A tally outlives its deadlines, as a resend can bring the rest of its spread hours later.
    pub fn forget_before(&mut self, yesterday: Date, horizon: Date) {
        self.open.retain(|id, spread| {
            spread.deadline().is_some()
                || id.date >= if spread.is_missed { horizon } else { yesterday }
        });
    }

    /// Its steps go behind the older spread of one of its accounts, if there is one.
    fn release(&mut self, id: &SpreadId, spread: &mut Spread) {
        spread.release_at = None;
        let mut ahead = None;
        for posting in &spread.held {
            let Some(line) = self.holding.get_mut(&posting.account) else { continue };
            let Some(place) = line.iter().position(|known| known == id) else { continue };
            line.remove(place);
            ahead = ahead.or(place.checked_sub(1).map(|before| line[before].clone()));
            if line.is_empty() {
                self.holding.remove(&posting.account);
            }
        }
        let steps = [std::mem::take(&mut spread.held)].into_iter().chain(spread.behind.drain(..));
        match ahead.and_then(|id| self.open.get_mut(&id)) {
            Some(older) => older.behind.extend(steps),
            None => self.released.extend(steps),
        }
    }

    fn take(&mut self, id: &SpreadId) -> Spread {
        let spread = self.open.remove(id).unwrap_or_default();
        if let Some(deadline) = spread.deadline() {
            self.deadlines.remove(&(deadline, id.clone()));
        }
        spread
    }

    fn put(&mut self, id: SpreadId, spread: Spread) {
        if let Some(deadline) = spread.deadline() {
            self.deadlines.insert((deadline, id.clone()));
        }
        self.open.insert(id, spread);
    }
}
