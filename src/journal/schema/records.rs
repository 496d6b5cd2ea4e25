//! The bodies of the records that are MessagePack.

use std::collections::BTreeMap;

use super::codec::{choice, record};
use crate::alerts::{AlertId, Event, EventSeq};
use crate::breaches::{Breach, BreachId};
use crate::engine::{Action, Adjustment, Input, OperatorAction, Setup};
use crate::fix::session::{Numbers, SessionChange};
use crate::journal::{Downtime, Opening};
use crate::model::table::LimitTrigger;
use crate::model::table_edits::TableEdits;
use crate::model::{Account, Date, Instrument, Lots, Operator, OrderId, SessionName, Timestamp};

record!(Opening {
    "version" => version: String,
    "segment" => segment: u64,
    "trade_date" => trade_date: Date,
    "last_seq" => last_seq: EventSeq,
    "numbers" => numbers: BTreeMap<SessionName, Numbers>,
});

record!(Downtime {
    "from" => from: Timestamp,
    "until" => until: Timestamp,
});

record!(Numbers {
    "epoch" => epoch: u32,
    "next_in" => next_in: u64,
    "next_out" => next_out: u64,
    "highest_in" => highest_in: u64,
    "last_heard" => last_heard: Timestamp,
    "complete_since" => complete_since: Timestamp,
    "reset_at" => reset_at: Timestamp,
});

choice!(SessionChange {
    "up" => Up,
    "down" => Down { "cause" => cause: String },
    "resting" => Resting,
    "gap_opened" => GapOpened { "detail" => detail: String },
    "gap_closed" => GapClosed,
    "unrecoverable" => Unrecoverable {
        "from" => from: Timestamp,
        "to" => to: Timestamp,
        "known_missing" => known_missing: bool,
        "cause" => cause: String,
    },
});

choice!(Input {
    "configure" => Configure(Box<Setup>),
    "edit_tables" => EditTables(Box<TableEdits>),
    "bad_file" => BadFile {
        "file" => file: String,
        "cause" => cause: String,
    },
    "tick" => Tick,
    "session" => Session {
        "session" => session: SessionName,
        "change" => change: SessionChange,
    },
    "operator" => Operator(OperatorAction),
    "clock_jump" => ClockJump { "host_time" => host_time: Option<Timestamp> },
    "journal_repaired" => JournalRepaired { "detail" => detail: String },
    "event_set_aside" => EventSetAside {
        "receiver" => receiver: String,
        "seq" => seq: EventSeq,
        "cause" => cause: String,
    },
    "realign" => Realign {
        "open" => open: Vec<Event>,
        "last_seq" => last_seq: EventSeq,
    },
    "recall" => Recall(Box<Breach>),
});

record!(OperatorAction {
    "by" => by: Operator,
    "note" => note: String,
    "request_id" => request_id: Option<String>,
    "action" => action: Action,
});

choice!(Action {
    "acknowledge" => Acknowledge(AlertId),
    "note_breach" => NoteBreach(BreachId),
    "sign_off" => SignOff {
        "breach" => breach: BreachId,
        "remedy" => remedy: Option<String>,
    },
    "acknowledge_all" => AcknowledgeAll(Vec<AlertId>),
    "adjust" => Adjust(Vec<Adjustment>),
    "drop_order" => DropOrder {
        "session" => session: SessionName,
        "order_id" => order_id: OrderId,
    },
    "trigger_limit" => TriggerLimit(LimitTrigger),
    "reload" => Reload,
    "set_sequence_numbers" => SetSequenceNumbers {
        "session" => session: SessionName,
        "next_in" => next_in: Option<u64>,
        "next_out" => next_out: Option<u64>,
    },
});

record!(Adjustment {
    "account" => account: Account,
    "instrument" => instrument: Instrument,
    "lots" => lots: Lots,
    "trade_date" => trade_date: Option<Date>,
});
