//! Runs the system's C compiler as a preprocessor, and sees that it does not outlive the call.

use std::io::{self, Read};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use super::{Flag, Job};
use crate::c::Error;
use crate::c::syntax::literal;
use crate::text::MAX_BYTES;

/// How much of the compiler's complaints is read, and how much is shown.
const MAX_COMPLAINT_BYTES: u64 = 1 << 17;
const MAX_COMPLAINT_LINES: usize = 20;

/// A shell that leads the compilers' process group, and kills that group when its input closes:
/// when this value is dropped, or when this process dies, by whatever signal.
pub struct Watchdog(Child);

impl Watchdog {
    pub fn start() -> Option<Self> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read -r line; kill -s KILL 0"]);
        shell.env_clear().process_group(0).stdin(Stdio::piped());
        shell.stdout(Stdio::null()).stderr(Stdio::null());
        shell.spawn().ok().map(Self)
    }

    pub fn group(&self) -> u32 {
        self.0.id()
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        // Waiting closes the input first.
        _ = self.0.wait();
    }
}

pub struct Output {
    /// As far as the preprocessor got.
    pub text: String,
    /// What it said, if it failed.
    pub complaint: Option<String>,
}

/// The same path, spelt so that no compiler takes it for an option or a file of options.
pub fn inert(path: &Path) -> PathBuf {
    match path.as_os_str().as_encoded_bytes().first() {
        Some(b'-' | b'@' | b'=' | b'$') => Path::new(".").join(path),
        _ => path.into(),
    }
}

/// Preprocesses in `folder`, or in the current one.
pub fn run(job: &Job, folder: Option<&Path>, group: Option<u32>) -> Result<Output, Error> {
    let compiler = std::env::var("CC").ok().filter(|cc| !cc.trim().is_empty());
    let compiler = compiler.unwrap_or_else(|| "cc".into());
    let mut command = command(&compiler, job);
    if let Some(folder) = folder {
        command.current_dir(folder);
    }
    if let Some(group) = group {
        command.process_group(group.cast_signed());
    }
    let output = command.spawn().and_then(|child| collect(child, job));
    output.map_err(|source| Error::NoCompiler { command: compiler, source })
}

fn command(compiler: &str, job: &Job) -> Command {
    // `CC` may hold arguments, as in `ccache gcc`, or be a path with spaces.
    let words: Vec<_> = match Path::new(compiler).is_file() {
        true => vec![compiler],
        false => compiler.split_whitespace().collect(),
    };
    let mut command = Command::new(words[0]);
    command.args(&words[1..]);
    // `__NO_CTYPE` makes glibc's `isdigit` and its kin functions rather than table look-ups.
    // `-fno-builtin` spares the compiler declaring functions that preprocessing never uses.
    command.args(["-E", "-w", "-x", "c", "-D__NO_CTYPE", "-fno-builtin"]);
    for flag in &job.flags {
        match flag {
            Flag::Path(option, path) => command.arg(option).arg(inert(path)),
            Flag::Plain(argument) => command.arg(argument),
        };
    }
    let name = job.file.file_name().unwrap_or_default();
    if name.as_encoded_bytes().starts_with(b"@") {
        // GCC hands the bare name on to `cc1`, which would read it as a file of options.
        command.arg("-include").arg(inert(&job.file));
        command.arg("/dev/null");
    } else {
        command.arg(inert(&job.file));
    }
    command.env("LC_ALL", "C").stdin(Stdio::null());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn collect(mut child: Child, job: &Job) -> io::Result<Output> {
    cap_memory(&child);
    let stdout = child.stdout.take().expect("it is piped");
    let mut stderr = child.stderr.take().expect("it is piped");
    let listener = std::thread::Builder::new().spawn(move || {
        let mut said = Vec::new();
        _ = (&mut stderr).take(MAX_COMPLAINT_BYTES).read_to_end(&mut said);
        _ = io::copy(&mut stderr, &mut io::sink());
        abridged(&String::from_utf8_lossy(&said))
    })?;
    let mut bytes = Vec::with_capacity(1 << 17);
    stdout.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    let file = job.file.display();
    if bytes.len() as u64 > MAX_BYTES {
        child.kill()?;
        child.wait()?;
        let limit = MAX_BYTES >> 20;
        return Ok(Output {
            text: String::new(),
            complaint: Some(format!(
                "{file} is larger than the limit of {limit} MiB after preprocessing"
            )),
        });
    }
    let status = child.wait()?;
    let complaint = (!status.success()).then(|| {
        let said = listener.join().unwrap_or_default();
        format!("the preprocessor failed on {file} ({status})\n{said}")
    });
    Ok(Output { text: literal::escape_invalid(bytes), complaint })
}

/// The first lines, without the tails of chains of includes, which can bury the cause.
fn abridged(complaints: &str) -> String {
    let lines = complaints.lines().filter(|line| !line.trim_start().starts_with("from "));
    Vec::from_iter(lines.take(MAX_COMPLAINT_LINES)).join("\n")
}

/// Keeps a runaway macro or an endless header from taking the machine's memory.
#[cfg(target_os = "linux")]
fn cap_memory(child: &Child) {
    use rustix::process::{Pid, Resource, Rlimit, prlimit};
    const BYTES: Option<u64> = Some(2 << 30);
    let limit = Rlimit { current: BYTES, maximum: BYTES };
    // This fails if a lower limit is in force, or the compiler has finished.
    _ = prlimit(Some(Pid::from_child(child)), Resource::Data, limit);
}

#[cfg(not(target_os = "linux"))]
fn cap_memory(_: &Child) {}
