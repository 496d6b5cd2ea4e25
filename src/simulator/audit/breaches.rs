//! The breach records are the model's stretches over each limit, whichever way they are read.

use std::collections::BTreeMap;

use super::History;
use crate::breaches::{self, Breach};
use crate::limits::TestName;
use crate::simulator::model::{Crossing, alert_name};

impl History<'_> {
    /// Returns the number of crossings.
    pub fn check_breaches(&self) -> usize {
        let held = Vec::from_iter(self.run.engine.breaches().cloned());
        assert_eq!(
            Vec::from_iter(self.replayed.breaches().cloned()),
            held,
            "a replay gives other breaches"
        );

        let mut by_limit = BTreeMap::<String, Vec<&Breach>>::new();
        for breach in &held {
            let TestName { kind, holder, scope, month, side, .. } = &breach.test;
            let month = month.map(|month| month.to_string());
            let name = alert_name(*kind, holder.as_str(), *scope, month.as_deref(), *side);
            by_limit.entry(name).or_default().push(breach);
        }
        let expected = &self.model.alerts.crossings;
        assert!(by_limit.keys().eq(expected.keys()), "other limits were breached: {by_limit:?}");
        for (name, mut breaches) in by_limit {
            breaches.sort_by_key(|breach| (breach.began().learnt, breach.trade_date));
            let mut rest = expected[&name].as_slice();
            while !breaches.is_empty() {
                // A resend can bring several breaches in one instant.
                let is_next = |it: &&Breach| rest.first() == Some(&as_modelled(&it.crossings[0]));
                let breach = breaches.remove(breaches.iter().position(is_next).unwrap_or(0));
                let own = rest.split_off(..breach.crossing_count as usize);
                compare(breach, own.unwrap_or_else(|| panic!("{name} crossed less often")));
            }
            assert_eq!(rest, [], "crossings of {name} are in no breach");
        }
        expected.values().map(Vec::len).sum()
    }
}

fn compare(breach: &Breach, expected: &[Crossing]) {
    let greatest = expected.iter().map(|crossing| crossing.greatest_excess).max();
    assert_eq!(Some(breach.peak.excess().0.decimal()), greatest, "the peak differs in {breach:?}");
    let listed = expected[..breach.crossings.len() - 1].iter().chain(expected.last());
    for (crossing, expected) in breach.crossings.iter().zip(listed) {
        let (began, cured) = (&crossing.began, crossing.cured.as_ref());
        assert_eq!(as_modelled(crossing), *expected, "a crossing differs in {breach:?}");
        let times = [Some(began.time), Some(crossing.peak.time), cured.map(|cured| cured.time)];
        assert!(times.iter().flatten().is_sorted(), "its times are out of order: {crossing:?}");
    }
}

fn as_modelled(crossing: &breaches::Crossing) -> Crossing {
    Crossing {
        began: crossing.began.learnt,
        cured: crossing.cured.as_ref().map(|cured| cured.learnt),
        greatest_excess: crossing.peak.excess().0.decimal(),
    }
}
