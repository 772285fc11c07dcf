//! Mutants of the programs in `tests/c` are lowered or refused; none crashes the front end.

use std::fs;
use std::path::Path;

use fastrand::Rng;

use crate::{ARTMC, Folder, pick, seeds};

const INSERTIONS: &str = "( ) { } [ ] ; , : ? * & ... = -> . ++ 0 -1 1.5 \"s\" 'c' 0x7fffffffffffffff \
    void char long unsigned double struct union enum const static extern typedef sizeof typeof \
    goto case default return break if else do while _Alignof _Alignas asm __attribute__((packed)) \
    (void) (void*) (char) (double) [0] [] [any()] :3 ={} ({0;}) (int){0} &* ?: free malloc main";

/// Words, literals and runs of punctuation; good enough to mutate.
fn tokens(line: &str) -> Vec<&str> {
    let class = |c: char| match c {
        _ if c.is_alphanumeric() || "_\"'".contains(c) => 1,
        _ if "+-<>=!&|".contains(c) => 2,
        _ => 0,
    };
    let mut found = Vec::new();
    let mut rest = line;
    while let Some(first) = rest.chars().next() {
        let ends =
            |&(at, c): &(usize, char)| at > 0 && (class(first) == 0 || class(c) != class(first));
        let (token, tail) =
            rest.split_at(rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at));
        found.push(token);
        rest = tail;
    }
    found
}

/// Changes a few tokens on the lines that come from the program's own file.
fn mutant(preprocessed: &str, name: &str, rng: &mut Rng) -> String {
    let (mut all, mut own, mut is_own) = (Vec::new(), Vec::new(), false);
    for line in preprocessed.split_inclusive('\n') {
        if line.starts_with('#') || !is_own {
            is_own = if line.starts_with("# ") { line.contains(name) } else { is_own };
            all.push(line.to_owned());
            continue;
        }
        for token in tokens(line) {
            own.extend((!token.trim().is_empty()).then_some(all.len()));
            all.push(token.into());
        }
    }
    let insertions: Vec<_> = INSERTIONS.split_whitespace().collect();
    let is_word = |token: &str| token.starts_with(char::is_alphanumeric);
    for _ in 0..rng.u8(1..3) {
        let at = pick(rng, &own);
        let alike = own.iter().copied().filter(|&other| is_word(&all[other]) == is_word(&all[at]));
        all[at] = match rng.u8(..6) {
            0 => String::new(),
            1 => format!(" {} ", pick(rng, &insertions)),
            2 | 3 => format!(" {} {}", pick(rng, &insertions), all[at]),
            _ => all[pick(rng, &alike.collect::<Vec<_>>())].clone(),
        };
    }
    all.concat()
}

#[test]
fn no_mutant_crashes_the_lowering() {
    let folder = Folder::new();
    let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/c");
    let groups = ["control", "dialects", "library", "pointers", "refusals", "storage"];
    let files = groups.iter().flat_map(|group| fs::read_dir(programs.join(group)).unwrap());
    let mut files: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|suffix| suffix == "c"));
    files.sort();
    let mut lowered = 0;
    for (index, file) in files.iter().enumerate() {
        let name = file.to_str().unwrap();
        let preprocessed = folder.expect(0, "cc", &["-E", "-w", "-DWHICH=0", name]);
        for seed in seeds(8) {
            let text = mutant(&preprocessed, name, &mut Rng::with_seed(seed << 8 | index as u64));
            folder.write("mutant.i", &text);
            let (status, output) = folder.run(ARTMC, &["lower", "--linked", "mutant.i"]);
            let refused = status == Some(2) && !output.contains("panicked");
            let own = text.rsplit_once(".h\"").map_or(&*text, |(_, own)| own);
            assert!(status == Some(0) || refused, "{name}, seed {seed}: {output}\n{own}");
            lowered += usize::from(!refused);
        }
    }
    assert!(lowered > 0, "the mutants must get past the parser");
}
