//! The reader of entries, against damage of every kind.

use std::fs;
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::{Value, json};

use super::{Cache, entry};
use crate::engine::{self, Settings};
use crate::ir::{Checks, Program};
use crate::outcome::{Cause, Outcome, Stats, Unknown, Verdict};
use crate::{c, link};

const LIST: &str = "
void *malloc(unsigned long), free(void *); int any(void);
struct node { struct node *next; const char *name; };
int main(void) {
    struct node *list = 0, *next;
    while (any()) next = list, list = malloc(sizeof *list), list->next = next, list->name = \"a\";
    for (; list; list = next) next = list->next, free(list), USE;
}";

fn program(text: &str) -> Program {
    checked_for(text, Checks::default())
}

fn checked_for(text: &str, checks: Checks) -> Program {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("list.i");
    fs::write(&file, text).unwrap();
    let unit = c::load(&c::Input { files: vec![file], ..c::Input::default() }).unwrap();
    let mut module = unit.lower(&["main"]).unwrap();
    let main = module.functions.iter().next().unwrap().0;
    let root = link::harness(&mut module, main).unwrap();
    link::flatten(module, root, checks).unwrap()
}

fn decide(program: &Program) -> Outcome {
    let settings = Settings {
        invariants: true,
        ..Settings::new(Instant::now() + Duration::from_secs(3600), u64::MAX)
    };
    engine::decide(program, &settings, &|_| {})
}

fn damage(rng: &mut Rng, bytes: &[u8]) -> Vec<u8> {
    let (mut damaged, at) = (bytes.to_vec(), rng.usize(..bytes.len()));
    let end = rng.usize(at..bytes.len().min(at + 40)) + 1;
    match rng.u8(..5) {
        0 => damaged[at] ^= 1 << rng.u8(..8),
        1 => damaged.truncate(at),
        2 => _ = damaged.drain(at..end),
        3 => _ = damaged.splice(at..at, bytes[at..end].iter().copied()),
        _ => _ = damaged.splice(at..at, *b"99999"),
    }
    damaged
}

/// Changes one part, and leaves well-formed JSON, so that the damage gets past the parser.
fn alter(rng: &mut Rng, value: &mut Value) {
    let mut parts: Vec<&mut Value> = match value {
        Value::Array(items) if !items.is_empty() && rng.u8(..8) > 0 => items.iter_mut().collect(),
        Value::Object(members) if !members.is_empty() => members.values_mut().collect(),
        other => {
            let numbers = [0, 1, 1 << 20, u32::MAX.into(), u64::MAX].map(Value::from);
            *other =
                rng.choice([&numbers[..], &[json!(-1), json!([]), json!(null)]].concat()).unwrap();
            return;
        }
    };
    let chosen = rng.usize(..parts.len());
    alter(rng, parts[chosen]);
}

#[test]
fn an_entry_is_read_back_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache { folder: folder.path().into(), build: [0; 32] };
    let mut rng = Rng::with_seed(1);
    let ends = Checks { termination: true, ..Checks::default() };
    let programs = [
        (program(&LIST.replace("USE", "0")), "Safe"),
        (program(&LIST.replace("USE", "list->next = 0")), "InvalidDeref"),
        (checked_for(&LIST.replace("USE", "0"), ends), "NonTermination"),
        (checked_for("int main(void) { for (char i = 0; i < 9;) i++; }", ends), "Ranking"),
        (program("void f(int *); int main(void) { f(0); }"), "AbstractRun"),
    ];
    for (program, evidence) in programs {
        let (key, outcome) = (cache.key(&program, ""), decide(&program));
        assert!(format!("{outcome:?}").contains(evidence), "{outcome:?}");
        cache.store(&key, &program, &outcome).unwrap();
        assert_eq!(format!("{:?}", cache.load(&key, &program).unwrap()), format!("{outcome:?}"));

        let bytes = fs::read(cache.path(&key)).unwrap();
        let body = bytes.splitn(2, |&byte| byte == b'\n').nth(1).unwrap();
        let mut refused = 0;
        for _ in 0..300 {
            assert!(entry::decode(&damage(&mut rng, &bytes), &key, &program).is_none());
            // Behind a right checksum, damage may pass, but must not crash the reader.
            let forged = entry::seal(&damage(&mut rng, body), &key);
            refused += usize::from(entry::decode(&forged, &key, &program).is_none());
        }
        assert!(refused > 150, "{refused}");
        let whole: Value = serde_json::from_slice(body).unwrap();
        let mut read = 0;
        for _ in 0..100 {
            let mut altered = whole.clone();
            alter(&mut rng, &mut altered);
            let forged = entry::seal(altered.to_string().as_bytes(), &key);
            read += usize::from(entry::decode(&forged, &key, &program).is_some());
        }
        assert!((1..100).contains(&read), "{read}");

        let other_build = Cache { folder: folder.path().into(), build: [1; 32] };
        for foreign in [cache.key(&program, "other settings"), other_build.key(&program, "")] {
            fs::write(cache.path(&foreign), &bytes).unwrap();
            assert!(cache.load(&foreign, &program).is_none());
        }
    }
}

#[test]
fn a_limit_that_was_hit_is_not_stored() {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache { folder: folder.path().into(), build: [0; 32] };
    let program = program("int main(void) {}");
    for cause in [Cause::Timeout, Cause::Memory] {
        let verdict = Verdict::Unknown(Unknown::new(cause, None));
        let outcome = Outcome { verdict, stats: Stats::default() };
        cache.store(&cache.key(&program, ""), &program, &outcome).unwrap();
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_string_that_looks_like_an_id_is_hashed_as_it_is() {
    let cache = Cache { folder: "".into(), build: [0; 32] };
    let program = program("int main(void) {}");
    let digest = |settings| cache.key(&program, settings).digest;
    assert_ne!(digest("\\\" TypeId(1)"), digest("\\\" TypeId(2)"));
}
