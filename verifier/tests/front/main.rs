//! The C front end against the C compiler, against odd files, and against its limits.

mod database;
mod files;
mod fuzz;
mod initialisers;
mod layout;
mod limits;
mod order;
mod values;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

const ARTMC: &str = env!("CARGO_BIN_EXE_artmc");

const INTEGER_TYPES: [&str; 12] = [
    "_Bool",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "unsigned",
    "long",
    "unsigned long",
    "long long",
    "unsigned long long",
];

/// A data model, as `artmc` and as `cc` call it.
type Model = (&'static str, &'static str);
const MODELS: [Model; 2] = [("lp64", "-m64"), ("ilp32", "-m32")];

/// The seeds of a generated test. `ARTMC_FRONT_SCALE=100` runs a hundred times as many.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let scale = std::env::var("ARTMC_FRONT_SCALE").map_or(1, |scale| scale.parse().unwrap());
    0..count * scale
}

fn pick<T: Copy>(rng: &mut fastrand::Rng, all: &[T]) -> T {
    all[rng.usize(..all.len())]
}

/// A temporary folder in which commands run.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// The exit status, and all that was printed.
    fn run(&self, program: &str, arguments: &[&str]) -> (Option<i32>, String) {
        let output = self.command(program, arguments).output().unwrap();
        let text = [output.stdout, output.stderr].concat();
        (output.status.code(), String::from_utf8_lossy(&text).into())
    }

    /// Asserts the exit status, and gives all that was printed.
    #[track_caller]
    fn expect(&self, status: i32, program: &str, arguments: &[&str]) -> String {
        let (got, text) = self.run(program, arguments);
        assert_eq!(got, Some(status), "{program} {arguments:?}\n{text}");
        text
    }

    /// Clang's order of evaluation is not GCC's: it takes arguments from the left.
    fn cc_is_clang(&self) -> bool {
        self.expect(0, "cc", &["--version"]).contains("clang")
    }

    /// The models for which `cc` can build programs here. The host's must be one.
    fn native_models(&self) -> Vec<Model> {
        self.write("probe.c", "int main(void) { return 0; }");
        let builds = |&(_, flag): &Model| self.run("cc", &[flag, "probe.c"]).0 == Some(0);
        let models: Vec<_> = MODELS.into_iter().filter(builds).collect();
        assert!(!models.is_empty(), "these tests need an x86 C compiler");
        models
    }

    /// Runs `statements`, one a line, natively, recording the value of each `SEE(value)`. Then asserts
    /// that `artmc` sees the same values: its run must pass every comparison and reach the end.
    #[track_caller]
    fn agree(&self, (model, flag): Model, prelude: &str, statements: &[String]) {
        let body = statements.join("\n");
        let print = "int printf(const char *, ...);\n\
                     #define SEE(value) printf(\"%llu \", (unsigned long long)(value))";
        let native = format!("{print}\n{prelude}\nint main(void) {{\n{body}\n}}\n");
        self.write("native.c", native);
        self.expect(0, "cc", &[flag, "-w", "native.c", "-o", "native"]);
        let printed = self.expect(0, "./native", &[]);
        let mut pieces = body.split("SEE(");
        let mut checked = format!("{prelude}\nint main(void) {{\n{}", pieces.next().unwrap());
        for (piece, value) in pieces.zip(printed.split(' ')) {
            checked += &format!("SAME({value}ULL, {piece}");
        }
        let compare =
            "#define SAME(wanted, value) if ((unsigned long long)(value) != wanted) reach_error()";
        let checked = format!("{compare}\n{checked}\n*(int *)0 = 0; }}\n");
        self.write("checked.c", &checked);
        let (status, report) = self.run(ARTMC, &["check", "checked.c", "--data-model", model]);
        let headline = report.lines().next().unwrap_or_default();
        let end = format!("invalid-deref at checked.c:{}", checked.lines().count());
        assert!(
            status == Some(1) && headline.ends_with(&end),
            "{model}\n{checked}\n{report:.2000}"
        );
    }
}
