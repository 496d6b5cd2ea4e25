//! How the tables of a reload differ from those in force, so that only that is journaled and applied.

use super::table::{
    AccountRow, CorporateActionRow, DeltaRow, FileProblem, HolderLimitRow, InstrumentRow,
    LimitTrigger, PositionRow, SettlementRow, SpreadRow, Tables,
};

/// One run of a table's rows is replaced.
#[derive(Debug, Clone, PartialEq)]
pub struct Edit<Row> {
    /// How many rows come before the run, are in it, and come after it.
    pub lengths: (usize, usize, usize),
    pub rows: Vec<Row>,
}

impl<Row: Clone + PartialEq> Edit<Row> {
    fn between(old: &[Row], new: &[Row]) -> Option<Self> {
        let is_same = |(one, other): &(&Row, &Row)| one == other;
        let before = old.iter().zip(new).take_while(is_same).count();
        let (old, new) = (&old[before..], &new[before..]);
        let after = old.iter().rev().zip(new.iter().rev()).take_while(is_same).count();
        let (lengths, rows) =
            ((before, old.len() - after, after), new[..new.len() - after].to_vec());
        (!old.is_empty() || !new.is_empty()).then_some(Self { lengths, rows })
    }

    /// The rows before the run, in it and after it. `None` if the edit was made for another table.
    pub fn split<'a>(&self, table: &'a [Row]) -> Option<[&'a [Row]; 3]> {
        let (before, rest) = table.split_at_checked(self.lengths.0)?;
        let (replaced, after) = rest.split_at_checked(self.lengths.1)?;
        (after.len() == self.lengths.2).then_some([before, replaced, after])
    }

    fn apply(&self, table: &mut Vec<Row>) {
        let (before, replaced, _) = self.lengths;
        table.splice(before..before + replaced, self.rows.iter().cloned());
    }
}

macro_rules! table_edits {
    ($($table:ident: $row:ty,)*) => {
        /// `None` for a table that stays as it is.
        #[derive(Debug, Clone, Default, PartialEq)]
        pub struct TableEdits {
            $(pub $table: Option<Edit<$row>>,)*
        }

        impl TableEdits {
            /// `None` if the stocks differ, as the rules follow from those.
            pub fn between(old: &Tables, new: &Tables) -> Option<Self> {
                let Tables { $($table,)* stocks } = new;
                (old.stocks == *stocks).then(|| Self { $($table: Edit::between(&old.$table, $table),)* })
            }

            /// False, with nothing changed, if they were made for other tables.
            pub fn apply(&self, tables: &mut Tables) -> bool {
                let fit = $(self.$table.as_ref().is_none_or(|edit| edit.split(&tables.$table).is_some()))&&*;
                $(if let Some(edit) = self.$table.as_ref().filter(|_| fit) {
                    edit.apply(&mut tables.$table);
                })*
                fit
            }
        }
    };
}

table_edits! {
    accounts: AccountRow,
    holder_limits: HolderLimitRow,
    positions: PositionRow,
    deltas: DeltaRow,
    settlements: SettlementRow,
    instruments: InstrumentRow,
    corporate_actions: CorporateActionRow,
    market_events: LimitTrigger,
    spreads: SpreadRow,
    problems: FileProblem,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_holds_only_the_rows_that_differ_and_gives_the_new_table() {
        for (old, new, rows) in [
            ("abc", "axc", "x"),
            ("abc", "ac", ""),
            ("aa", "aaa", "a"),
            ("", "ab", "ab"),
            ("abcde", "xbcyez", "xbcyez"),
            ("abc", "", ""),
        ] {
            let mut table = old.as_bytes().to_vec();
            let edit = Edit::between(&table, new.as_bytes()).unwrap();
            assert!(edit.split(&table).is_some() && edit.split(b"other rows").is_none());
            edit.apply(&mut table);
            assert_eq!((&table[..], &edit.rows[..]), (new.as_bytes(), rows.as_bytes()));
        }
        assert_eq!(Edit::between(b"abc", b"abc"), None);
    }
}
