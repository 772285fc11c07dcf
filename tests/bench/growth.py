"""Safe programs of any size, to see whether ten times the code costs ten times the time."""

import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from measure import Bench, Checked, show

FACTOR = 10

PRELUDE = """\
#include <stdlib.h>
int choose(void);
struct node { struct node *next; };

static struct node *push(struct node *list) {
    struct node *cell = malloc(sizeof *cell);
    cell->next = list;
    return cell;
}
static struct node *pop(struct node *list) {
    if (!list) return NULL;
    struct node *rest = list->next;
    free(list);
    return rest;
}
static struct node *build(void) {
    struct node *list = NULL;
    while (choose()) list = push(list);
    return list;
}
static void destroy(struct node *list) {
    while (list) list = pop(list);
}
"""

REVERSE = """\
struct node *reverse{0}(struct node *list) {{
    struct node *done = NULL;
    while (list) {{
        struct node *rest = list->next;
        list->next = done;
        done = list;
        list = rest;
    }}
    return done;
}}
"""


def program(functions: str, statements: Iterable[str]) -> str:
    body = "".join(f"    {statement}\n" for statement in statements)
    return f"{PRELUDE}{functions}int main(void) {{\n{body}    return 0;\n}}\n"


def on_one_list(functions: str, statements: Iterable[str]) -> str:
    return program(functions, ["struct node *list = build();", *statements, "destroy(list);"])


def operations(size: int) -> str:
    calls = ("push", "reverse0", "pop")
    statements = (f"list = {calls[index % len(calls)]}(list);" for index in range(size))
    return on_one_list(REVERSE.format(0), statements)


def branches(size: int) -> str:
    calls = ("push", "pop")
    return on_one_list("", (f"if (choose()) list = {calls[i % 2]}(list);" for i in range(size)))


def unused(size: int) -> str:
    return on_one_list("".join(REVERSE.format(index) for index in range(size)), [])


def independent(size: int) -> str:
    """All the lists are alive at once."""
    builds = [f"struct node *list{index} = build();" for index in range(size)]
    return program("", [*builds, *(f"destroy(list{index});" for index in range(size))])


# Each family's generator, and by how much its 1x is smaller than --size.
FAMILIES: dict[str, tuple[Callable[[int], str], int]] = {
    "list operations in a row": (operations, 1),
    "ifs in a row": (branches, 1),
    "unused functions": (unused, 1),
    "independent lists": (independent, 10),
}


def measure(bench: Bench, family: str, size: int, text: str) -> Checked:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "program.c"
        path.write_text(text)
        checked = bench.check([str(path)])
    print(
        f"{checked.verdict:8} {show(checked.analysis)} {show(checked.run.seconds)} "
        f"{checked.run.megabytes:5.0f} {size:5} {family}",
        flush=True,
    )
    return checked


def run(bench: Bench, size: int) -> bool:
    print(f"{'verdict':8} {'analysis':>9} {'whole':>9} {'MB':>5} {'size':>5} family")
    sound = True
    for family, (generate, divisor) in FAMILIES.items():
        base = max(size // divisor, 1)
        small, large = (measure(bench, family, n, generate(n)) for n in (base, base * FACTOR))
        sound &= {small.verdict, large.verdict} <= {"safe", "unknown"}
        if small.analysis and large.analysis and small.verdict == large.verdict == "safe":
            analysis, whole = large.analysis / small.analysis, large.run.seconds / small.run.seconds
            print(f"{'ratio':8} {analysis:8.1f}x {whole:8.1f}x")
    return sound
