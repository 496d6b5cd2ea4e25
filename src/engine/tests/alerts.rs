use super::desk::*;
use crate::alerts::EventSeq;
use crate::journal::RestoreError;

fn acknowledge_last(desk: &mut Desk) {
    let id = desk.events.last().unwrap().id;
    desk.tell(Input::Operator(by_operator(Action::Acknowledge(id))));
}

fn session(change: SessionChange) -> Input {
    Input::Session { session: SessionName::new("venue"), change }
}

fn adjustment(account: &str, lots: i64) -> Adjustment {
    Adjustment {
        account: Account::new(account),
        instrument: instrument(SPOT),
        lots: lots.into(),
        trade_date: None,
    }
}

#[test]
fn an_alert_that_opens_again_at_once_has_a_new_id() {
    let mut desk = Desk::new();
    desk.trade("A1", 1600, SPOT).trade("A1", -1600, SPOT).trade("A1", 1600, SPOT);
    assert_ne!(desk.events[0].id, desk.events[2].id);
}

#[test]
fn an_open_alert_shows_the_position_as_it_is_now() {
    let mut desk = Desk::new();
    desk.trade("A1", 1600, SPOT).trade("A1", 100, SPOT).trade("A2", 1200, SPOT);
    assert_eq!(
        desk.engine.open_alerts()[0].message,
        "A1 is long 1,700 FCPO Oct 2026, 200 over the spot-month limit of 1,500"
    );
}

#[test]
fn an_acknowledged_warning_stays_open_and_a_breach_needs_a_new_acknowledgement() {
    let mut desk = Desk::new();
    acknowledge_last(desk.trade("A1", 1300, SPOT));
    assert_eq!(desk.engine.open_alerts()[0].acknowledged.as_ref().unwrap().note, "seen");
    assert_eq!(desk.trade("A1", 300, SPOT).engine.open_alerts()[0].acknowledged, None);
}

#[test]
fn an_acknowledged_loss_ends() {
    let mut desk = Desk::new();
    acknowledge_last(desk.send(&fill("E1", "A1", 1, MARCH).with("32=?")));
    assert_eq!(desk.levels(Reason::UnreadableFill), ["warning", "cleared"]);
}

#[test]
fn a_transfer_within_a_holder_is_one_step_and_safe_to_retry() {
    let mut desk = Desk::with(|setup| {
        setup.tables.accounts = vec![held_by("A1", "Owner"), held_by("A2", "Owner")]
    });
    let transfer =
        by_operator(Action::Adjust(vec![adjustment("A2", 1000), adjustment("A1", -1000)]));
    let transfer = OperatorAction { request_id: Some("r1".into()), ..transfer };
    desk.trade("A1", 1000, SPOT).tell(Input::Operator(transfer.clone())).restart();
    assert_eq!(desk.engine.vet(&transfer), Ok(Vetted::Repeat));
    assert_eq!(desk.tell(Input::Operator(transfer.clone())).book(), ["A2 FCPO 2026-10: 1000"]);
    assert_eq!(desk.events, []);
    let other = OperatorAction { action: Action::Reload, ..transfer };
    assert_eq!(desk.engine.vet(&other), Err(Refusal::RequestIdReused("r1".into())));
}

#[test]
fn an_adjustment_that_would_move_nothing_is_refused() {
    let desk =
        Desk::with(|setup| setup.tables.positions = vec![stated("2026-10-02", "A1", 1, SPOT)]);
    for (line, cause) in [
        (adjustment("A1", 0), "no lots"),
        (
            Adjustment { instrument: instrument("FCPO 2025-10"), ..adjustment("A1", 1) },
            "is not open on",
        ),
        (
            Adjustment { instrument: instrument("OCPO 2027-03"), ..adjustment("A1", 1) },
            "with its series",
        ),
        (
            Adjustment { trade_date: Some(parsed("2026-10-02")), ..adjustment("A9", 1) },
            "statement of 2026-10-02",
        ),
        (
            Adjustment { trade_date: Some(parsed("2026-10-06")), ..adjustment("A1", 1) },
            "has not begun",
        ),
    ] {
        let refusal =
            desk.engine.vet(&by_operator(Action::Adjust(vec![line]))).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_session_outside_its_schedule_is_no_alert() {
    let mut desk = Desk::new();
    desk.tell(session(SessionChange::GapOpened { detail: "3 to 5".into() }));
    desk.tell(session(SessionChange::Down { cause: "refused".into() }));
    assert_eq!(desk.reasons(Kind::Session), ["down", "gap"]);
    assert_eq!(desk.tell(session(SessionChange::Resting)).reasons(Kind::Session), NOTHING);
}

#[test]
fn an_outage_loses_messages_only_if_the_exchange_traded() {
    let outage = |from, to| {
        session(SessionChange::Unrecoverable {
            from: parsed(from),
            to: parsed(to),
            known_missing: false,
            cause: "a reset".into(),
        })
    };
    let mut desk = Desk::new();
    assert_eq!(desk.tell(outage("2026-10-02 18:30", "2026-10-05 08:00")).events, []);
    desk.tell(outage("2026-10-02 17:30", "2026-10-05 08:00"));
    assert_eq!(desk.open(Reason::MessagesLost)[0].from, Some(parsed("2026-10-02 17:30")));
}

#[test]
fn a_bad_file_is_an_alert_until_a_reload_works() {
    let mut desk = Desk::new();
    desk.tell(Input::BadFile { file: "deltas.csv".into(), cause: "line 2".into() }).reload(|_| {});
    assert_eq!(desk.levels(Reason::BadFile), ["warning", "cleared"]);
}

#[test]
fn events_on_record_stand_and_the_difference_is_raised() {
    let (mut old, mut desk) = (Desk::new(), Desk::new());
    old.trade("A1", 1300, SPOT).trade("A2", 1600, SPOT);
    desk.trade("A1", 1600, SPOT).trade("A3", 1600, SPOT).events.clear();
    desk.tell(Input::Realign { open: old.engine.open_alerts(), last_seq: EventSeq(40) });
    assert_eq!(
        desk.limit_steps(),
        ["A2 spot_month cleared 1600", "A1 spot_month breach 1600", "A3 spot_month breach 1600"]
    );
    assert_eq!((desk.events[1].id, desk.events[1].seq), (old.events[0].id, EventSeq(42)));
}

#[test]
fn past_ten_thousand_alerts_of_one_reason_the_rest_are_counted() {
    let mut desk = Desk::new();
    for id in 0..10_003 {
        desk.send(&fill(&id.to_string(), "A1", 1, MARCH).bust("B"));
    }
    assert_eq!(desk.open(Reason::UnmatchedAmendment).len(), 10_000);
    assert_eq!(desk.open(Reason::TooManyAlerts)[0].count, Some(3));
}

#[test]
fn a_checkpoint_of_another_version_is_refused() {
    let mut checkpoint = Desk::new().engine.checkpoint();
    assert!(matches!(Engine::restore(&checkpoint[..100]), Err(RestoreError::CutShort)));
    checkpoint[0] = 200;
    assert!(matches!(Engine::restore(&checkpoint), Err(RestoreError::Version(200))));
}
