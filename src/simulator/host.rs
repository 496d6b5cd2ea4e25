//! One run of the daemon: its sessions, sequencer and committer, each moved on by hand.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::market::Market;
use super::venue::{HEARTBEAT, HOSTS, Style, Venue};
use crate::alerts::EventSeq;
use crate::daemon::link::Recording;
use crate::daemon::sequencer::{ClockTime, Committer, Sequencer, Synced};
use crate::engine::{OperatorAction, Refusal, Setup, Vetted};
use crate::fix::BeginString;
use crate::fix::session::{
    CmeCredentials, Dialect, Endpoint, Identity, Numbers, Secret, Session, SessionSettings,
    SessionState,
};
use crate::journal::{EventLine, Journal, JournalError};
use crate::model::SessionName;

/// Far fewer than the daemon allows, so that a short stall pauses the reads.
const MAX_UNSYNCED_CHUNKS: usize = 8;

/// What the daemon has shown to the world, over all its runs.
#[derive(Default)]
pub struct Published {
    pub events: Vec<EventLine>,
    /// Those that it has answered as done.
    pub requests: Vec<OperatorAction>,
    numbers: BTreeMap<SessionName, Numbers>,
}

pub struct Host {
    pub sequencer: Sequencer,
    committer: Committer,
    journal: Journal,
    links: Vec<Link>,
    unsynced_chunks: usize,
    /// Accepted, and answered only after the next sync.
    pub unsynced_requests: Vec<OperatorAction>,
}

struct Link {
    name: SessionName,
    session: Session,
    recording: Recording,
    /// `None` with no connection.
    unread: Option<Vec<u8>>,
}

impl Host {
    pub fn start(
        journal: &Journal,
        setup: Setup,
        venues: &[Venue],
        published: &Published,
        now: ClockTime,
    ) -> Result<Self, JournalError> {
        let (sequencer, committer) = Sequencer::open(journal, setup, now)?;
        let last_seen = published.events.last().map_or(EventSeq(0), |event| event.seq);
        assert!(sequencer.resumed_after() >= last_seen, "a published event was lost");
        for (name, seen) in &published.numbers {
            let kept = sequencer.numbers(name).unwrap_or_default();
            let is_kept = (kept.epoch, kept.reset_at) != (seen.epoch, seen.reset_at)
                || kept.next_in >= seen.next_in;
            assert!(kept.epoch >= seen.epoch && is_kept, "published messages were lost");
        }
        let link = |(index, venue)| {
            let settings = settings(index, venue);
            let (name, stored) = (settings.name.clone(), sequencer.numbers(&settings.name));
            let mut recording = Recording::new(name.clone(), stored);
            let session =
                Session::new(settings, stored, &mut recording.context(now.wall, now.steady));
            Link { name, session, recording, unread: None }
        };
        let links = venues.iter().enumerate().map(link).collect();
        Ok(Self {
            sequencer,
            committer,
            journal: journal.clone(),
            links,
            unsynced_chunks: 0,
            unsynced_requests: Vec::new(),
        })
    }

    pub fn run_sessions(
        &mut self,
        venues: &mut [Venue],
        market: &Market,
        now: ClockTime,
        rng: &mut Rng,
    ) {
        let has_room = self.unsynced_chunks < MAX_UNSYNCED_CHUNKS;
        for (link, venue) in self.links.iter_mut().zip(venues) {
            link.read(venue, has_room, now, rng);
            link.write(venue, market);
            if has_room && let Some(records) = link.recording.take(link.session.numbers()) {
                self.sequencer.receive(records, now.steady, now);
                self.unsynced_chunks += 1;
            }
        }
        self.sequencer.tick(now);
    }

    pub fn act(&mut self, request: OperatorAction, now: ClockTime) -> Result<Vetted, Refusal> {
        let answer = self.sequencer.act(request.clone(), now);
        self.unsynced_requests.extend((answer == Ok(Vetted::New)).then_some(request));
        answer
    }

    /// An error ends the process.
    pub fn sync(&mut self, published: &mut Published, rng: &mut Rng) -> Result<(), JournalError> {
        self.committer.queue(self.sequencer.take_work());
        loop {
            match self.committer.commit() {
                Ok(Some(Synced::Batch { publication, .. })) => {
                    published.events.extend(publication.events);
                    for (name, numbers) in publication.numbers {
                        let link = self.links.iter_mut().find(|link| link.name == name);
                        link.unwrap().session.handle_durable(&numbers);
                        published.numbers.insert(name, numbers);
                    }
                }
                // The daemon only logs a failure of a snapshot or of compression.
                Ok(Some(Synced::Snapshot(snapshot))) => {
                    drop(self.journal.save_snapshot(snapshot.encode()))
                }
                Ok(Some(Synced::Segment { .. })) if rng.u8(..8) == 0 => {
                    self.journal.discard_snapshot();
                    self.journal.compress_closed(&|| false).ok();
                }
                Ok(Some(Synced::Segment { .. })) => {}
                Ok(None) => {
                    published.requests.append(&mut self.unsynced_requests);
                    break self.unsynced_chunks = 0;
                }
                Err(JournalError::Full { .. }) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    pub fn stop(&mut self, now: ClockTime) {
        for link in &mut self.links {
            link.session.stop(&mut link.recording.context(now.wall, now.steady));
        }
    }

    pub fn has_stopped(&self) -> bool {
        self.unsynced_chunks == 0 && self.links.iter().all(|link| link.session.is_stopped())
    }

    pub fn is_in_step_with(&self, venues: &[Venue]) -> bool {
        let is_in_step = |(link, venue): (&Link, &Venue)| {
            let status = link.session.status();
            status.state == SessionState::LoggedOn && status.next_in == venue.next_out()
        };
        self.unsynced_chunks == 0 && self.links.iter().zip(venues).all(is_in_step)
    }
}

impl Link {
    fn read(&mut self, venue: &mut Venue, has_room: bool, now: ClockTime, rng: &mut Rng) {
        let (session, context) =
            (&mut self.session, &mut self.recording.context(now.wall, now.steady));
        if !has_room {
            session.handle_pause(context);
        } else if let Some(unread) = &mut self.unread {
            match venue.read(if rng.u8(..4) == 0 { rng.usize(..300) } else { 20_000 }) {
                Some(bytes) => {
                    unread.extend(bytes);
                    unread.drain(..session.handle_bytes(unread, context));
                }
                None => session.handle_closed("closed", context),
            }
        } else {
            let host = session.poll_connect(now.steady);
            let tries = host.is_some() || (venue.calls && session.accepts_connection());
            if tries && venue.connect(host.as_deref()) {
                self.unread = Some(Vec::new());
                session.handle_connected(context);
            } else if tries {
                session.handle_closed("refused", context);
            }
        }
        session.handle_timeout(context);
    }

    fn write(&mut self, venue: &mut Venue, market: &Market) {
        while let Some(message) = self.session.poll_transmit() {
            venue.receive(str::from_utf8(&message).unwrap(), market);
        }
        if !self.session.needs_connection() && self.unread.take().is_some() {
            venue.cut();
        }
    }
}

pub fn session_name(index: usize) -> SessionName {
    SessionName::new(format!("feed{index}"))
}

fn settings(index: usize, venue: &Venue) -> SessionSettings {
    let (sender_comp_id, target_comp_id) = ("RISK".to_owned(), "VENUE".to_owned());
    let identity = Identity { sender_comp_id, target_comp_id, ..Identity::default() };
    let endpoint = match venue.calls {
        true => Endpoint::Listen(([127, 0, 0, 1], 0).into()),
        false => Endpoint::Connect(HOSTS.map(String::from).into()),
    };
    let mut settings = SessionSettings::new(session_name(index), identity, endpoint);
    (settings.heartbeat, settings.reconnect) = (HEARTBEAT, HEARTBEAT / 10);
    match venue.style {
        Style::KeepsNumbers | Style::ResetsAtWill => {}
        Style::ResetsAtLogon => settings.reset_on_logon = true,
        Style::ResetsDaily => settings.reset = serde_yaml::from_str("at: '06:00'").unwrap(),
        Style::Cme => {
            let credentials = CmeCredentials::new("KEY".to_owned(), &Secret::new("c2VjcmV0"));
            settings.dialect = Dialect::Cme(credentials.unwrap());
            settings.identity.begin_string = BeginString::Fix42;
        }
    }
    settings
}
