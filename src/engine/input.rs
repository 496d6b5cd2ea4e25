//! The engine's inputs. `journal::schema` says how each is stored.

use super::Setup;
use crate::alerts::{AlertId, Event, EventSeq};
use crate::breaches::{Breach, BreachId};
pub use crate::fix::session::SessionChange;
use crate::model::table::LimitTrigger;
use crate::model::table_edits::TableEdits;
use crate::model::{Account, Date, Instrument, Lots, Operator, OrderId, SessionName, Timestamp};

/// Any input but a FIX message, which goes to `Engine::handle_scanned`.
#[derive(Debug, Clone, PartialEq)]
pub enum Input {
    /// At each start, and at a reload of more than tables. It ends every `bad_file` alert.
    Configure(Box<Setup>),
    /// Any other reload. It ends those alerts too.
    EditTables(Box<TableEdits>),
    /// A reload was refused, and the setup before it stands.
    BadFile {
        file: String,
        cause: String,
    },
    /// A deadline came.
    Tick,
    Session {
        session: SessionName,
        change: SessionChange,
    },
    Operator(OperatorAction),
    /// The host's clock cannot be trusted. `None` once it can be again.
    ClockJump {
        host_time: Option<Timestamp>,
    },
    /// A torn tail was set aside.
    JournalRepaired {
        detail: String,
    },
    /// A receiver refused an event, and delivery went on without it.
    EventSetAside {
        receiver: String,
        seq: EventSeq,
        cause: String,
    },
    /// This engine disagrees with the events in the journal. Those stand: take them as the open
    /// alerts, and raise the difference.
    Realign {
        open: Vec<Event>,
        last_seq: EventSeq,
    },
    /// A breach of an earlier trade date, as the journal has it, which the engine lacks.
    Recall(Box<Breach>),
}

impl Input {
    /// The least that takes an engine from one setup to another.
    pub fn reload(old: &Setup, new: Setup) -> Self {
        let Setup { version, settings, feeds, rulebook, tables } = &new;
        let is_rest_same = (version, settings, feeds, rulebook)
            == (&old.version, &old.settings, &old.feeds, &old.rulebook);
        match is_rest_same.then(|| TableEdits::between(&old.tables, tables)).flatten() {
            Some(edits) => Self::EditTables(Box::new(edits)),
            None => Self::Configure(Box::new(new)),
        }
    }

    pub fn changes_setup(&self) -> bool {
        matches!(self, Self::Configure(_) | Self::EditTables(_))
    }

    /// For a reader that follows the setup without an engine.
    pub fn apply_to(&self, setup: &mut Setup) {
        match self {
            Self::Configure(new) => setup.clone_from(new),
            Self::EditTables(edits) => drop(edits.apply(&mut setup.tables)),
            _ => {}
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct OperatorAction {
    pub by: Operator,
    pub note: String,
    /// Chosen by the caller, so that a retry is not applied twice.
    pub request_id: Option<String>,
    pub action: Action,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Acknowledge(AlertId),
    NoteBreach(BreachId),
    /// The operator's note gives the cause.
    SignOff {
        breach: BreachId,
        remedy: Option<String>,
    },
    /// Those that have cleared meanwhile are passed over.
    AcknowledgeAll(Vec<AlertId>),
    /// A give-up, or a transfer as two adjustments that are tested together.
    Adjust(Vec<Adjustment>),
    /// Stops counting a working order that has ended unseen.
    DropOrder {
        session: SessionName,
        order_id: OrderId,
    },
    TriggerLimit(LimitTrigger),
    /// Only a record of who asked: `Configure`, `EditTables` or `BadFile` follows.
    Reload,
    /// Only a record of who asked: the session's own numbers follow.
    SetSequenceNumbers {
        session: SessionName,
        next_in: Option<u64>,
        next_out: Option<u64>,
    },
}

impl Action {
    /// The alerts that it acknowledges.
    pub fn acknowledged(&self) -> &[AlertId] {
        match self {
            Self::Acknowledge(id) => std::slice::from_ref(id),
            Self::AcknowledgeAll(ids) => ids,
            _ => &[],
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Adjustment {
    pub account: Account,
    pub instrument: Instrument,
    pub lots: Lots,
    /// `None` is the current one.
    pub trade_date: Option<Date>,
}
