//! Input just within a limit is lowered, input past it is refused by name, and no compiler
//! outlives the tool.

use std::fs;
use std::io::Read;
use std::process::{Child, Stdio};

use crate::{ARTMC, Folder};

/// Makes the body of `main` with a number of repetitions.
type Shape = fn(usize) -> String;

fn nested(open: &str, middle: &str, close: &str, count: usize) -> String {
    format!("{}{middle}{}", open.repeat(count), close.repeat(count))
}

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn deep_and_large_code_meets_named_limits() {
    let (brackets, depth) = ("limit of 256", "limit of 4096");
    let cases: [(Shape, usize, &str); 16] = [
        (|n| nested("(", "x", ")", n) + ";", 250, brackets),
        (|n| nested("{", "", "}", n), 250, brackets),
        (|n| nested("({", "x", ";})", n) + ";", 120, brackets),
        (|n| nested("f(", "x", ")", n) + ";", 250, brackets),
        (|n| nested("struct {", "int a;", "} a;", n), 250, brackets),
        (|n| format!("int {};", nested("(", "a", ")", n)), 250, brackets),
        (|n| format!("int {}a;", "*".repeat(n)), 250, "nested deeper"),
        (|n| "x + ".repeat(n) + "x;", 4000, depth),
        (|n| "x = ".repeat(n) + "x;", 4000, depth),
        (|n| "!".repeat(n) + "x;", 4000, depth),
        (|n| "(long)".repeat(n) + "x;", 4000, depth),
        (|n| "x ? x, x : ".repeat(n) + "x;", 4000, depth),
        (|n| "if (x) x++; else ".repeat(n) + ";", 4000, depth),
        (|n| "if (x) do {} while (0); else ".repeat(n) + ";", 1300, depth),
        (|n| numbered(n, |i| format!("l{i}: ")) + ";", 4000, depth),
        (|n| numbered(n, |i| format!("int v{i}; if (x) return 0;")), 200, "limit of 2000000"),
    ];
    let folder = Folder::new();
    for (shape, count, limit) in cases {
        let program = |count| format!("int x;\nint main(void) {{ {} }}", shape(count));
        folder.write("a.i", program(count));
        folder.expect(0, ARTMC, &["lower", "a.i"]);
        folder.write("a.i", program(count * 20));
        let message = folder.expect(2, ARTMC, &["lower", "a.i"]);
        assert!(message.contains("a.i:2: ") && message.contains(limit), "{message}");
    }
}

#[test]
fn huge_objects_and_endless_includes_are_refused() {
    let folder = Folder::new();
    let cases = [
        ("char a[1LL << 40][1LL << 40];", "an array is larger than the limit"),
        ("char a[] = {[0 ... 1 << 30] = 1};", "a range sets more than the limit"),
        ("#include \"a.c\"", "#include nested"),
    ];
    for (text, cause) in cases {
        folder.write("a.c", format!("{text}\n"));
        let message = folder.expect(2, ARTMC, &["check", "a.c"]);
        assert!(message.contains("a.c:1") && message.contains(cause), "{message}");
    }
}

/// Starts a check whose compiler starts a child that never ends. That child holds the pipe `alive`
/// open, so reading it to its end waits until the child is gone.
fn stuck_check(folder: &Folder, timeout: &str) -> (Child, fs::File) {
    folder.write("a.c", "int main(void) {}");
    let script = folder.write("compiler.sh", "sleep 600 > alive &\nwait\n");
    folder.expect(0, "mkfifo", &["alive"]);
    let mut command = folder.command(ARTMC, &["check", "a.c", "--timeout", timeout]);
    let child = command.env("CC", "sh compiler.sh").stdout(Stdio::null()).spawn();
    (child.unwrap(), fs::File::open(script.with_file_name("alive")).unwrap())
}

#[track_caller]
fn assert_closes(mut alive: fs::File) {
    let (sender, closed) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(alive.read(&mut [0]).unwrap()));
    assert_eq!(closed.recv_timeout(std::time::Duration::from_secs(60)), Ok(0));
}

#[test]
fn the_timeout_ends_the_compiler() {
    let folder = Folder::new();
    let (mut artmc, alive) = stuck_check(&folder, "2");
    assert_eq!(artmc.wait().unwrap().code(), Some(3));
    assert_closes(alive);
}

#[test]
fn the_compiler_dies_with_the_tool() {
    for signal in ["INT", "KILL"] {
        let folder = Folder::new();
        let (mut artmc, alive) = stuck_check(&folder, "600");
        folder.expect(0, "sh", &["-c", &format!("kill -s {signal} {}", artmc.id())]);
        assert!(!artmc.wait().unwrap().success());
        assert_closes(alive);
    }
}
