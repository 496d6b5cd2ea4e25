//! The engine's working orders and its warnings on the worst case are the model's.

use std::collections::BTreeMap;

use super::History;
use super::alerts::name_of;
use crate::alerts::Kind;
use crate::engine::{Engine, Order};
use crate::model::Timestamp;
use crate::simulator::market::{Contract, account_named, whole_lots};
use crate::simulator::model::WorkingOrder;

impl History<'_> {
    pub fn compare_orders(&self, time: Timestamp) {
        assert_eq!(orders(&self.replayed), self.model.orders, "working orders differ at {time}");
        let alerts = self.replayed.open_alerts().into_iter();
        let alerts = alerts.filter(|event| event.kind == Kind::PotentialLimit);
        let mut open =
            BTreeMap::from_iter(alerts.map(|it| (name_of(&it), it.net.unwrap().0.decimal())));
        for (name, expected) in self.model.potential_limits.at(self.replayed.now()) {
            let net = open.remove(name);
            match expected.worst_case {
                Some(_) => assert_eq!(net, expected.worst_case, "{name} differs at {time}"),
                None => {
                    assert!(net.is_some() || expected.may_have_cleared, "{name} flaps at {time}")
                }
            }
        }
        assert!(open.is_empty(), "{open:?} has no cause at {time}");
    }

    pub fn check_final_orders(&self) {
        let [replayed, live] =
            [&self.replayed, self.run.engine].map(|it| it.orders(None, usize::MAX));
        assert_eq!(replayed, live, "a replay gives other orders");
    }
}

fn orders(engine: &Engine) -> BTreeMap<String, WorkingOrder> {
    let entry = |Order { order_id, account, legs, .. }: Order| {
        let legs = legs.iter().map(|leg| (Contract::of(&leg.instrument), whole_lots(leg.lots)));
        (
            order_id.to_string(),
            WorkingOrder { account: account_named(&account), legs: legs.collect() },
        )
    };
    engine.orders(None, usize::MAX).into_iter().map(entry).collect()
}
