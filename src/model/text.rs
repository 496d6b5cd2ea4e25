//! Text from outside, and text for people.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::str::FromStr;

use serde::{Deserializer, de};
use smol_str::SmolStr;

/// UTF-8 where the bytes are, else Latin-1, so that no byte is lost.
pub fn from_wire(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// Escapes whatever could steer a terminal, start a new log line or reorder what is shown.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    let escape = |c: char| if steers(c) { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(escape).collect()
}

/// A name without its spaces and letter case.
pub fn loosely(name: &str) -> SmolStr {
    if name.bytes().all(|byte| byte.is_ascii_graphic() && !byte.is_ascii_lowercase()) {
        return name.into();
    }
    name.chars().filter(|it| !it.is_whitespace()).flat_map(char::to_uppercase).collect()
}

/// Puts thousands separators into a plain decimal number.
pub fn grouped(number: &str) -> String {
    let whole_end = number.find('.').unwrap_or(number.len());
    let mut text = String::new();
    for (index, character) in number.char_indices() {
        let follows_digit = text.ends_with(|last: char| last.is_ascii_digit());
        if follows_digit && index < whole_end && (whole_end - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(character);
    }
    text
}

/// Parses a scalar from its text. Failing inside the visitor lets YAML name the line and the key.
pub fn deserialize_parsed<'de, D, T>(deserializer: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: FromStr<Err: Display>,
{
    struct Parser<T>(PhantomData<T>);

    impl<T: FromStr<Err: Display>> de::Visitor<'_> for Parser<T> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a single value")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
            text.parse().map_err(E::custom)
        }
    }

    deserializer.deserialize_str(Parser(PhantomData))
}

/// Gives each type a `Deserialize` that goes through its `FromStr`.
macro_rules! deserialize_from_text {
    ($($name:ident),*) => {$(
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::model::text::deserialize_parsed(deserializer)
            }
        }
    )*};
}
pub(crate) use deserialize_from_text;

/// As `==`, which makes a call that takes longer than comparing a short field.
#[inline(always)]
pub fn same(one: &[u8], other: &[u8]) -> bool {
    #[inline(always)]
    fn ends<const N: usize>(text: &[u8]) -> (Option<&[u8; N]>, Option<&[u8; N]>) {
        (text.first_chunk(), text.last_chunk())
    }
    one.len() == other.len()
        && match one.len() {
            0 => true,
            1 => one[0] == other[0],
            2..4 => ends::<2>(one) == ends(other),
            4..8 => ends::<4>(one) == ends(other),
            8..=16 => ends::<8>(one) == ends(other),
            17..=32 => ends::<16>(one) == ends(other),
            _ => one == other,
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_part_is_grouped() {
        assert_eq!(grouped("-100200.12345"), "-100,200.12345");
        assert_eq!(grouped("1500"), "1,500");
        assert_eq!(grouped("999"), "999");
    }

    #[test]
    fn control_characters_cannot_reach_a_terminal() {
        assert_eq!(printable("A\u{1b}[2J\n£"), "A\\u{1b}[2J\\n£");
    }

    #[test]
    fn bytes_that_are_not_utf8_stay_distinct() {
        assert_ne!(from_wire(b"A\xa3"), from_wire(b"A\xff"));
    }

    #[test]
    fn texts_are_the_same_only_if_every_byte_is() {
        for length in 0..20 {
            let text = vec![b'a'; length];
            assert!(same(&text, &text.clone()) && !same(&text, &vec![b'a'; length + 1]));
            for place in 0..length {
                let mut other = text.clone();
                other[place] = b'b';
                assert!(!same(&text, &other), "{place} of {length}");
            }
        }
    }
}
