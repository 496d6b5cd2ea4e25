//! The nouns that every other module uses: plain values that parse from text and print as text.

mod alert;
mod amount;
mod instrument;
mod limit;
mod name;
mod number;
pub mod table;
pub mod table_edits;
pub mod text;
mod time;

pub use alert::{Kind, Level, Reason};
pub use amount::{Delta, Lots, Price, Ratio};
pub use instrument::{Instrument, Month, Right, Series};
pub use limit::{Scope, Side};
pub use name::{Account, ExecId, Holder, Operator, OrderId, Product, SessionName, SourceName};
pub use number::Number;
pub use time::{Date, TimeOfDay, Timestamp};

/// A value written in a form that is not its own.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{found:?} is not {expected}")]
pub struct Malformed {
    pub found: String,
    pub expected: &'static str,
}

impl Malformed {
    pub fn new(found: &str, expected: &'static str) -> Self {
        let found = found.to_owned();
        Self { found, expected }
    }
}

/// Writes a type as its text in JSON and YAML, and as its one field in the journal.
macro_rules! text_or_number {
    ($name:ident) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                if serializer.is_human_readable() {
                    serializer.collect_str(self)
                } else {
                    self.0.serialize(serializer)
                }
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                if deserializer.is_human_readable() {
                    $crate::model::text::deserialize_parsed(deserializer)
                } else {
                    serde::Deserialize::deserialize(deserializer).map(Self)
                }
            }
        }
    };
}
use text_or_number;

/// An enum whose variants each have a fixed word, in every format. `with ALL` also lists them.
macro_rules! words {
    ($name:ident with ALL { $($variant:ident = $word:literal,)* }) => {
        $crate::model::words!($name { $($variant = $word,)* });

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];
        }
    };
    ($name:ident { $($variant:ident = $word:literal,)* }) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $(#[serde(rename = $word)] $variant,)*
        }

        impl $name {
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }
    };
}
pub(crate) use words;
