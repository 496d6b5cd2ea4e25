//! The task that joins one session's state machine to its socket, the clock and the journal.

use std::future::pending;
use std::iter;
use std::time::{Instant, SystemTime};

use tokio::sync::{mpsc, oneshot, watch};

use super::Recording;
use super::socket::{Progress, Socket};
use super::stream::{BufferedStream, READ_BYTES};
use super::tls::Connector;
use crate::daemon::{ChunkPermit, Intake};
use crate::fix::session::{Numbers, Session, SessionSettings, SessionStatus};

pub enum Command {
    /// The reply is the epoch of the new numbers.
    SetNumbers {
        next_in: Option<u64>,
        next_out: Option<u64>,
        reply: oneshot::Sender<u32>,
    },
    Stop,
}

enum DriverEvent {
    Command(Command),
    Socket(Progress),
    /// A connection whose first message is addressed to this session.
    Accepted(BufferedStream),
    /// A timer is due, or a sync has finished.
    Other,
}

pub struct Driver {
    session: Session,
    recording: Recording,
    socket: Socket,
    tls: Option<Connector>,
    intake: Intake,
    /// `None` while the disk is behind. The socket is not read until there is one.
    permit: Option<ChunkPermit>,
    durable: watch::Receiver<Option<Numbers>>,
    commands: mpsc::Receiver<Command>,
    accepted: mpsc::Receiver<BufferedStream>,
    status: watch::Sender<SessionStatus>,
}

impl Driver {
    pub fn new(
        settings: SessionSettings,
        tls: Option<Connector>,
        intake: Intake,
        commands: mpsc::Receiver<Command>,
        accepted: mpsc::Receiver<BufferedStream>,
    ) -> Self {
        let mut recording = Recording::new(settings.name.clone(), intake.recovered());
        let cx = &mut recording.context(SystemTime::now().into(), Instant::now());
        let session = Session::new(settings, intake.recovered(), cx);
        Self {
            status: watch::Sender::new(session.status()),
            session,
            recording,
            socket: Socket::Closed,
            tls,
            permit: intake.try_reserve(),
            durable: intake.durable(),
            intake,
            commands,
            accepted,
        }
    }

    pub fn status(&self) -> watch::Receiver<SessionStatus> {
        self.status.subscribe()
    }

    pub async fn run(mut self) {
        let mut woke_at = Instant::now();
        loop {
            let is_journaled = self.journal(woke_at);
            self.update_socket().await;
            if is_journaled && self.session.is_stopped() {
                return;
            }
            let was_paused = self.permit.is_none();
            let event = self.wait().await;
            if matches!(event, DriverEvent::Socket(Progress::Exchanged(READ_BYTES))) {
                // In a flood the socket is always ready, so yield to the other sessions.
                tokio::task::yield_now().await;
            }
            woke_at = Instant::now();
            self.handle(event, was_paused, woke_at);
        }
    }

    /// False if there is no permit, and the records must wait.
    fn journal(&mut self, read_at: Instant) -> bool {
        let Some(permit) = self.permit.take() else { return false };
        self.permit = match self.recording.take(self.session.numbers()) {
            Some(received) => {
                permit.send(received, read_at);
                self.intake.try_reserve()
            }
            None => Some(permit),
        };
        true
    }

    async fn update_socket(&mut self) {
        if let Some(numbers) = *self.durable.borrow_and_update() {
            self.session.handle_durable(&numbers);
        }
        if let Socket::Open(stream) = &mut self.socket {
            stream.send(iter::from_fn(|| self.session.poll_transmit()));
        }
        self.status.send_replace(self.session.status());
        if !self.session.needs_connection() {
            self.socket.close().await;
        }
        if self.permit.is_some()
            && let Some(address) = self.session.poll_connect(Instant::now())
        {
            self.socket = Socket::connect(address, self.tls.clone());
            self.status.send_replace(self.session.status());
        }
    }

    async fn wait(&mut self) -> DriverEvent {
        let has_permit = self.permit.is_some();
        // The socket comes before new connections and timers: it may hold the end of the last
        // connection, or a heartbeat. Timers are checked after every event anyway.
        tokio::select! {
            biased;
            Some(command) = self.commands.recv() => DriverEvent::Command(command),
            permit = self.intake.reserve(), if !has_permit => {
                self.permit = Some(permit);
                DriverEvent::Other
            }
            progress = self.socket.progress(has_permit && self.session.wants_bytes()) => {
                DriverEvent::Socket(progress)
            }
            Some(stream) = self.accepted.recv(), if has_permit => DriverEvent::Accepted(stream),
            Ok(()) = self.durable.changed(), if self.session.waits_for_disk() => DriverEvent::Other,
            () = sleep_until(self.session.poll_timeout()) => DriverEvent::Other,
        }
    }

    fn handle(&mut self, event: DriverEvent, was_paused: bool, now: Instant) {
        if let DriverEvent::Socket(Progress::Exchanged(bytes @ 1..)) = event {
            self.recording.reserve(bytes);
        }
        let (session, socket) = (&mut self.session, &mut self.socket);
        let cx = &mut self.recording.context(SystemTime::now().into(), now);
        if was_paused {
            session.handle_pause(cx);
        }
        match event {
            DriverEvent::Command(Command::Stop) => session.stop(cx),
            DriverEvent::Command(Command::SetNumbers { next_in, next_out, reply }) => {
                session.set_numbers(next_in, next_out, cx);
                reply.send(session.numbers().epoch).ok();
            }
            DriverEvent::Socket(Progress::Opened) => session.handle_connected(cx),
            DriverEvent::Socket(Progress::Broke(cause)) => session.handle_closed(&cause, cx),
            DriverEvent::Accepted(stream) if session.accepts_connection() => {
                *socket = Socket::Open(stream);
                session.handle_connected(cx);
            }
            DriverEvent::Accepted(_) => session.handle_refused_connection(cx),
            DriverEvent::Socket(Progress::Exchanged(_)) | DriverEvent::Other => {}
        }
        if let Socket::Open(stream) = socket {
            let used = session.handle_bytes(stream.unread(), cx);
            stream.consume(used);
        }
        session.handle_timeout(cx);
    }
}

async fn sleep_until(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
        None => pending().await,
    }
}
