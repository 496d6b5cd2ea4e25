//! The contract that each future's and option's SecurityID stands for.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;
use smol_str::SmolStr;

use super::definition::{Definition, Kind};
use super::reader::Reader;
use crate::model::table::InstrumentRow;
use crate::model::{Instrument, Month, Price, Product, Ratio, Series};
use crate::rules::Rules;
use crate::trade::Names;

/// A strike off its product's interval shows that the scale is not what it was taken to be.
const STRIKE_INTERVALS: [(&str, i64); 1] = [("OCPO", 50)];

pub type Outrights = BTreeMap<SmolStr, Instrument>;
type Definitions = BTreeMap<SmolStr, Definition>;

pub fn outrights(reader: &mut Reader, rules: &Rules) -> Outrights {
    let Reader { definitions, harmless, doubtful, .. } = reader;
    let futures = definitions.values().filter(|it| matches!(it.kind, Kind::Future(_)));
    let scales = futures.filter_map(|it| Some((&it.product, it.scale?))).collect();
    let at_bursa: BTreeSet<_> =
        definitions.values().filter(|it| it.is_at_bursa).map(|it| &it.product).collect();
    let mut outrights = Outrights::new();
    for (id, definition) in &*definitions {
        let (line, product) = (definition.line, &definition.product);
        if definition.is_elsewhere && at_bursa.contains(product) {
            harmless.add(line, "contracts of another exchange that share a code with Bursa's");
            continue;
        }
        let Some(named) = contract(definition, definitions, &scales, rules).transpose() else {
            continue;
        };
        match named.map(|instrument| rules.canonical(&instrument)) {
            Ok(None) => {
                harmless.add(line, "contracts of a kind that their product has no rule for")
            }
            Ok(Some(instrument)) if is_off_interval(&instrument) => doubtful.add(
                line,
                "OCPO options whose strike (202), scaled by 9787, is not a multiple of 50",
            ),
            Ok(Some(instrument)) => drop(outrights.insert(id.clone(), instrument)),
            Err(cause) => doubtful.add(line, cause),
        }
    }
    outrights
}

/// `None` for a spread. `scales` stand in for a future that the file lacks.
fn contract(
    definition: &Definition,
    definitions: &Definitions,
    scales: &BTreeMap<&Product, Ratio>,
    rules: &Rules,
) -> Result<Option<Instrument>, &'static str> {
    let product = &definition.product;
    let (near, series, future_id, future_name) = match &definition.kind {
        Kind::Future(month) => return Ok(Some(Instrument::future(product.clone(), *month))),
        Kind::Spread(_) | Kind::Covered => return Ok(None),
        Kind::Unknown => return Err("instruments that are no future, option or spread with legs"),
        Kind::Option { month, series, future_id, future_name } => {
            (*month, *series, future_id, future_name)
        }
    };
    let family = rules.limited_as(product);
    let month_of = |name: &str| {
        read_name(name, near, rules).filter(|it| rules.limited_as(&it.product) == family)?.month
    };
    let (month, scale) = match definitions.get(future_id) {
        Some(Definition { kind: Kind::Future(month), product, scale, .. }) if product == family => {
            (Some(*month), *scale)
        }
        Some(_) => (None, None),
        None => (month_of(future_name).or_else(|| month_of(&definition.name)), None),
    };
    let month = month.ok_or("options whose future (309) is not in the file")?;
    let scale = scale.or(scales.get(family).copied()).or(definition.scale).unwrap_or(Ratio::ONE);
    // Parsing applies the bounds that every number from outside must keep to.
    let strike = (series.strike * scale).0.decimal().normalize().to_string().parse();
    let strike = strike.map_err(|_| "options whose scaled strike is too large")?;
    let series = Some(Series { strike, ..series });
    Ok(Some(Instrument { product: product.clone(), month: Some(month), series }))
}

fn is_off_interval(instrument: &Instrument) -> bool {
    let interval = STRIKE_INTERVALS.iter().find(|(code, _)| *code == instrument.product.as_str());
    interval.zip(instrument.series).is_some_and(|((_, interval), series)| {
        series.strike.is_off(Price::from(Decimal::from(*interval)))
    })
}

fn read_name(name: &str, near: Month, rules: &Rules) -> Option<Instrument> {
    Names::default().contract(name, near.plus(-12).first_day(), rules).ok()
}

/// A row's symbol outranks every other field of a report. So a name is given only if it reads as one
/// contract and no other has it: groups, truncated strikes and one-digit years are shared.
pub fn rows(outrights: &Outrights, definitions: &Definitions, rules: &Rules) -> Vec<InstrumentRow> {
    let name_of = |id| definitions.get(id).map_or("", |it| it.name.as_str());
    let mut bearers = BTreeMap::<String, usize>::new();
    for definition in definitions.values() {
        *bearers.entry(definition.name.to_uppercase()).or_default() += 1;
    }
    let is_own_name = |name: &str, instrument: &Instrument| {
        let read = instrument.month.and_then(|month| read_name(name, month, rules));
        let right = |instrument: &Instrument| instrument.series.map(|series| series.right);
        bearers.get(&name.to_uppercase()) == Some(&1)
            && read.is_some_and(|read| {
                right(&read) == right(instrument)
                    && (read.month == instrument.month
                        || read.month.is_some() && read.series.is_some())
            })
    };
    let mut rows = Vec::with_capacity(outrights.len());
    for (id, instrument) in outrights {
        let symbol = Some(name_of(id)).filter(|name| is_own_name(name, instrument));
        rows.push(InstrumentRow {
            symbol: symbol.map(str::to_owned),
            security_id: Some(id.to_string()),
            instrument: instrument.clone(),
        });
    }
    rows
}
