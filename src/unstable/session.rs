//! The framer and the session.

use std::time::{Duration, Instant};

use super::{lines, monday_morning, separated};
use crate::daemon::link::Recording;
use crate::fix::session::{
    CmeCredentials, Context, Dialect, Endpoint, Identity, Secret, Session, SessionSettings,
};
use crate::fix::{Fields, Frame, checksum, next_frame};
use crate::model::{SessionName, Timestamp};

/// The first byte is the size of a read. It must not change which messages are found.
pub fn framer(input: &[u8]) {
    let Some((&read_size, stream)) = input.split_first() else { return };
    let stream = separated(stream);
    let messages = messages_in(&stream, usize::MAX);
    assert_eq!(messages_in(&stream, usize::from(read_size) + 1), messages);
    for message in messages {
        assert_eq!(Fields::new(&message).next().map(|field| field.tag), Some(8));
    }
}

/// The first byte picks the settings. Each line is then a letter for what happens, and its text.
pub fn session(input: &[u8]) {
    let Some((&choice, script)) = input.split_first() else { return };
    let settings = settings(choice);
    let (mut wall, mut steady) = (monday_morning(), Instant::now());
    let mut recording = Recording::new(settings.name.clone(), None);
    let mut session = Session::new(settings.clone(), None, &mut recording.context(wall, steady));
    let mut unread = Vec::new();
    for (&verb, text) in lines(script).filter_map(<[u8]>::split_first) {
        let amount = text.iter().take(3).fold(0, |total, &byte| total * 64 + u64::from(byte % 64));
        if verb == b'w' {
            let wait = Duration::from_secs(amount);
            (wall, steady) = (wall + wait, steady + wait);
        }
        let (before, cx) = (session.numbers(), &mut recording.context(wall, steady));
        session.handle_timeout(cx);
        if connect(&mut session, settings.is_acceptor(), cx) {
            unread.clear();
        }
        match verb {
            b'm' => unread.extend(message(&separated(text), wall)),
            b'g' => unread.extend(separated(text)),
            b'c' => session.handle_closed("closed", cx),
            b'p' => session.handle_pause(cx),
            b's' => session.stop(cx),
            b'o' => session.set_numbers(Some(amount + 1), Some(amount + 1), cx),
            b'k' => session = Session::new(settings.clone(), Some(before), cx),
            _ => {}
        }
        unread.drain(..session.handle_bytes(&unread, cx));

        let after = session.numbers();
        let went_back = after.next_in < before.next_in;
        assert!(!went_back || after.reset_at == wall, "{before:?} became {after:?}");
        session.handle_durable(&after);
        while let Some(sent) = session.poll_transmit() {
            assert_eq!(next_frame(&sent), Frame::Whole(sent.len()));
        }
        assert!(!session.waits_for_disk(), "a message waits for numbers that were never reserved");
        recording
            .take(after)
            .iter()
            .flat_map(|it| it.records.iter())
            .for_each(|it| drop(it.unwrap()));
    }
}

fn messages_in(stream: &[u8], read_size: usize) -> Vec<Vec<u8>> {
    let (mut start, mut found) = (0, Vec::new());
    for end in (0..stream.len()).step_by(read_size).chain([stream.len()]) {
        loop {
            start += match next_frame(&stream[start..end]) {
                Frame::Whole(length) => {
                    found.push(stream[start..start + length].to_vec());
                    length
                }
                Frame::Garbled(length) => length,
                Frame::Partial => break,
            };
        }
    }
    found
}

fn connect(session: &mut Session, is_acceptor: bool, cx: &mut Context) -> bool {
    let connects =
        session.poll_connect(cx.steady).is_some() || (is_acceptor && session.accepts_connection());
    if connects {
        session.handle_connected(cx);
    }
    connects
}

/// A sound frame. Its header comes last, so that `fields` can override it.
fn message(fields: &[u8], now: Timestamp) -> Vec<u8> {
    let header = format!("\x0149=V\x0156=R\x0152={}\x01", now.utc().format("%Y%m%d-%H:%M:%S"));
    let body = [b"35=", fields, header.as_bytes()].concat();
    let mut message = [format!("8=FIX.4.4\x019={}\x01", body.len()).as_bytes(), &body].concat();
    message.extend(format!("10={:03}\x01", checksum(&message)).bytes());
    message
}

fn settings(choice: u8) -> SessionSettings {
    let (sender_comp_id, target_comp_id) = ("R".to_owned(), "V".to_owned());
    let identity = Identity { sender_comp_id, target_comp_id, ..Identity::default() };
    let endpoint = Endpoint::Connect(vec!["venue:1".to_owned()]);
    let mut settings = SessionSettings::new(SessionName::new("venue"), identity, endpoint);
    match choice % 4 {
        0 => {}
        1 => settings.endpoint = Endpoint::Listen(([127, 0, 0, 1], 0).into()),
        2 => settings.dialect = Dialect::Tt,
        _ => {
            let credentials = CmeCredentials::new("K".to_owned(), &Secret::new("AAAA"));
            settings.dialect = Dialect::Cme(credentials.expect("a key in base64url"));
        }
    }
    settings.reset_on_logon = choice & 4 != 0;
    settings.password = (choice & 8 != 0).then(|| Secret::new("pw"));
    if choice & 64 != 0 {
        settings.schedule = serde_yaml::from_str("windows: [10:00-12:00]").ok();
        settings.reset = serde_yaml::from_str("at: '11:30'").ok();
    }
    settings
}
