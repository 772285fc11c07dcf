//! Takes each unit's preprocessor flags from a `compile_commands.json`.
//!
//! Only flags known to be harmless are passed on, and the recorded compiler is never run.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::Deserialize;

use super::{Flag, Job, macro_flag, plain_job};
use crate::c::{DataModel, Error};
use crate::text;

const PATH_OPTIONS: &[&str] =
    &["-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros", "-isysroot"];
/// These change layouts or values in ways that are not modelled.
const REFUSED_OPTIONS: &[&str] = &[
    "-fno-signed-char",
    "-fpack-struct",
    "-fshort-enums",
    "-fshort-wchar",
    "-funsigned-bitfields",
    "-funsigned-char",
    "-malign-double",
    "-mms-bitfields",
    "-mx32",
];

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// A job for each of `files`, or for each C file in the database if there are none.
pub fn jobs(path: &Path, files: &[PathBuf]) -> Result<Vec<Job>, Error> {
    let path = match path.is_dir() {
        true => path.join("compile_commands.json"),
        false => path.into(),
    };
    let entries: Vec<Entry> =
        serde_json::from_str(&text::read(&path)?).map_err(|error| Error::Invalid {
            file: path.display().to_string(),
            line: u32::try_from(error.line()).unwrap_or(0),
            message: format!("not a compilation database: {error}"),
        })?;
    let canonical = |file: &Path| file.canonicalize().unwrap_or_else(|_| file.into());
    let mut by_file = IndexMap::new();
    for mut entry in entries {
        entry.directory = path.with_file_name("").join(&entry.directory);
        entry.file = entry.directory.join(&entry.file);
        by_file.entry(canonical(&entry.file)).or_insert(entry);
    }
    let in_database = |error| Error::Usage(format!("{}: {error}", path.display()));
    if files.is_empty() {
        let is_c = |entry: &&Entry| entry.file.extension().is_some_and(|suffix| suffix == "c");
        let job = |entry: &Entry| entry.job(&entry.file).map_err(in_database);
        return by_file.values().filter(is_c).map(job).collect();
    }
    // A harness is often no part of the build, so a file need not have an entry.
    let job = |file: &PathBuf| match by_file.get(&canonical(file)) {
        Some(entry) => entry.job(file).map_err(in_database),
        None => Ok(plain_job(file)),
    };
    files.iter().map(job).collect()
}

impl Entry {
    fn job(&self, file: &Path) -> Result<Job, String> {
        let split = || shlex::split(self.command.as_ref()?);
        let words = self.arguments.clone().or_else(split);
        let words = words.ok_or_else(|| format!("no valid command for {}", file.display()))?;
        let mut job = plain_job(file);
        let mut words = self.expand(words)?.into_iter().skip(1);
        while let Some(word) = words.next() {
            let mut value = |option: &str| match word.strip_prefix(option)? {
                "" => words.next(),
                joined => Some(joined.to_owned()),
            };
            if let Some((option, path)) = PATH_OPTIONS.iter().find_map(|&o| Some((o, value(o)?))) {
                job.flags.push(self.path_flag(option, &path));
            } else if let Some((option, name)) =
                ["-D", "-U"].iter().find_map(|o| Some((o, value(o)?)))
            {
                job.flags.push(macro_flag(option, &name).map_err(|error| error.to_string())?);
            } else if REFUSED_OPTIONS.iter().any(|option| word.starts_with(option)) {
                return Err(format!("`{word}` for {} is not supported", file.display()));
            } else if word.starts_with("-std=")
                || ["-ansi", "-nostdinc", "-pthread"].contains(&&*word)
            {
                job.flags.push(Flag::Plain(word));
            } else if word == "-m32" {
                job.model = Some(DataModel::Ilp32);
            }
        }
        Ok(job)
    }

    /// Replaces each `@file` by the words in that file.
    fn expand(&self, words: Vec<String>) -> Result<Vec<String>, String> {
        let mut expanded = Vec::new();
        for word in words {
            match word.strip_prefix('@').map(|name| self.directory.join(name)) {
                Some(file) if file != self.file => {
                    let text = text::read(&file).map_err(|error| error.to_string())?;
                    let unclosed = || format!("unclosed quote in {}", file.display());
                    expanded.extend(shlex::split(&text).ok_or_else(unclosed)?);
                }
                _ => expanded.push(word),
            }
        }
        Ok(expanded)
    }

    fn path_flag(&self, option: &'static str, path: &str) -> Flag {
        let resolved = self.directory.join(path);
        // A forced header that is not in the folder is searched for, like any other.
        let searched = matches!(option, "-include" | "-imacros") && !resolved.exists();
        Flag::Path(option, if searched { path.into() } else { resolved })
    }
}
