//! Real sockets on loopback, with the test in the journal's place.

use std::net::SocketAddr;
use std::time::SystemTime;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use super::*;
use crate::daemon::intake::{Chunk, DurableNumbers};
use crate::fix::session::{Identity, SessionState};
use crate::fix::{BeginString, Encoder, Fields, Frame, next_frame, tag};
use crate::journal::Entry;

struct Bench {
    links: Links,
    chunks: mpsc::UnboundedReceiver<Chunk>,
    durable: DurableNumbers,
    /// Where the acceptors listen.
    port: Option<SocketAddr>,
}

impl Bench {
    /// Each session is named after its venue.
    fn start(venues: &[&str], endpoint: Endpoint) -> Self {
        let settings = |venue: &&str| {
            let (sender_comp_id, target_comp_id) = ("RISK".to_owned(), (*venue).to_owned());
            let identity = Identity { sender_comp_id, target_comp_id, ..Identity::default() };
            SessionSettings::new(SessionName::new(venue), identity, endpoint.clone())
        };
        let sessions: Vec<_> = venues.iter().map(settings).collect();
        let durable = DurableNumbers::new(sessions.iter().map(|one| (one.name.clone(), None)));
        let (sender, chunks) = mpsc::unbounded_channel();
        let intakes = Intakes::new(durable.clone(), move |chunk| drop(sender.send(chunk)));
        let unstarted = PreparedLinks::prepare(&sessions).unwrap();
        let port = unstarted.ports.first().map(|port| port.listener.local_addr().unwrap());
        Self { links: unstarted.start(&intakes), chunks, durable, port }
    }

    fn listening(venues: &[&str]) -> Self {
        Self::start(venues, Endpoint::Listen(([127, 0, 0, 1], 0).into()))
    }

    /// Makes chunks durable until `until` ends.
    async fn syncing<Output>(&mut self, until: impl Future<Output = Output>) -> Output {
        let sync = async {
            while let Some(chunk) = self.chunks.recv().await {
                for record in chunk.received.records.iter() {
                    if let Entry::Numbers { session, numbers } = record.unwrap().entry {
                        self.durable.publish(&session, numbers);
                    }
                }
            }
        };
        tokio::select! {
            output = tokio::time::timeout(Duration::from_mins(1), until) => output.unwrap(),
            () = sync => panic!("the sessions have ended"),
        }
    }

    async fn call(&self, name: &'static str) -> Venue {
        Venue { name, stream: TcpStream::connect(self.port.unwrap()).await.unwrap(), sent: 0 }
    }

    async fn log_on(&mut self, name: &'static str) -> Venue {
        let mut venue = self.call(name).await;
        venue.send("A").await;
        assert_eq!(self.syncing(venue.receive()).await, "A");
        venue
    }
}

struct Venue {
    name: &'static str,
    stream: TcpStream,
    sent: u64,
}

impl Venue {
    async fn send(&mut self, msg_type: &str) {
        self.sent += 1;
        let message = Encoder::new(BeginString::Fix44, msg_type)
            .field(tag::SENDER_COMP_ID, self.name)
            .field(tag::TARGET_COMP_ID, "RISK")
            .field(tag::MSG_SEQ_NUM, self.sent)
            .time(tag::SENDING_TIME, SystemTime::now().into())
            .field(tag::HEART_BT_INT, 600);
        self.stream.write_all(&message.finish()).await.unwrap();
    }

    /// The next MsgType, or `closed`.
    async fn receive(&mut self) -> String {
        let mut message = Vec::new();
        while next_frame(&message) == Frame::Partial {
            let Ok(byte) = self.stream.read_u8().await else { return "closed".to_owned() };
            message.push(byte);
        }
        String::from_utf8_lossy(Fields::find(&message, tag::MSG_TYPE).unwrap()).into_owned()
    }

    async fn ping(&mut self) -> String {
        self.send("1").await;
        self.receive().await
    }
}

#[tokio::test]
async fn sessions_share_a_port_and_strangers_and_second_connections_are_closed() {
    let mut bench = Bench::listening(&["ONE", "TWO"]);
    let (mut two, mut one) = (bench.log_on("TWO").await, bench.log_on("ONE").await);
    for name in ["THREE", "ONE"] {
        let mut unwanted = bench.call(name).await;
        unwanted.send("A").await;
        assert_eq!(bench.syncing(unwanted.receive()).await, "closed");
    }
    assert_eq!([one.ping().await, two.ping().await], ["0", "0"]);
}

#[tokio::test]
async fn idle_connections_past_the_bound_push_out_the_oldest_and_not_the_venue() {
    let mut bench = Bench::listening(&["ONE"]);
    let mut idle = Vec::new();
    for _ in 0..listener::MAX_PENDING_LOGONS {
        idle.push(bench.call("ONE").await);
    }
    bench.log_on("ONE").await;
    let before_its_deadline = crate::fix::session::LOGON_TIMEOUT / 2;
    assert_eq!(
        tokio::time::timeout(before_its_deadline, idle[0].receive()).await.unwrap(),
        "closed"
    );
}

#[tokio::test]
async fn a_session_whose_records_are_not_synced_stops_reading_and_stalls_no_other() {
    let mut bench = Bench::listening(&["BUSY", "CALM"]);
    let (mut busy, mut calm) = (bench.log_on("BUSY").await, bench.log_on("CALM").await);
    let mut unsynced = Vec::new();
    while unsynced.len() < crate::daemon::intake::MAX_UNSYNCED_CHUNKS {
        busy.send("8").await;
        unsynced.push(bench.chunks.recv().await);
    }
    busy.send("1").await;
    assert_eq!(calm.ping().await, "0");
    assert_eq!(bench.links.statuses()[0].next_in, busy.sent);
    unsynced.clear();
    assert_eq!(bench.syncing(busy.receive()).await, "0");
}

#[tokio::test]
async fn an_initiator_fails_over_and_logs_out_when_stopped() {
    let primary = tokio::net::TcpSocket::new_v4().unwrap();
    primary.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let backup = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let hosts = [primary.local_addr(), backup.local_addr()].map(|host| host.unwrap().to_string());
    let mut bench = Bench::start(&["ONE"], Endpoint::Connect(hosts.into()));
    let mut venue = Venue { name: "ONE", stream: backup.accept().await.unwrap().0, sent: 0 };
    assert_eq!(bench.syncing(venue.receive()).await, "A");
    venue.send("A").await;
    assert_eq!(venue.ping().await, "0");
    assert_eq!(bench.links.statuses()[0].state, SessionState::LoggedOn);

    let links = bench.links.clone();
    let log_out = async {
        assert_eq!(venue.receive().await, "5");
        venue.send("5").await;
        venue.receive().await
    };
    assert_eq!(tokio::join!(links.stop(), log_out).1, "closed");
    assert_eq!(links.statuses()[0].next_in, 4);
}

#[tokio::test]
async fn the_operator_sets_only_usable_numbers_of_a_known_session() {
    let mut bench = Bench::listening(&["ONE"]);
    let (links, [one, other]) = (bench.links.clone(), ["ONE", "OTHER"].map(SessionName::new));
    assert_eq!(links.set_numbers(&other, Some(1), None).await, Err(NumbersError::UnknownSession));
    assert_eq!(links.set_numbers(&one, None, Some(u64::MAX)).await, Err(NumbersError::OutOfRange));
    assert_eq!(bench.syncing(links.set_numbers(&one, Some(7), Some(9))).await, Ok(()));
    let on_disk = links.0[0].durable.borrow().unwrap();
    assert_eq!((on_disk.next_in, on_disk.next_out), (7, 9));
}
