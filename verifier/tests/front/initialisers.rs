//! Initialisers whose items override each other give the compiler's values, by the same calls.

use fastrand::Rng;

use crate::{Folder, pick, seeds};

const PRELUDE: &str = "\
struct point { int x, y; } start = { 101, 102 };
struct whole {
    struct point from, row[3];
    union { struct point both; int one; } either;
    char text[4];
    unsigned low : 3, high : 4;
    int last, spare;
};
unsigned order;
int note(int mark) { order = order * 31 + mark; return mark; }
unsigned digest(struct whole *w) {
    unsigned sum = w->low + 8 * w->high + 128 * w->last;
    for (int *at = (int *)w; at < (int *)w->text + 1; at++) sum = sum * 31 + *at;
    return sum;
}
";
const POINTS: [&str; 4] = [".from", ".row[0]", ".row[2]", ".either.both"];

fn item(rng: &mut Rng) -> String {
    let (point, number) = (pick(rng, &POINTS), rng.u8(1..8));
    let value = if rng.bool() { format!("note({number})") } else { number.to_string() };
    match rng.u8(..10) {
        0 => format!("{point} = {}", pick(rng, &["start", "(struct point){ 8, 9 }"])),
        1 => format!("{point} = {{ {value} }}"),
        2 => format!("{point}.y = {value}, 50"),
        3 => format!(".row[0 ... 2]{}", pick(rng, &[" = { 11 }", ".y = 12", " = { .y = 13 }"])),
        4 => format!(".either = {{ {} = {value} }}", pick(rng, &[".both.x", ".both.y", ".one"])),
        5 => format!(".text = {}", pick(rng, &["\"abc\"", "\"z\"", "{ 1, 2 }"])),
        6 => format!(".text[{}] = {}", number % 4, number % 2),
        7 => format!("{} = {value}", pick(rng, &[".low", ".high", ".last", ".either.one"])),
        _ => format!("{point}.{} = {value}", pick(rng, &["x", "y"])),
    }
}

#[test]
fn overriding_initialisers_are_gccs() {
    let folder = Folder::new();
    if folder.cc_is_clang() {
        return;
    }
    let model = folder.native_models()[0];
    for seed in seeds(3) {
        let mut rng = Rng::with_seed(seed);
        let statement = |_| {
            let items: Vec<_> = (0..rng.u8(2..7)).map(|_| item(&mut rng)).collect();
            let items = items.join(", ");
            format!("{{ struct whole w = {{ {items} }}; SEE(digest(&w)); SEE(order); }}")
        };
        let statements: Vec<_> = (0..25).map(statement).collect();
        folder.agree(model, PRELUDE, &statements);
    }
}
