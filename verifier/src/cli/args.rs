//! The commands and their flags. The doc comments are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum, ValueHint};

use crate::c::{self, Allocation};
use crate::driver::{Options, Sources};
use crate::engine::{Placement, Scheme};
use crate::report::model::Limits;

const EXAMPLES: &str = "\
Examples:
  artmc check program.c                  Check a whole program, from main
  artmc init list.c > list.lbmp          Draft a spec for its procedures
  artmc check list.c --spec list.lbmp    Check them for every input that the spec allows
  artmc check list.c --report run.html   Also draw the heap, step by step";

const STATUSES: &str = "\
Exit status:
  0  safe: proved, for heaps of every size
  1  unsafe: a concrete run reaches the fault
  2  the call, the C or the spec is wrong
  3  unknown: neither was shown; the report says why, and where";

/// Proves C procedures over lists and trees correct for heaps of every size, or shows the run that
/// breaks them
#[derive(Debug, Parser)]
#[command(name = "artmc", version, after_help = EXAMPLES, args_override_self = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,

    /// When to colour the output; auto honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    #[arg(alias = "colour", display_order = 1000)]
    pub color: ColorChoice,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Prove memory safety, assertions and a spec, or find a run that breaks them
    #[command(after_help = format!("{STATUSES}\n\n{EXAMPLES}"))]
    Check(Check),
    /// Print a draft spec for the procedures of a C file
    Init(Source),
    /// Print the testers that a spec's bad patterns compile to, as C
    Tester(Tester),
    /// Print the simplified program that is checked, or its control-flow graph
    Lower(Lower),
    /// Compare, combine and reduce tree automata, or model check a tree transducer
    Automata(super::automata::Automata),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// What every command that reads C takes.
#[derive(Debug, Args)]
pub struct Source {
    /// The C files of one program (.c, or preprocessed .i), or one SV-COMP task (.yml)
    #[arg(value_name = "FILE", required_unless_present = "compile_commands")]
    files: Vec<PathBuf>,

    /// Search DIR for headers
    #[arg(short = 'I', value_name = "DIR", help_heading = "C")]
    #[arg(value_hint = ValueHint::DirPath)]
    include_dirs: Vec<PathBuf>,

    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "C")]
    defines: Vec<String>,

    /// Include FILE before each C file
    #[arg(long = "include", value_name = "FILE", help_heading = "C")]
    includes: Vec<PathBuf>,

    /// Take flags from a compile_commands.json, or the one in a folder; with no FILE, the files too
    #[arg(short = 'p', long, value_name = "PATH", help_heading = "C")]
    compile_commands: Option<PathBuf>,

    /// Where a file has several compile commands, take those that contain TEXT
    #[arg(long, value_name = "TEXT", requires = "compile_commands", help_heading = "C")]
    #[arg(allow_hyphen_values = true)]
    configuration: Option<String>,

    /// Take an option in the compile commands for harmless, though artmc does not know it
    #[arg(long, value_name = "OPTION", requires = "compile_commands", help_heading = "C")]
    #[arg(allow_hyphen_values = true)]
    ignore_flag: Vec<String>,

    /// The sizes of long and of pointers [default: lp64, unless a task or compile command says]
    #[arg(long, value_name = "MODEL", ignore_case = true, help_heading = "C")]
    data_model: Option<DataModel>,

    /// Let malloc and its kin return NULL
    #[arg(long, help_heading = "C")]
    malloc_may_fail: bool,

    /// Give up after this many seconds in all; fractions are allowed
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    #[arg(default_value_t = Limits::DEFAULT.time.as_secs_f64(), allow_negative_numbers = true)]
    timeout: f64,

    /// Give up when the process holds this many MiB
    #[arg(long, value_name = "MIB", default_value_t = Limits::DEFAULT.memory_mib)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..), help_heading = "Limits")]
    memory: u64,
}

/// Which procedures a command is about.
#[derive(Debug, Args)]
pub struct Selection {
    /// Start from this function [default: main, or every proc of the spec]
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,

    /// Take input shapes and bad patterns from a spec (.lbmp)
    #[arg(long, value_name = "FILE")]
    pub spec: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Check {
    #[command(flatten)]
    selection: Selection,

    /// Check only what an SV-COMP property file (.prp) asks for
    #[arg(long, value_name = "FILE", conflicts_with = "spec")]
    property: Option<PathBuf>,

    /// Also require that every run ends
    #[arg(long)]
    termination: bool,

    /// Keep results in DIR, and check again only the procedures that an edit can affect
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    cache: Option<PathBuf>,

    /// The form of the report on standard output
    #[arg(long, default_value = "text", help_heading = "Output")]
    pub format: Format,

    /// Write a self-contained HTML page, with the heap drawn at each step
    #[arg(long, value_name = "FILE.html", help_heading = "Output")]
    pub report: Option<PathBuf>,

    /// For a fault, write a C program that shows it under `cc -fsanitize=address`
    #[arg(long, value_name = "FILE.c", help_heading = "Output")]
    pub reproducer: Option<PathBuf>,

    /// Write an SV-COMP witness, in format 2.x
    #[arg(long, value_name = "FILE.yml", conflicts_with = "spec", help_heading = "Output")]
    pub witness: Option<PathBuf>,

    /// For a proof, show what was inferred at each loop
    #[arg(long, help_heading = "Output")]
    pub invariants: bool,

    /// Show the time taken, the largest automaton and the refinements
    #[arg(long, help_heading = "Output")]
    pub stats: bool,

    #[command(flatten)]
    source: Source,

    /// How the states of automata are merged
    #[arg(long, value_name = "SCHEME", default_value = "auto", help_heading = "Method")]
    abstraction: Abstraction,

    /// Where automata are abstracted: at loop heads, or at every line
    #[arg(long, value_name = "PLACE", default_value = "loops", help_heading = "Method")]
    abstract_at: AbstractAt,

    /// Re-check a proof with a small, separate checker
    #[arg(long, help_heading = "Method")]
    check_proof: bool,

    /// Where a string's bounds cannot be proved, assume them, and list each such line
    #[arg(long, help_heading = "Method")]
    assume_strings_fit: bool,
}

#[derive(Debug, Args)]
#[command(mut_arg("spec", |spec| spec.required(true)))]
pub struct Tester {
    #[command(flatten)]
    pub selection: Selection,

    #[command(flatten)]
    pub source: Source,
}

#[derive(Debug, Args)]
#[command(mut_arg("entry", |entry| entry.help("Print only what this function reaches")))]
pub struct Lower {
    #[command(flatten)]
    pub selection: Selection,

    /// Print one program, with its harness added and its calls inlined; --spec implies this
    #[arg(long)]
    pub linked: bool,

    /// Instructions under their source lines, or the control-flow graph for Graphviz
    #[arg(long, default_value = "text")]
    pub format: ListingFormat,

    #[command(flatten)]
    pub source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum ListingFormat {
    Text,
    Dot,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum DataModel {
    Ilp32,
    Lp64,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Abstraction {
    Auto,
    Height,
    Predicates,
    #[value(alias = "neighbor")]
    Neighbour,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum AbstractAt {
    Loops,
    Lines,
}

pub fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds.ok_or("expected a positive number of seconds, such as 10 or 0.5")
}

impl Source {
    pub fn limits(&self) -> Limits {
        Limits {
            time: Duration::try_from_secs_f64(self.timeout).unwrap_or(Duration::MAX),
            memory_mib: self.memory,
        }
    }

    pub fn sources(&self, selection: Option<&Selection>) -> Sources {
        let input = c::Input {
            files: self.files.clone(),
            include_dirs: self.include_dirs.clone(),
            defines: self.defines.clone(),
            includes: self.includes.clone(),
            compile_commands: self.compile_commands.clone(),
            configuration: self.configuration.clone(),
            ignored_flags: self.ignore_flag.clone(),
            model: self.data_model.map(|model| match model {
                DataModel::Ilp32 => c::DataModel::Ilp32,
                DataModel::Lp64 => c::DataModel::Lp64,
            }),
            allocation: match self.malloc_may_fail {
                true => Allocation::MayFail,
                false => Allocation::Succeeds,
            },
            deadline: None,
        };
        Sources {
            input,
            entry: selection.and_then(|selection| selection.entry.clone()),
            spec: selection.and_then(|selection| selection.spec.clone()),
            property: None,
            cache: None,
            termination: false,
        }
    }
}

impl Check {
    pub fn sources(&self) -> Sources {
        Sources {
            property: self.property.clone(),
            cache: self.cache.clone(),
            termination: self.termination,
            ..self.source.sources(Some(&self.selection))
        }
    }

    pub fn options(&self) -> Options {
        Options {
            limits: self.source.limits(),
            scheme: match self.abstraction {
                Abstraction::Auto => Scheme::Auto,
                Abstraction::Height => Scheme::Height,
                Abstraction::Predicates => Scheme::Predicates,
                Abstraction::Neighbour => Scheme::Neighbour,
            },
            placement: match self.abstract_at {
                AbstractAt::Loops => Placement::Loops,
                AbstractAt::Lines => Placement::Lines,
            },
            check_proof: self.check_proof,
            assume_strings_fit: self.assume_strings_fit,
            invariants: self.invariants,
            pictures: self.report.is_some(),
            reproducer: self.reproducer.is_some(),
            witness: self.witness.is_some(),
        }
    }
}
