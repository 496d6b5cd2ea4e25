//! Each spelling of an instrument that a report has used, and what it was taken to mean.
//!
//! A remembered fill points at its entry here. So an edit to `instruments` reinterprets no old
//! fill, and a resend is still known by its spelling.

use std::sync::Arc;

use foldhash::quality::RandomState;

use super::{InstrumentId, Instruments};
use crate::collections::{HashIndex, KeyHash, SharedVec};
use crate::model::Ratio;
use crate::model::text::same;
use crate::rules::MarketView;
use crate::trade::{InstrumentFields, LONGEST_NAME_BYTES, Meaning, Names};

pub const MAX_SPELLINGS: usize = 200_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SpellingId(pub(crate) u32);

#[derive(Debug, Clone)]
pub(crate) struct KnownSpelling {
    pub(crate) text: Vec<u8>,
    pub(crate) year: i32,
    pub(crate) strike_scale: Ratio,
    pub(crate) instrument: InstrumentId,
    /// New reports with this spelling mean something else.
    pub(crate) retired: bool,
}

impl KnownSpelling {
    fn instrument_fields(&self) -> InstrumentFields<'_> {
        InstrumentFields(&self.text)
    }
}

#[derive(Debug, Clone, Default)]
pub struct InstrumentCache {
    pub(crate) all: SharedVec<KnownSpelling>,
    pub(crate) current: HashIndex,
    pub(crate) hasher: RandomState,
    pub names: Arc<Names>,
}

impl InstrumentCache {
    pub fn instrument(&self, id: SpellingId) -> InstrumentId {
        self.all[id.0 as usize].instrument
    }

    /// Whether two reports can mean the same. Where one is unexplained, it is enough that they
    /// share a field and differ in none that both carry.
    pub fn agree(&self, one: SpellingId, other: SpellingId, instruments: &Instruments) -> bool {
        let (one, other) = (&self.all[one.0 as usize], &self.all[other.0 as usize]);
        if instruments.are_one_contract(one.instrument, other.instrument) {
            return true;
        }
        let is_open = instruments.is_unexplained(one.instrument)
            || instruments.is_unexplained(other.instrument);
        let (one, other) =
            (one.instrument_fields().spelling(), other.instrument_fields().spelling());
        one == other
            || one.is_shortened_from(&other)
            || other.is_shortened_from(&one)
            || is_open && one.overlaps(&other)
    }

    /// `Err` says why the spelling names no instrument.
    #[inline]
    pub fn read(
        &mut self,
        fields: InstrumentFields,
        year: i32,
        strike_scale: Ratio,
        instruments: &mut Instruments,
        view: &MarketView,
    ) -> Result<SpellingId, String> {
        let is_this = |id: u32| {
            let known = &self.all[id as usize];
            same(&known.text, fields.0) && known.year == year && known.strike_scale == strike_scale
        };
        if let Some(id) = self.current.get(hash(fields, &self.hasher), is_this) {
            return Ok(SpellingId(id));
        }
        let spelling = fields.spelling();
        if spelling.name().is_none() {
            return Err("it names no instrument".to_owned());
        } else if spelling.is_too_long() {
            return Err(format!("an identifier in it is longer than {LONGEST_NAME_BYTES} bytes"));
        } else if self.all.len() >= MAX_SPELLINGS {
            return Err(format!("there are {MAX_SPELLINGS} spellings of instruments already"));
        }
        let instrument = match self.names.meaning(&spelling, year, strike_scale, view.rules) {
            Meaning::Ruled(instrument) => instruments.intern(&instrument, view),
            Meaning::Unexplained(instrument, label) => {
                instruments.add_unexplained(instrument, label)
            }
            Meaning::Incomplete(product) => {
                return Err(format!("it names {product}, but no readable month or series"));
            }
        };
        let text = fields.0.to_vec();
        self.all.push(KnownSpelling { text, year, strike_scale, instrument, retired: false });
        let id = SpellingId(self.all.len() as u32 - 1);
        self.index(id);
        Ok(id)
    }

    /// Rebuilds the index, and changes the meaning of no known spelling.
    pub fn resume(&mut self, names: Names) {
        self.names = Arc::new(names);
        self.current = HashIndex::default();
        for id in (0..self.all.len() as u32).map(SpellingId) {
            if !self.all[id.0 as usize].retired {
                self.index(id);
            }
        }
    }

    /// Resolves each spelling again. Gives the unexplained instruments that now have a meaning, and
    /// that meaning.
    pub fn reread(
        &mut self,
        names: Names,
        instruments: &mut Instruments,
        view: &MarketView,
    ) -> Vec<(InstrumentId, InstrumentId)> {
        let mut explained = Vec::new();
        for known in self.all.iter_mut().filter(|known| !known.retired) {
            let spelling = known.instrument_fields().spelling();
            let old = known.instrument;
            let meaning = names.meaning(&spelling, known.year, known.strike_scale, view.rules);
            if !instruments.is_unexplained(old) {
                known.retired = meaning != Meaning::Ruled(instruments.get(old).clone());
                continue;
            }
            known.instrument = match meaning {
                Meaning::Ruled(new) => instruments.intern(&new, view),
                Meaning::Unexplained(new, label)
                    if (&new, &label) != (instruments.get(old), instruments.label(old)) =>
                {
                    instruments.add_unexplained(new, label)
                }
                _ => continue,
            };
            explained.push((old, known.instrument));
        }
        self.resume(names);
        explained
    }

    /// For prefetching: it compares only hashes, so it may be wrong.
    #[inline]
    pub fn guess(&self, fields: InstrumentFields) -> Option<InstrumentId> {
        self.current
            .get(hash(fields, &self.hasher), |_| true)
            .map(|id| self.instrument(SpellingId(id)))
    }

    /// Orders may use only half of the spellings, so that they never keep a fill from being booked.
    pub fn has_room_for_order(&self, fields: InstrumentFields) -> bool {
        self.all.len() < MAX_SPELLINGS / 2 || self.guess(fields).is_some()
    }

    fn index(&mut self, id: SpellingId) {
        self.current.insert(hash(self.all[id.0 as usize].instrument_fields(), &self.hasher), id.0);
    }
}

#[inline(always)]
fn hash(fields: InstrumentFields, hasher: &RandomState) -> KeyHash {
    KeyHash::of([fields.0], (), hasher)
}
