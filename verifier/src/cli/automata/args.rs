//! The operations and their flags. The doc comments are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand, ValueEnum};

use crate::cli::args::seconds;
use crate::report::model::Limits;

const AFTER_HELP: &str = "\
Files are in the Timbuk format; `-` is standard input. Results go to standard output.

Exit status:
  0  done, or yes: included, equivalent, empty, accepted, safe
  1  no, with the tree or the run that shows it
  2  the call or a file is wrong
  3  a limit was hit

Examples:
  artmc automata incl small.timbuk large.timbuk
  artmc automata union a.timbuk b.timbuk | artmc automata minimise -
  artmc automata check initial.timbuk step.timbuk bad.timbuk";

#[derive(Debug, Args)]
#[command(after_help = AFTER_HELP)]
pub struct Automata {
    #[command(subcommand)]
    pub operation: Operation,

    /// Give up after this many seconds in all; fractions are allowed
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    #[arg(default_value_t = Limits::DEFAULT.time.as_secs_f64())]
    #[arg(allow_negative_numbers = true, help_heading = "Limits")]
    timeout: f64,

    /// Give up when the process holds this many MiB
    #[arg(long, global = true, value_name = "MIB", default_value_t = Limits::DEFAULT.memory_mib)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..), help_heading = "Limits")]
    memory: u64,
}

impl Automata {
    pub fn limits(&self) -> Limits {
        Limits {
            time: Duration::try_from_secs_f64(self.timeout).unwrap_or(Duration::MAX),
            memory_mib: self.memory,
        }
    }
}

#[derive(Debug, Subcommand)]
pub enum Operation {
    /// Decide whether RIGHT accepts every tree of LEFT
    Incl(Comparison),
    /// Decide whether two automata accept the same trees
    Equiv(Comparison),
    /// Decide whether an automaton accepts no tree
    Empty { file: PathBuf },
    /// Decide whether an automaton accepts a tree, such as 'f(a,g(b))'
    Accepts { file: PathBuf, tree: String },
    /// List the smallest accepted trees
    Trees {
        file: PathBuf,
        /// List at most this many
        #[arg(long, value_name = "N", default_value_t = 10)]
        count: usize,
        /// List none with more nodes than this
        #[arg(long, value_name = "N", default_value_t = 100)]
        max_size: usize,
    },
    /// Count states, rules and symbols
    Stats { file: PathBuf },
    /// Print an equivalent automaton that simulation has made smaller
    Reduce { file: PathBuf },
    /// Drop the states that no accepting run uses
    Trim { file: PathBuf },
    /// Print an equivalent bottom-up deterministic automaton
    #[command(alias = "determinize")]
    Determinise { file: PathBuf },
    /// Print the minimal bottom-up deterministic automaton
    #[command(alias = "minimize")]
    Minimise { file: PathBuf },
    /// Accept the other trees over the symbols that the file declares or uses
    Complement { file: PathBuf },
    /// Accept the trees of either automaton
    Union { left: PathBuf, right: PathBuf },
    /// Accept the trees of both automata
    Intersect { left: PathBuf, right: PathBuf },
    /// List the pairs `p <= q` where q simulates another state p
    Simulation {
        file: PathBuf,
        /// Compare the contexts of states, not their trees
        #[arg(long)]
        upward: bool,
    },
    /// Accept what a transducer makes of an automaton's trees
    Image { transducer: PathBuf, automaton: PathBuf },
    /// Accept the trees that a transducer can turn into an automaton's
    Preimage { transducer: PathBuf, automaton: PathBuf },
    /// Print the transducer that does FIRST and then SECOND
    Compose { first: PathBuf, second: PathBuf },
    /// Decide whether steps of a transducer lead from an initial tree to a bad one
    Check(Check),
}

#[derive(Debug, Args)]
pub struct Comparison {
    pub left: PathBuf,
    pub right: PathBuf,

    /// The direction of the search
    #[arg(long, default_value = "race")]
    pub algorithm: Algorithm,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Algorithm {
    /// Both, in turns
    Race,
    /// Antichains from the leaves
    Upward,
    /// Antichains from the final states, with simulation
    Downward,
}

#[derive(Debug, Args)]
pub struct Check {
    /// The automaton of the initial trees
    pub initial: PathBuf,
    /// The transducer of one step
    pub step: PathBuf,
    /// The automaton of the bad trees
    pub bad: PathBuf,

    /// How the states of automata are merged
    #[arg(long, value_name = "SCHEME", default_value = "predicates")]
    pub abstraction: Abstraction,

    /// For a proof, print the inductive invariant; the whole output is then a Timbuk file
    #[arg(long)]
    pub invariant: bool,

    /// Show the refinements and the largest automaton
    #[arg(long)]
    pub stats: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Abstraction {
    /// Those whose languages meet the same predicates
    Predicates,
    /// Those whose trees agree down to a height
    Height,
    /// Neighbours with equal labels
    #[value(alias = "neighbor")]
    Neighbour,
}
