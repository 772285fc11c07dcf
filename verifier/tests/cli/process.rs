//! Limits, signals, pipes, output files and colour.

use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use serde_json::Value;

use crate::{Folder, expect};

const FAULTY: &str = "#include \"node.h\"\nint main(void) { struct node *p = 0; p->next = p; }\n";
const HEADER: &str = "struct node { struct node *next; };\n";

fn faulty() -> Folder {
    Folder::with(&[("a.c", FAULTY), ("node.h", HEADER)])
}

/// Adds a named pipe, whose reader waits until it is written to.
fn with_pipe(folder: Folder) -> Folder {
    expect(0, folder.command("mkfifo").arg("pipe"));
    folder
}

#[test]
fn a_blocked_read_ends_at_the_timeout() {
    let folder = with_pipe(faulty());
    let blocked = ["a.c --spec pipe", "a.c --include pipe", "pipe"].map(|input| {
        let mut artmc = folder.artmc(&format!("check {input} --timeout 0.2 --format json"));
        artmc.stdout(Stdio::piped()).spawn().unwrap()
    });
    for artmc in blocked {
        let output = artmc.wait_with_output().unwrap();
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(output.status.code(), Some(3), "{report}");
        assert_eq!(report["cause"], "timeout");
        assert!(report["stats"]["analysis_seconds"].is_number());
    }
    let (_, said) = expect(3, &mut folder.artmc("lower pipe --timeout 0.01"));
    assert!(said.contains("time limit of 0.01 s"), "{said}");
}

#[test]
fn the_memory_limit_ends_in_unknown() {
    let folder = with_pipe(faulty());
    let (report, _) = expect(3, &mut folder.artmc("check a.c --spec pipe --memory 1"));
    assert!(report.contains("memory limit of 1 MiB"), "{report}");
}

#[test]
fn limits_must_be_positive_numbers() {
    let folder = faulty();
    for limit in ["timeout 0", "timeout -1", "timeout nan", "timeout soon", "memory 0"] {
        expect(2, &mut folder.artmc(&format!("check a.c --{limit}")));
    }
    expect(1, &mut folder.artmc("check a.c --timeout 1e300"));
}

#[test]
fn an_interrupt_leaves_files_as_they_were() {
    let folder = with_pipe(Folder::with(&[("a.c", ""), ("out.html", "old")]));
    let mut artmc = folder.artmc("check a.c --spec pipe --report out.html");
    let mut artmc = artmc.spawn().unwrap();
    // This returns once artmc has opened the other end.
    let _writer = File::create(folder.path("pipe")).unwrap();
    let interrupt = format!("kill -TERM {}", artmc.id());
    expect(0, folder.command("sh").args(["-c", &interrupt]));
    assert_eq!(artmc.wait().unwrap().signal(), Some(15));
    assert_eq!(folder.names(), ["a.c", "out.html", "pipe"]);
    assert_eq!(folder.read("out.html"), "old");
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let folder = faulty();
    let commands = [("check a.c", 1), ("lower a.c", 0), ("completions bash", 0), ("--help", 0)];
    for (arguments, status) in commands {
        let (_, closed) = std::io::pipe().unwrap();
        let (_, said) = expect(status, folder.artmc(arguments).stdout(closed));
        assert_eq!(said, "");
    }
    let (_, closed) = std::io::pipe().unwrap();
    expect(2, folder.artmc("check missing.c").stderr(closed));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let full = File::create("/dev/full").unwrap();
    let (_, said) = expect(2, faulty().artmc("lower a.c").stdout(full));
    assert!(said.contains("cannot write to standard output"), "{said}");
}

#[test]
fn no_output_overwrites_an_input() {
    let folder = faulty();
    symlink("a.c", folder.path("soft")).unwrap();
    fs::hard_link(folder.path("a.c"), folder.path("hard")).unwrap();
    for flag in ["--report", "--reproducer"] {
        for name in ["a.c", "./a.c", "soft", "hard", "node.h"] {
            let (_, said) = expect(2, &mut folder.artmc(&format!("check a.c {flag} {name}")));
            assert!(said.contains("would overwrite the input"), "{said}");
        }
    }
    assert_eq!([folder.read("a.c"), folder.read("node.h")], [FAULTY, HEADER]);
}

#[test]
fn unusable_outputs_are_refused_before_the_check() {
    let folder = faulty();
    for flags in ["--report .", "--report no/folder", "--report x --reproducer ./x"] {
        let (report, said) = expect(2, &mut folder.artmc(&format!("check a.c {flags}")));
        assert!(report.is_empty() && said.contains("cannot write"), "{said}");
    }
    assert_eq!(folder.names(), ["a.c", "node.h"]);
}

#[test]
fn an_old_output_is_replaced_through_its_link() {
    let folder = faulty();
    fs::write(folder.path("old.html"), "old").unwrap();
    symlink("old.html", folder.path("link.html")).unwrap();
    expect(1, &mut folder.artmc("check a.c --report link.html"));
    assert!(folder.read("old.html").starts_with("<!DOCTYPE html>"));
    assert_eq!(folder.names(), ["a.c", "link.html", "node.h", "old.html"]);
}

#[test]
fn a_missing_compiler_is_explained() {
    let folder = faulty();
    let (_, said) =
        expect(2, folder.artmc("check a.c").env_remove("CC").env("PATH", folder.path("")));
    assert!(said.contains("cannot run the C compiler `cc`"), "{said}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_progress_and_colour() {
    let script = crate::succeeds("script", &["--version"]).then_some("script");
    let Some(script) = crate::needed("util-linux's script", script) else {
        return;
    };
    let folder = with_pipe(faulty());
    let on_terminal = |status, arguments: &str, no_colour| {
        let line = format!("\"$ARTMC\" check {arguments}");
        let mut command = folder.command(script);
        command.args(["--quiet", "--return", "--command", &line, "/dev/null"]);
        command.envs([("ARTMC", crate::ARTMC), ("TERM", "xterm"), ("NO_COLOR", no_colour)]);
        expect(status, command.env("SHELL", "/bin/sh")).0
    };
    assert!(on_terminal(1, "a.c", "").contains("\x1b[1;31munsafe"));
    assert!(!on_terminal(1, "a.c", "1").contains("\x1b[0m"));
    assert!(on_terminal(1, "a.c --color always", "1").contains("\x1b[0m"));
    assert!(on_terminal(3, "pipe --timeout 1", "").contains("reading the input"));
    let (report, said) = expect(1, &mut folder.artmc("check a.c"));
    assert!(!report.contains('\x1b') && said.is_empty());
}

#[test]
fn every_flag_of_check_is_completed_and_documented() {
    let folder = Folder::with(&[]);
    let (help, _) = expect(0, &mut folder.artmc("check --help"));
    let (script, _) = expect(0, &mut folder.artmc("completions bash"));
    let manual = fs::read_to_string(crate::project("docs/cli.md")).unwrap();
    let words = help.split(|c: char| !c.is_alphanumeric() && c != '-');
    let flags: Vec<_> = words.filter(|word| word.starts_with("--")).collect();
    assert!(flags.contains(&"--timeout"));
    for flag in flags {
        assert!(script.contains(flag) && manual.contains(flag), "{flag}");
    }
}
