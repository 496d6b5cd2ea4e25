//! Metric families, built afresh for each scrape so that no stale series lingers.

use std::time::Duration;

use prometheus::TextEncoder;
use prometheus::proto::{Counter, Gauge, LabelPair, Metric, MetricFamily, MetricType};
use rust_decimal::prelude::ToPrimitive;

use crate::model::Ratio;
use crate::model::text::printable;

const MAX_LABEL_BYTES: usize = 128;
const DIGEST_DIGITS: usize = 16;

#[derive(Default)]
pub struct Families(Vec<MetricFamily>);

pub struct Family<'a>(&'a mut MetricFamily);

impl Families {
    /// `name` is what follows `limitwatch_`.
    pub fn gauge(&mut self, name: &str, help: &str) -> Family<'_> {
        self.start(MetricType::GAUGE, name, help)
    }

    /// `name` is what follows `limitwatch_`.
    pub fn counter(&mut self, name: &str, help: &str) -> Family<'_> {
        self.start(MetricType::COUNTER, name, help)
    }

    pub fn extend(&mut self, gathered: Vec<MetricFamily>) {
        self.0.extend(gathered);
    }

    pub fn into_text(mut self) -> prometheus::Result<String> {
        // The encoder refuses a family with no series.
        self.0.retain(|family| !family.get_metric().is_empty());
        TextEncoder::new().encode_to_string(&self.0)
    }

    fn start(&mut self, kind: MetricType, name: &str, help: &str) -> Family<'_> {
        let family = self.0.push_mut(MetricFamily::default());
        family.set_field_type(kind);
        family.set_name(format!("limitwatch_{name}"));
        family.set_help(help.to_owned());
        Family(family)
    }
}

impl Family<'_> {
    pub fn add(&mut self, labels: &[(&str, &str)], value: impl Sample) {
        let mut metric = Metric::from_label(labels.iter().map(label).collect());
        if self.0.get_field_type() == MetricType::COUNTER {
            let mut counter = Counter::default();
            counter.set_value(value.sample());
            metric.set_counter(counter);
        } else {
            let mut gauge = Gauge::default();
            gauge.set_value(value.sample());
            metric.set_gauge(gauge);
        }
        self.0.mut_metric().push(metric);
    }
}

fn label(&(name, value): &(&str, &str)) -> LabelPair {
    let mut pair = LabelPair::default();
    pair.set_name(name.to_owned());
    pair.set_value(label_value(value));
    pair
}

/// A value that had to be changed ends in a digest of the original, because Prometheus would
/// drop one of two series with the same labels. The encoder escapes line feeds itself.
fn label_value(text: &str) -> String {
    let mut value = text.split('\n').map(printable).collect::<Vec<_>>().join("\n");
    if value == text && value.len() <= MAX_LABEL_BYTES {
        return value;
    }
    value.truncate(value.floor_char_boundary(MAX_LABEL_BYTES - DIGEST_DIGITS - 1));
    format!("{value}~{:.DIGEST_DIGITS$}", blake3::hash(text.as_bytes()).to_hex())
}

pub trait Sample {
    fn sample(self) -> f64;
}

impl Sample for bool {
    fn sample(self) -> f64 {
        self.into()
    }
}

impl Sample for u64 {
    fn sample(self) -> f64 {
        self as f64
    }
}

impl Sample for Duration {
    fn sample(self) -> f64 {
        self.as_secs_f64()
    }
}

impl Sample for Ratio {
    fn sample(self) -> f64 {
        self.0.decimal().to_f64().unwrap_or(f64::NAN)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_cannot_end_its_line_and_an_empty_family_is_left_out() {
        let mut families = Families::default();
        families.counter("none_total", "Has no series.");
        families.gauge("some", "Has one.").add(&[("holder", "A\"}\\\nup 1")], Ratio::percent(80));
        let expected = "# HELP limitwatch_some Has one.\n# TYPE limitwatch_some gauge\n\
                        limitwatch_some{holder=\"A\\\"}\\\\\\nup 1\"} 0.8\n";
        assert_eq!(families.into_text().unwrap(), expected);
    }

    #[test]
    fn long_names_are_cut_short_and_stay_distinct() {
        let [one, two] = ["1", "2"].map(|end| label_value(&("棕".repeat(100) + end)));
        assert_ne!(one, two);
        assert!(one.starts_with("棕棕") && one.len() <= MAX_LABEL_BYTES, "{one}");
    }

    #[test]
    fn a_control_character_is_escaped_and_stays_distinct_from_its_escape() {
        assert!(label_value("A\r").starts_with("A\\r~"));
        assert_eq!(label_value("A\\r"), "A\\r");
    }
}
