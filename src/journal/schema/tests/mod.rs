//! Pins the stored bytes. The tests read stored values and write them again, with no engine in
//! between, so a change of behaviour or wording does not disturb them.

mod outline;

use std::fs;
use std::path::Path;

use super::*;
use crate::book::{Cause, Statements};
use crate::engine::{Engine, Input};
use crate::journal::{Entry, EventLine, Journal, Records};
use crate::model::table::{FileProblem, Tables};
use crate::model::table_edits::TableEdits;
use crate::rules::{Rulebook, SpotStarts};
use crate::trade::Form;

const WHAT_TO_DO: &str = "
If you only added a field or a variant, run this test with UPDATE_GOLDEN=1 and commit golden.txt.
If a key has gone or a value has another form, users' journals may no longer be read: undo that, or
raise the checkpoint's version and convert the old form. See docs/reference/journal.md.";

fn in_repository(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn packed(value: &impl Stored) -> Vec<u8> {
    let mut bytes = Vec::new();
    pack(&mut bytes, value);
    bytes
}

fn sample() -> Engine {
    let bytes = fs::read(in_repository("src/journal/schema/tests/sample.checkpoint")).unwrap();
    Engine::as_stored(&bytes, &[])
        .unwrap_or_else(|error| panic!("the sample is not read: {error}{WHAT_TO_DO}"))
}

#[test]
fn a_checkpoint_is_written_as_the_golden_file_says() {
    let (path, written) =
        (in_repository("src/journal/schema/tests/golden.txt"), outline::of(&packed(&sample())));
    if std::env::var_os("UPDATE_GOLDEN").is_some() {
        fs::write(&path, &written).unwrap();
    }
    let golden = fs::read_to_string(path).unwrap();
    let only_in = |one: &str, other: &str| {
        let lines = one.lines().filter(|line| !other.lines().any(|same| same == *line));
        lines.map(|line| format!("  {line}\n")).collect::<String>()
    };
    let (gone, new) = (only_in(&golden, &written), only_in(&written, &golden));
    assert!(
        written == golden,
        "the stored bytes have changed.\nGone:\n{gone}New:\n{new}{WHAT_TO_DO}"
    );
}

#[test]
fn one_state_always_gives_the_same_bytes() {
    let once = packed(&sample());
    assert!(packed(&unpack::<Engine>(&once).unwrap()) == once);
}

#[test]
fn remembered_reports_are_read_whole_and_packed_as_they_were() {
    let days = sample().book.store.days;
    assert!(days.values().map(|day| day.count).sum::<usize>() > 10);
    let mut bytes = Vec::new();
    for day in days.values() {
        assert_eq!(day.records().count(), day.count);
        day.records().for_each(|record| record.pack(&mut bytes));
    }
    let digest = blake3::hash(&bytes).to_hex();
    assert_eq!(
        &digest[..16],
        "c44eaf501c01b23a",
        "the layout of a report has changed.{WHAT_TO_DO}"
    );
}

/// So a field that is added to an input must be left out while it has its default.
#[test]
fn every_record_of_format_1_is_written_as_0_1_0_wrote_it() {
    let journal = Journal::at(&in_repository("tests/fixtures/0.1.0-full"));
    let mut reader = journal.read_from(journal.segments().unwrap()[0]);
    let mut inputs = 0;
    while let Some(batch) = reader.next_batch().unwrap() {
        let mut again = Records::default();
        for record in batch.records().map(Result::unwrap) {
            let time = record.time;
            inputs += usize::from(matches!(record.entry, Entry::Input(_)));
            match record.entry {
                Entry::Opening(opening) => again.opening(time, &opening),
                Entry::Checkpoint(state) => again.checkpoint_header(time, state.len()),
                Entry::Inbound { session, disposition, message } => {
                    again.inbound(time, &session, disposition, message)
                }
                Entry::Outbound { session, message } => again.outbound(time, &session, message),
                Entry::Numbers { session, numbers } => again.numbers(time, &session, &numbers),
                Entry::Input(input) => again.input(time, &input),
                Entry::Downtime(downtime) => again.downtime(time, downtime),
                Entry::Event { json, .. } => {
                    let event = event_from_json(json).unwrap();
                    assert_eq!(serde_json::to_string(&event).unwrap(), json, "as the API shows it");
                    again.event(time, &EventLine::new(&event));
                }
            }
        }
        let shown = again.bytes().escape_ascii();
        assert!(
            batch.payload.starts_with(again.bytes()),
            "format 1 is frozen. Leave a new field out while it has its default, with \
             `skip_serializing_if = \"is_default\"`. These records have changed: {shown}"
        );
    }
    assert!(inputs > 20);
}

#[test]
fn the_variants_that_the_sample_lacks_keep_their_words() {
    fn words(values: &[impl Stored]) -> String {
        let word = |value| unpack::<String>(&packed(value)).unwrap();
        values.iter().map(word).collect::<Vec<_>>().join(" ")
    }
    let forms = [Form::Execution, Form::Capture, Form::Parent, Form::MaybeParent];
    assert_eq!(words(&forms), "Execution Capture Parent MaybeParent");
    let causes = [Cause::Adjustment, Cause::Correction, Cause::Lifecycle, Cause::Reload];
    assert_eq!(words(&causes), "adjustment correction lifecycle reload");
    assert_eq!(words(&[Statements::Partial]), "partial");
    assert_eq!(words(&[SpotStarts::FirstOfMonth]), "first_of_month");
}

#[test]
fn the_built_in_rulebook_comes_back_whole() {
    assert_eq!(unpack::<Rulebook>(&packed(&Rulebook::built_in())).unwrap(), Rulebook::built_in());
}

#[test]
fn an_edit_keeps_its_form() {
    let tables = |messages: &[&str]| {
        let problem = |message: &&str| FileProblem {
            source: "s".to_owned(),
            about: "a".to_owned(),
            message: (*message).to_owned(),
        };
        Tables { problems: messages.iter().map(problem).collect(), ..Tables::default() }
    };
    let edits = TableEdits::between(&tables(&["1", "2", "3", "4"]), &tables(&["1", "x", "3", "4"]));
    let input = Input::EditTables(Box::new(edits.unwrap()));
    let stored = serde_json::json!({"edit_tables": {
        "accounts": null, "holder_limits": null, "positions": null, "deltas": null,
        "settlements": null, "instruments": null, "corporate_actions": null,
        "market_events": null, "spreads": null,
        "problems": [[1, 1, 2], [{"source": "s", "about": "a", "message": "x"}]],
    }});
    assert_eq!(rmp_serde::from_slice::<serde_json::Value>(&packed(&input)).unwrap(), stored);
    assert_eq!(unpack::<Input>(&packed(&input)).unwrap(), input);
}
