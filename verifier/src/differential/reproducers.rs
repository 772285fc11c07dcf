//! Reproducers are compiled and run, and must show the fault that was reported.

use std::fs;

use super::native::{Ending, compile};
use crate::c::{Allocation, Input};
use crate::driver::{self, Options, Sources};

/// What the reproducer of a faulty program writes to standard error, unless its fault is of a kind
/// that no native run shows. The error is the compiler's.
pub fn run(sources: Sources) -> Result<Option<String>, String> {
    let folders = sources.input.include_dirs.iter();
    let flags: Vec<_> = folders.map(|f| format!("-I{}", f.display())).collect();
    let options = Options { reproducer: true, ..Options::default() };
    let checked = driver::check(sources, options, &mut |_| ()).map_err(|e| e.to_string())?;
    let text = checked.reproducer.ok_or("no fault was found")?;
    let Some(text) = text.ok().filter(|text| !text.contains("in a debugger")) else {
        return Ok(None);
    };
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("reproducer.c");
    fs::write(&file, text).unwrap();
    let mut program = compile(&file, &Vec::from_iter(flags.iter().map(String::as_str)))?;
    let output = program.env("ASAN_OPTIONS", "symbolize=0").output().unwrap();
    Ok(Some(String::from_utf8_lossy(&output.stderr).into()))
}

const LIST: &str = "#include <assert.h>\n#include <stdlib.h>\n
    struct node { struct node *next, *prev; const int key; }; int any(void);\n";

/// Checks that the reproducer of some files ends as `wanted`, and gives what it wrote.
#[track_caller]
fn shows(wanted: Ending, files: &[(&str, &str)], adjust: fn(&mut Sources)) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut sources = Sources::default();
    for &(name, text) in files {
        let path = folder.path().join(name);
        fs::write(&path, text.replace("LIST", LIST)).unwrap();
        match name.ends_with(".lbmp") {
            true => sources.spec = Some(path),
            false => sources.input.files.push(path),
        }
    }
    adjust(&mut sources);
    let report = run(sources).unwrap_or_else(|error| panic!("{error}"));
    let report = report.expect("a reproducer");
    assert_eq!(Ending::shown(&report), wanted, "{report}");
    report
}

#[test]
fn each_function_returns_what_it_did_in_the_run() {
    let code =
        "LIST unsigned long wide(int); _Bool coin(void); void tick(void); void *unused(int *);
        extern int absent; void *idle(void) { undeclared(); __artmc_back(&absent, next);
            return unused(&absent); }
        int main(int argc, char **argv) {
            int *p = malloc(4); tick();
            if (argc == 3 && wide(1) == -2ul && coin() && rand() == 77 && any() == -9) free(p);
            free(p);
        }";
    shows(Ending::Free, &[("it's * a \\ näme.c", code)], |_| ());
}

#[test]
fn allocations_fail_where_they_did() {
    let code = "LIST int main(void) {
        int *a = malloc(4), *b = calloc(1, 4); if (a) *b = VALUE; free(a); free(b); }";
    shows(Ending::Deref, &[("a.c", code)], |sources| {
        sources.input = Input {
            allocation: Allocation::MayFail,
            defines: vec!["VALUE=1".into()],
            ..sources.input.clone()
        };
    });
}

#[test]
fn a_leak_shows_whatever_the_program_does_next() {
    for next in ["", "exit(0);", "while (!any()) {}", "free(kept); *kept = 1;"] {
        let code = format!(
            "LIST void lose(void) {{ malloc(40); }}
             int main(void) {{ static char *kept; kept = malloc(1); lose(); {next} }}"
        );
        let report = shows(Ending::Leak, &[("a.c", &code)], |_| ());
        assert!(report.contains("40 byte(s) leaked in 1 allocation"), "{report}");
    }
}

#[test]
fn several_units_are_included() {
    let first = "static int own(void) { return 1; } int other(void); void reach_error(void);
        void check(int n) { if (own() + other() == n) reach_error(); }";
    let second = "static int own(void) { return 2; } int other(void) { return own(); }
        int main(void) {}";
    let files = [("b.c", second), ("a.c", first)];
    shows(Ending::Assertion, &files, |s| s.entry = Some("check".into()));
}

#[test]
fn the_input_of_a_spec_is_built() {
    let code = "LIST static struct node *spare; static struct { int n; struct node *first; } used;
        void f(struct node *list, int n) {
            if (spare && used.first && list && list->next && list->next->prev->key == n && n > 6)
                free(&list->prev);
        }";
    let spec = "proc f { given dll(list, next, prev); given sll(spare, next);
        given sll(used->first, next); }";
    shows(Ending::Free, &[("a.c", code), ("a.lbmp", spec)], |_| ());
}

#[test]
fn a_bad_pattern_is_checked_on_the_native_heap() {
    let code = "LIST struct node *f(struct node *list) {
        if (list && list->next) list->next->prev = list->next; return list; }";
    let spec = "proc f { given dll(list, next, prev); bad knot: result ->next [p->prev == p]; }";
    let report = shows(Ending::Assertion, &[("a.c", code), ("a.lbmp", spec)], |_| ());
    assert!(report.contains("artmc: the bad pattern `knot`"), "{report}");
}

#[test]
fn freeing_a_preserved_cell_shows() {
    let code =
        "LIST void f(struct node *list) { free(malloc(1)); if (list && !list->next) free(list); }";
    let spec = "proc f { given sll(list, next); ensures preserved(list); }";
    let report = shows(Ending::Assertion, &[("a.c", code), ("a.lbmp", spec)], |_| ());
    assert!(report.contains("artmc: the bad pattern `preserved`"), "{report}");
}
