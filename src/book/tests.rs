//! Bounds that would take too long to reach through the engine, which tests all else.

use super::reports::trade_date_reports::TradeDateReports;
use super::*;
use crate::rules::{Market, Rules};
use crate::trade::{Decoded, Feed, Scan, decode};

const FILL: &str = "35=8|17=E1|37=O1|1=A1|54=1|55=X|75=19700101|150=F|32=1|14=1|";

fn send(book: &mut Book) -> Result<Taken, String> {
    let (rules, market, feed) = (Rules::default(), Market::default(), Feed::default());
    let (now, trade_date) = (Timestamp::EPOCH, Date::default());
    let view = MarketView { rules: &rules, market: &market, now, trade_date };
    let (text, session) = (FILL.replace('|', "\x01"), book.session(&SessionName::new("venue"), ""));
    let (scan, mut taken) = (Scan::of(text.as_bytes()), None);
    decode(scan.with(text.as_bytes()), &feed, |part| {
        let Decoded::Trade(report) = part else { panic!("{part:?}") };
        taken = Some(book.take_report(report, session, &feed, &view));
    });
    taken.unwrap()
}

#[test]
fn a_fill_is_refused_once_its_day_is_full() {
    let (mut book, date) = (Book::default(), Date::default());
    *book.store.open(date, date).unwrap() = TradeDateReports::just_too_full();
    let refusal = "the memory for the reports of 1970-01-01 is full".to_owned();
    assert_eq!(send(&mut book), Err(refusal));
}

#[test]
fn past_the_most_orders_a_fill_is_booked_and_its_order_is_not_followed() {
    let mut book = Book::default();
    book.orders.fill_up();
    assert!(matches!(send(&mut book), Ok(Taken::Fill { .. })));
    assert_eq!(book.problems, [ReportProblem::TooManyOrders]);
}
