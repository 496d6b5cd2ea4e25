//! QuickFIX sends a day in TT's shapes: parents, spreads, options and a night session.

use std::process::Command;

use serde_json::Value;

use crate::kit::Clock;
use crate::kit::*;
use crate::quickfix::PROGRAM;

const DAY: &str = "60=20261005-03:00:00.000|75=20261005";
/// With the calendar date in tag 75.
const NIGHT: &str = "60=20261005-13:15:00.000|75=20261005";
const MARCH: &str = "55=FCPO|167=FUT|200=202703|18223=202703|454=1|455=FCPO Mar27|456=97";
const MAY: &str = "55=FCPO|167=FUT|200=202705|18223=202705|454=1|455=FCPO May27|456=97";
const SPOT: &str = "55=FCPO|167=FUT|200=202610|18223=202610";
const CALL: &str = "55=OCPO|167=OPT|200=202701|541=20270108|18223=202703|201=1|202=4200";
const SPREAD: &str = "55=FCPO|167=MLEG|200=202703|442=3|555=2|600=FCPO|610=202703|624=1|623=1|\
                      600=FCPO|610=202705|624=2|623=1";

fn script() -> String {
    let (parent, child) = ("37=ICE|16847=TT_Iceberg", "16112=1|16113=ICE|16114=P");
    let reports = [
        format!("150=0|39=0|{parent}|54=1|38=100|14=0|151=100|{MARCH}|{DAY}"),
        format!("150=F|39=2|37=C1|198=1|{child}|54=1|32=60|14=60|151=0|{MARCH}|{DAY}"),
        format!("150=F|39=1|{parent}|54=1|32=60|14=60|151=40|{MARCH}|{DAY}"),
        format!("150=F|39=2|{parent}|54=1|32=40|14=100|151=0|{MARCH}|{DAY}"),
        format!("150=F|39=2|37=C2|198=2|{child}|54=1|32=40|14=40|151=0|{MARCH}|{DAY}"),
        format!("150=F|39=2|37=S|198=3|527=S:3|16611=S:3|54=C|32=30|14=30|151=0|{SPREAD}|{DAY}"),
        format!("150=F|39=2|37=S|198=3|527=X1|16611=S:3|442=2|54=2|32=30|14=30|{MARCH}|{DAY}"),
        format!("150=F|39=2|37=S|198=3|527=X2|16611=S:3|442=2|54=1|32=30|14=30|{MAY}|{DAY}"),
        format!("150=F|39=2|37=O|198=4|54=1|32=20|14=20|151=0|{CALL}|{DAY}"),
        format!("150=G|39=2|19=NEVER-SENT|37=K|198=5|54=2|32=5|14=5|151=0|{MAY}|{DAY}"),
        format!("150=F|39=2|37=N|198=6|54=1|32=600|14=600|151=0|{SPOT}|{NIGHT}"),
    ];
    let line = |(id, report)| {
        let parties = "453=2|448=BMD|447=D|452=13|448=A1|447=D|452=83";
        format!("35=8|17=E{id}|16612=U{id}|1=Trader one|{parties}|31=4200|{report}\n")
    };
    reports.iter().enumerate().map(line).collect::<String>() + "35=B|148=Recovery Complete\n"
}

#[test]
#[ignore = "needs QuickFIX: run tests/peers/run"]
fn a_day_in_tts_shapes_gives_the_right_positions_and_no_data_alert() {
    let (folder, clock) = (TestFolder::new(), Clock::at("2026-10-05T13:30:00Z"));
    folder.write("script", script());
    let mut venue = Command::new(&*PROGRAM);
    let mut venue = folder.spawn(clock.set(&mut venue).args(["acceptor", "FIX.4.4", "-", "1"]));
    let endpoint = format!("connect: [\"{}\"]", venue.wait_for_line("listening on "));
    let friday = "date,account,product,month,right,strike,net\n2026-10-02,A1,FCPO,2026-10,,,1000\n";
    folder.write("positions.csv", friday);
    folder.write(
        "deltas.csv",
        "date,product,month,right,strike,delta\n2026-10-02,OCPO,2027-03,call,4200,0.5\n",
    );
    folder.configure(&format!(
        "files: {{positions: positions.csv, deltas: deltas.csv}}\nsessions:\n{}    dialect: tt\n    account_party_role: 83",
        session("VENUE", "FIX.4.4", &endpoint)
    ));
    let run = ["run", "--config", "limitwatch.yaml"];
    let daemon = Daemon::watch(folder.spawn(clock.set(&mut folder.binary()).args(run)));
    let book = [
        "FCPO 2026-10: 1600",
        "FCPO 2027-03: 70",
        "FCPO 2027-05: 25",
        "OCPO 2027-03 call 4200: 20",
    ];
    let book = book.map(|line| format!("A1 {line}")).to_vec();
    eventually(|| daemon.book(), book.clone());

    let monday = [
        "FCPO,2026-10,,,1000",
        "FCPO,2027-03,,,70",
        "FCPO,2027-05,,,25",
        "OCPO,2027-03,call,4200,20",
    ];
    folder.write(
        "positions.csv",
        friday.to_owned() + &monday.map(|row| format!("2026-10-05,A1,{row}\n")).concat(),
    );
    daemon.post("/api/v1/reload", &serde_json::json!({"by": "desk", "note": "Monday's"})).json(200);
    daemon.wait_until_ready();
    assert_eq!(daemon.book(), book);
    let booked = "limitwatch_messages_total{session=\"venue\",type=\"8\",outcome=\"booked\"}";
    assert_eq!(daemon.metric(booked), Some(7.0));
    daemon.stop();

    // The replay runs on past every wait for a leg or a fill.
    let replayed =
        folder.run_configured(&["replay", "--json", "--until", "2026-10-05 23:00"]).json();
    let said = |event: &Value| format!("{} {} {}", event["kind"], event["level"], event["net"]);
    let events: Vec<_> = replayed["events"].as_array().unwrap().iter().map(said).collect();
    assert_eq!(events, [r#""position_limit" "breach" 1600"#]);
}
