//! The macros that declare a stored form, and the forms of numbers, text and containers.
//!
//! Only a `Stored` type can be inside another, so a type's own serde derive never reaches the
//! journal by accident. Values are written from where they lie, with no copy.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use serde::de::{MapAccess, Visitor};
use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_bytes::ByteBuf;
use smallvec::SmallVec;

use crate::collections::{FlatMap, SharedMap, SharedVec};
use crate::model::Date;

/// A working type whose stored form is declared in this folder.
pub trait Stored: Sized {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;
    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error>;
}

/// Gives serde a value in its stored form.
pub struct Write<'a, T>(pub &'a T);

impl<T: Stored> Serialize for Write<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.write(serializer)
    }
}

/// Has serde read a value from its stored form.
pub struct Read<T>(pub T);

impl<'de, T: Stored> Deserialize<'de> for Read<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::read(deserializer).map(Self)
    }
}

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Implements `Stored` from an expression that writes and one that reads.
macro_rules! stored {
    ([$($generics:tt)*] $type:ty, |$value:ident, $to:ident| $write:expr, |$from:ident| $read:expr) => {
        impl<$($generics)*> $crate::journal::schema::Stored for $type {
            fn write<S: serde::Serializer>(&self, $to: S) -> Result<S::Ok, S::Error> {
                let $value = self;
                $write
            }

            fn read<'de, D: serde::Deserializer<'de>>($from: D) -> Result<Self, D::Error> {
                $read
            }
        }
    };
}

/// A struct, stored as a map: `"key" => field: Type` for each field. Those under `bytes` are stored
/// as byte strings, and those under `not_stored` are read back as their defaults. It does not
/// compile unless it names every field.
macro_rules! record {
    ($type:ident { $($(#[$option:meta])* $key:literal => $field:ident: $field_type:ty,)* }
     $(bytes { $($bytes_key:literal => $bytes:ident),* })?
     $(not_stored { $($skipped:ident),* })?) => {
        const _: () = {
            use $crate::journal::schema::codec::{Stored, stored};
            type Working = $type;

            #[derive(serde::Serialize, serde::Deserialize)]
            #[serde(remote = "Working")]
            struct Declared {
                $(
                    $(#[$option])*
                    #[serde(rename = $key)]
                    #[serde(serialize_with = "Stored::write", deserialize_with = "Stored::read")]
                    $field: $field_type,
                )*
                $($(#[serde(rename = $bytes_key, with = "serde_bytes")] $bytes: Vec<u8>,)*)?
                $($(#[serde(skip)] $skipped: (),)*)?
            }

            stored!([] Working, |value, to| Declared::serialize(value, to), |from| Declared::deserialize(from));
        };
    };
}

/// As `record!`, for a type of which a checkpoint may hold a million. It is written as a list of its
/// fields in this order, so a new field goes last. It is also read as a map.
macro_rules! row {
    ($type:ident { $($(#[$option:meta])* $key:literal => $field:ident: $field_type:ty,)* }) => {
        const _: () = {
            use $crate::journal::schema::codec::{Stored, Write, stored};
            type Working = $type;

            #[derive(serde::Deserialize)]
            #[serde(remote = "Working")]
            struct Declared {$(
                $(#[$option])*
                #[serde(rename = $key, deserialize_with = "Stored::read")]
                $field: $field_type,
            )*}

            stored!(
                [] Working,
                |value, to| serde::Serialize::serialize(&($(Write(&value.$field),)*), to),
                |from| Declared::deserialize(from)
            );
        };
    };
}

/// An enum: `"key" => Variant` for each variant, with its one value or its fields.
macro_rules! choice {
    ($type:ident { $(
        $key:literal => $variant:ident $(($inner:ty))?
        $({ $($(#[$option:meta])* $field_key:literal => $field:ident: $field_type:ty),* $(,)? })?,
    )* }) => {
        const _: () = {
            #[allow(unused_imports, reason = "only variants with values use `Stored`")]
            use $crate::journal::schema::codec::{Stored, stored};
            type Working = $type;

            #[derive(serde::Serialize, serde::Deserialize)]
            #[serde(remote = "Working")]
            enum Declared {$(
                #[serde(rename = $key)]
                $variant
                $((
                    #[serde(serialize_with = "Stored::write", deserialize_with = "Stored::read")]
                    $inner
                ))?
                $({$(
                    $(#[$option])*
                    #[serde(rename = $field_key)]
                    #[serde(serialize_with = "Stored::write", deserialize_with = "Stored::read")]
                    $field: $field_type,
                )*})?,
            )*}

            stored!([] Working, |value, to| Declared::serialize(value, to), |from| Declared::deserialize(from));
        };
    };
}

/// A struct around one value, stored as that value.
macro_rules! wrapper {
    ($type:ident($inner:ty)) => {
        $crate::journal::schema::codec::stored!(
            [] $type,
            |value, to| <$inner as $crate::journal::schema::Stored>::write(&value.0, to),
            |from| <$inner as $crate::journal::schema::Stored>::read(from).map(Self)
        );
    };
}

/// Types with no fields of ours, stored as serde has them.
macro_rules! scalars {
    ($($type:ty),*) => {$(
        $crate::journal::schema::codec::stored!(
            [] $type,
            |value, to| serde::Serialize::serialize(value, to),
            |from| serde::Deserialize::deserialize(from)
        );
    )*};
}

macro_rules! list {
    ($type:ty $(, $bound:ident)*) => {
        stored!(
            [T: Stored $(+ $bound)*] $type,
            |items, to| to.collect_seq(items.iter().map(Write)),
            |from| Ok(Vec::<Read<T>>::deserialize(from)?.into_iter().map(|item| item.0).collect())
        );
    };
}

/// Reads a map's entries straight into the working container.
struct MapVisitor<Map, K, V>(PhantomData<(Map, K, V)>);

impl<'de, Map: FromIterator<(K, V)>, K: Stored, V: Stored> Visitor<'de> for MapVisitor<Map, K, V> {
    type Value = Map;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Map, A::Error> {
        let entries = std::iter::from_fn(|| map.next_entry().transpose());
        entries.map(|entry| entry.map(|(Read(key), Read(value))| (key, value))).collect()
    }
}

pub(super) use {choice, record, row, scalars, stored, wrapper};

scalars!(
    bool,
    u8,
    u16,
    u32,
    u64,
    usize,
    i32,
    String,
    ByteBuf,
    [u32; 4],
    Duration,
    RangeInclusive<Date>
);

list!(Vec<T>);
list!(VecDeque<T>);
list!(SmallVec<[T; 1]>);
list!(BTreeSet<T>, Ord);

stored!(
    [K: Stored + Ord, V: Stored] BTreeMap<K, V>,
    |map, to| to.collect_map(map.iter().map(|(key, value)| (Write(key), Write(value)))),
    |from| from.deserialize_map(MapVisitor::<Self, K, V>(PhantomData))
);

stored!(
    [T: Stored + Clone] SharedVec<T>,
    |items, to| {
        let mut list = to.serialize_seq(Some(items.len()))?;
        items.iter().try_for_each(|item| list.serialize_element(&Write(item)))?;
        list.end()
    },
    |from| Vec::<T>::read(from).map(Self::from_iter)
);

stored!(
    [K: Stored + Clone, V: Stored + Clone] SharedMap<K, V>,
    |entries, to| {
        let mut map = to.serialize_map(Some(entries.len()))?;
        entries.iter().try_for_each(|(key, value)| map.serialize_entry(&Write(key), &Write(value)))?;
        map.end()
    },
    |from| from.deserialize_map(MapVisitor::<_, K, V>(PhantomData)).map(Self::of)
);

stored!([T: Stored] Box<T>, |value, to| T::write(value, to), |from| T::read(from).map(Box::new));
stored!([T: Stored] Arc<T>, |value, to| T::write(value, to), |from| T::read(from).map(Arc::new));

stored!(
    [T: Stored] Option<T>,
    |value, to| value.as_ref().map(Write).serialize(to),
    |from| Ok(Option::<Read<T>>::deserialize(from)?.map(|value| value.0))
);

stored!(
    [T: Stored] [T; 2],
    |pair, to| pair.each_ref().map(Write).serialize(to),
    |from| Ok(<[Read<T>; 2]>::deserialize(from)?.map(|value| value.0))
);

stored!(
    [A: Stored, B: Stored] (A, B),
    |pair, to| (Write(&pair.0), Write(&pair.1)).serialize(to),
    |from| Deserialize::deserialize(from).map(|(Read(a), Read(b))| (a, b))
);

stored!(
    [A: Stored, B: Stored, C: Stored] (A, B, C),
    |triple, to| (Write(&triple.0), Write(&triple.1), Write(&triple.2)).serialize(to),
    |from| Deserialize::deserialize(from).map(|(Read(a), Read(b), Read(c))| (a, b, c))
);

// A list of pairs.
stored!(
    [K: Stored + Copy + Ord, V: Stored] FlatMap<K, V>,
    |map, to| {
        let mut list = to.serialize_seq(Some(map.iter().len()))?;
        for (key, value) in map.iter() {
            list.serialize_element(&(Write(&key), Write(value)))?;
        }
        list.end()
    },
    |from| {
        let mut map = Self::default();
        for (key, value) in Vec::<(K, V)>::read(from)? {
            map.get_or_insert_with(key, || value);
        }
        Ok(map)
    }
);
