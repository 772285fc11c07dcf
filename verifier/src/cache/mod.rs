//! Keeps the engine's outcomes in a folder, one file for each linked program and its settings.
//!
//! An outcome names places by id, so the report that is made from a stored one has today's lines.

mod entry;
mod key;
#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest as _, Sha256};

pub use self::key::Key;
use crate::ir::Program;
use crate::outcome::{Cause, Outcome, Unknown, Verdict};

/// A larger entry is neither written nor read.
const MAX_ENTRY_BYTES: u64 = 64 << 20;

type Digest = [u8; 32];

pub struct Cache {
    folder: PathBuf,
    /// Of the running executable, so that no other build's entries are found.
    build: Digest,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot make the folder {} for --cache: {}", .0.display(), .1)]
    Folder(PathBuf, io::Error),
    #[error("--cache needs to read artmc's own executable: {0}")]
    Executable(io::Error),
}

impl Cache {
    pub fn open(folder: &Path) -> Result<Self, Error> {
        fs::create_dir_all(folder).map_err(|why| Error::Folder(folder.into(), why))?;
        Ok(Self { folder: folder.into(), build: build().map_err(Error::Executable)? })
    }

    /// `settings` spells everything else on which the outcome depends.
    pub fn key(&self, program: &Program, settings: &str) -> Key {
        Key::new(program, settings, self.build)
    }

    /// `None` unless there is a whole entry that was made for this key.
    pub fn load(&self, key: &Key, program: &Program) -> Option<Outcome> {
        let path = Some(self.path(key)).filter(|path| path.is_file())?;
        let mut bytes = Vec::new();
        File::open(path).ok()?.take(MAX_ENTRY_BYTES).read_to_end(&mut bytes).ok()?;
        entry::decode(&bytes, key, program)
    }

    /// Stores an outcome, unless another run might come to a better one. The file appears whole or
    /// not at all, so runs may share the folder.
    pub fn store(&self, key: &Key, program: &Program, outcome: &Outcome) -> io::Result<()> {
        if !is_lasting(outcome) {
            return Ok(());
        }
        let bytes = entry::encode(outcome, key, program)?;
        if bytes.len() as u64 > MAX_ENTRY_BYTES {
            return Ok(());
        }
        // The umask decides who may read it, as for any other file.
        let create = |path: &Path| File::create_new(path);
        let mut file = tempfile::Builder::new().make_in(&self.folder, create)?;
        file.write_all(&bytes)?;
        file.persist(self.path(key))?;
        Ok(())
    }

    fn path(&self, key: &Key) -> PathBuf {
        self.folder.join(hexadecimal(key.digest))
    }
}

fn is_lasting(outcome: &Outcome) -> bool {
    use Cause::{Internal, Memory, Timeout};
    !matches!(
        outcome.verdict,
        Verdict::Unknown(Unknown { cause: Timeout | Memory | Internal(_), .. })
    )
}

fn build() -> io::Result<Digest> {
    // On Linux this is the running build, even if another has been installed in its place since.
    let running = File::open("/proc/self/exe");
    let mut executable = running.or_else(|_| File::open(std::env::current_exe()?))?;
    let mut hash = Sha256::new();
    io::copy(&mut executable, &mut hash)?;
    Ok(hash.finalize().into())
}

fn hexadecimal(digest: Digest) -> String {
    digest.map(|byte| format!("{byte:02x}")).concat()
}
