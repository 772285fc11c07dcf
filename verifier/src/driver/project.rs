//! Reads the user's files, and works out what there is to check.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Error;
use super::target::{Goal, Target};
use crate::c::{self, Definition, Unit};
use crate::draft;
use crate::engine::Settings;
use crate::ir::{Module, Program};
use crate::spec::Spec;
use crate::svcomp::{Property, Task};
use crate::text;

/// The files that a command was given.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// Its `files` may also be one SV-COMP task.
    pub input: c::Input,
    pub entry: Option<String>,
    pub spec: Option<PathBuf>,
    pub property: Option<PathBuf>,
    /// The folder in which outcomes are kept.
    pub cache: Option<PathBuf>,
    /// Whether every run must also end, whatever the spec says.
    pub termination: bool,
}

impl Sources {
    /// The files named outright. Loading may read more.
    pub fn files(&self) -> Vec<PathBuf> {
        let c::Input { files, includes, compile_commands, .. } = &self.input;
        let database = compile_commands.iter().map(|path| match path.is_dir() {
            true => path.join("compile_commands.json"),
            false => path.clone(),
        });
        let named = files.iter().chain(includes).chain(&self.spec);
        named.chain(&self.property).cloned().chain(database).collect()
    }

    pub(super) fn first_file(&self) -> String {
        self.files().first().map(|file| file.display().to_string()).unwrap_or_default()
    }

    /// What a report calls the check before the files are read.
    pub(super) fn subject(&self) -> String {
        let spec = || Some(self.spec.as_ref()?.display().to_string());
        self.entry.clone().or_else(spec).unwrap_or("main".into())
    }
}

/// The parsed C, spec and properties.
pub struct Project {
    /// With a task replaced by its files.
    pub(super) sources: Sources,
    pub(super) unit: Unit,
    pub(super) spec: Option<Spec>,
    properties: Vec<Property>,
    /// The task and its property files.
    task_files: Vec<PathBuf>,
}

impl Project {
    pub fn load(mut sources: Sources, deadline: Instant) -> Result<Self, Error> {
        sources.input.deadline = Some(deadline);
        let mut task_files = Vec::new();
        let mut offered = Vec::new();
        if let Some((path, task)) = read_task(&sources)? {
            sources.input.files = task.files;
            sources.input.model = sources.input.model.or(task.model);
            task_files.push(path);
            task_files.extend(task.properties.iter().cloned());
            offered = task.properties;
        }
        let properties = match &sources.property {
            Some(path) => vec![Property::parse(path, &text::read(path)?)?],
            None => supported_properties(&offered)?,
        };
        if sources.spec.is_some() && !properties.is_empty() {
            let message = "an SV-COMP property cannot be checked together with --spec";
            return Err(Error::Usage(message.into()));
        }
        let spec = sources.spec.as_deref().map(read_spec).transpose()?;
        Ok(Self { unit: c::load(&sources.input)?, sources, spec, properties, task_files })
    }

    /// Every file of the user's that was read.
    pub fn files(&self) -> Vec<PathBuf> {
        [&self.sources.files(), self.unit.files(), &self.task_files].concat()
    }

    /// There is at least one, since a spec with no `proc` is refused.
    pub(super) fn goals(&self) -> Vec<Goal> {
        let goal = |procedure: &str, property: Option<&Property>| Goal {
            procedure: self.sources.entry.as_deref().unwrap_or(procedure).into(),
            property: property.cloned(),
        };
        match &self.spec {
            Some(spec) if self.sources.entry.is_none() => {
                spec.procedures().map(|name| goal(name, None)).collect()
            }
            _ if self.properties.is_empty() => vec![goal("main", None)],
            _ => Vec::from_iter(self.properties.iter().map(|p| goal(&p.entry, Some(p)))),
        }
    }

    /// The function of that name, or advice on naming one.
    pub(super) fn function(&self, name: &str) -> Result<&Definition, Error> {
        let functions = self.unit.functions();
        if let Some(function) = functions.iter().find(|function| function.name == name) {
            return Ok(function);
        }
        let distance = |other: &&Definition| strsim::osa_distance(name, &other.name);
        let advice = match functions.iter().min_by_key(distance) {
            Some(_) if name == "main" => "; choose a procedure with --entry, or describe its \
                                          input with --spec (`artmc init` drafts a spec)"
                .into(),
            Some(near) if distance(&near) <= name.len().div_ceil(3) => {
                format!("; did you mean `{}`?", near.name)
            }
            _ => String::new(),
        };
        let files = match &self.sources.input.files[..] {
            [file] => file.display().to_string(),
            _ => "the input".into(),
        };
        let message = format!("{files} defines no function `{name}`{advice}");
        Err(Error::Usage(message))
    }

    /// The entry and what it reaches, or without an entry every function.
    pub fn module(&self) -> Result<Module, Error> {
        let roots: Vec<&str> = match &self.sources.entry {
            Some(entry) => vec![&self.function(entry)?.name],
            None => self.unit.functions().iter().map(|f| &*f.name).collect(),
        };
        Ok(self.unit.lower(&roots)?)
    }

    /// What the engine would be given: each procedure's name and program.
    pub fn programs(&self) -> Result<Vec<(String, Program)>, Error> {
        let link = |goal: Goal| Ok((goal.procedure.clone(), Target::link(self, goal)?.program));
        self.goals().into_iter().map(link).collect()
    }

    /// A spec for the procedures of the named files. It is done, if need be in part, by `deadline`.
    pub fn draft(
        &self,
        deadline: Instant,
        memory_bytes: u64,
        progress: &(dyn Fn(String) + Sync),
    ) -> String {
        let settings = Settings::new(deadline, memory_bytes);
        draft::draft(&self.unit, &self.sources.input.files, &settings, progress)
    }

    /// The testers of the spec, as C.
    pub fn testers(&self) -> Result<String, Error> {
        let Some(spec) = &self.spec else {
            return Err(Error::Usage("name the spec to print with --spec".into()));
        };
        let tester = |Goal { procedure, .. }: Goal| -> Result<_, Error> {
            let module = self.unit.lower(&spec.roots(&procedure, &self.unit)?)?;
            Ok(spec.tester(&procedure, &self.unit, &module)?)
        };
        let testers = self.goals().into_iter().map(tester);
        Ok(testers.collect::<Result<Vec<_>, _>>()?.join("\n"))
    }
}

fn read_spec(path: &Path) -> Result<Spec, Error> {
    Ok(Spec::parse(&path.display().to_string(), &text::read(path)?)?)
}

fn read_task(sources: &Sources) -> Result<Option<(PathBuf, Task)>, Error> {
    let files = &sources.input.files;
    let named = |end: &str| files.iter().find(|f| f.extension().is_some_and(|e| e == end));
    for (end, flag) in [("lbmp", "--spec"), ("prp", "--property")] {
        if let Some(file) = named(end).map(|file| file.display()) {
            return Err(Error::Usage(format!("{file} is not C; write `{flag} {file}`")));
        }
    }
    match files.iter().find(|file| Task::is_named(file)) {
        None => Ok(None),
        Some(path) if files.len() == 1 => {
            Ok(Some((path.clone(), Task::parse(path, &text::read(path)?)?)))
        }
        Some(path) => Err(Error::Usage(format!(
            "{} is an SV-COMP task, which must be the only FILE",
            path.display()
        ))),
    }
}

/// Tasks also list properties such as no-overflow. It is an error only if there are no others.
fn supported_properties(paths: &[PathBuf]) -> Result<Vec<Property>, Error> {
    let mut properties = Vec::new();
    let mut refusal = None;
    for path in paths {
        match Property::parse(path, &text::read(path)?) {
            Ok(property) => properties.push(property),
            Err(error) if error.unsupported => refusal = Some(error),
            Err(error) => return Err(error.into()),
        }
    }
    match refusal {
        Some(error) if properties.is_empty() => Err(error.into()),
        _ => Ok(properties),
    }
}
