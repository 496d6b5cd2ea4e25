//! Finds the fields of a report that matter, in one pass that needs no state and no setting.

use std::time::Duration;

use foldhash::HashMap;

use super::envelope;
use super::groups::either;
use super::report::{Part, Timing, parse_side};
use super::symbology::{InstrumentFields, InstrumentText, LONGEST_NAME_BYTES, Spelling};
use crate::collections::prefetch;
use crate::fix::tag;
use crate::fix::{Fields, Span, TagScanner, value};
use crate::model::{Date, Lots, Price, Side, Timestamp};

const LONGEST_ALT_ID_GROUP_BYTES: usize = 1024;
const MAX_SPELLINGS_KNOWN: usize = 10_000;

macro_rules! slots {
    ($($name:ident = $tag:ident,)*) => {
        const SLOTS: usize = [$(tag::$tag),*].len();
        static TAG_SCANNER: TagScanner<SLOTS> = TagScanner::new([$(tag::$tag),*]);

        /// Each tag's first value. An absent one is empty.
        impl<'a> Scanned<'a> {
            $(#[inline(always)]
            pub fn $name(self) -> &'a [u8] {
                self.scan.spans[const { TAG_SCANNER.slot(tag::$tag) }].within(self.message)
            })*
        }
    };
}

// The tags that are read for every fill come first, and so share few cache lines.
slots! {
    msg_type = MSG_TYPE,
    exec_type = EXEC_TYPE,
    exec_trans_type = EXEC_TRANS_TYPE,
    account = ACCOUNT,
    exec_id = EXEC_ID,
    unique_exec_id = TT_UNIQUE_EXEC_ID,
    secondary_exec_id = SECONDARY_EXEC_ID,
    order_id = ORDER_ID,
    symbol = SYMBOL,
    security_id = SECURITY_ID,
    security_desc = SECURITY_DESC,
    security_type = SECURITY_TYPE,
    maturity_month_year = MATURITY_MONTH_YEAR,
    put_or_call = PUT_OR_CALL,
    cfi_code = CFI_CODE,
    strike_price = STRIKE_PRICE,
    contract_year_month = TT_CONTRACT_YEAR_MONTH,
    maturity_date = MATURITY_DATE,
    maturity_day = MATURITY_DAY,
    security_alt_id = SECURITY_ALT_ID,
    cum_qty = CUM_QTY,
    exec_ref_id = EXEC_REF_ID,
    last_px = LAST_PX,
    last_qty = LAST_QTY,
    leg_count = CME_LEG_COUNT,
    msg_seq_num = MSG_SEQ_NUM,
    multi_leg_reporting_type = MULTI_LEG_REPORTING_TYPE,
    ord_status = ORD_STATUS,
    order_qty = ORDER_QTY,
    orig_sending_time = ORIG_SENDING_TIME,
    sender_comp_id = SENDER_COMP_ID,
    sending_time = SENDING_TIME,
    side = SIDE,
    target_comp_id = TARGET_COMP_ID,
    trade_date = TRADE_DATE,
    transact_time = TRANSACT_TIME,
    trd_type = TRD_TYPE,
    poss_dup_flag = POSS_DUP_FLAG,
    poss_resend = POSS_RESEND,
    leaves_qty = LEAVES_QTY,
    cl_ord_id = CL_ORD_ID,
    expire_date = EXPIRE_DATE,
    expire_time = EXPIRE_TIME,
    time_in_force = TIME_IN_FORCE,
    orig_cl_ord_id = ORIG_CL_ORD_ID,
    secondary_order_id = SECONDARY_ORDER_ID,
    no_legs = NO_LEGS,
    no_fills = NO_FILLS,
    side_multi_leg_reporting_type = SIDE_MULTI_LEG_REPORTING_TYPE,
    trade_id = TRADE_ID,
    trd_match_id = TRD_MATCH_ID,
    secondary_trade_id = SECONDARY_TRADE_ID,
    side_trade_id = SIDE_TRADE_ID,
    orig_side_trade_id = ORIG_SIDE_TRADE_ID,
    tt_spread_leg_link = TT_SPREAD_LEG_LINK,
    tt_link_id = TT_LINK_ID,
    tt_algo_strategy_name = TT_ALGO_STRATEGY_NAME,
    tt_algo_strategy_type = TT_ALGO_STRATEGY_TYPE,
    tt_external_source = TT_EXTERNAL_SOURCE,
    cqg_chain_order_id = CQG_CHAIN_ORDER_ID,
    cqg_no_legs = CQG_NO_LEGS,
}

/// Where a message's fields are. It borrows nothing, so another thread can make it.
#[derive(Debug, Clone)]
pub struct Scan {
    spans: [Span; SLOTS],
    parsed: ParsedFields,
    instrument_fields: InstrumentText,
    /// The message inside a 35=n, or else the whole message.
    report: Span,
    /// The outermost SendingTime (52).
    sent: Span,
}

impl Default for Scan {
    #[inline(always)]
    fn default() -> Self {
        let (parsed, instrument_fields, none) = Default::default();
        Self { spans: [none; _], parsed, instrument_fields, report: none, sent: none }
    }
}

/// The numbers, times and flags of a report, which parse the same under every setting.
#[derive(Debug, Clone, Default)]
pub struct ParsedFields {
    pub side: Option<Side>,
    pub quantity: Option<Lots>,
    /// Before `Feed::price_scale` is applied.
    pub price: Option<Price>,
    pub cumulative: Option<Lots>,
    pub leaves: Option<Lots>,
    pub trade_date: Option<Date>,
    pub time: Option<Timestamp>,
    pub timing: Timing,
    pub part: Part,
    pub listed_legs: u64,
    pub negotiated: bool,
    pub seq: u64,
}

/// A message with its scan. Its number and CompIDs are those of the outermost header.
#[derive(Debug, Clone, Copy)]
pub struct Scanned<'a> {
    pub message: &'a [u8],
    pub scan: &'a Scan,
}

/// Scans one message after another, and remembers which spellings name a spread.
#[derive(Debug, Default)]
pub struct Scanner {
    known: HashMap<InstrumentText, bool>,
}

impl Scanner {
    pub fn scan(&mut self, message: &[u8]) -> Scan {
        let mut scan = Scan::default();
        self.fill(&mut scan, message);
        scan
    }

    /// As `scan`, without moving the result.
    #[inline]
    pub fn scan_onto<'s>(&mut self, message: &[u8], scans: &'s mut Vec<Scan>) -> &'s Scan {
        let scan = scans.push_mut(Scan::default());
        self.fill(scan, message);
        scan
    }

    fn fill(&mut self, scan: &mut Scan, message: &[u8]) {
        scan.report = Span::of(message, message);
        TAG_SCANNER.scan(message, scan.report, &mut scan.spans);
        scan.sent = scan.spans[const { TAG_SCANNER.slot(tag::SENDING_TIME) }];
        if scan.with(message).msg_type() == b"n" {
            scan.open_envelope(message);
        }
        let spelling = scan.with(message).spelling();
        let mut instrument_fields = spelling.text();
        let parsed = ParsedFields::read(scan.with(message), || {
            self.names_a_spread(&spelling, &instrument_fields)
        });
        if parsed.part == Part::Leg {
            instrument_fields = spelling.without_spread_names().text();
        }
        (scan.parsed, scan.instrument_fields) = (parsed, instrument_fields);
    }

    #[inline(always)]
    fn names_a_spread(&mut self, spelling: &Spelling, text: &InstrumentText) -> bool {
        self.known.get(text.as_slice()).copied().unwrap_or_else(|| {
            if self.known.len() >= MAX_SPELLINGS_KNOWN {
                self.known.clear();
            }
            let is_spread = spelling.names_a_spread();
            self.known.extend((!spelling.is_too_long()).then(|| (text.clone(), is_spread)));
            is_spread
        })
    }
}

impl Scan {
    pub fn of(message: &[u8]) -> Self {
        Scanner::default().scan(message)
    }

    /// `message` is the one that was scanned.
    #[inline(always)]
    pub fn with<'a>(&'a self, message: &'a [u8]) -> Scanned<'a> {
        Scanned { message, scan: self }
    }

    fn open_envelope(&mut self, message: &[u8]) {
        let Some(payload) = envelope::inner_message(message) else { return };
        let mut inner = [Span::default(); _];
        for tag in [tag::MSG_SEQ_NUM, tag::SENDER_COMP_ID, tag::TARGET_COMP_ID] {
            inner[TAG_SCANNER.slot(tag)] = self.spans[TAG_SCANNER.slot(tag)];
        }
        self.report = Span::of(payload, message);
        TAG_SCANNER.scan(message, self.report, &mut inner);
        self.spans = inner;
    }
}

impl<'a> Scanned<'a> {
    /// For one that another thread has scanned, and that is about to be read.
    #[inline]
    pub fn prefetch(self) {
        prefetch(self.scan);
        prefetch(self.message);
    }

    /// The outermost SendingTime (52), or else TransactTime (60).
    #[inline]
    pub fn sent(self) -> Option<Timestamp> {
        value::timestamp(self.scan.sent.within(self.message))
            .or_else(|| value::timestamp(self.transact_time()))
    }

    #[inline]
    pub fn parsed(self) -> &'a ParsedFields {
        &self.scan.parsed
    }

    #[inline]
    pub fn instrument_fields(self) -> InstrumentFields<'a> {
        InstrumentFields(&self.scan.instrument_fields)
    }

    #[inline(always)]
    fn spelling(self) -> Spelling<'a> {
        Spelling {
            symbol: self.symbol(),
            security_id: self.security_id(),
            description: self.security_desc(),
            security_type: self.security_type(),
            month: self.maturity_month_year(),
            put_or_call: self.put_or_call(),
            cfi_code: self.cfi_code(),
            strike: self.strike_price(),
            contract_month: self.contract_year_month(),
            maturity_date: self.maturity_date(),
            maturity_day: self.maturity_day(),
            alt_id_group: match self.security_alt_id() {
                [] => &[],
                first => alt_id_group(first, self.message),
            },
        }
    }

    /// Every field of the message in the envelope, or else of the whole message.
    #[inline]
    pub fn fields(self) -> Fields<'a> {
        Fields::new(self.report())
    }

    #[inline]
    pub(super) fn report(self) -> &'a [u8] {
        self.scan.report.within(self.message)
    }
}

impl ParsedFields {
    #[inline(always)]
    fn read(report: Scanned, names_a_spread: impl FnOnce() -> bool) -> Self {
        let listed_legs =
            value::number(either(report.no_legs(), report.cqg_no_legs())).unwrap_or(0);
        let reporting_type =
            [report.multi_leg_reporting_type(), report.side_multi_leg_reporting_type()];
        let part = match reporting_type {
            [b"2", _] | [_, b"2"] => Part::Leg,
            [b"3", _] | [_, b"3"] => Part::Summary,
            _ if listed_legs > 1 || report.security_type() == b"MLEG" => Part::Summary,
            _ if names_a_spread() => Part::Summary,
            _ => Part::Outright,
        };
        let (time, timing) = time(report);
        Self {
            side: parse_side(report.side(), part),
            quantity: value::amount(report.last_qty()),
            price: value::amount(report.last_px()),
            cumulative: value::amount(report.cum_qty()),
            leaves: value::amount(report.leaves_qty()),
            trade_date: value::date(report.trade_date()),
            time,
            timing,
            part,
            listed_legs,
            negotiated: value::number(report.trd_type()).is_some_and(|kind| kind != 0),
            seq: value::number(report.msg_seq_num()).unwrap_or(0),
        }
    }
}

#[inline]
fn time(report: Scanned) -> (Option<Timestamp>, Timing) {
    let is_resent = report.poss_resend() == b"Y" || report.poss_dup_flag() == b"Y";
    let timing = if is_resent { Timing::Resent } else { Timing::Traded };
    match (real_time(report.transact_time()), real_time(report.orig_sending_time())) {
        // A TransactTime long after OrigSendingTime must have been set by the resend.
        (Some(traded), Some(sent)) if traded > sent + Duration::from_mins(1) => {
            (Some(sent), Timing::Traded)
        }
        (Some(time), Some(_)) | (None, Some(time)) if report.poss_resend() != b"Y" => {
            (Some(time), Timing::Traded)
        }
        (Some(time), _) | (_, Some(time)) => (Some(time), timing),
        (None, None) => match real_time(report.sending_time()) {
            Some(sent) if !is_resent => (Some(sent), Timing::Traded),
            sent => (sent, Timing::Unknown),
        },
    }
}

/// Some systems write the start of 1970 for no time at all.
#[inline(always)]
fn real_time(text: &[u8]) -> Option<Timestamp> {
    text.first()?;
    value::timestamp(text).filter(|time| *time > Timestamp::EPOCH + Duration::from_hours(24))
}

/// `first` is the message's first SecurityAltID. The group is cut before one that is too long,
/// since the other fields may well name the contract without it.
fn alt_id_group<'a>(first: &[u8], message: &'a [u8]) -> &'a [u8] {
    let start = |value: &[u8]| value.as_ptr().addr().wrapping_sub(message.as_ptr().addr());
    let end = |value: &[u8]| start(value) + value.len();
    let members = Fields::new(message.get(end(first)..).unwrap_or_default()).take_while(|field| {
        matches!(field.tag, tag::SECURITY_ALT_ID | tag::SECURITY_ALT_ID_SOURCE)
    });
    let values = std::iter::once(first).chain(members.map(|field| field.value));
    let fits = |value: &&[u8]| {
        value.len() <= LONGEST_NAME_BYTES && end(value) - start(first) <= LONGEST_ALT_ID_GROUP_BYTES
    };
    let last = values.take_while(fits).last();
    last.and_then(|last| message.get(start(first)..end(last))).unwrap_or_default()
}
