//! A child process that cannot outlive its test.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::wait_for;

pub struct Process {
    child: Child,
    stdout: Output,
    stderr: PathBuf,
}

enum Output {
    File(PathBuf),
    Pipe(BufReader<ChildStdout>),
}

impl Process {
    /// Its output goes to new files in `folder`, so that no full pipe can hold it up.
    pub fn start(command: &mut Command, folder: &Path) -> Self {
        let ((out, stdout), (err, stderr)) = (new_file(folder), new_file(folder));
        let child = spawn(command.stdin(Stdio::null()).stdout(out).stderr(err));
        Self { child, stdout: Output::File(stdout), stderr }
    }

    /// Its standard input and output are pipes, so that a line can be timed as it is printed.
    /// The caller has to keep reading [`Self::piped_lines`].
    pub fn start_piped(command: &mut Command, folder: &Path) -> Self {
        let (err, stderr) = new_file(folder);
        let mut child = spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(err));
        let stdout = Output::Pipe(BufReader::new(child.stdout.take().unwrap()));
        Self { child, stdout, stderr }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// The whole lines so far. Empty if they go to a pipe.
    pub fn stdout(&self) -> String {
        match &self.stdout {
            Output::File(path) => whole_lines(path),
            Output::Pipe(_) => String::new(),
        }
    }

    pub fn take_piped_stdin(&mut self) -> ChildStdin {
        self.child.stdin.take().expect("standard input is a pipe")
    }

    /// Blocks for each line, and ends when the process does.
    pub fn piped_lines(&mut self) -> impl Iterator<Item = String> {
        let Output::Pipe(pipe) = &mut self.stdout else { panic!("standard output is no pipe") };
        pipe.lines().map(Result::unwrap)
    }

    /// Reads the pipe up to the next line that holds `marker`, and says when that was read.
    #[track_caller]
    pub fn time_of_line(&mut self, marker: &str) -> Instant {
        assert!(self.piped_lines().any(|line| line.contains(marker)), "it never printed {marker}");
        Instant::now()
    }

    pub fn resident_bytes(&self) -> u64 {
        self.memory("VmRSS:")
    }

    pub fn peak_resident_bytes(&self) -> u64 {
        self.memory("VmHWM:")
    }

    fn memory(&self, heading: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.id())).unwrap();
        let kibibytes = status.split_once(heading).unwrap().1.split_whitespace().next().unwrap();
        kibibytes.parse::<u64>().unwrap() * 1024
    }

    /// Summed over the threads that are alive, and whose names begin so.
    pub fn processor_time(&self, thread_name: &str) -> Duration {
        let threads = fs::read_dir(format!("/proc/{}/task", self.id())).unwrap();
        let nanoseconds = threads.filter_map(|thread| {
            let read = |name| fs::read_to_string(thread.as_ref().ok()?.path().join(name)).ok();
            read("comm").filter(|name| name.starts_with(thread_name))?;
            Some(read("schedstat")?.split(' ').next().unwrap().parse::<u64>().unwrap())
        });
        Duration::from_nanos(nanoseconds.sum())
    }

    /// The whole lines so far.
    pub fn stderr(&self) -> String {
        whole_lines(&self.stderr)
    }

    /// Waits for `marker` on either stream, and gives the rest of its line.
    #[track_caller]
    pub fn wait_for_line(&mut self, marker: &str) -> String {
        wait_for(marker, || {
            let exit = self.child.try_wait().unwrap();
            let output = self.stderr() + &self.stdout();
            let rest = output.lines().find_map(|line| Some(line.split_once(marker)?.1.to_owned()));
            assert!(rest.is_some() || exit.is_none(), "{exit:?} before {marker:?}");
            rest
        })
    }

    /// Takes a name such as `HUP`.
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    #[track_caller]
    pub fn wait_for_exit(&mut self) -> ExitStatus {
        wait_for("the process to exit", || self.child.try_wait().unwrap())
    }

    /// With SIGKILL.
    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            eprintln!("--- standard error of process {}\n{}", self.id(), self.stderr());
        }
    }
}

fn spawn(command: &mut Command) -> Child {
    command.spawn().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"))
}

fn new_file(folder: &Path) -> (File, PathBuf) {
    tempfile::Builder::new().prefix("output-").tempfile_in(folder).unwrap().keep().unwrap()
}

fn whole_lines(path: &Path) -> String {
    let bytes = fs::read(path).unwrap_or_default();
    let end = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
    String::from_utf8_lossy(&bytes[..end]).into_owned()
}
