//! The breaches that are open, that await a sign-off, or that were signed off on this trade date.
//! Older ones are read from the journal, and `recall` brings one back to be worked on.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use super::record::MAX_CROSSINGS_LISTED;
use super::{Breach, BreachCause, BreachId, Crossing, Moment, Note, Peak, SignOff, State};
use crate::alerts::Event;
use crate::limits::{Finding, TestName};
use crate::model::{Date, ExecId, Holder, Lots, Timestamp};
use crate::rules::Calendar;

/// The most cured breaches that are carried into a new trade date unsigned.
const MAX_UNSIGNED: usize = 2_000;
pub const MAX_NOTES: usize = 200;
/// A crossing that comes late, and began more than this before the last one, is a breach apart.
const CLOCK_SKEW: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Default)]
pub struct Breaches {
    /// Shared, so that a query copies nothing on the engine's thread.
    pub(crate) held: BTreeMap<BreachId, Arc<Breach>>,
    /// For each limit, its breach that is open or was cured on this trade date.
    pub(crate) latest: BTreeMap<TestName, BreachId>,
    /// For each limit, when we learnt of the last cure among its breaches that were let go lately.
    pub(crate) let_go: BTreeMap<TestName, Timestamp>,
    /// Those that were let go when this trade date began, until a replay takes them.
    pub retired: Vec<Arc<Breach>>,
}

impl Breaches {
    pub fn all(&self) -> impl Iterator<Item = &Arc<Breach>> {
        self.held.values()
    }

    pub fn find(&self, id: BreachId) -> Option<&Arc<Breach>> {
        self.held.get(&id).or_else(|| self.all().find(|breach| breach.has_id(id)))
    }

    pub fn latest(&self, test: &TestName) -> Option<&Arc<Breach>> {
        self.held.get(self.latest.get(test)?)
    }

    pub fn open(&self, test: &TestName) -> Option<&Arc<Breach>> {
        self.latest(test).filter(|breach| breach.cured().is_none())
    }

    pub fn open_mut(&mut self, test: &TestName) -> Option<&mut Breach> {
        let breach = self.held.get_mut(self.latest.get(test)?)?;
        breach.cured().is_none().then(|| Arc::make_mut(breach))
    }

    /// `event` is the one that took the limit's alert to a breach.
    pub fn begin(&mut self, finding: &Finding, event: &Event, began: Moment, calendar: &Calendar) {
        let latest = self.latest(&finding.name);
        let is_earlier = |latest: &&Arc<Breach>| {
            began.exec_id.is_some() && began.time + CLOCK_SKEW < latest.last_crossing().began.time
        };
        let latest = latest.filter(|latest| !is_earlier(latest));
        let last_cure = latest.and_then(|breach| breach.cured()).map(|cured| cured.time);
        let began = Moment { time: began.time.max(last_cure.unwrap_or_default()), ..began };
        let trade_date = calendar.trade_date(began.time);
        let continued = latest.filter(|it| it.sign_off.is_none() && it.trade_date == trade_date);
        let continued = continued.map(|breach| breach.id);
        let mut ids = (0..).map(|attempt| BreachId::of(event, attempt));
        let id = ids.find(|id| !self.held.contains_key(id)).expect("the attempts do not end");
        let crossing = Crossing::new(id, Some(event.id), began, finding);
        match continued.and_then(|id| self.held.get_mut(&id)) {
            Some(breach) => Arc::make_mut(breach).cross_again(crossing, finding),
            None => self.add(Breach::new(crossing, finding, trade_date)),
        }
    }

    /// `finding` is of a statement's own figures, and the position is back within the limit.
    pub fn add_stated(&mut self, finding: &Finding, began: Moment, cured: Moment, today: Date) {
        let (id, date) = (BreachId::of_close(&finding.name, began.time), began.time.date());
        let crossing = Crossing { cured: Some(cured), ..Crossing::new(id, None, began, finding) };
        self.add(Breach { cured_on: Some(today), ..Breach::new(crossing, finding, date) });
    }

    fn add(&mut self, breach: Breach) {
        self.latest.insert(breach.test.clone(), breach.id);
        self.held.insert(breach.id, Arc::new(breach));
    }

    /// The limits that have a breach which was open, as far as we knew, at `time` or since.
    pub fn over_since(&self, time: Timestamp) -> BTreeSet<&TestName> {
        let held = self.all().filter(|it| it.cured().is_none_or(|cured| cured.learnt >= time));
        let let_go = self.let_go.iter().filter(|(_, cured)| **cured >= time);
        held.map(|breach| &breach.test).chain(let_go.map(|(test, _)| test)).collect()
    }

    /// `taken_off` is how far the reports that cured it lowered the position.
    pub fn cure(&mut self, test: &TestName, cured: Moment, taken_off: Lots, today: Date) {
        let Some(open) = self.open(test).map(|breach| breach.last_crossing()) else { return };
        let covers_peak = taken_off >= open.peak.excess();
        // One that is dated to the cure before it may really have begun earlier.
        let follows_a_cure = || {
            let own = self.all().filter(|it| it.test == *test).flat_map(|it| &it.crossings);
            own.filter(|it| !it.is_out_of_order)
                .any(|it| it.cured.as_ref().is_some_and(|cured| cured.time == open.began.time))
        };
        let is_out_of_order = cured.cause == BreachCause::Fill
            && cured.time < open.began.time
            && covers_peak
            && !follows_a_cure();
        let Some(breach) = self.open_mut(test) else { return };
        (breach.cured_on, breach.acknowledged_excess) = (Some(today), None);
        let crossing = breach.last_crossing_mut();
        // A statement is of an earlier close.
        let earliest = crossing.peak.time;
        let time = match cured.cause {
            BreachCause::Fill => cured.time,
            _ if cured.time <= earliest => cured.learnt,
            _ => cured.time,
        };
        crossing.is_undone = cured.cause == BreachCause::Bust && covers_peak;
        crossing.is_out_of_order = is_out_of_order;
        crossing.cured = Some(Moment { time: time.max(earliest), ..cured });
    }

    /// A fill of so many lots was busted, perhaps after the breach that it began had been cured.
    pub fn note_bust(&mut self, holders: &[Holder], fill: &ExecId, lots: Lots) {
        let is_undone = |crossing: &Crossing| {
            crossing.cured.is_some()
                && crossing.began.exec_id.as_ref() == Some(fill)
                && crossing.peak.excess() <= lots
        };
        for breach in self.held.values_mut().filter(|it| holders.contains(&it.test.holder)) {
            if let Some(place) = breach.crossings.iter().position(is_undone) {
                Arc::make_mut(breach).crossings[place].is_undone = true;
            }
        }
    }

    pub fn add_note(&mut self, id: BreachId, note: Note) {
        if let Some(breach) = self.find_mut(id).filter(|it| it.notes.len() < MAX_NOTES) {
            breach.notes.push(note);
        }
    }

    pub fn sign_off(&mut self, id: BreachId, sign_off: SignOff) {
        if let Some(breach) = self.find_mut(id).filter(|it| it.state() == State::Cured) {
            breach.sign_off = Some(sign_off);
        }
    }

    /// Takes back a cured breach that was let go, or completes a partial one with its earlier days.
    pub fn recall(&mut self, earlier: &Breach) {
        let partial = self.held.get(&earlier.last_crossing().id);
        if let Some(partial) = partial.filter(|it| earlier.is_continued_by(it)).cloned() {
            self.held.remove(&partial.id);
            self.held.insert(earlier.id, Arc::new(earlier.joined_to(&partial)));
            if let Some(latest) = self.latest.get_mut(&earlier.test).filter(|id| **id == partial.id)
            {
                *latest = earlier.id;
            }
        } else if earlier.cured().is_some() && self.find(earlier.id).is_none() {
            self.held.insert(earlier.id, Arc::new(earlier.clone()));
        }
    }

    /// Lets go of those that are signed off, and of the oldest if too many are not.
    /// `over_since` will be asked of no time before `horizon`.
    pub fn begin_trade_date(&mut self, horizon: Timestamp) {
        let unsigned = self.all().filter(|breach| breach.state() == State::Cured);
        let mut unsigned: Vec<(Timestamp, BreachId)> =
            unsigned.map(|breach| (breach.began().time, breach.id)).collect();
        unsigned.sort_unstable();
        unsigned.truncate(unsigned.len().saturating_sub(MAX_UNSIGNED));
        let signed = self.all().filter(|breach| breach.sign_off.is_some()).map(|breach| breach.id);
        let leaving: Vec<_> = signed.chain(unsigned.into_iter().map(|(_, id)| id)).collect();
        self.retired = leaving.iter().filter_map(|id| self.held.remove(id)).collect();
        for breach in &self.retired {
            let last = self.let_go.entry(breach.test.clone()).or_default();
            *last = breach.cured().map_or(*last, |cured| cured.learnt.max(*last));
        }
        self.let_go.retain(|_, cured| *cured >= horizon);
        self.latest.retain(|_, id| self.held.get(id).is_some_and(|it| it.cured().is_none()));
    }

    fn find_mut(&mut self, id: BreachId) -> Option<&mut Breach> {
        let id = self.find(id)?.id;
        self.held.get_mut(&id).map(Arc::make_mut)
    }
}

impl Breach {
    /// `finding` is further over than the last crossing has been.
    pub fn rise(&mut self, finding: &Finding, time: Timestamp) {
        let crossing = self.last_crossing_mut();
        let peak = Peak::of(finding, time.max(crossing.peak.time));
        crossing.peak = peak;
        if peak.excess() > self.peak.excess() {
            let limit = &finding.step.limit;
            (self.peak, self.is_exempted) = (peak, limit.is_exemption);
            if self.rule != *limit.rule {
                self.rule = limit.rule.to_string();
            }
        }
    }

    /// Its alert was acknowledged while it was `excess` over.
    pub fn acknowledge(&mut self, note: Note, excess: Lots) {
        self.acknowledged.get_or_insert_with(|| note.clone());
        self.acknowledged_excess = Some(excess);
        if self.notes.len() < MAX_NOTES {
            self.notes.push(note);
        }
    }

    fn cross_again(&mut self, crossing: Crossing, finding: &Finding) {
        let time = crossing.began.time;
        if self.crossings.len() >= MAX_CROSSINGS_LISTED {
            self.unlisted_time +=
                self.crossings.pop().map(|it| it.time_over(time)).unwrap_or_default();
        }
        self.crossings.push(crossing);
        self.crossing_count += 1;
        self.cured_on = None;
        self.rise(finding, time);
    }
}
