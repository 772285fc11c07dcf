//! Generated expressions have the compiler's values and types.

use fastrand::Rng;

use crate::{Folder, INTEGER_TYPES, pick, seeds};

const CONSTANTS: [&str; 20] = [
    "0",
    "1",
    "-1",
    "7",
    "127",
    "128",
    "255",
    "-128",
    "32768",
    "65535",
    "'\\377'",
    "0x7fffffff",
    "0x80000000",
    "2147483648",
    "4294967295u",
    "-5L",
    "3UL",
    "040000000000",
    "0x8000000000000000",
    "-9223372036854775807LL",
];
/// Their sums and differences cannot overflow.
const SMALL: [&str; 9] = ["v0", "v1", "v2", "v3", "v4", "v5", "bits.a", "bits.b", "bits.c"];
const LARGE: [&str; 8] = ["v6", "v7", "v8", "v9", "v10", "v11", "bits.d", "bits.e"];
const WIDE: [&str; 4] = ["bits.f", "bits.g", "bits.h", "bits.i"];

/// Makes integer expressions whose behaviour is defined.
struct Integers(Rng);

impl Integers {
    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        pick(&mut self.0, all)
    }

    fn object(&mut self) -> &'static str {
        self.pick(&[&SMALL[..], &LARGE, &WIDE].concat())
    }

    fn expression(&mut self, depth: u8) -> String {
        if depth == 0 {
            let leaf = if self.0.bool() { self.object() } else { self.pick(&CONSTANTS) };
            return format!("({leaf})");
        }
        let [a, b, c] = [(); 3].map(|()| {
            let depth = self.0.u8(..depth);
            self.expression(depth)
        });
        let ty = self.pick(&INTEGER_TYPES);
        match self.0.u8(..11) {
            0 => format!("(({ty}){a})"),
            1 => format!("({}{a})", self.pick(&["~", "!", "+"])),
            2 => format!("({a} ? {b} : {c})"),
            3 => format!("({a} {} {b})", self.pick(&["<", "<=", ">", ">=", "==", "!="])),
            4 => format!("({a} {} {b})", self.pick(&["&", "|", "^", "&&", "||"])),
            5 => format!("({a} {} ({ty})(({b} & 63) + 1))", self.pick(&["/", "%"])),
            6 => format!("({a} >> ({b} & 31))"),
            7 => {
                format!("(-{} {} {})", self.pick(&SMALL), self.pick(&["+", "-"]), self.pick(&SMALL))
            }
            8 => format!("(bits.f {} (int){a})", self.pick(&["+", "-", "*"])),
            9 => format!("(-bits.h << ({a} & 31))"),
            _ => format!("((unsigned){a} {} (int){b})", self.pick(&["+", "-", "*"])),
        }
    }

    fn statement(&mut self) -> String {
        let (value, object) = (self.expression(3), self.object());
        let changed = match self.0.u8(..8) {
            0 => format!("{object} {}= {value}", self.pick(&["", "&", "|", "^"])),
            1 => format!("{object} {}= (unsigned long long){value}", self.pick(&["+", "-", "*"])),
            2 => format!("{}{}", self.pick(&SMALL), self.pick(&["++", "--", " /= -3", " >>= 1"])),
            3 => format!("{}{}", self.pick(&["++", "--"]), self.pick(&SMALL)),
            _ => value,
        };
        format!("SEE({changed}); SEE({object}); SEE(KIND(+({changed})));")
    }
}

#[test]
fn conversions_are_the_compilers() {
    let folder = Folder::new();
    let models = folder.native_models();
    let kinds = INTEGER_TYPES.iter().enumerate().map(|(index, ty)| format!(", {ty}: {index}"));
    let prelude = format!(
        "#define KIND(value) _Generic(value{}, default: 99)\n\
         struct {{ int a : 3; unsigned b : 7; _Bool c : 1; unsigned d : 31, e : 32;\n\
         unsigned long long f : 40, h : 63; long long g : 40, i : 33; }} bits;",
        kinds.collect::<String>()
    );
    for seed in seeds(4) {
        let mut integers = Integers(Rng::with_seed(seed));
        let declare = |(index, ty)| format!("{ty} v{index} = {};", integers.pick(&CONSTANTS));
        let mut statements: Vec<_> = INTEGER_TYPES.iter().enumerate().map(declare).collect();
        statements.extend((0..100).map(|_| integers.statement()));
        for &model in &models {
            folder.agree(model, &prelude, &statements);
        }
    }
}
