//! The open alerts. An event is raised at each change of level, and by `raise_again`.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Acknowledgement, AlertId, Event, EventSeq, Figures, Kind, Level, Notice, Reason, Subject,
};
use crate::model::{Account, Date, Timestamp};

/// The most open alerts of one reason. Limit alerts are exempt, as the accounts bound them.
pub const MAX_OPEN: usize = 10_000;

#[derive(Debug, Clone, Default)]
pub struct Alerts {
    /// Each one's latest event, with its count and acknowledgement kept up to date.
    pub(crate) open: BTreeMap<Subject, Event>,
    pub(crate) open_by_reason: BTreeMap<(Kind, Option<Reason>), usize>,
    pub(crate) last_seq: EventSeq,
    pub(crate) now: Timestamp,
    pub(crate) trade_date: Date,
    /// The alerts cleared in this millisecond, so that one which opens again gets a new id.
    pub(crate) cleared_now: BTreeSet<AlertId>,
    /// For each open loss that bears only on known accounts, those accounts.
    pub(crate) lost_in: BTreeMap<Subject, BTreeSet<Account>>,
    pub events: Vec<Event>,
}

impl Alerts {
    /// Events carry whole milliseconds, as their JSON does.
    #[inline]
    pub fn set_time(&mut self, now: Timestamp, trade_date: Date) {
        if self.now != now.to_millis() {
            self.now = now.to_millis();
            self.cleared_now.clear();
        }
        self.trade_date = trade_date;
    }

    pub fn last_seq(&self) -> EventSeq {
        self.last_seq
    }

    pub fn open(&self) -> impl Iterator<Item = (&Subject, &Event)> {
        self.open.iter()
    }

    pub fn get(&self, subject: &Subject) -> Option<&Event> {
        self.open.get(subject)
    }

    pub fn of_reason(&self, reason: Reason) -> impl Iterator<Item = (&Subject, &Event)> {
        self.open
            .range(Subject::of(reason)..)
            .take_while(move |(subject, _)| subject.reason == Some(reason))
    }

    /// What the open ones among these alerts are about.
    pub fn find(&self, ids: &[AlertId]) -> Vec<Subject> {
        let ids = BTreeSet::from_iter(ids);
        let found = self.open().filter(|(_, event)| ids.contains(&event.id));
        found.map(|(subject, _)| subject.clone()).collect()
    }

    /// Brings the subject's alert to the notice's level.
    pub fn apply(&mut self, notice: Notice) {
        match self.open.get_mut(&notice.subject) {
            None if notice.level == Level::Cleared => {}
            None => self.begin(notice),
            Some(open) if open.level == notice.level => open.message = notice.message,
            Some(open) => {
                // A breach must be acknowledged again, even if its warning was.
                let acknowledged =
                    open.acknowledged.take().filter(|_| notice.level != Level::Breach);
                let subject = notice.subject.clone();
                let event =
                    Event { acknowledged, ..notice.into_event(open.id, open.opened, self.now) };
                self.raise(subject, event);
            }
        }
    }

    /// Raises an open alert at the level that it has, and takes away its acknowledgement.
    pub fn raise_again(&mut self, notice: Notice) {
        if let Some(open) = self.open.get(&notice.subject) {
            let subject = notice.subject.clone();
            self.raise(subject, notice.into_event(open.id, open.opened, self.now));
        }
    }

    /// Gives an open alert new words and figures, and raises no event.
    pub fn revise(&mut self, notice: &Notice) {
        if let Some(open) = self.open.get_mut(&notice.subject) {
            (open.message, open.net) = (notice.message.clone(), notice.figures.net);
        }
    }

    /// The accounts whose positions an open loss bears on. `None` if it could be any.
    pub fn lost_in<'a>(&'a self, subject: &'a Subject) -> Option<Vec<&'a Account>> {
        let counted = self.lost_in.get(subject).map(|accounts| accounts.iter().collect());
        counted.or(subject.account.as_ref().map(|account| vec![account]))
    }

    /// Adds one to the subject's count, or opens its alert.
    #[inline]
    pub fn count(&mut self, subject: Subject, first: impl FnOnce(Subject) -> Notice) {
        if !self.count_again(&subject) {
            let notice = first(subject);
            self.begin(Notice { figures: Figures { count: Some(1), ..notice.figures }, ..notice });
        }
    }

    /// Adds one to the count of the subject's alert. False if none is open.
    #[inline]
    pub fn count_again(&mut self, subject: &Subject) -> bool {
        let open = self.open.get_mut(subject);
        open.map(|open| open.count = open.count.map(|count| count + 1)).is_some()
    }

    /// As `count`, and stretches the alert's span over the notice's.
    pub fn count_notice(&mut self, notice: Notice) {
        if let Some(open) = self.open.get_mut(&notice.subject) {
            (open.from, open.to) =
                (open.from.min(notice.figures.from), open.to.max(notice.figures.to));
        }
        let (subject, account) = (notice.subject.clone(), notice.lost_in.clone());
        let is_first = !self.open.contains_key(&subject);
        self.count(subject.clone(), |_| notice);
        match (account, self.lost_in.get_mut(&subject)) {
            (Some(account), Some(accounts)) if accounts.len() < MAX_OPEN => {
                accounts.insert(account);
            }
            (Some(account), None) if is_first && self.open.contains_key(&subject) => {
                self.lost_in.insert(subject, [account].into());
            }
            _ => {
                self.lost_in.remove(&subject);
            }
        }
    }

    /// Clears each open alert that `ends` selects. `why` is put in front of its message.
    pub fn clear_where(&mut self, why: &str, ends: impl Fn(&Subject, &Event) -> bool) {
        let ending = self.open().filter(|(subject, event)| ends(subject, event));
        let ending: Vec<Subject> = ending.map(|(subject, _)| subject.clone()).collect();
        ending.iter().for_each(|subject| self.clear(subject, why));
    }

    pub fn clear(&mut self, subject: &Subject, why: &str) {
        if let Some(open) = self.open.get(subject) {
            let notice = Notice::cleared(subject.clone(), format!("{why}: {}", open.message));
            self.apply(Notice { figures: open.into(), ..notice });
        }
    }

    /// This clears an alert about something past, such as a loss or a trade. Any other stays open.
    pub fn acknowledge(&mut self, subject: &Subject, acknowledgement: Acknowledgement) {
        let Some(event) = self.open.get_mut(subject) else { return };
        let why = format!("Acknowledged by {}", acknowledgement.by);
        event.acknowledged = Some(acknowledgement);
        let is_past = subject.is_loss() || subject.reason == Some(Reason::UndeliveredEvent);
        if is_past || matches!(subject.kind, Kind::Reconciliation | Kind::TradeCheck) {
            self.clear(subject, &why);
        }
    }

    /// Takes the journal's `recorded` alerts as the open ones, and raises how ours differ from
    /// them.
    pub fn realign(&mut self, recorded: &[Event], last_seq: EventSeq) {
        let ours = std::mem::take(&mut self.open);
        self.open_by_reason.clear();
        self.last_seq = last_seq;
        for event in recorded {
            let subject = Subject::from(event);
            let own = ours.get(&subject).unwrap_or(event);
            self.keep(
                subject,
                Event { count: own.count, acknowledged: own.acknowledged.clone(), ..event.clone() },
            );
        }
        self.clear_where("Withdrawn on recomputing", |subject, _| !ours.contains_key(subject));
        for (subject, event) in ours {
            let (level, figures) = (event.level, Figures::from(&event));
            self.apply(Notice { level, figures, ..Notice::warning(subject, event.message) });
        }
    }

    fn begin(&mut self, notice: Notice) {
        let Subject { kind, reason, .. } = notice.subject;
        let is_full =
            self.open_by_reason.get(&(kind, reason)).is_some_and(|open| *open >= MAX_OPEN);
        if is_full && notice.subject.holder.is_none() && reason != Some(Reason::TooManyAlerts) {
            let what = reason.map_or(kind.as_str(), Reason::as_str);
            let message = format!(
                "{MAX_OPEN} {what} alerts are open, so more are only counted. The first: {}",
                notice.message
            );
            let subject = Subject::of(Reason::TooManyAlerts).about(what).on(self.trade_date);
            return self.count_notice(Notice::warning(subject, message));
        }
        let subject = notice.subject.clone();
        let (mut id, mut attempt) = (subject.id(self.now, 0), 0);
        while self.cleared_now.contains(&id) {
            // Skipping ahead by the number cleared keeps a long run of reopenings quick.
            attempt = self.cleared_now.len().max(attempt + 1);
            id = subject.id(self.now, attempt as u64);
        }
        self.raise(subject, notice.into_event(id, self.now, self.now));
    }

    fn raise(&mut self, subject: Subject, mut event: Event) {
        self.last_seq.0 += 1;
        event.seq = self.last_seq;
        if event.level != Level::Cleared {
            self.keep(subject, event.clone());
        } else if self.open.remove(&subject).is_some() {
            self.open_by_reason.entry((event.kind, event.reason)).and_modify(|open| *open -= 1);
            self.cleared_now.insert(event.id);
            self.lost_in.remove(&subject);
        }
        self.events.push(event);
    }

    fn keep(&mut self, subject: Subject, event: Event) {
        let reason = (event.kind, event.reason);
        if self.open.insert(subject, event).is_none() {
            *self.open_by_reason.entry(reason).or_default() += 1;
        }
    }
}
