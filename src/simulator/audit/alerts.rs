//! The engine's limit alerts and reconciliation breaks are the model's, and no alarm is false.

use std::collections::{BTreeMap, BTreeSet};

use super::History;
use super::positions::position_of;
use crate::alerts::{Event, Kind, Reason};
use crate::model::Timestamp;
use crate::simulator::market::{LARGE_ACCOUNTS, whole_lots};
use crate::simulator::model::{Histories, alert_name, describe_level};

/// The simulator gives no cause for these.
const FALSE_ALARMS: [Reason; 7] = [
    Reason::UncountedOrders,
    Reason::UnreadableFill,
    Reason::ConflictingDuplicate,
    Reason::PossibleDuplicate,
    Reason::UnbookedMessage,
    Reason::UnknownProduct,
    Reason::StaleReport,
];

/// `None` unless the event is about a holder's position, in the accounts that it has now.
pub fn limit_alert_name(event: &Event) -> Option<String> {
    let is_of_position =
        matches!(event.kind, Kind::PositionLimit | Kind::HouseLimit | Kind::UpcomingLimit);
    (is_of_position && event.date.is_none()).then(|| name_of(event))
}

pub fn name_of(event: &Event) -> String {
    let (holder, month) = (event.holder.as_ref().unwrap(), event.month.map(|it| it.to_string()));
    let (scope, side) = (event.scope.unwrap(), event.side.unwrap());
    alert_name(event.kind, holder.as_str(), scope, month.as_deref(), side)
}

impl History<'_> {
    pub fn compare_open_alerts(&self, time: Timestamp) {
        let (mut levels, mut acknowledged) = (BTreeMap::new(), BTreeSet::new());
        let mut breaks = BTreeMap::new();
        for event in self.replayed.open_alerts() {
            if let Some(name) = limit_alert_name(&event) {
                acknowledged.extend(event.acknowledged.is_some().then(|| name.clone()));
                levels.insert(name, event.level);
            } else if event.kind == Kind::Reconciliation {
                let [stated, computed] =
                    [event.net, event.computed].map(|it| whole_lots(it.unwrap()));
                breaks.insert(position_of(&event), (event.date.unwrap(), stated, computed));
            }
        }
        assert_eq!(levels, self.model.alerts.open, "open limit alerts differ at {time}");
        assert_eq!(
            acknowledged, self.model.alerts.acknowledged,
            "acknowledgements differ at {time}"
        );
        // A statement may come while the small account's spread legs are held back.
        let mut expected = self.model.statements.breaks.clone();
        for breaks in [&mut breaks, &mut expected] {
            breaks.retain(|(account, _), _| LARGE_ACCOUNTS.contains(account));
        }
        assert_eq!(breaks, expected, "reconciliation breaks differ at {time}");
    }

    /// The notices on holders whose accounts are to change.
    pub fn compare_coming_excesses(&self, time: Timestamp) {
        let mut expected = self.model.coming_excesses();
        for event in self.replayed.open_alerts() {
            if let Some(date) = event.date.filter(|_| event.kind == Kind::UpcomingLimit) {
                let net = expected.remove(&(date, name_of(&event))).map(|excess| excess.net);
                assert_eq!(
                    event.net.map(|net| net.0.decimal()),
                    net,
                    "{} at {time}",
                    event.message
                );
            }
        }
        let unannounced = expected.iter().find(|(_, excess)| excess.gains_an_account);
        assert_eq!(unannounced.map(|(name, _)| name), None, "no notice at {time}");
    }

    pub fn check_alert_histories(&self) {
        let mut histories = Histories::new();
        for event in &self.events {
            if let Some(name) = limit_alert_name(event) {
                let (net, is_estimated) =
                    (event.net.unwrap().0.decimal(), event.estimated == Some(true));
                let change =
                    describe_level(event.level, net, is_estimated, event.acknowledged.is_some());
                histories.entry(name).or_default().push(change);
            }
        }
        let expected = &self.model.alerts.histories;
        for name in histories.keys().chain(expected.keys()) {
            assert_eq!(histories.get(name), expected.get(name), "the events of {name} differ");
        }
        let live = self.run.engine.open_alerts();
        assert_eq!(self.replayed.open_alerts(), live, "a replay gives other alerts");
    }

    pub fn check_no_false_alarm(&self) {
        let is_false = |event: &&Event| event.reason.is_some_and(|it| FALSE_ALARMS.contains(&it));
        assert_eq!(self.events.iter().find(is_false), None, "false alarm");
        let open = self.run.engine.open_alerts();
        let stuck = open.iter().find(|it| matches!(it.reason, Some(Reason::Down | Reason::Gap)));
        assert_eq!(stuck, None, "an alert outlasted its cause");
    }
}
