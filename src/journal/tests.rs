use super::testing::MemoryDisk;
use super::*;
use crate::alerts::EventSeq;
use crate::engine::Input;
use crate::fix::session::{Disposition, Numbers};
use crate::model::{Date, SessionName, Timestamp};

const FIRST: &str = "000001-2026-10-05.lwj";
const SECOND: &str = "000002-2026-10-06.lwj";
const THIRD: &str = "000003-2026-10-07.lwj";

fn checkpoint(segment: u64) -> Checkpoint {
    let trade_date = Date::from_ymd(2026, 10, 4 + segment as u32).unwrap();
    let last_seq = EventSeq(segment - 1);
    let opening = Opening { segment, trade_date, last_seq, ..Opening::default() };
    let time = Timestamp::from_micros(segment as i64 * 100);
    Checkpoint { time, opening, state: vec![7; 5], blocks: Vec::new() }
}

fn message(text: &str) -> Records {
    let mut records = Records::default();
    let session = SessionName::new("broker");
    records.inbound(Timestamp::from_micros(1), &session, Disposition::InOrder, text.as_bytes());
    records
}

/// A journal with a batch for each text, and the file's length before and after each.
fn written(texts: &[&str]) -> (MemoryDisk, Writer, Vec<usize>) {
    let disk = MemoryDisk::default();
    let mut writer = Writer::create(&disk.journal(), &checkpoint(1)).unwrap();
    let mut ends = vec![disk.bytes(FIRST).len()];
    for text in texts {
        writer.append(&[&message(text)]).unwrap();
        ends.push(disk.bytes(FIRST).len());
    }
    (disk, writer, ends)
}

fn three_days() -> MemoryDisk {
    let (disk, mut writer, _) = written(&["a"]);
    for (segment, text) in [(2, "b"), (3, "c")] {
        writer.roll(&checkpoint(segment)).unwrap();
        let mut records = message(text);
        records.event(Timestamp::EPOCH, &EventLine::from_json(EventSeq(segment), "{}").unwrap());
        writer.append(&[&records]).unwrap();
    }
    disk
}

fn reader(disk: &MemoryDisk) -> Reader {
    disk.journal().read_from(disk.journal().segments().unwrap()[0])
}

fn messages(reader: &mut Reader) -> Result<String, JournalError> {
    let mut texts = String::new();
    while let Some(batch) = reader.next_batch()? {
        for record in batch.records() {
            if let Entry::Inbound { message, .. } = record?.entry {
                texts.push_str(str::from_utf8(message).unwrap());
            }
        }
    }
    Ok(texts)
}

fn error(disk: &MemoryDisk) -> String {
    messages(&mut reader(disk)).unwrap_err().to_string()
}

#[test]
fn every_kind_of_record_is_read_as_it_was_written() {
    use Disposition::*;
    let (time, session) = (Timestamp::from_micros(5), SessionName::new("é".repeat(200)));
    let numbers = Numbers { next_in: 9, ..Numbers::default() };
    let (mut records, mut entries) = (Records::default(), Vec::new());
    for disposition in [InOrder, Held, Released, Ignored, Garbled] {
        records.inbound(time, &session, disposition, b"\xff\x01");
        entries.push(Entry::Inbound {
            session: session.clone(),
            disposition,
            message: b"\xff\x01",
        });
    }
    records.outbound(time, &session, b"");
    records.numbers(time, &session, &numbers);
    records.input(time, &Input::Configure(Box::default()));
    records.event(time, &EventLine::from_json(EventSeq(3), "{}").unwrap());
    entries.extend([
        Entry::Outbound { session: session.clone(), message: b"" },
        Entry::Numbers { session, numbers },
        Entry::Input(Input::Configure(Box::default())),
        Entry::Event { seq: EventSeq(3), json: "{}" },
    ]);
    let wanted: Vec<_> = entries.into_iter().map(|entry| Ok(Record { time, entry })).collect();
    assert_eq!(records.iter().collect::<Vec<_>>(), wanted);
}

#[test]
fn the_bytes_on_disk_are_those_that_the_manual_gives() {
    let (disk, _, ends) = written(&["8=FIX"]);
    let file = disk.bytes(FIRST);
    assert!(file.starts_with(b"limitwatch\r\n\x01\0\0\0\xffLWB"));
    let record = b"<\x01\0\0\0\0\0\0\0\x10\0\0\0\0\0\0\0\x06\0\0\0broker\08=FIX";
    let mark = b"\xffLWB\x21\0\0\0\0\0\0\0\xde\xff\xff\xff\xff\xff\xff\xff";
    let hashed = [mark, &file[ends[0] - 32..ends[0]], record].concat();
    assert_eq!(file[ends[0]..], [&hashed[..], blake3::hash(&hashed).as_bytes()].concat());
}

#[test]
fn a_cut_at_any_byte_keeps_every_whole_batch() {
    let (_, _, ends) = written(&["a", "b", "c"]);
    for cut in 0..=ends[3] {
        let (disk, ..) = written(&["a", "b", "c"]);
        disk.edit(FIRST, |bytes| bytes.truncate(cut));
        let mut reader = reader(&disk);
        let Some(whole) = ends.iter().rposition(|end| *end <= cut) else {
            assert!(error(&disk).contains("is damaged"), "cut at {cut}");
            continue;
        };
        assert_eq!(messages(&mut reader).unwrap(), "abc"[..whole]);
        let torn_at = (cut > ends[whole]).then_some(ends[whole] as u64);
        assert_eq!(reader.tail().map(|tail| tail.offset), torn_at);

        Writer::resume(&disk.journal(), &reader).unwrap().append(&[&message("z")]).unwrap();
        assert_eq!(messages(&mut reader).unwrap(), "z");
        assert_eq!(reader.tail(), None);
    }
}

#[test]
fn a_flip_of_any_bit_is_a_torn_tail_in_the_last_batch_and_damage_before_it() {
    let (disk, _, ends) = written(&["a", "b", "c"]);
    for (index, bit) in (0..ends[3]).flat_map(|index| (0..8).map(move |bit| (index, bit))) {
        disk.edit(FIRST, |bytes| bytes[index] ^= 1 << bit);
        let mut reader = reader(&disk);
        match messages(&mut reader) {
            Ok(texts) => {
                assert!(index >= ends[2], "a flip at {index} was taken for a torn tail");
                assert_eq!((&*texts, reader.tail().unwrap().offset), ("ab", ends[2] as u64));
                assert_ne!(reader.tail().unwrap().flaw, Flaw::CutShort);
            }
            Err(JournalError::Damaged { offset, .. }) => {
                let start = ends.iter().rfind(|end| **end <= index);
                assert!(index < ends[2] && offset <= index as u64, "flip at {index}");
                assert!(start.is_none_or(|start| *start as u64 == offset), "flip at {index}");
            }
            Err(JournalError::UnknownFormat { .. }) => assert!((12..16).contains(&index)),
            Err(other) => panic!("flip at {index}: {other}"),
        }
        disk.edit(FIRST, |bytes| bytes[index] ^= 1 << bit);
    }
}

#[test]
fn zeros_left_by_a_power_cut_are_a_torn_tail() {
    for bytes_written in [0, 10, 70] {
        let (disk, _, ends) = written(&["a", "b"]);
        disk.edit(FIRST, |bytes| drop(bytes.splice(ends[1] + bytes_written.., vec![0; 200_000])));
        let mut reader = reader(&disk);
        assert_eq!(messages(&mut reader).unwrap(), "a");
        assert_eq!(reader.tail().unwrap().offset, ends[1] as u64);
    }
}

#[test]
fn a_batch_taken_out_breaks_the_chain() {
    let (disk, _, ends) = written(&["a", "b", "c"]);
    disk.edit(FIRST, |bytes| drop(bytes.drain(ends[1]..ends[2])));
    assert!(error(&disk).contains(&format!("{FIRST} is damaged at byte {}: the hash", ends[1])));
}

#[test]
fn a_closed_segment_that_is_cut_or_missing_is_damage() {
    let disk = three_days();
    disk.edit(SECOND, |bytes| bytes.truncate(bytes.len() - 1));
    assert!(error(&disk).contains(SECOND));
    disk.remove(SECOND).unwrap();
    assert!(error(&disk).contains(&format!("is missing the segments between {FIRST} and 000003")));
    assert!(!error(&disk).contains("damaged"));
}

#[test]
fn closed_segments_read_the_same_when_compressed_or_archived() {
    let (disk, archive) = (three_days(), MemoryDisk::default());
    disk.journal().compress_closed(&|| false).unwrap();
    assert_eq!(disk.list().unwrap(), [format!("{FIRST}.gz"), format!("{SECOND}.gz"), THIRD.into()]);
    disk.lose_power();
    assert_eq!(messages(&mut reader(&disk)).unwrap(), "abc");

    disk.journal().compress_closed(&|| false).unwrap();
    disk.journal().archive(checkpoint(1).segment(), &archive.journal()).unwrap();
    disk.lose_power();
    archive.lose_power();
    assert_eq!(messages(&mut reader(&disk)).unwrap(), "bc");
    assert_eq!(messages(&mut reader(&archive)).unwrap(), "a");
}

#[test]
fn a_segment_stays_if_its_copy_cannot_be_made() {
    let disk = three_days();
    disk.journal().compress_closed(&|| true).unwrap();
    disk.set_free_bytes(Some(20));
    assert!(disk.journal().compress_closed(&|| false).is_err());
    let (archive, ..) = written(&["another journal"]);
    let error = disk.journal().archive(checkpoint(1).segment(), &archive.journal()).unwrap_err();
    assert!(error.to_string().contains("differs"), "{error}");
    assert_eq!(disk.list().unwrap(), [FIRST, SECOND, THIRD]);
}

#[test]
fn a_question_about_one_day_reads_no_earlier_one() {
    let disk = three_days();
    disk.edit(FIRST, Vec::clear);
    let segment = disk.journal().segment_at(Timestamp::from_micros(250)).unwrap();
    assert_eq!(disk.journal().checkpoint(segment).unwrap(), checkpoint(2));
    let events = disk.journal().events_after(EventSeq(1), 10).unwrap();
    assert_eq!(events.iter().map(|event| event.seq.0).collect::<Vec<_>>(), [2, 3]);
}

#[test]
fn a_reader_that_is_told_to_stop_opens_no_later_day() {
    let disk = three_days();
    disk.edit(SECOND, Vec::clear);
    let mut reader = reader(&disk);
    reader.stop_after(checkpoint(1).segment());
    assert_eq!(messages(&mut reader).unwrap(), "a");
}

#[test]
fn a_reader_follows_the_writer_into_the_next_segment() {
    let (disk, mut writer, _) = written(&["a"]);
    let mut reader = reader(&disk);
    assert_eq!(messages(&mut reader).unwrap(), "a");
    writer.append(&[&message("b")]).unwrap();
    writer.roll(&checkpoint(2)).unwrap();
    writer.append(&[&message("c"), &message("d")]).unwrap();
    assert_eq!(messages(&mut reader).unwrap(), "bcd");
    assert_eq!(reader.position(), writer.position());
}

#[test]
fn a_write_to_a_full_disk_leaves_no_trace_and_can_be_tried_again() {
    let (disk, mut writer, _) = written(&["a"]);
    disk.set_free_bytes(Some(60));
    assert!(matches!(writer.append(&[&message("b")]), Err(JournalError::Full { .. })));
    disk.set_free_bytes(Some(60));
    assert!(matches!(writer.roll(&checkpoint(2)), Err(JournalError::Full { .. })));
    disk.set_free_bytes(None);
    writer.append(&[&message("b")]).unwrap();
    writer.roll(&checkpoint(2)).unwrap();
    writer.append(&[&message("c")]).unwrap();
    disk.lose_power();
    assert_eq!(messages(&mut reader(&disk)).unwrap(), "abc");
}

#[test]
fn a_batch_whose_sync_failed_is_not_found_by_the_next_start() {
    let (disk, mut writer, _) = written(&["a"]);
    disk.fail_syncs(true);
    assert!(matches!(writer.append(&[&message("b")]), Err(JournalError::Io { .. })));
    assert_eq!(messages(&mut reader(&disk)).unwrap(), "a");
}

#[test]
fn a_snapshot_with_any_byte_changed_is_not_used() {
    let (disk, writer, _) = written(&["a"]);
    let snapshot = snapshot_with(&["one", "two"], &writer);
    let segment = snapshot.position.segment;
    disk.journal().save_snapshot(snapshot.clone()).unwrap();
    let files = snapshot_files(&disk);
    assert_eq!(files.len(), 3);
    for name in &files {
        for index in 0..disk.bytes(name).len() {
            disk.edit(name, |bytes| bytes[index] ^= 1);
            assert_eq!(disk.journal().snapshot(segment), None, "flip at {index} of {name}");
            disk.edit(name, |bytes| bytes[index] ^= 1);
            assert_eq!(disk.journal().snapshot(segment).as_ref(), Some(&snapshot));
        }
    }
}

#[test]
fn a_snapshot_writes_only_the_blocks_that_are_new_and_removes_those_that_have_gone() {
    let (disk, writer, _) = written(&["a"]);
    let large = "x".repeat(100_000);
    disk.journal().save_snapshot(snapshot_with(&["old", &large], &writer)).unwrap();
    disk.set_free_bytes(Some(10_000));
    let second = snapshot_with(&[&large, "new"], &writer);
    disk.journal().save_snapshot(second.clone()).unwrap();
    assert_eq!(snapshot_files(&disk).len(), 3);
    assert_eq!(disk.journal().snapshot(second.position.segment), Some(second));

    disk.journal().save_snapshot(snapshot_with(&[&large.to_uppercase()], &writer)).unwrap_err();
    assert_eq!(snapshot_files(&disk), [""; 0], "a full disk gets their room back");
}

fn snapshot_with(blocks: &[&str], writer: &Writer) -> Snapshot {
    let block = |text: &&str| schema::DatedBlock {
        date: Date::default(),
        bytes: text.as_bytes().to_vec().into(),
    };
    let checkpoint = Checkpoint { blocks: blocks.iter().map(block).collect(), ..checkpoint(1) };
    Snapshot { checkpoint, position: writer.position() }
}

fn snapshot_files(disk: &MemoryDisk) -> Vec<String> {
    disk.list().unwrap().into_iter().filter(|name| name.starts_with("snapshot")).collect()
}

#[test]
fn the_lock_keeps_a_second_writer_out() {
    let data_dir = tempfile::tempdir().unwrap();
    let _first = Folder::locked(&data_dir.path().join("new/data")).unwrap();
    let second = Folder::locked(&data_dir.path().join("new/data"));
    assert!(matches!(second, Err(JournalError::Locked(_))));
}

#[test]
fn a_data_directory_that_cannot_be_made_is_named() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let error = Folder::locked(file.path()).err().unwrap().to_string();
    assert!(error.starts_with(&format!("cannot create {}", file.path().display())), "{error}");
}
