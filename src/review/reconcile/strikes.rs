//! Tells which side has its strikes in other units: an option's strike is near its future's price.
//! Scaling the sound side would remove the same breaks, and leave both wrong.

use super::compare::Comparison;
use crate::model::table::PositionRow;
use crate::model::{Instrument, Price, Product, Ratio};
use crate::rules::{PriceLevels, Rules};
use crate::tables::{Source, quoted};

pub struct Strikes<'a> {
    pub rules: &'a Rules,
    pub levels: &'a PriceLevels,
}

/// A source of statements whose strikes lack a scale.
pub struct Misscaled<'a> {
    pub source: &'a Source,
    lacked: Ratio,
    example: Price,
}

impl<'a> Strikes<'a> {
    fn of<'b>(&'b self, option: &'b Instrument) -> Option<(&'b Product, Price)> {
        Some((self.rules.limited_as(&option.product), option.series?.strike))
    }

    pub fn misscaled(&self, sources: &'a [Source], rows: &[PositionRow]) -> Vec<Misscaled<'a>> {
        let of_source = |source: &'a Source| {
            let own = rows.iter().filter(|row| is_of(source, row));
            let strikes = own.filter_map(|row| self.of(&row.instrument));
            let (lacked, example) = self.levels.scale_lacked_by_most(strikes)?;
            Some(Misscaled { source, lacked, example })
        };
        sources.iter().filter_map(of_source).collect()
    }

    /// The movements in options whose strikes are far from their futures' prices.
    pub fn implausible_movements(&self, comparison: &Comparison) -> u64 {
        let is_far = |(future, strike)| self.levels.scale_lacked_by(future, strike).is_some();
        let far = comparison.options.iter().filter(|(it, _)| self.of(it).is_some_and(is_far));
        far.map(|(_, count)| count).sum()
    }

    pub fn caution_on_fills(&self, comparison: &Comparison) -> Option<String> {
        let strikes = comparison.options.keys().filter_map(|option| self.of(option));
        let (lacked, example) = self.levels.scale_lacked_by_most(strikes)?;
        Some(format!(
            "The fills are booked with strikes such as {example}, far from their futures' prices. \
            If that is {}, correct the session's `strike_scale`.",
            example * lacked
        ))
    }
}

impl Misscaled<'_> {
    /// The value that its `strike_scale` should have.
    pub fn setting(&self) -> Ratio {
        let current = self.source.strike_scale.unwrap_or(Ratio::ONE);
        Ratio::from(current.0.saturating_mul(self.lacked.0).decimal().normalize())
    }

    pub fn mend(&self, rows: &mut [PositionRow]) {
        let own = rows.iter_mut().filter(|row| is_of(self.source, row));
        for series in own.filter_map(|row| row.instrument.series.as_mut()) {
            series.strike = series.strike * self.lacked;
        }
    }

    pub fn caution(&self) -> String {
        format!(
            "The statements in {} have strikes such as {}, far from their futures' prices. If that \
            is {}, give them `strike_scale: {}` under `files.positions`.",
            quoted(&self.source.name),
            self.example,
            self.example * self.lacked,
            self.setting()
        )
    }
}

/// A row names its source only if there are several.
fn is_of(source: &Source, row: &PositionRow) -> bool {
    row.source.as_ref().is_none_or(|name| name.as_str() == source.name)
}
