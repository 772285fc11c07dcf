//! Output files. Each is written whole or not at all, and never over an input.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::driver::Error;

/// A file that a flag asks for.
pub struct OutputFile<'a> {
    pub flag: &'static str,
    pub path: &'a Path,
}

impl OutputFile<'_> {
    /// Refuses a path that is one of the `inputs` by any name, or that cannot hold a file.
    pub fn vet(&self, inputs: &[PathBuf]) -> Result<(), Error> {
        let problem = match inputs.iter().find(|input| self.is(input)) {
            Some(input) => format!("it would overwrite the input {}", input.display()),
            None if self.path.is_dir() => "it is a folder".into(),
            None if !folder(self.path).is_dir() => "its folder does not exist".into(),
            None => return Ok(()),
        };
        Err(self.refusal(&problem))
    }

    /// Whether the two paths name one file, or would once it is made.
    pub fn is(&self, other: &Path) -> bool {
        let identity = |path: &Path| fs::metadata(path).ok().map(|m| (m.dev(), m.ino()));
        let spelling = |path: &Path| (identity(folder(path)), path.file_name().map(PathBuf::from));
        match identity(self.path) {
            Some(own) => identity(other) == Some(own),
            None => spelling(self.path) == spelling(other),
        }
    }

    pub fn refusal(&self, problem: &str) -> Error {
        let (flag, path) = (self.flag, self.path.display());
        Error::Usage(format!("cannot write {flag} {path}: {problem}"))
    }

    pub fn write(&self, text: &str) -> Result<(), Error> {
        let written = match fs::metadata(self.path) {
            // A device or pipe cannot be replaced.
            Ok(existing) if !existing.is_file() => fs::write(self.path, text),
            Ok(existing) => fs::canonicalize(self.path)
                .and_then(|path| replace(&path, text, existing.permissions())),
            Err(_) => replace(self.path, text, Permissions::from_mode(0o666)),
        };
        written.map_err(|error| self.refusal(&error.to_string()))
    }
}

fn folder(path: &Path) -> &Path {
    let parent = path.parent().filter(|parent| *parent != Path::new(""));
    parent.unwrap_or(Path::new("."))
}

/// Writes a temporary file, and renames it.
fn replace(path: &Path, text: &str, permissions: Permissions) -> io::Result<()> {
    SIGNALS.put_off(|| {
        let mut builder = tempfile::Builder::new();
        let builder = builder.prefix(".artmc").permissions(permissions);
        let mut file = builder.tempfile_in(folder(path))?;
        file.write_all(text.as_bytes())?;
        file.persist(path)?;
        Ok(())
    })
}

static SIGNALS: LazyLock<Signals> = LazyLock::new(Signals::install);

/// The signals that ask the process to end. They do so at once, unless they are put off.
struct Signals {
    obeyed: Arc<AtomicBool>,
    pending: Arc<AtomicUsize>,
}

impl Signals {
    fn install() -> Self {
        let (obeyed, pending) = (Arc::new(AtomicBool::new(true)), Arc::<AtomicUsize>::default());
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            // Without a handler the worst that happens is a stray temporary file.
            _ = signal_hook::flag::register_conditional_default(signal, obeyed.clone());
            _ = signal_hook::flag::register_usize(signal, pending.clone(), signal as usize);
        }
        Self { obeyed, pending }
    }

    fn put_off<T>(&self, work: impl FnOnce() -> T) -> T {
        self.obeyed.store(false, Ordering::SeqCst);
        let result = work();
        self.obeyed.store(true, Ordering::SeqCst);
        if let signal @ 1.. = self.pending.load(Ordering::SeqCst) {
            _ = signal_hook::low_level::emulate_default_handler(signal as i32);
        }
        result
    }
}
