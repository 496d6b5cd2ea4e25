use super::desk::*;

fn holding_1000() -> Desk {
    Desk::with(|setup| setup.tables.positions = vec![stated("2026-10-02", "A1", 1000, SPOT)])
}

/// As `O1 600`.
fn working(desk: &Desk) -> Vec<String> {
    desk.engine.orders(None, 99).iter().map(|it| format!("{} {}", it.order_id, it.leaves)).collect()
}

fn legs(desk: &Desk) -> Vec<String> {
    let legs = desk.engine.orders(None, 1).remove(0).legs;
    legs.iter().map(|leg| format!("{} {}", leg.lots, leg.instrument)).collect()
}

fn potential(desk: &Desk) -> Vec<String> {
    desk.steps(Kind::PotentialLimit)
}

fn spread(name: &str, lots: i64) -> Message {
    order("S", "A1", lots, MARCH).with(&format!("200=|55={name}"))
}

#[test]
fn an_order_is_followed_through_replaces_and_fills_and_a_restart() {
    let (mut desk, new) = (Desk::new(), order("O1", "A1", 500, MARCH));
    assert_eq!(working(desk.send(&new)), ["O1 500"]);
    assert_eq!(working(desk.send(&new.with("17=F1|150=F|39=1|32=200|14=200|151=300"))), ["O1 300"]);
    assert_eq!(
        working(desk.restart().send(&new.with("17=R1|150=5|38=900|14=0|151=900"))),
        ["O1 900"]
    );
    assert_eq!(working(desk.send(&new.with("17=F2|150=F|39=1|32=100|14=|38=|151="))), ["O1 800"]);
    assert_eq!(working(desk.send(&new.with("17=F3|150=F|39=2|32=800|14=900|151=0"))), NOTHING);
}

#[test]
fn every_kind_of_end_is_final_whichever_report_comes_first() {
    let new = order("O1", "A1", 500, MARCH);
    for end in [
        new.with("17=C|150=4|39=4|151=|14="),
        new.with("17=C|150=C|39=C"),
        new.with("17=C|150=8|39=8"),
        new.with("17=C|150=V|39=4|151=0"),
        Message::new("35=BZ|1373=3|1375=1|533=2|534=2|41=a|84=5|535=O0|41=b|84=500|535=O1"),
    ] {
        assert_eq!(working(Desk::new().send_all([&new, &end]).restart().send(&new)), NOTHING);
        assert_eq!(working(Desk::new().send_all([&end, &new])), NOTHING);
    }
}

#[test]
fn a_repeated_or_late_report_raises_no_leaves() {
    let (mut desk, new) = (Desk::new(), order("O1", "A1", 500, MARCH).at("2026-10-05 10:59"));
    let up = new.with("17=R1|150=5|151=900");
    desk.send_all([&new, &up, &new.with("17=R2|150=5|151=100"), &up, &new]);
    desk.send(&new.with("17=R0|150=5|151=700").at("2026-10-05 10:58"));
    assert_eq!(working(desk.send(&new.with("17=0|150=I|151=500"))), ["O1 100"]);
}

#[test]
fn a_fill_that_was_overtaken_raises_no_leaves_whatever_its_time() {
    let (mut desk, new) = (Desk::new(), order("O1", "A1", 600, MARCH));
    desk.send(&new).send(&new.with("17=F2|150=F|39=1|32=200|14=400|151=200"));
    desk.at("2026-10-05 11:01")
        .send(&new.with("17=F1|150=F|39=1|32=200|14=200|151=400").at("2026-10-05 11:01"));
    assert_eq!(working(&desk), ["O1 200"]);
}

#[test]
fn a_resent_fill_raises_the_leaves_where_it_shows_a_replace_that_was_lost() {
    let (mut desk, new) = (Desk::new(), order("O1", "A1", 500, MARCH).at("2026-10-05 10:58"));
    let resent = new.with("43=Y|150=F|39=1|32=100");
    desk.send(&new).send(&resent.with("17=F2|38=900|14=200|151=700").at("2026-10-05 10:59"));
    assert_eq!(working(&desk), ["O1 700"]);
    desk.send(&resent.with("17=F1|38=900|14=100|151=800").at("2026-10-05 11:00"));
    assert_eq!(working(&desk), ["O1 700"]);
}

#[test]
fn a_replace_is_not_undone_by_an_earlier_one_on_a_slower_session() {
    let (mut desk, new) = (Desk::new(), order("O1", "A1", 500, MARCH).at("2026-10-05 10:58"));
    let earlier = new.with("17=R1|150=5|151=900|60=20261005-02:59:00.200");
    let later = new.with("17=R2|150=5|151=100|60=20261005-02:59:00.900");
    desk.send(&new).send_on("other", later.text().as_bytes()).restart().send(&earlier);
    assert_eq!(working(&desk), ["O1 100"]);
}

#[test]
fn a_replace_under_a_new_order_id_counts_once() {
    let new = order("O1", "A1", 500, MARCH).with("11=a|59=1");
    let mut desk = Desk::new();
    desk.send(&new).restart().send(&new.with("17=R|37=O2|150=5|11=b|41=a|151=600|59="));
    assert_eq!(working(desk.at("2026-10-07 11:00")), ["O2 600"]);
}

#[test]
fn an_unknown_order_is_adopted_from_its_leaves_unless_it_cannot_rest() {
    let part = fill("F", "A1", 200, MARCH).with("39=1|14=200|151=300");
    assert_eq!(working(Desk::new().send(&part)), ["O-F 300"]);
    assert_eq!(working(Desk::new().send(&part.with("59=3"))), NOTHING);
}

#[test]
fn each_order_ends_when_its_time_is_up() {
    let mut desk = Desk::new();
    for (id, lots, contract, terms) in [
        ("Day", 4, MARCH, "59=0"),
        ("GTD", 3, MARCH, "59=6|432=20261007"),
        ("Spot", 2, SPOT, "59=1"),
        ("GTC", 1, MARCH, "59=1"),
    ] {
        desk.send(&order(id, "A1", lots, contract).with(terms));
    }
    desk.send(&order("GTC", "A1", 1, MARCH).with("17=D|150=3|39=3|151=0|59="));
    assert_eq!(working(desk.at("2026-10-05 17:59")).len(), 4);
    desk.at("2026-10-05 21:30").send(&order("Night", "A1", 5, MARCH));
    assert_eq!(working(desk.at("2026-10-06 17:59")), ["Night 5", "GTD 3", "Spot 2", "GTC 1"]);
    assert_eq!(working(desk.restart().at("2026-10-07 18:00")), ["Spot 2", "GTC 1"]);
    assert_eq!(working(desk.at("2026-10-15 12:00")), ["GTC 1"]);
    assert_eq!(working(desk.at("2026-12-01 11:00")), ["GTC 1"]);
}

#[test]
fn a_parent_is_not_counted_beside_its_child() {
    let child = order("C", "A1", 100, MARCH).with("198=X|16112=1|16113=P|16114=P");
    for parent in [order("P", "A1", 900, MARCH), order("P", "A1", 900, MARCH).with("16847=Iceberg")]
    {
        assert_eq!(working(Desk::new().send_all([&parent, &child])), ["C 100"]);
        assert_eq!(working(Desk::new().send_all([&child, &parent])), ["C 100"]);
    }
}

#[test]
fn the_worst_case_adds_one_side_and_ends_when_the_position_breaches() {
    let (mut desk, buy) = (holding_1000(), order("O2", "A1", 600, SPOT));
    desk.send_all([&order("O1", "A1", -900, SPOT), &buy]);
    desk.send(&buy.with("17=F1|150=F|39=1|32=500|14=500|151=100"));
    assert_eq!(potential(&desk), ["A1 spot_month warning 1600"]);
    desk.send(&buy.with("17=F2|150=F|39=2|32=100|14=600|151=0"));
    assert_eq!(potential(&desk)[1..], ["A1 spot_month cleared 1600"]);
    assert_eq!(desk.limit_steps().last().unwrap(), "A1 spot_month breach 1600");
}

#[test]
fn an_algorithm_that_places_and_cancels_raises_one_alert() {
    let mut desk = holding_1000();
    for minute in 0..50 {
        let new = order(&format!("O{minute}"), "A1", 600, SPOT);
        desk.at(&format!("2026-10-05 11:{minute:02}"))
            .send_all([&new, &new.with("17=C|150=4|39=4")]);
    }
    assert_eq!(potential(desk.restart().at("2026-10-05 12:03")), ["A1 spot_month warning 1600"]);
    assert_eq!(potential(desk.at("2026-10-05 12:04"))[1..], ["A1 spot_month cleared 1000"]);
}

#[test]
fn a_position_over_its_house_limit_is_still_warned_of_the_exchanges() {
    let mut desk = holding_1000();
    desk.reload(|setup| {
        setup.tables.holder_limits =
            vec![own_limit("A1", HolderLimitType::House, Scope::SpotMonth, 900)]
    });
    assert_eq!(potential(desk.send(&order("O1", "A1", 500, SPOT))), NOTHING);
    desk.send(&order("O2", "A1", 1, SPOT));
    assert_eq!(desk.of_kind(Kind::PotentialLimit)[0].limit, Some(1500.into()));
}

#[test]
fn the_warning_can_be_switched_off() {
    let mut desk = holding_1000();
    desk.send(&order("O1", "A1", 600, SPOT)).reload(|setup| setup.settings.potential_limit = false);
    assert_eq!(
        potential(desk.send(&order("O2", "A1", -9000, SPOT))),
        ["A1 spot_month warning 1600", "A1 spot_month cleared 1600"]
    );
}

#[test]
fn an_option_order_counts_by_its_delta() {
    let put = "OCPO 2027-03 put 4000";
    let mut desk =
        Desk::with(|setup| setup.tables.deltas = vec![delta("2026-10-02 18:00", put, "-0.25")]);
    desk.trade("A1", 19_000, MARCH)
        .send_all([&order("O1", "A1", 9000, put), &order("O2", "A1", -4004, put)]);
    assert_eq!(potential(&desk), ["A1 single_month warning 20001"]);
}

#[test]
fn a_spread_order_counts_in_each_month_and_nets_across_them() {
    let mut desk = Desk::new();
    desk.trade("A1", 19_000, MARCH)
        .trade("A1", 11_000, "FCPO 2027-01")
        .send(&spread("FCPOH7-FCPOM7", 2000));
    assert_eq!(potential(&desk), ["A1 single_month warning 21000"]);
}

#[test]
fn a_spreads_legs_come_from_its_group_or_its_name() {
    let sold = ["-10 FCPO Mar 2027", "10 FCPO Jun 2027"];
    for name in ["FCPOH7-FCPOM7", "FCPOH7-M7", "FCPO Mar27-Jun27 Calendar", "FCPO MAR27/JUN27"] {
        assert_eq!(legs(Desk::new().send(&spread(name, -10))), sold, "{name}");
    }
    let group = spread("X", -10).with("555=2|600=FCPOH7|624=1|623=1|600=FCPOM7|624=2|623=1");
    assert_eq!(legs(Desk::new().send(&group)), sold);
    assert_eq!(legs(Desk::new().send(&spread("FCPO:BF H7-M7-U7", 10)))[1], "-20 FCPO Jun 2027");
}

#[test]
fn a_spread_of_unknown_legs_is_named_until_the_exchanges_file_gives_them() {
    let mut desk = Desk::new();
    desk.send(&spread("UD:BP: VT 123", 10).with("48=77")).restart();
    assert!(desk.open(Reason::UncountedOrders)[0].message.contains("UD:BP: VT 123"));
    let row = SpreadRow {
        security_id: "77".into(),
        symbol: "S".into(),
        legs: vec![(instrument(MARCH), 2.into())],
    };
    desk.reload(|setup| setup.tables.spreads = vec![row]);
    assert_eq!((legs(&desk), desk.problems()), (vec!["20 FCPO Mar 2027".to_owned()], vec![]));
}

#[test]
fn after_a_loss_orders_are_stale_until_heard_of_or_dropped() {
    let (mut desk, session) = (holding_1000(), SessionName::new("venue"));
    let [one, two] = ["O1", "O2"].map(|id| order(id, "A1", 300, SPOT).at("2026-10-05 11:00"));
    let change = SessionChange::Unrecoverable {
        from: desk.now,
        to: desk.now,
        known_missing: true,
        cause: "reset".into(),
    };
    desk.send_all([&one, &two]).tell(Input::Session { session: session.clone(), change });
    desk.at("2026-10-05 11:05").restart().send(&one.with("17=S|150=I").at("2026-10-05 11:05"));
    assert_eq!(desk.levels(Reason::StaleOrders), ["warning"]);
    let drop = by_operator(Action::DropOrder { session, order_id: OrderId::new("O2") });
    desk.tell(Input::Operator(drop.clone())).send(&two);
    assert_eq!(
        (working(&desk), desk.levels(Reason::StaleOrders)),
        (vec!["O1 300".to_owned()], vec!["warning", "cleared"])
    );
    assert_eq!(potential(&desk), ["A1 spot_month warning 1600", "A1 spot_month cleared 1300"]);
    assert!(matches!(desk.engine.vet(&drop), Err(Refusal::UnknownOrder(..))));
}

#[test]
fn a_mass_cancel_that_names_no_order_makes_them_all_stale() {
    let mut desk = Desk::new();
    desk.send(&order("O1", "A1", 5, MARCH)).send(&Message::new("35=r|531=0"));
    assert_eq!(desk.problems(), NOTHING);
    assert_eq!(desk.send(&Message::new("35=r|531=7|533=1")).problems(), ["stale_orders"]);
}

#[test]
fn two_brokers_may_use_one_order_id() {
    let (mut desk, theirs) = (Desk::new(), order("O1", "B1", 25, MARCH));
    desk.send(&order("O1", "A1", 10, MARCH)).send_on("other", theirs.text().as_bytes());
    assert_eq!(working(&desk), ["O1 25", "O1 10"]);
    assert_eq!(
        working(desk.send_on("other", theirs.with("17=C|150=4|39=4").text().as_bytes())),
        ["O1 10"]
    );
}

#[test]
fn an_order_in_an_unexplained_contract_is_named_unless_it_is_ignored() {
    let mut desk = Desk::new();
    assert_eq!(desk.send(&order("O1", "A1", 5, "PALM 2027-03")).problems(), ["uncounted_orders"]);
    let row = InstrumentRow {
        symbol: Some("PALM".into()),
        security_id: None,
        instrument: instrument("FCPO"),
    };
    desk.reload(|setup| {
        (setup.tables.instruments, setup.settings.ignore_products) =
            (vec![row], vec![Product::new("ES")])
    });
    assert_eq!(desk.send(&order("O2", "A1", 1, "ES 2026-12")).problems(), NOTHING);
    assert_eq!(legs(&desk), ["5 FCPO Mar 2027"]);
}

#[test]
fn an_order_outlives_what_only_seems_to_end_it() {
    let new = order("O1", "A1", 10, MARCH).with("11=a|59=1");
    let pending = new.with("17=P|37=T|150=A|39=A|59=|151=0");
    let mut desk = Desk::new();
    desk.send_all([
        &pending,
        &new,
        &new.with("17=X|150=6|39=6|151=0"),
        &new.with("17=Y|150=8|39=8|11=b|41=a"),
    ]);
    assert_eq!(
        (working(desk.at("2026-10-06 11:00")), desk.problems()),
        (vec!["O1 10".to_owned()], vec![])
    );
}

#[test]
fn any_report_under_a_new_order_id_finds_its_order_by_the_client_id() {
    let new = order("O1", "A1", 10, MARCH).with("11=a");
    let later = |fields: &str| new.with("17=L|37=O2|11=b|41=a").with(fields);
    assert_eq!(working(Desk::new().send_all([&new, &later("150=4|39=4")])), NOTHING);
    assert_eq!(
        working(Desk::new().send_all([&new, &later("17=P|150=E|39=E"), &later("150=5|151=20|1=")])),
        ["O2 20"]
    );
}

#[test]
fn a_fill_lowers_the_leaves_in_whatever_form_it_comes() {
    let new = order("O1", "A1", 10, MARCH).at("2026-10-05 11:00");
    let early = new.with("17=F|150=F|39=1|32=6|14=6|151=4|60=20261005-02:59:59.995");
    let capture = Message::new("35=AE|571=T|32=6|31=4200|55=FCPO|200=202703|552=1|54=1|37=O1|1=A1");
    for fill in [early, capture] {
        assert_eq!(working(Desk::new().send_all([&new, &fill])), ["O1 4"]);
    }
    let leg = fill("L", "A1", 6, MARCH).with("37=S|442=2|151=4");
    assert_eq!(working(Desk::new().send_all([&spread("FCPOH7-FCPOM7", 10), &leg])), ["S 4"]);
}

#[test]
fn a_night_order_belongs_to_the_next_trade_date() {
    let (mut desk, new) = (Desk::new(), order("O1", "A1", 10, MARCH));
    desk.send(&new).at("2026-10-05 21:30").send(&new.with("17=again|59=6|432=20261005"));
    assert_eq!(working(desk.at("2026-10-06 17:00")), ["O1 10"]);
}
