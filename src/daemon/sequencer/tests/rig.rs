//! A sequencer on a disk in memory, with a clock that moves only when told.

use std::time::{Duration, Instant};

use crate::alerts::{Event, EventSeq, Kind, Level, Reason};
use crate::config::Config;
use crate::daemon::sequencer::{ClockTime, Committer, Sequencer, Synced};
use crate::engine::Setup;
use crate::fix::session::{Disposition, Numbers};
use crate::fix::{BeginString, Encoder, tag};
use crate::journal::testing::MemoryDisk;
use crate::journal::{EventLine, Journal, JournalError, Records, Segment, Writer};
use crate::model::SessionName;

pub struct Rig {
    pub disk: MemoryDisk,
    pub setup: Setup,
    pub now: ClockTime,
    pub sequencer: Sequencer,
    pub committer: Committer,
    pub published: Vec<Event>,
}

pub fn session() -> SessionName {
    SessionName::new("broker")
}

/// In FCPO, with no TransactTime yet. Negative lots are a sale.
pub fn fill(exec_id: &str, account: &str, lots: i64, month: &str) -> Encoder {
    report("F", exec_id, exec_id, account, lots, month).field(tag::TRADE_DATE, "20261005")
}

pub fn report(kind: &str, id: &str, order: &str, account: &str, lots: i64, month: &str) -> Encoder {
    Encoder::new(BeginString::Fix44, "8")
        .field(tag::EXEC_TYPE, kind)
        .field(tag::EXEC_ID, id)
        .field(tag::ORDER_ID, order)
        .field(tag::ACCOUNT, account)
        .field(tag::SYMBOL, "FCPO")
        .field(tag::MATURITY_MONTH_YEAR, month)
        .field(tag::SIDE, if lots < 0 { 2 } else { 1 })
        .field(tag::LAST_QTY, lots.abs())
        .field(tag::LAST_PX, 4000)
}

impl Rig {
    /// On Monday 2026-10-05 at 11:00, when October is FCPO's spot month.
    pub fn new() -> Self {
        let mut setup = Config::default().setup().unwrap();
        setup.settings.live = true;
        setup.feeds.insert(session(), Default::default());
        let now = ClockTime { wall: "2026-10-05 11:00".parse().unwrap(), steady: Instant::now() };
        let disk = MemoryDisk::default();
        let (sequencer, committer) = Sequencer::open(&disk.journal(), setup.clone(), now).unwrap();
        let mut rig = Self { disk, setup, now, sequencer, committer, published: Vec::new() };
        rig.sync().unwrap();
        rig
    }

    pub fn journal(&self) -> Journal {
        self.disk.journal()
    }

    pub fn open_segment(&self) -> Segment {
        self.journal().segments().unwrap().pop().unwrap()
    }

    /// The message under the session's next number, as a link would send it.
    pub fn chunk(&self, message: Encoder) -> Records {
        let (numbers, time) =
            (self.sequencer.numbers(&session()).unwrap_or_default(), self.now.wall);
        let message =
            message.field(tag::MSG_SEQ_NUM, numbers.next_in).time(tag::SENDING_TIME, time);
        let mut records = Records::default();
        records.inbound(time, &session(), Disposition::InOrder, &message.finish());
        records.numbers(time, &session(), &Numbers { next_in: numbers.next_in + 1, ..numbers });
        records
    }

    pub fn receive(&mut self, message: Encoder) {
        self.sequencer.receive(self.chunk(message).into(), self.now.steady, self.now);
    }

    pub fn trade(&mut self, message: Encoder) {
        self.receive(message);
        self.sync().unwrap();
    }

    pub fn wait(&mut self, time: Duration) {
        self.now = ClockTime { wall: self.now.wall + time, steady: self.now.steady + time };
        assert!(!self.sequencer.tick(self.now).is_zero(), "the engine's thread would spin");
        self.sync().unwrap();
    }

    pub fn sync(&mut self) -> Result<(), JournalError> {
        self.committer.queue(self.sequencer.take_work());
        while let Some(synced) = self.committer.commit()? {
            match synced {
                Synced::Batch { publication, .. } => {
                    self.published.extend(parsed(&publication.events))
                }
                Synced::Snapshot(snapshot) => self.journal().save_snapshot(snapshot.encode())?,
                Synced::Segment { .. } => {}
            }
        }
        Ok(())
    }

    /// As after `kill -9`: what was written but not synced is still there.
    pub fn reopen(&mut self) -> Result<(), JournalError> {
        (self.sequencer, self.committer) =
            Sequencer::open(&self.journal(), self.setup.clone(), self.now)?;
        Ok(())
    }

    /// After a power cut.
    pub fn restart(&mut self) {
        self.disk.lose_power();
        self.reopen().and_then(|()| self.sync()).unwrap();
    }

    /// As a version with another engine would have.
    pub fn append_behind_the_engine(&self, records: &Records) {
        let mut reader = self.journal().read_from(self.open_segment());
        while reader.next_batch().unwrap().is_some() {}
        Writer::resume(&self.journal(), &reader).unwrap().append(&[records]).unwrap();
    }

    pub fn book(&self) -> Vec<String> {
        let positions = self.sequencer.engine().positions();
        positions.iter().map(|position| format!("{} {}", position.account, position.net)).collect()
    }

    pub fn of_kind(&self, kind: Kind) -> Vec<Event> {
        self.published.iter().filter(|event| event.kind == kind).cloned().collect()
    }

    pub fn levels(&self) -> Vec<Level> {
        self.of_kind(Kind::PositionLimit).iter().map(|event| event.level).collect()
    }

    pub fn of_reason(&self, reason: Reason) -> Vec<Level> {
        let events = self.published.iter().filter(|event| event.reason == Some(reason));
        events.map(|event| event.level).collect()
    }

    #[track_caller]
    pub fn assert_numbered_and_journaled(&self) {
        let journaled = self.journal().events_after(EventSeq(0), usize::MAX).unwrap();
        assert_eq!(parsed(&journaled), self.published);
        assert!((1..).zip(&self.published).all(|(seq, event)| event.seq == EventSeq(seq)));
    }
}

fn parsed(lines: &[EventLine]) -> Vec<Event> {
    lines.iter().map(|line| line.parse().unwrap()).collect()
}
