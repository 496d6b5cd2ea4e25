//! One measure's files and venue, and the two programs that connect to it.

use std::io::{self, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::thread;
use std::time::Instant;

use chrono::{Days, Utc};
use serde_json::Value;

use crate::fills::{Fills, Positions, Stream, account};
use crate::kit::{Daemon, Process, TestFolder, Venue, build_with_quickfix};

pub static BASELINE: LazyLock<PathBuf> =
    LazyLock::new(|| build_with_quickfix("benches/speed/baseline.cpp", &["-O2"]));

pub struct Setup {
    pub folder: TestFolder,
    pub fills: Fills,
    venue: Venue,
}

impl Setup {
    /// The first `grouped` accounts belong to one holder.
    pub fn new(accounts: usize, grouped: usize) -> Self {
        // The system's temporary folder may be in memory, where a sync costs nothing.
        let folder = TestFolder::under(Path::new(env!("CARGO_TARGET_TMPDIR")));
        let (fills, venue) = (Fills::new(accounts), Venue::new());
        let options = fills.contracts.iter().filter(|contract| contract.name.starts_with('O'));
        let date = (Utc::now() - Days::new(2)).format("%Y-%m-%d");
        let deltas: String =
            options.map(|option| format!("{date},{},0.45\n", option.columns)).collect();
        folder.write("deltas.csv", format!("date,product,month,right,strike,delta\n{deltas}"));
        let holders: String =
            (0..grouped).map(|number| format!("{},Group\n", account(number))).collect();
        folder.write("accounts.csv", format!("account,holder\n{holders}"));
        let setup = Self { folder, fills, venue };
        setup.configure("");
        setup
    }

    /// `more_files` are further keys under `files`, each after a comma.
    pub fn configure(&self, more_files: &str) {
        self.folder.configure(&format!(
            "limits: {{ max_delta_age: 100d }}\n\
             files: {{ deltas: deltas.csv, accounts: accounts.csv{more_files} }}\n\
             sessions: [{{ sender_comp_id: RISK, target_comp_id: VENUE, connect: ['{}'] }}]",
            self.venue.address()
        ));
    }

    pub fn rendered(&mut self, stream: Stream, messages: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.fills.render(stream, messages, b"", &mut bytes).map(|()| bytes)
    }

    pub fn limitwatch(&self, arguments: &[&str]) -> Process {
        let mut binary = self.folder.binary();
        self.folder.spawn_piped(binary.args(arguments).args(["--config", "limitwatch.yaml"]))
    }

    pub fn baseline(&self, arguments: &[&str]) -> Process {
        self.folder.spawn_piped(Command::new(&*BASELINE).args(arguments))
    }

    pub fn port(&self) -> String {
        self.venue.address().port().to_string()
    }

    /// Waits for a Logon, and answers it with `logon`.
    pub fn accept(&mut self, logon: &[u8]) -> TcpStream {
        self.venue.accept();
        self.venue.send_bytes(logon);
        self.venue.link()
    }

    /// The daemon, logged on.
    pub fn start(&mut self) -> (Process, TcpStream) {
        let daemon = self.limitwatch(&["run"]);
        self.fills.set_time(Utc::now());
        let logon = self.fills.logon();
        (daemon, self.accept(&logon))
    }

    pub fn served_positions(&self, daemon: &Daemon) -> Positions {
        let position = |row: &Value| {
            let text = |name: &str| row[name].as_str().unwrap_or_default();
            let strike = row["strike"].as_i64().map(|it| it.to_string()).unwrap_or_default();
            let columns = [text("product"), text("month"), text("right"), &strike].join(",");
            let contract = self.fills.contracts.iter().find(|it| it.columns == columns);
            let name = format!("{} {}", text("account"), contract.expect(&columns).name);
            (name, row["net"].as_i64().unwrap())
        };
        daemon.list("positions").iter().map(position).collect()
    }
}

/// Seconds from the first byte written to the line that follows the last fill.
pub fn time_feeding(
    program: &mut Process,
    mut link: &TcpStream,
    bytes: &[u8],
    last_line: &str,
) -> f64 {
    let began = Instant::now();
    thread::scope(|scope| {
        scope.spawn(move || link.write_all(bytes));
        (program.time_of_line(last_line) - began).as_secs_f64()
    })
}

pub fn printed_positions(baseline: &mut Process) -> Positions {
    let position = |line: String| {
        let (name, net) = line.rsplit_once(' ').expect(&line);
        (name.to_owned(), net.parse().expect(&line))
    };
    baseline.piped_lines().map(position).filter(|(_, net)| *net != 0).collect()
}

/// Reads all the output of a process that must succeed, and says when that ended.
pub fn time_of_success(mut process: Process) -> Instant {
    process.piped_lines().for_each(drop);
    let ended = Instant::now();
    assert!(process.wait_for_exit().success());
    ended
}
