//! About how high each future's price is. That serves only to tell which power of ten a feed or a
//! file uses, and a column of prices from one of lots.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use crate::model::{Price, Product, Ratio};

/// Each product's price is taken to lie between this and ten times this.
const LOWEST_USUAL_PRICES: [(&str, i64); 8] = [
    ("FCPO", 1_200),
    ("FUPO", 300),
    ("FPKO", 1_500),
    ("FKLI", 500),
    ("FKB3", 30),
    ("FMG3", 30),
    ("FMG5", 30),
    ("FMGA", 30),
];

const MAX_POWER_OF_TEN: u32 = 9;

/// A strike is taken to lie between this share of its future's price and ten times as much.
const LOWEST_STRIKE_PERCENT: i64 = 30;

/// A price at which each future traded. For any other, its usual range stands in.
#[derive(Debug, Default)]
pub struct PriceLevels(BTreeMap<Product, Price>);

impl PriceLevels {
    /// The feed's prices may need a scale themselves.
    pub fn note_trade(&mut self, future: &Product, price: Price) {
        if price > Price::default() && !self.0.contains_key(future) {
            let scale = power_of_ten_to_usual(future, price).unwrap_or(Ratio::ONE);
            self.0.insert(future.clone(), price * scale);
        }
    }

    /// The power of ten that brings a strike near its future's price, unless it is there already.
    pub fn scale_lacked_by(&self, future: &Product, strike: Price) -> Option<Ratio> {
        let scale = match self.0.get(future) {
            Some(price) => power_of_ten(strike, *price * Ratio::percent(LOWEST_STRIKE_PERCENT)),
            None => power_of_ten_to_usual(future, strike),
        };
        scale.filter(|scale| *scale != Ratio::ONE)
    }

    /// The scale that most of these strikes lack, with one of them. Each comes with its future.
    pub fn scale_lacked_by_most<'a>(
        &self,
        strikes: impl Iterator<Item = (&'a Product, Price)>,
    ) -> Option<(Ratio, Price)> {
        let (mut all, mut lacking) = (0, BTreeMap::<Ratio, (usize, Price)>::new());
        for (future, strike) in strikes {
            all += 1;
            if let Some(scale) = self.scale_lacked_by(future, strike) {
                lacking.entry(scale).or_insert((0, strike)).0 += 1;
            }
        }
        let most = lacking.into_iter().find(|(_, (count, _))| count * 2 > all);
        most.map(|(scale, (_, strike))| (scale, strike))
    }
}

/// What brings a price into its product's usual range.
pub fn power_of_ten_to_usual(product: &Product, price: Price) -> Option<Ratio> {
    let (_, lowest) = LOWEST_USUAL_PRICES.iter().find(|(code, _)| *code == product.as_str())?;
    power_of_ten(price, Price::from(*lowest))
}

/// What brings a price between `lowest` and ten times that.
fn power_of_ten(price: Price, lowest: Price) -> Option<Ratio> {
    let range = lowest..lowest * Ratio::from(10);
    let powers = (0..=MAX_POWER_OF_TEN).flat_map(|n| [Decimal::new(1, n), 10_i64.pow(n).into()]);
    powers.map(Ratio::from).find(|scale| range.contains(&(price * *scale)))
}
