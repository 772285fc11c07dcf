//! Steps on blocks of any size lose no run.
//!
//! Each program does random things to a block whose size is one of a few inputs, with heads in
//! between, and then tests what is there. The interpreter tries every run. The prover starts with
//! relations, and may prove only the programs in which none faults.

use fastrand::Rng;

use super::proofs::{budget, linked_text};
use crate::concrete::search;
use crate::heap::Relating;
use crate::link::Inlining;
use crate::prover::attempt::End;
use crate::prover::survey::Survey;
use crate::prover::{Placement, Scheme, Start, portfolio};

const PRELUDE: &str = "
    typedef unsigned long size_t;
    void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), free(void *);
    void *memset(void *, int, size_t), *memmove(void *, const void *, size_t), reach_error(void);
    char *strcpy(char *, const char *), *strcat(char *, const char *);
    size_t strlen(const char *);
    int any(void);
    int below(int n) { int i = 0; while (i + 1 < n && any()) i++; return i; }";

/// `n` is at least 3, and `i` and `j` are below it.
const START: &str = "int n = 3 + below(3), i = below(n), j = below(n);";

/// A kind of block: how it starts and ends, what may be done to it, and what may be asked of it.
struct Family {
    start: &'static str,
    steps: &'static [&'static str],
    tests: &'static [&'static str],
    end: &'static str,
}

const TEXTS: Family = Family {
    start: "char *s = malloc(n); memset(s, 'a', n - 1); s[n - 1] = 0;",
    steps: &[
        "s[i] = 0;",
        "if (j < n - 1) s[j] = 'b';",
        "memset(s, 'c', i);",
        "memset(s + j, 0, n - j);",
        "memmove(s, s + j, n - j);",
        r#"strcpy(s, "ab");"#,
        r#"if (strlen(s) + 1 < n) strcat(s, "x");"#,
        "s = realloc(s, n + 1); s[n++] = 0;",
        "i = strlen(s);",
        "for (j = 0; s[j]; j++) {}",
    ],
    tests: &[
        "strlen(s) >= n",
        "strlen(s) > i",
        "strlen(s) < j",
        "strlen(s) == n - 1",
        "s[n - 1]",
        "s[i]",
        "!s[0]",
    ],
    end: "free(s);",
};

const CHAINS: Family = Family {
    start: "int **a = calloc(n, sizeof *a);",
    steps: &[
        "free(a[i]); a[i] = malloc(4);",
        "free(a[j]); a[j] = 0;",
        "{ int *t = a[i]; a[i] = a[j]; a[j] = t; }",
        "for (int k = 0; k < i; k++) if (!a[k]) a[k] = malloc(4);",
        "for (int k = n - 1; k >= j; k--) if (a[k]) { free(a[k]); a[k] = 0; }",
        "free(a[i]); memmove(a + i, a + i + 1, (n - i - 1) * sizeof *a); a[n - 1] = 0;",
        "a = realloc(a, (n + 1) * sizeof *a); a[n++] = 0;",
        "if (i + 1 < n) i++;",
    ],
    tests: &["a[i]", "!a[i]", "a[j]", "a[n - 1]", "!a[0]", "i != j && a[i] && a[i] == a[j]"],
    end: "for (int k = 0; k < n; k++) free(a[k]); free(a);",
};

/// How many of the programs were proved, and how many have a fault.
fn check(family: &Family, seeds: u64) -> (usize, usize) {
    let (mut proved, mut faulty) = (0, 0);
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let mut body = format!("{START} {}", family.start);
        for _ in 0..rng.usize(1..4) {
            body += rng.choice(family.steps).unwrap();
            body += rng.choice(["", "for (int once = 0; once < 1; once++) {}"]).unwrap();
        }
        let test = rng.choice(family.tests).unwrap();
        let main = format!("int main(void) {{ {body} if ({test}) reach_error(); {} }}", family.end);
        let program = linked_text(&format!("{PRELUDE} {main}"), Inlining::Cheap);
        let [searching, proving] = [200_000, 400_000].map(|ticks| {
            let budget = budget();
            budget.settle(ticks);
            budget
        });
        let has_fault = matches!(search(&program, &mut searching.clock()), Ok(Some(_)));
        let survey = Survey {
            start: Start::Relating(Relating::Symbols),
            ..Survey::new(&program, Placement::Loops)
        };
        let (end, _) = portfolio::run(&survey, Scheme::Auto, &mut proving.clock(), &mut |_| {});
        let is_proved = matches!(end, End::Proved);
        assert!(!(is_proved && has_fault), "{main}");
        (proved, faulty) = (proved + usize::from(is_proved), faulty + usize::from(has_fault));
    }
    (proved, faulty)
}

#[test]
fn no_run_on_a_text_is_lost() {
    let (proved, faulty) = check(&TEXTS, 80);
    assert!(proved >= 10 && faulty >= 10, "{proved} proved, {faulty} faulty");
}

#[test]
fn no_run_on_an_array_of_pointers_is_lost() {
    let (proved, faulty) = check(&CHAINS, 60);
    assert!(proved >= 10 && faulty >= 10, "{proved} proved, {faulty} faulty");
}
