//! Applies a new setup, or the rows that differ in it.

use std::sync::Arc;

use super::{Cause, Engine, Setup};
use crate::alerts::{Kind, Notice, Reason, Subject};
use crate::book::Restating;
use crate::checks::Checks;
use crate::model::table_edits::TableEdits;

impl Engine {
    pub(super) fn configure(&mut self, setup: &Setup) {
        self.context.setup = Arc::new(setup.clone());
        self.context.derive_rules();
        self.context.load_market();
        self.update_trade_date();
        self.limits = self.context.limits();
        self.checks = Checks::default();
        self.book.reload(Some(self.context.names()), &self.context.view());
        // An earlier version may have computed the positions in a checkpoint differently.
        self.book.recompute_all(Cause::Reload);

        self.clear_bad_files();
        self.alerts.clear_where("No longer configured", |subject, _| {
            let is_gone =
                subject.session.as_ref().is_some_and(|session| !setup.feeds.contains_key(session));
            is_gone && matches!(subject.reason, Some(Reason::Down | Reason::Gap))
        });
        self.alerts.clear_where("Within the tolerance", |_, event| {
            let difference = event.net.zip(event.computed).map(|(net, computed)| net - computed);
            event.kind == Kind::Reconciliation
                && difference.is_some_and(|lots| setup.settings.tolerates(lots))
        });
        self.review(Some(&Restating::All), None);
    }

    /// Gives what `configure` would with the edited setup.
    pub(super) fn edit_tables(&mut self, edits: &TableEdits) {
        let rows = &self.context.setup.tables.positions;
        let restating = edits.positions.as_ref().map(|edit| self.book.restating_after(edit, rows));
        if !edits.apply(&mut Arc::make_mut(&mut self.context.setup).tables) {
            let cause = "it follows another that the journal has lost";
            return self.refuse_reload("journal", cause);
        }
        let TableEdits { deltas, settlements, corporate_actions, market_events, .. } = edits;
        if deltas.is_some()
            || settlements.is_some()
            || corporate_actions.is_some()
            || market_events.is_some()
        {
            self.context.load_market();
            self.checks = Checks::default();
        }
        let names =
            (edits.instruments.is_some() || edits.spreads.is_some()).then(|| self.context.names());
        self.book.reload(names, &self.context.view());
        self.limits.are_tables_edited = edits.accounts.is_some() || edits.holder_limits.is_some();
        self.clear_bad_files();
        self.review(restating.as_ref(), None);
    }

    pub(super) fn refuse_reload(&mut self, file: &str, cause: &str) {
        let subject = Subject::of(Reason::BadFile).about(file);
        let is_other = |open: &Subject, _: &_| open.reason == subject.reason && *open != subject;
        self.alerts.clear_where("Another file now fails first", is_other);
        let message = format!("A reload was refused, and nothing changed: {cause}");
        self.alerts.apply(Notice::warning(subject, message));
    }

    fn clear_bad_files(&mut self) {
        self.alerts.clear_where("Reloaded", |subject, _| subject.reason == Some(Reason::BadFile));
    }
}
