//! Reads the journal from its first record, into a fresh engine and the model side by side.

use std::ops::RangeInclusive;

use super::Run;
use super::alerts::limit_alert_name;
use super::positions::position_of;
use crate::alerts::{AlertId, Event, Kind};
use crate::engine::{Action, Engine, Input, OperatorAction, SessionChange};
use crate::journal::{self, Entry, Record};
use crate::model::{SessionName, Timestamp};
use crate::simulator::model::Model;
use crate::simulator::shapes::report_id;
use crate::simulator::wire::field;
use crate::trade::Scan;

pub struct History<'a> {
    pub run: &'a Run<'a>,
    pub model: Model<'a>,
    pub replayed: Engine,
    /// As the daemon raised them, over all its restarts.
    pub events: Vec<Event>,
    pub requests: Vec<OperatorAction>,
    /// The spans in which a session said that it may have lost messages.
    pub losses: Vec<(SessionName, RangeInclusive<Timestamp>)>,
    pub repeats: usize,
    pub torn_tails: usize,
}

impl<'a> History<'a> {
    pub fn read(run: &'a Run<'a>) -> Self {
        let (events, requests, losses, repeats, torn_tails) = Default::default();
        let (model, replayed) = (Model::new(run.market), Engine::new());
        let mut history =
            Self { run, model, replayed, events, requests, losses, repeats, torn_tails };
        let mut reader = run.journal.read_from(run.journal.segments().unwrap()[0]);
        while let Some(batch) = reader.next_batch().unwrap() {
            for (for_engine, for_model) in batch.records().zip(batch.records()) {
                let one = std::iter::once(for_engine);
                journal::feed(one, Scan::of, &mut history.replayed, |_, _| Ok(())).unwrap();
                let Record { time, entry, .. } = for_model.unwrap();
                history.model.advance(time);
                if history.take(entry) {
                    history.compare_positions(time);
                    history.compare_orders(time);
                    history.compare_coming_excesses(time);
                    history.compare_open_alerts(time);
                }
            }
        }
        history
    }

    /// True if the entry may have moved a position or an alert in the model.
    fn take(&mut self, entry: Entry) -> bool {
        match entry {
            Entry::Inbound { disposition, message, .. } if disposition.reaches_engine() => {
                if let Some(exec_id) = field(str::from_utf8(message).unwrap(), "17") {
                    self.repeats += usize::from(!self.model.receive(report_id(exec_id)));
                    return true;
                }
            }
            Entry::Input(input) if input.changes_setup() => {
                let setup = self.replayed.setup();
                let files = self.run.files;
                let is_as_written =
                    setup.settings == files.settings && files.versions.contains(&setup.tables);
                assert!(is_as_written, "the journal has files that nobody wrote");
                self.model.load(setup);
                return true;
            }
            Entry::Input(Input::Operator(request)) => {
                match &request.action {
                    Action::Adjust(lines) => self.model.adjust(lines),
                    Action::Acknowledge(id) => self.acknowledge(*id),
                    other => panic!("the model does not know {other:?}"),
                }
                self.requests.push(request);
                return true;
            }
            Entry::Event { json, .. } => self.events.push(serde_json::from_str(json).unwrap()),
            Entry::Input(Input::JournalRepaired { .. }) => self.torn_tails += 1,
            Entry::Input(Input::Realign { .. }) => {
                panic!("a restart disagreed with the run before")
            }
            Entry::Input(Input::Session {
                session,
                change: SessionChange::Unrecoverable { from, to, .. },
            }) => self.losses.push((session, from..=to)),
            _ => {}
        }
        false
    }

    /// A limit alert stays open, and a reconciliation break ends.
    fn acknowledge(&mut self, id: AlertId) {
        let event = self.events.iter().rfind(|event| event.id == id).unwrap();
        limit_alert_name(event).into_iter().for_each(|name| self.model.alerts.acknowledge(name));
        if event.kind == Kind::Reconciliation {
            self.model.statements.breaks.remove(&position_of(event));
        }
    }
}

/// The test runner shows this beside the failure.
impl Drop for History<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let (settings, tables) = (&self.run.files.settings, &self.model.tables);
            println!(
                "{:?} statements, deltas last {:?}",
                settings.statements, settings.max_delta_age
            );
            tables.accounts.iter().for_each(|row| println!("{row:?}"));
            tables.holder_limits.iter().for_each(|row| println!("{row:?}"));
            for row in &tables.positions {
                println!("stated on {}: {} {} {}", row.date, row.account, row.instrument, row.net);
            }
            for row in &tables.deltas {
                println!("delta from {}: {} {}", row.effective, row.instrument, row.delta);
            }
            println!("the model's positions: {:?}", self.model.positions);
        }
    }
}
