"""Lists of Timbuk automata: inclusion and reduction, against VATA."""

import re
from collections.abc import Sequence
from pathlib import Path

from measure import Bench, Row, number, root_of, show


def path_of(name: str, roots: Sequence[Path]) -> str:
    return str(root_of(name, roots) / name)


def vata_options(algorithm: str) -> str:
    """From a name such as `down-rec-optC-sim`."""
    direction, *words = algorithm.split("-")
    switches = [f"{word}={'yes' if word in words else 'no'}" for word in ("rec", "optC", "sim")]
    return ",".join([f"dir={direction}", *switches])


def compare(ours: float, theirs: float) -> str:
    return f"in {ours:.3f} s; VATA takes {theirs:.3f} s, {theirs / (ours or 1):.1f} times as long"


def inclusion(bench: Bench, rows: Sequence[Row], roots: Sequence[Path], vata: Path | None) -> bool:
    print(f"{'':9} {'included':8} {'whole':>9} {'MB':>5} {'VATA':>9} pair")
    right, ours, theirs = 0, 0.0, 0.0
    for row in rows:
        files = [path_of(row[side], roots) for side in ("left", "right")]
        run = bench.best([bench.artmc, "automata", "incl", *files])
        answer = {0: "true", 1: "false", None: "hung"}.get(run.status, "failed")
        peer = number(row.get("vata_seconds"))
        if vata:
            options = vata_options(row.get("vata_algorithm", "up"))
            other = bench.best([str(vata.resolve()), "-o", options, "incl", *files])
            peer = other.seconds if other.status == 0 else None
        outcome = "right" if answer == row["included"] else "wrong"
        print(
            f"{outcome:9} {answer:8} {show(run.seconds)} {run.megabytes:5.0f} {show(peer)} "
            f"{row['left']} {row['right']}",
            flush=True,
        )
        right += outcome == "right"
        ours += run.seconds
        theirs += peer or 0
    print(f"{right} of {len(rows)} right, {compare(ours, theirs)}")
    return right == len(rows)


def count_states(timbuk: str) -> int:
    """The states that rules lead to."""
    return len(set(re.findall(r"->\s*(\S+)", timbuk)))


def reduction(bench: Bench, rows: Sequence[Row], roots: Sequence[Path], vata: Path | None) -> bool:
    print(f"{'':9} {'states':>6} {'whole':>9} {'MB':>5} {'VATA':>6} {'whole':>9} automaton")
    small, faster, failed, ours, theirs = 0, 0, 0, 0.0, 0.0
    for row in rows:
        file = path_of(row["automaton"], roots)
        run = bench.best([bench.artmc, "automata", "reduce", file])
        states = count_states(run.stdout)
        peer_states, peer = int(row["vata_states"]), number(row.get("vata_seconds"))
        if vata and (other := bench.best([str(vata.resolve()), "red", file])).status == 0:
            peer_states, peer = count_states(other.stdout), other.seconds
        outcome = "broken" if run.status != 0 else "larger" if states > peer_states else "as small"
        print(
            f"{outcome:9} {states:6} {show(run.seconds)} {run.megabytes:5.0f} "
            f"{peer_states:6} {show(peer)} {row['automaton']}",
            flush=True,
        )
        small += outcome == "as small"
        failed += outcome == "broken"
        faster += outcome != "broken" and run.seconds < (peer or 0)
        ours += run.seconds
        theirs += peer or 0
    print(f"{small} of {len(rows)} no larger and {faster} faster, {compare(ours, theirs)}")
    return failed == 0
