//! Garbled specs with counts, members, callbacks, arrays and ensured shapes, taken through the search
//! and the prover.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::load;
use super::refusals::{garbled, pieces};
use crate::budget::Budget;
use crate::c::{ErrorCalls, Unit};
use crate::engine::Settings;
use crate::ir::{Checks, Program};
use crate::outcome::Verdict;
use crate::spec::{Error, Spec};
use crate::{concrete, link, prover};

const PROGRAM: &str = "
    void *malloc(unsigned long); void free(void *); void release(void *);
    struct node { struct node *next, *prev; void *data; char *name; };
    struct list { struct node *head, *tail; int len; void (*drop)(void *); int *items; };
    struct node ring;
    void pop(struct list *l) {
        struct node *n = l->head;
        if (!n) return;
        l->head = n->next, l->len--;
        if (l->drop) l->drop(n->data);
        release(n);
    }
    void cut(struct node *n) { n->next->prev = n->prev; n->prev->next = n->next; }
    int peek(struct list *l, int i, char *text) { return l->items[i] + *text; }
    void take(struct node *x, struct node **out) { *out = x->next; x->next = 0; }
    int size(struct node *x) { int k = 0; for (; x; x = x->next) k++; return k; }";

const SEEDS: [&str; 7] = [
    "extern release = free; shape s(x) = x == NULL | x { next: n, data: any pointer } * s(n);
     shape q(l) = l { head: h, len: k, drop: NULL | any function } * k == count(s(h));
     proc pop { given q(l); ensures q(l); }",
    "extern release = free; proc pop { given l { head: h, drop: free } * h { next: NULL, data: d } * d: string; }",
    "shape r(h) = h { next: n, prev: t } * borrowed dlseg(n, h, t, h, next, prev);
     proc cut { ghost h: struct node; given r(h) && n in h && n != h; ensures r(h); }",
    "proc cut { given cdll(ring, next, prev) && n in ring; ensures preserved(ring, n); }",
    "proc peek { given l { items: a, len: k } * a: array(k) && i < k; given i >= 0;
     given borrowed text: string; ensures text: string * l { items: a } * a: array(i); }",
    "proc take { given sll(x, next) && x != NULL; given out { }; ensures sll(x, next) * sll(*out, next) | *out == undef; }",
    "proc size { given sll(x, next); ensures result == count(sll(x, next)); }",
];

/// The ticks after which the search and the prover are stopped.
const SEARCH: u64 = 3_000;
const PROOF: u64 = 100_000;

fn programs(text: &str, unit: &Unit) -> Result<Vec<Program>, Error> {
    let spec = Spec::parse("test.lbmp", text)?;
    let program = |name| {
        let (roots, externs) = (spec.roots(name, unit)?, spec.externs(unit)?);
        let mut module = unit.lower_with(&roots, ErrorCalls::Fail, &externs).unwrap();
        let root = spec.harness(name, unit, &mut module)?.root;
        Ok(link::flatten(module, root, Checks::default()).unwrap())
    };
    spec.procedures().map(program).collect()
}

/// Whether the program was proved. No run may then break it.
fn is_proved(program: &Program) -> bool {
    let settings = Settings::new(Instant::now() + Duration::from_secs(3600), u64::MAX);
    let budget = Budget::new(settings.deadline, settings.memory_bytes);
    let found = budget.clock().limited(SEARCH, |clock| concrete::search(program, clock));
    let outcome =
        budget.clock().limited(PROOF, |clock| prover::prove(program, &settings, clock, &|_| {}));
    let is_proved = matches!(outcome.verdict, Verdict::Safe(_));
    assert!(!(is_proved && matches!(found, Ok(Some(_)))), "a run breaks what was proved");
    is_proved
}

/// `ARTMC_SPEC_FUZZ` sets the number of rounds.
#[test]
fn garbled_contracts_are_refused_or_checked() {
    let rounds = std::env::var("ARTMC_SPEC_FUZZ").map_or(2000, |rounds| rounds.parse().unwrap());
    let unit = load(PROGRAM);
    for seed in SEEDS {
        programs(seed, &unit).unwrap_or_else(|error| panic!("{}", error.render(false)));
    }
    let words: Vec<_> = SEEDS.iter().flat_map(|seed| pieces(seed)).collect();
    let (mut random, mut checked, mut proved) = (Rng::with_seed(14), 0, 0);
    for round in 0..rounds {
        let spec = garbled(SEEDS[round % SEEDS.len()], &words, &mut random);
        let outcome = catch_unwind(AssertUnwindSafe(|| match programs(&spec, &unit) {
            Ok(programs) => {
                checked += programs.len();
                proved += programs.iter().filter(|program| is_proved(program)).count();
            }
            Err(error) => assert!(error.render(false).contains('^'), "{error}"),
        }));
        assert!(outcome.is_ok(), "{spec}");
    }
    assert!(checked > rounds / 20 && proved > checked / 4, "{proved} proved of {checked}");
}
