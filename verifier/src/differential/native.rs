//! Compiles many programs at once, and runs them under AddressSanitizer.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::outcome::{Fault, Trace};

/// How many turns of loops a run may take, beyond those that it is asked to.
const FUEL: usize = 3000;
/// Makes each loop burn fuel, and `exit` end a run cleanly.
const PRELUDE: &str = "void artmc_burn(void);
#define while(...) while (artmc_burn(), (__VA_ARGS__))
#define for(...) for (__VA_ARGS__) if (artmc_burn(), 0) {} else
#define goto if (artmc_burn(), 0) {} else goto
#define exit artmc_exit
";

/// The options under which faults show. Mutants may confuse types.
const SANITIZE: [&str; 5] = [
    "-w",
    "-fsanitize=address",
    "-ftrivial-auto-var-init=pattern",
    "-Wno-error=incompatible-pointer-types",
    "-Wno-error=int-conversion",
];

/// How native runs end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Clean,
    Deref,
    Free,
    Leak,
    Assertion,
    /// Out of fuel or stack, or in undefined arithmetic.
    Cut,
}

impl Ending {
    pub fn of(fault: &Fault) -> Self {
        match fault {
            Fault::InvalidDeref(_) => Self::Deref,
            Fault::InvalidFree(_) => Self::Free,
            Fault::Leak(_) => Self::Leak,
            Fault::Assertion | Fault::BadPattern(..) => Self::Assertion,
        }
    }

    pub fn is_fault(self) -> bool {
        !matches!(self, Self::Clean | Self::Cut)
    }

    /// How a reproducer ended, by what it wrote to standard error.
    pub fn shown(report: &str) -> Self {
        let signs = [
            ("LeakSanitizer: detected", Self::Leak),
            ("AddressSanitizer: ABRT", Self::Assertion),
            ("AddressSanitizer: attempting", Self::Free),
            ("ERROR: AddressSanitizer", Self::Deref),
        ];
        let sign = signs.into_iter().find(|(text, _)| report.contains(text));
        sign.map_or(Self::Clean, |(_, ending)| ending)
    }

    fn parse(name: &str) -> Self {
        use Ending::*;
        let mut all = [Clean, Deref, Free, Leak, Assertion, Cut].into_iter();
        let found = all.find(|ending| format!("{ending:?}").eq_ignore_ascii_case(name));
        found.unwrap_or_else(|| panic!("a native run ended in `{name}`"))
    }
}

/// Programs, and the runs that are wanted of them.
#[derive(Default)]
pub struct Batch {
    sources: Vec<String>,
    requests: Vec<String>,
}

impl Batch {
    /// Adds a program whose names end in `@`, and that starts at `run@`. Later requests are for that.
    pub fn add(&mut self, source: &str) {
        let suffix = format!("_{}", self.sources.len());
        self.sources.push(source.replace('@', &suffix));
    }

    /// Asks for random runs, and gives the index of the answer.
    pub fn sample(&mut self, leaks: bool, runs: usize) -> usize {
        self.request(leaks, format!("{FUEL} {runs} 0"))
    }

    /// Asks for the run that makes the choices of a trace, and gives the index of the answer.
    pub fn replay(&mut self, trace: &Trace) -> usize {
        let inputs = trace.steps.iter().filter_map(|step| step.input);
        let values: Vec<_> = inputs.map(|value| value.to_string()).collect();
        let (fuel, count) = (FUEL + trace.steps.len(), values.len());
        let leaks = matches!(trace.fault, Fault::Leak(_));
        self.request(leaks, format!("{fuel} 0 {count} {}", values.join(" ")))
    }

    fn request(&mut self, leaks: bool, rest: String) -> usize {
        let (program, leaks) = (self.sources.len() - 1, u8::from(leaks));
        self.requests.push(format!("{program} {leaks} {rest}\n"));
        self.requests.len() - 1
    }

    /// The answers, or what the compiler said. It is given `more` options.
    pub fn run(&self, more: &[&str]) -> Result<Vec<Ending>, String> {
        let folder = tempfile::tempdir().unwrap();
        let [source, requests] = ["batch.c", "requests"].map(|name| folder.path().join(name));
        let mains: String = (0..self.sources.len()).map(|n| format!("run_{n}, ")).collect();
        let table = format!("int (*const artmc_programs[])(void) = {{{mains} 0}};\n");
        let text = [PRELUDE, &self.sources.concat(), &table];
        let runner = concat!(env!("CARGO_MANIFEST_DIR"), "/src/differential/native.c");
        fs::write(&source, text.concat()).unwrap();
        fs::write(&requests, self.requests.concat()).unwrap();
        let options =
            [runner, "-fsanitize=signed-integer-overflow", "-fsanitize-undefined-trap-on-error"];
        let mut program = compile(&source, &[&options, more].concat())?;
        program.stdin(File::open(requests).unwrap());
        let output = program.stderr(Stdio::null()).output().unwrap();
        let answers = String::from_utf8_lossy(&output.stdout);
        assert_eq!(answers.lines().count(), self.requests.len());
        Ok(answers.lines().map(Ending::parse).collect())
    }
}

/// Compiles a file to a program beside it, and gives the command that runs it.
pub fn compile(source: &Path, options: &[&str]) -> Result<Command, String> {
    let program = source.with_extension("out");
    let mut compiler = Command::new("cc");
    compiler.args(SANITIZE).args(options).arg(source).arg("-o");
    let output = compiler.arg(&program).output().expect("a C compiler");
    match output.status.success() {
        true => Ok(Command::new(program)),
        false => Err(String::from_utf8_lossy(&output.stderr).into()),
    }
}
