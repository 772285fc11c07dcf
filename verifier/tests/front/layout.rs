//! Generated structs and unions have the compiler's sizes, alignments, offsets and bits.

use fastrand::Rng;

use crate::{Folder, INTEGER_TYPES, pick, seeds};

const OTHER_TYPES: [&str; 9] = [
    "void *",
    "float",
    "double",
    "long double",
    "double _Complex",
    "enum tiny",
    "enum huge",
    "loose",
    "tight",
];
const PRELUDE: &str = "\
enum __attribute__((packed)) tiny { LOW = -1, HIGH = 200 };
enum huge { FAR = 1LL << 40 };
typedef char loose __attribute__((aligned(4)));
typedef int tight __attribute__((aligned(2)));
static unsigned long long bytes(const void *start, unsigned size) {
    unsigned long long hash = 0;
    while (size--) hash = hash * 257 + ((const unsigned char *)start)[size];
    return hash;
}
";

struct Generator {
    rng: Rng,
    prelude: String,
    statements: Vec<String>,
    records: Vec<String>,
}

impl Generator {
    fn attribute(&mut self) -> String {
        match self.rng.u8(..12) {
            0 | 1 => "__attribute__((packed))".into(),
            2 => format!("__attribute__((aligned({})))", 1 << self.rng.u8(..6)),
            _ => String::new(),
        }
    }

    fn bit_field(&mut self, record: &str, name: &str) -> String {
        let ty = pick(&mut self.rng, &INTEGER_TYPES);
        let most = match ty.trim_start_matches("unsigned ") {
            "_Bool" => 1,
            "char" | "signed char" => 8,
            "short" => 16,
            "long long" => 64,
            _ => 32,
        };
        if self.rng.u8(..4) == 0 {
            return format!("{ty} : {};", self.rng.u8(..=most) * self.rng.u8(..2));
        }
        self.statements.push(format!(
            "{{ static {record} it; if (sizeof it < 99) it.{name} = -1; \
             SEE(bytes(&it, sizeof it < 99 ? sizeof it : 0)); SEE(it.{name}); }}"
        ));
        format!("{ty} {name} : {} {};", self.rng.u8(1..=most), self.attribute())
    }

    fn member(&mut self, record: &str, name: &str) -> String {
        let ty = match self.rng.u8(..10) {
            0..4 => return self.bit_field(record, name),
            4 if !self.records.is_empty() => {
                self.records[self.rng.usize(..self.records.len())].clone()
            }
            4..7 => pick(&mut self.rng, &OTHER_TYPES).into(),
            _ => pick(&mut self.rng, &INTEGER_TYPES).into(),
        };
        let length = match self.rng.u8(..5) {
            0 if ty != "loose" => format!("[{}]", self.rng.u8(..4)),
            _ => String::new(),
        };
        self.statements.push(format!("SEE(__builtin_offsetof({record}, {name}));"));
        let member = format!("{ty} {name}{length} {};", self.attribute());
        match self.rng.u8(..8) {
            0 => format!("union {{ char beside_{name}[3]; {member} }};"),
            _ => member,
        }
    }

    fn record(&mut self) {
        let keyword = pick(&mut self.rng, &["struct", "struct", "struct", "union"]);
        let tag = format!("r{}", self.records.len());
        let record = format!("{keyword} {tag}");
        let members =
            (0..self.rng.u8(1..7)).map(|index| self.member(&record, &format!("m{index}")));
        let members = members.collect::<Vec<_>>().join(" ");
        let pack = pick(&mut self.rng, &["", "", "", "", ", 1", ", 2", ", 4", ", 8"]);
        let (before, after) = match self.rng.bool() {
            true => (self.attribute(), String::new()),
            false => (String::new(), self.attribute()),
        };
        self.prelude += &format!(
            "#pragma pack(push{pack})\n{keyword} {before} {tag} {{ {members} }} {after};\n#pragma pack(pop)\n"
        );
        self.statements.push(format!("SEE(sizeof({record})); SEE(_Alignof({record}));"));
        self.records.push(record);
    }
}

#[test]
fn layouts_are_the_compilers() {
    let folder = Folder::new();
    let models = folder.native_models();
    for seed in seeds(4) {
        let mut generator = Generator {
            rng: Rng::with_seed(seed),
            prelude: PRELUDE.into(),
            statements: Vec::new(),
            records: Vec::new(),
        };
        (0..25).for_each(|_| generator.record());
        for &model in &models {
            folder.agree(model, &generator.prelude, &generator.statements);
        }
    }
}
