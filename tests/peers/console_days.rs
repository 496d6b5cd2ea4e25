//! Two whole mornings in the console: one on which all is well, and one on which little is.

use serde_json::json;

use crate::browser::{Browser, ENTER, TAB};
use crate::kit::Clock;
use crate::kit::*;

const ACCOUNTS: i64 = 500;
const SERIES: i64 = 38;
const MARCH: &str = "2027-03";

/// Monday 2026-10-05 from 11:00, with 500 accounts in 100 holders.
struct Morning {
    browser: Browser,
    daemon: Daemon,
    venue: Venue,
    clock: Clock,
    folder: TestFolder,
}

fn strike(number: i64) -> u32 {
    3000 + 50 * u32::try_from(number % SERIES).unwrap()
}

fn table(header: &str, count: i64, row: impl Fn(i64) -> String) -> String {
    (0..count).fold(format!("{header}\n"), |text, number| text + &row(number) + "\n")
}

/// The first `differing` accounts have a lot or two more than usual.
fn statement(date: &str, differing: i64) -> String {
    table("date,account,product,month,net", ACCOUNTS, |number| {
        let extra = if number < differing { 1 + number % 2 } else { 0 };
        format!("{date},A{number},FCPO,{MARCH},{}", 100 + number + extra)
    })
}

impl Morning {
    /// Friday's statement follows Thursday's, and then every account trades.
    fn new(deltas: i64, differing: i64) -> Self {
        let (folder, clock) = (TestFolder::new(), Clock::at("2026-10-05T03:00:00Z"));
        let holder = |number| format!("A{number},Client {}", number / 5);
        folder.write("accounts.csv", table("account,holder", ACCOUNTS, holder));
        let delta = |number| format!("2026-10-02,OCPO,{MARCH},call,{},0.5", strike(number));
        folder.write("deltas.csv", table("date,product,month,right,strike,delta", deltas, delta));
        folder.write("positions.csv", statement("2026-10-01", 0));
        let deltas = if deltas > 0 { "deltas: deltas.csv" } else { "" };
        let files =
            format!("files: {{accounts: accounts.csv, positions: positions.csv, {deltas}}}");
        let mut venue = Venue::new();
        folder.configure(&format!("{files}\nsessions:\n{}", venue.session()));
        let browser = Browser::open(&folder, "about:blank");
        let run = ["run", "--config", "limitwatch.yaml"];
        let daemon = Daemon::watch(folder.spawn(clock.set(&mut folder.binary()).args(run)));
        venue.accept();
        venue.send(Message::new("A").with(98, 0).with(108, 60).with(52, fix_time(clock.now())));
        folder.write("positions.csv", statement("2026-10-02", differing));
        daemon.post("/api/v1/reload", &json!({"by": "back office", "note": "Friday"})).json(200);

        browser.go_to(&daemon.url);
        let mut morning = Self { browser, daemon, venue, clock, folder };
        (0..ACCOUNTS).for_each(|number| morning.trade(number));
        morning
    }

    fn trade(&mut self, number: i64) {
        let account = format!("A{number}");
        let future = fill(&format!("F{number}"), &account, 1 + number % 40, MARCH);
        self.send(future.clone());
        self.send(fill(&format!("S{number}"), &account, -3, "2026-10"));
        let option = fill(&format!("O{number}"), &account, 2, MARCH);
        self.send(option_fill(option, "call", strike(number)));
        match number % 50 {
            0 => self.send(bust(&format!("B{number}"), &future)),
            1 => self.send(correction(&format!("C{number}"), &future, 7)),
            2 => self.send(future.with(97, "Y")),
            _ => {}
        }
    }

    fn send(&mut self, message: Message) {
        let seq = self.venue.next_seq;
        self.venue.send(message.addressed("VENUE", "RISK", seq, self.clock.now()));
    }
}

#[test]
#[ignore = "needs Chromium: run tests/peers/run"]
fn a_sound_day_of_500_accounts_raises_no_alert_but_its_planted_ones() {
    let mut morning = Morning::new(SERIES, 0);
    morning.send(fill("P1", "A7", 1300, "2026-10"));
    morning.send(fill("P2", "A499", -1500, "2026-10"));
    let Morning { browser, daemon, .. } = &morning;
    browser.wait_for_text(".alert.breach", "Short 1,515 of 1,500 Buy 15 lots to cure");
    assert_eq!(browser.text(".alert h3 :is(.mark, .name)"), "Breach Client 99 Warning Client 1");
    assert_eq!(browser.text("#verdict .mark.good"), "Picture whole, 1 feed live");
    assert_eq!(browser.text("#verdict .mark.warning"), "No receiver");

    // Until Friday's statement came, it was rightly missed.
    let events = daemon.list("events");
    let raised = events.iter().filter(|event| event["reason"] != "missing_statement");
    assert_eq!(raised.map(|event| &event["holder"]).collect::<Vec<_>>(), ["Client 1", "Client 99"]);
    assert_eq!(browser.errors(), json!([]));
}

#[test]
#[ignore = "needs Chromium: run tests/peers/run"]
fn an_unbooked_fill_is_in_sight_among_missing_deltas_and_80_statement_differences() {
    let mut morning = Morning::new(0, 80);
    morning.send(fill("LOST", "A7", 900, MARCH).without(54));
    morning.send(fill("P1", "A7", 1300, "2026-10"));
    let Morning { browser, daemon, folder, .. } = &morning;
    let titles = || browser.text(".alert h3 .name");
    eventually(titles, "Unreadable fill Reconciliation × 80 Missing delta × 38 Client 1");
    for (width, height) in [(390, 664), (1366, 650)] {
        browser.resize(width, height);
        let in_sight = "[...document.querySelectorAll('.alert')].filter((card) => {
            const { left, bottom } = card.getBoundingClientRect();
            return card.contains(document.elementFromPoint(left + 9, bottom - 2));
        })[0].innerText";
        assert!(
            browser.evaluate(in_sight).as_str().unwrap().contains("LOST from venue is not booked")
        );
        assert_eq!(browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
    }

    assert_eq!(
        browser.text("#verdict .mark.warning"),
        "Picture incomplete: fills, statement, deltas No receiver"
    );
    browser.click("#verdict");
    browser.wait_for_text("#picture", "Fills Report LOST from venue is not booked");
    browser.click("#picture [data-show='fault=statement']");
    eventually(titles, "Reconciliation × 80");
    browser.wait_for_text(".filtered", "40 alerts not shown");
    browser.click("[data-action=unfold]");
    assert_eq!(browser.evaluate("document.querySelectorAll('.alert li').length"), 80);

    browser.press(&format!("adesk{TAB}give-ups{ENTER}"));
    browser.wait_for_text("#verdict", "Picture incomplete: fills, deltas");
    assert_eq!(of_kind(&daemon.list("alerts"), "reconciliation").len(), 0);
    assert_eq!(files_text(&folder.path("data/journal")).matches("acknowledge_all").count(), 1);

    browser.click(".filtered button");
    browser.click("#alert-search");
    browser.press("mar delta");
    eventually(titles, "Missing delta × 38");
    assert_eq!(browser.errors(), json!([]));
}
