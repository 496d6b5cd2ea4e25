//! A record as bytes. Checkpoints hold these, so the layout is kept for ever.
//!
//! The fields after `seq` came with version 2, and are there only if a flag says so. Version 3 added
//! short forms for the usual values, in bytes that earlier versions never wrote.

use crate::book::AccountId;
use crate::book::instrument_cache::SpellingId;
use crate::book::reports::record::{Record, RecordId, SessionId};
use crate::model::{Date, Lots, Number, Price, Side, Timestamp};
use crate::trade::{Effect, Form, Part, TradeIds};

const EFFECTS: [Effect; 3] = [Effect::Fill, Effect::Bust, Effect::Correction];
const PARTS: [Part; 4] = [Part::Outright, Part::Leg, Part::ListedLeg, Part::Summary];
const FORMS: [Form; 4] = [Form::Execution, Form::Capture, Form::Parent, Form::MaybeParent];
const SIDES: [Side; 2] = [Side::Long, Side::Short];

/// A first byte of this plus the flags marks an outright fill that has no alias, refers to nothing
/// and is in no spread. Those fields are then left out. Any other record begins with its effect.
const PLAIN_FILL: u8 = 3;

/// An optional value begins with a number: `ABSENT`, `IN_FULL` with the value after it, or `SHORT`
/// plus the value itself, if that is whole and not negative.
const ABSENT: u64 = 0;
const IN_FULL: u64 = 1;
const SHORT: u64 = 2;

const ALIAS_IS_UNIQUE: u8 = 1;
const HAS_LATER_FIELDS: u8 = 2;

impl<'a> Record<'a> {
    #[inline]
    pub fn pack(&self, records: &mut Vec<u8>) {
        let mut bytes = [0; _];
        let mut out = Packer { records, bytes: &mut bytes, length: 0 };
        let has_later_fields = self.form != self.implied_form()
            || self.may_stand_alone
            || self.copy_of.is_some()
            || self.trade_ids.given().next().is_some();
        let flags = u8::from(self.alias_is_unique) * ALIAS_IS_UNIQUE
            + u8::from(has_later_fields) * HAS_LATER_FIELDS;
        let is_plain = (self.effect, self.part, self.amends_all)
            == (Effect::Fill, Part::Outright, false)
            && [self.alias, self.refers_to, self.spread_id].iter().all(|text| text.is_empty());
        if is_plain {
            out.byte(PLAIN_FILL + flags);
            out.text(self.exec_id);
            out.text(self.order_id);
        } else {
            out.byte(self.effect as u8);
            out.byte(self.part as u8);
            out.text(self.exec_id);
            out.text(self.alias);
            out.byte(flags);
            out.text(self.refers_to);
            out.byte(self.amends_all.into());
            out.text(self.order_id);
            out.text(self.spread_id);
        }
        out.optional(self.account.map(|account| account.0));
        out.optional(self.spelling_id.map(|spelling_id| spelling_id.0));
        out.optional(self.side.map(|side| side as u32));
        out.amount(self.quantity.map(|lots| lots.0));
        out.amount(self.price.map(|price| price.0));
        out.amount(self.cumulative.map(|lots| lots.0));
        out.signed(self.date.days().into());
        out.signed(self.time.micros());
        out.number(self.session.0.into());
        out.number(self.seq);
        if has_later_fields {
            out.byte(self.form as u8);
            out.byte(self.may_stand_alone.into());
            self.trade_ids.all().into_iter().for_each(|id| out.text(id));
            out.optional(self.copy_of.map(|original| original.offset));
            self.copy_of.inspect(|original| out.signed(original.day.days().into()));
        }
        out.flush();
    }

    /// The first record in `bytes`, and what follows it.
    #[inline(always)]
    pub fn unpack(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let plain_flags = bytes.first()?.checked_sub(PLAIN_FILL).filter(|flags| *flags < 4);
        let is_plain = plain_flags.is_some();
        let mut rest = Unpacker(&bytes[usize::from(is_plain)..]);
        let flags;
        let mut record = Self {
            effect: if is_plain { Effect::Fill } else { rest.one_of(EFFECTS)? },
            part: if is_plain { Part::Outright } else { rest.one_of(PARTS)? },
            exec_id: rest.text()?,
            alias: if is_plain { &[] } else { rest.text()? },
            alias_is_unique: {
                flags = plain_flags.or_else(|| rest.one_of([0, 1, 2, 3]))?;
                flags & ALIAS_IS_UNIQUE != 0
            },
            refers_to: if is_plain { &[] } else { rest.text()? },
            amends_all: !is_plain && rest.flag()?,
            order_id: rest.text()?,
            spread_id: if is_plain { &[] } else { rest.text()? },
            account: rest.optional()?.map(AccountId),
            spelling_id: rest.optional()?.map(SpellingId),
            side: match rest.optional()? {
                Some(side) => Some(*SIDES.get(side as usize)?),
                None => None,
            },
            quantity: rest.amount()?.map(Lots),
            price: rest.amount()?.map(Price),
            cumulative: rest.amount()?.map(Lots),
            date: rest.date()?,
            time: Timestamp::from_micros(rest.signed()?),
            session: SessionId(rest.small()?),
            seq: rest.number()?,
            form: Form::Execution,
            may_stand_alone: false,
            trade_ids: TradeIds::default(),
            copy_of: None,
        };
        record.form = record.implied_form();
        if flags & HAS_LATER_FIELDS != 0 {
            (record.form, record.may_stand_alone) = (rest.one_of(FORMS)?, rest.flag()?);
            record.trade_ids = TradeIds {
                trade_id: rest.text()?,
                match_id: rest.text()?,
                secondary_trade_id: rest.text()?,
                side_trade_id: rest.text()?,
            };
            if let Some(offset) = rest.optional()? {
                record.copy_of = Some(RecordId { offset, day: rest.date()? });
            }
        }
        Some((record, rest.0))
    }

    /// Only a TradeCaptureReport has an alias that is not unique.
    #[inline(always)]
    fn implied_form(&self) -> Form {
        if self.alias.is_empty() || self.alias_is_unique { Form::Execution } else { Form::Capture }
    }
}

/// Gathers the bytes between two texts, of which there are at most a hundred.
struct Packer<'a> {
    records: &'a mut Vec<u8>,
    bytes: &'a mut [u8; 256],
    length: u8,
}

impl Packer<'_> {
    #[inline(always)]
    fn byte(&mut self, byte: u8) {
        self.bytes[usize::from(self.length)] = byte;
        self.length += 1;
    }

    /// Seven bits to a byte, lowest first. The top bit says that more follow.
    #[inline(always)]
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.byte(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8);
    }

    /// With the sign in the lowest bit.
    #[inline(always)]
    fn signed(&mut self, number: i64) {
        self.number((number << 1 ^ number >> 63) as u64);
    }

    #[inline(always)]
    fn optional(&mut self, number: Option<u32>) {
        self.number(number.map_or(ABSENT, |number| u64::from(number) + SHORT));
    }

    #[inline(always)]
    fn amount(&mut self, amount: Option<Number>) {
        let Some(amount) = amount else { return self.number(ABSENT) };
        if let Some(whole @ 0..) = amount.as_whole() {
            return self.number(whole as u64 + SHORT);
        }
        let (low, high, scale_and_sign) = amount.parts();
        for number in [IN_FULL, low, high.into(), scale_and_sign.into()] {
            self.number(number);
        }
    }

    #[inline(always)]
    fn text(&mut self, text: &[u8]) {
        self.number(text.len() as u64);
        if !text.is_empty() {
            self.flush();
            self.records.extend_from_slice(text);
        }
    }

    #[inline(always)]
    fn flush(&mut self) {
        self.records.extend_from_slice(&self.bytes[..std::mem::take(&mut self.length).into()]);
    }
}

struct Unpacker<'a>(&'a [u8]);

impl<'a> Unpacker<'a> {
    #[inline(always)]
    fn one_of<Value: Copy, const N: usize>(&mut self, values: [Value; N]) -> Option<Value> {
        values.get(usize::from(*self.0.split_off_first()?)).copied()
    }

    #[inline(always)]
    fn flag(&mut self) -> Option<bool> {
        self.one_of([false, true])
    }

    #[inline(always)]
    fn number(&mut self) -> Option<u64> {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = *self.0.split_off_first()?;
            number |= u64::from(byte & 0x7f).checked_shl(shift)?;
            if byte < 0x80 {
                return Some(number);
            }
            shift += 7;
        }
    }

    #[inline(always)]
    fn small(&mut self) -> Option<u32> {
        self.number()?.try_into().ok()
    }

    #[inline(always)]
    fn signed(&mut self) -> Option<i64> {
        self.number().map(|number| (number >> 1) as i64 ^ -((number & 1) as i64))
    }

    #[inline(always)]
    fn date(&mut self) -> Option<Date> {
        Some(Date::from_days(self.signed()?.try_into().ok()?))
    }

    #[inline(always)]
    fn optional(&mut self) -> Option<Option<u32>> {
        match self.number()? {
            ABSENT => Some(None),
            IN_FULL => self.small().map(Some),
            short => (short - SHORT).try_into().ok().map(Some),
        }
    }

    #[inline(always)]
    fn amount(&mut self) -> Option<Option<Number>> {
        match self.number()? {
            ABSENT => Some(None),
            IN_FULL => Number::of_parts((self.number()?, self.small()?, self.small()?)).map(Some),
            short => (short - SHORT).try_into().ok().map(Number::whole).map(Some),
        }
    }

    #[inline(always)]
    fn text(&mut self) -> Option<&'a [u8]> {
        let length = self.small()? as usize;
        self.0.split_off(..length)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_fill_in_the_long_form_is_read_and_is_written_in_the_short() {
        let long = [
            &[0, 0, 2, b'E', b'1', 0, 0, 0, 0, 1, b'O', 0][..],
            &[1, 5, 1, 6, 1, 1, 1, 7, 0, 0, 1, 100, 0, 2, 0],
            &[2, 4, 0, 9],
        ]
        .concat();
        let (record, _) = Record::unpack(&long).unwrap();
        assert_eq!((record.exec_id, record.order_id), (&b"E1"[..], &b"O"[..]));
        assert_eq!((record.account, record.side), (Some(AccountId(5)), Some(Side::Short)));
        assert_eq!((record.quantity, record.price), (Some(7.into()), "10.0".parse().ok()));
        let mut short = Vec::new();
        record.pack(&mut short);
        assert_eq!(short, [3, 2, b'E', b'1', 1, b'O', 7, 8, 3, 9, 1, 100, 0, 2, 0, 2, 4, 0, 9]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_record_comes_back_whole(
            texts in prop::array::uniform9(prop_oneof![
                Just(Vec::new()),
                prop::collection::vec(any::<u8>(), 0..300)
            ]),
            ids: [Option<u32>; 3],
            amounts: [Option<([u32; 3], bool, u8)>; 3],
            whole: Option<i64>,
            (kinds, flags, days, micros, session, seq) in
                any::<([usize; 4], [bool; 3], i32, i64, u32, u64)>(),
        ) {
            let [quantity, price, cumulative] = amounts.map(|parts| {
                let ([low, middle, high], is_negative, scale) = parts?;
                let scale_and_sign = u32::from(scale % 29) << 1 | u32::from(is_negative);
                Number::of_parts((u64::from(middle) << 32 | u64::from(low), high, scale_and_sign))
            });
            let record = Record {
                effect: EFFECTS[kinds[0] % 3],
                part: PARTS[kinds[1] % 4],
                exec_id: &texts[0],
                alias: &texts[1],
                alias_is_unique: flags[0],
                refers_to: &texts[2],
                amends_all: flags[1],
                order_id: &texts[3],
                spread_id: &texts[4],
                account: ids[0].map(AccountId),
                spelling_id: ids[1].map(SpellingId),
                side: SIDES.get(kinds[2] % 3).copied(),
                quantity: whole.map(Number::whole).or(quantity).map(Lots),
                price: price.map(Price),
                cumulative: cumulative.map(Lots),
                date: Date::from_days(days),
                time: Timestamp::from_micros(micros >> 8),
                session: SessionId(session),
                seq,
                form: FORMS[kinds[3] % 4],
                may_stand_alone: flags[2],
                trade_ids: TradeIds {
                    trade_id: &texts[5],
                    match_id: &texts[6],
                    secondary_trade_id: &texts[7],
                    side_trade_id: &texts[8],
                },
                copy_of: ids[2].map(|offset| RecordId { day: Date::from_days(days), offset }),
            };
            let mut packed = Vec::new();
            record.pack(&mut packed);
            prop_assert_eq!(Record::unpack(&packed), Some((record, &[][..])));
            prop_assert!(Record::unpack(&packed[..packed.len() - 1]).is_none());
        }
    }
}
