//! The forms that values take in the configuration file.

use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::net::{Ipv4Addr, SocketAddr};
use std::str::FromStr;
use std::time::Duration;

use rust_decimal::Decimal;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, DeserializeOwned, IntoDeserializer};
use serde::{Deserialize, Deserializer};

use crate::model::text::{deserialize_from_text, deserialize_parsed};
use crate::model::{Malformed, Ratio};

/// A scalar read through its `FromStr`, whether or not YAML takes it for a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Parsed<T>(pub T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserialize_parsed(deserializer).map(Self)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Period(pub Duration);

impl FromStr for Period {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let expected = "a length of time with a unit, like 30s, 5m or 10d";
        humantime::parse_duration(text).map(Self).map_err(|_| Malformed::new(text, expected))
    }
}

/// A fraction of a position limit: `0.8` or `80%`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Share(pub Ratio);

impl FromStr for Share {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let share = match text.strip_suffix('%') {
            Some(percent) => percent
                .trim()
                .parse()
                .map(|Ratio(n)| Ratio::from(n.decimal() / Decimal::ONE_HUNDRED)),
            None => text.parse(),
        };
        let share = share.ok().filter(|share| *share > Ratio::default() && *share <= Ratio::ONE);
        let expected = "a share above 0 and at most 1, like 0.8 or 80%";
        share.map(Self).ok_or_else(|| Malformed::new(text, expected))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ListenAddress(pub SocketAddr);

impl FromStr for ListenAddress {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let address = match text.strip_prefix("localhost:") {
            Some(port) => port.parse().ok().map(|port| (Ipv4Addr::LOCALHOST, port).into()),
            None => text.parse().ok(),
        };
        let expected = "an IP address and a port, like 127.0.0.1:9880";
        address.map(Self).ok_or_else(|| Malformed::new(text, expected))
    }
}

/// A list whose brackets may be left off when it has one item.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct List<T>(pub Vec<T>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(OneOrMany(PhantomData)).map(Self)
    }
}

struct OneOrMany<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for OneOrMany<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list, like [a, b]")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Vec<T>, E> {
        Ok(Vec::new())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<T>, E> {
        // Text with commas is probably a list without its brackets, unless it names a file.
        if text.contains(", ") && !is_one_file(text) {
            return Err(E::invalid_type(de::Unexpected::Str(text), &self));
        }
        // YAML joins the lines of a list that has no dashes. They may be secret, so are not shown.
        let is_entry = |word: &str| word.contains(':') || word.ends_with(".yaml");
        if text.starts_with('-') && is_entry(text)
            || text.trim().contains(' ') && text.split_whitespace().all(is_entry)
        {
            return Err(E::custom("is a list, so begin each entry with a dash and a space: `- `"));
        }
        T::deserialize(text.into_deserializer()).map(|item| vec![item])
    }

    fn visit_map<A: de::MapAccess<'de>>(self, keys: A) -> Result<Vec<T>, A::Error> {
        T::deserialize(MapAccessDeserializer::new(keys)).map(|item| vec![item])
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, items: A) -> Result<Vec<T>, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(items))
    }
}

fn is_one_file(text: &str) -> bool {
    let names = text.split(", ");
    names.filter(|name| name.contains(['.', ':'])).count() == 1 && !text.contains(':')
}

/// `true` or `false`, or what older YAML takes for them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Switch(pub bool);

impl FromStr for Switch {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        match text.to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(Self(true)),
            "false" | "no" | "off" => Ok(Self(false)),
            _ => Err(Malformed::new(text, "true or false")),
        }
    }
}

deserialize_from_text!(Period, Share, ListenAddress, Switch);

/// A block of keys for which a single value can stand.
pub trait Shorthand: DeserializeOwned {
    /// `text` is empty for a key with no value.
    fn expand(text: &str) -> Result<Option<Self>, Malformed>;
}

pub fn short_or_long<'de, D, T>(deserializer: D) -> Result<Option<T>, D::Error>
where
    D: Deserializer<'de>,
    T: Shorthand,
{
    deserializer.deserialize_any(ShortOrLong(PhantomData))
}

/// A `Shorthand` as an item of a list.
#[derive(Debug, Clone, PartialEq)]
pub struct Item<T>(pub Option<T>);

impl<'de, T: Shorthand> Deserialize<'de> for Item<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        short_or_long(deserializer).map(Self)
    }
}

struct ShortOrLong<T>(PhantomData<T>);

impl<'de, T: Shorthand> de::Visitor<'de> for ShortOrLong<T> {
    type Value = Option<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a single value or a block of keys")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Option<T>, E> {
        self.visit_str("")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Option<T>, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Option<T>, E> {
        T::expand(text).map_err(E::custom)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, keys: A) -> Result<Option<T>, A::Error> {
        T::deserialize(MapAccessDeserializer::new(keys)).map(Some)
    }
}
