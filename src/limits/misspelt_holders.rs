//! Finds rows of `holder_limits` whose holder is unknown but nearly matches a known name.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::patterns::is_pattern;
use super::schedule::EVERY_HOLDER;
use crate::model::table::{FileProblem, HolderLimitType, Tables};
use crate::model::text::loosely;

const COMPANY_WORDS: [&str; 7] = ["SDN", "SENDIRIAN", "BHD", "BERHAD", "PTE", "LTD", "LIMITED"];

/// Shorter names are codes, in which one letter tells two apart.
const FEWEST_LETTERS_FOR_A_SLIP: usize = 4;

/// `booked` are accounts that are known though no table may name them.
pub fn misspelt_holders<'a>(
    tables: &'a Tables,
    booked: impl IntoIterator<Item = &'a str>,
) -> Vec<FileProblem> {
    if tables.holder_limits.is_empty() {
        return Vec::new();
    }
    let listed = tables.accounts.iter().flat_map(|row| [row.holder.as_str(), row.account.as_str()]);
    let stated = tables.positions.iter().map(|row| row.account.as_str());
    let mut names = listed.filter(|name| !is_pattern(name)).chain(booked).chain(stated);
    let mut unknown: HashSet<_> =
        tables.holder_limits.iter().map(|row| row.holder.as_str()).collect();
    unknown.remove(EVERY_HOLDER);
    let mut known = Vec::new();
    while let Some(name) = names.next().filter(|_| !unknown.is_empty()) {
        if known.last() != Some(&name) {
            unknown.remove(name);
            known.push(name);
        }
    }
    if unknown.is_empty() {
        return Vec::new();
    }
    let known = HashSet::from_iter(known);
    let strays = tables.holder_limits.iter().filter(|row| unknown.contains(row.holder.as_str()));

    let known_loosely: HashSet<_> = known.iter().map(|name| loosely(name)).collect();
    let mut by_digits = HashMap::<String, BTreeMap<&str, Outline>>::default();
    for row in strays {
        let name = row.holder.as_str();
        if row.limit_type != HolderLimitType::House || !known_loosely.contains(&loosely(name)) {
            by_digits.entry(digits(name)).or_default().insert(name, Outline::of(name));
        }
    }

    let mut likest = BTreeMap::<&str, (bool, &str)>::new();
    for name in known {
        let Some(strays) = by_digits.get(&digits(name)) else { continue };
        let outline = Outline::of(name);
        for (stray, own) in strays.iter().filter(|(_, own)| own.resembles(&outline)) {
            let found = (own.characters != outline.characters, name);
            likest.entry(stray).and_modify(|best| *best = found.min(*best)).or_insert(found);
        }
    }
    let uncertainty = |(stray, (_, like))| FileProblem {
        source: "holder_limits".to_owned(),
        about: format!("holder {stray}"),
        message: format!(
            "A limit in `holder_limits` is for \"{stray}\", which is no known holder or account, and does not hold for \"{like}\": spell the two alike, or list both in `accounts`"
        ),
    };
    likest.into_iter().map(uncertainty).collect()
}

/// Names that differ in these are numbered siblings.
fn digits(name: &str) -> String {
    name.chars().filter(char::is_ascii_digit).skip_while(|digit| *digit == '0').collect()
}

/// A name without its case, punctuation and leading zeros.
struct Outline {
    characters: Vec<char>,
    /// Also without the company's form.
    stem: String,
    /// The words that tell siblings apart, as in `Fund B` and `Fund III`.
    marks: Vec<String>,
    is_one_word: bool,
}

impl Outline {
    fn of(name: &str) -> Self {
        let name = name.to_uppercase();
        let mut words: Vec<_> = name.split(|it: char| !it.is_alphanumeric()).collect();
        words.retain(|word| !word.is_empty());
        let is_one_word = words.len() == 1;
        let is_mark = |word: &&&str| word.len() == 1 || word.chars().all(|it| "IVX".contains(it));
        let marks = words.iter().filter(is_mark).map(|word| (*word).to_owned()).collect();
        let characters = words.concat().trim_start_matches('0').chars().collect();
        words.retain(|word| !COMPANY_WORDS.contains(word));
        let stem = words.concat().trim_start_matches('0').to_owned();
        Self { characters, stem, marks, is_one_word }
    }

    fn resembles(&self, other: &Self) -> bool {
        self.characters == other.characters
            || (!self.stem.is_empty() && self.stem == other.stem)
            || self.is_slip_for(other)
    }

    /// One letter is wrong, missing or extra, or two have changed places.
    fn is_slip_for(&self, other: &Self) -> bool {
        let (one, two) = (&self.characters, &other.characters);
        if one.len().abs_diff(two.len()) > 1 || self.marks != other.marks {
            return false;
        }
        let shared = one.iter().zip(two).take_while(|(one, two)| one == two).count();
        let is_near = match (&one[shared..], &two[shared..]) {
            // `CLIENTA` and `CLIENTB` are siblings.
            ([_], [_]) => !self.is_one_word,
            ([a, b, rest @ ..], [c, d, same @ ..]) if (a, b) == (d, c) && rest == same => true,
            (one, two) => {
                one.get(1..) == two.get(1..)
                    || one.get(1..) == Some(two)
                    || two.get(1..) == Some(one)
            }
        };
        let letters = |name: &[char]| name.iter().filter(|it| it.is_alphabetic()).count();
        is_near && letters(one).max(letters(two)) >= FEWEST_LETTERS_FOR_A_SLIP
    }
}
