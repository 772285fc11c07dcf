//! Preprocesses files saved as UTF-16, which compilers do not read.
//!
//! If a unit turns out to hold one, the preprocessor runs again in a temporary mirror of the file
//! system. There such files are UTF-8 copies and everything else is a symbolic link, so every
//! `#include` finds what it found before.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::compiler::{self, Output};
use super::{Flag, Job};
use crate::c::Error;
use crate::c::syntax::Marker;
use crate::text;

pub fn preprocess(job: &Job, group: Option<u32>) -> Result<String, Error> {
    let text = text::read(&job.file)?;
    if !job.file.is_file() {
        return preprocess_copy(job, &text, group);
    }
    let mut output = compiler::run(job, None, group)?;
    let mut files = BTreeSet::from([job.file.clone()]);
    files.extend(users_files(&output.text));
    // Each round may come upon further headers.
    while files.iter().any(|file| is_utf16(file)) {
        output = run_mirrored(job, &files, group)?;
        let known = files.len();
        files.extend(users_files(&output.text));
        if files.len() == known {
            break;
        }
    }
    match output.complaint {
        Some(complaint) => Err(Error::Preprocessor(complaint)),
        None => Ok(output.text),
    }
}

/// Preprocesses what was read from a pipe, which cannot be read twice.
fn preprocess_copy(job: &Job, text: &str, group: Option<u32>) -> Result<String, Error> {
    let name = job.file.to_string_lossy();
    let failed = |error| Error::Preprocessor(format!("cannot keep a copy of {name}: {error}"));
    let folder = tempfile::tempdir().map_err(failed)?;
    let mut copy = job.clone();
    copy.file = folder.path().join("piped.c");
    copy.flags.push(Flag::Path("-iquote", ".".into()));
    fs::write(&copy.file, text).map_err(failed)?;
    let preprocessed = preprocess(&copy, group)?;
    Ok(preprocessed.replace(&*copy.file.to_string_lossy(), &name))
}

fn users_files(preprocessed: &str) -> impl Iterator<Item = PathBuf> {
    let lines = preprocessed.lines();
    let markers = lines.filter_map(|line| Marker::parse(line.strip_prefix('#')?));
    markers.filter(|marker| !marker.system).filter_map(|marker| marker.path().map(PathBuf::from))
}

fn is_utf16(file: &Path) -> bool {
    let mut start = [0; 2];
    let mut read = || File::open(file)?.read_exact(&mut start);
    file.is_file() && read().is_ok() && text::is_utf16(&start)
}

fn run_mirrored(job: &Job, files: &BTreeSet<PathBuf>, group: Option<u32>) -> Result<Output, Error> {
    let failed = |error: io::Error| {
        let file = job.file.display();
        Error::Preprocessor(format!("cannot convert {file} from UTF-16: {error}"))
    };
    let mirror = tempfile::tempdir().map_err(failed)?;
    let root = mirror.path();
    let current = std::env::current_dir().map_err(failed)?;
    materialise(root, &current).map_err(failed)?;
    for file in files.iter().filter(|file| file.is_file()) {
        let converted = is_utf16(file).then(|| text::read(file)).transpose()?;
        add(root, file, converted).map_err(failed)?;
    }
    let mut job = job.clone();
    let paths = job.flags.iter_mut().filter_map(|flag| match flag {
        Flag::Path(_, path) => Some(path),
        Flag::Plain(_) => None,
    });
    for path in paths.chain([&mut job.file]) {
        *path = within(root, path);
    }
    let output = compiler::run(&job, Some(&within(root, &current)), group)?;
    let unmirror = |text: String| text.replace(&*root.to_string_lossy(), "");
    Ok(Output { text: unmirror(output.text), complaint: output.complaint.map(unmirror) })
}

/// Where an absolute path lies in the mirror. A relative one is unchanged.
fn within(root: &Path, path: &Path) -> PathBuf {
    path.strip_prefix("/").map_or_else(|_| path.into(), |rest| root.join(rest))
}

fn add(root: &Path, file: &Path, converted: Option<String>) -> io::Result<()> {
    let file = file.canonicalize()?;
    materialise(root, file.parent().unwrap_or(&file))?;
    if let Some(text) = converted {
        let copy = within(root, &file);
        fs::remove_file(&copy)?;
        fs::write(copy, text)?;
    }
    Ok(())
}

/// Makes a folder, given by its canonical path, and those above it real folders of links.
fn materialise(root: &Path, folder: &Path) -> io::Result<()> {
    let folders: Vec<_> = folder.ancestors().collect();
    for &folder in folders.iter().rev() {
        let copy = within(root, folder);
        if copy.is_symlink() {
            fs::remove_file(&copy)?;
        }
        fs::create_dir_all(&copy)?;
        if fs::read_dir(&copy)?.next().is_some() {
            continue;
        }
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            // The user's own links must lead to the mirror too.
            let target = match fs::read_link(entry.path()) {
                Ok(target) => within(root, &target),
                Err(_) => entry.path(),
            };
            std::os::unix::fs::symlink(target, copy.join(entry.file_name()))?;
        }
    }
    Ok(())
}
