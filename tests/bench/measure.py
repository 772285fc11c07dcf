"""Runs a command, and measures its wall time and peak memory."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Row = dict[str, str]

# A command is killed this long after its time limit.
GRACE_SECONDS = 2.0
# Longer runs are steady enough to be made once.
REPEAT_BELOW_SECONDS = 1.0
VERDICTS = {0: "safe", 1: "unsafe", 2: "refused", 3: "unknown"}


@dataclass(frozen=True)
class Run:
    status: int | None
    """None if it was killed for its time."""
    stdout: str
    stderr: str
    seconds: float
    megabytes: float
    """The peak of the largest process, the command's children included."""


@dataclass(frozen=True)
class Checked:
    verdict: str
    analysis: float | None
    run: Run


@dataclass(frozen=True)
class Bench:
    artmc: str
    timeout: float
    repeat: int

    def runs(self, command: Sequence[str]) -> list[Run]:
        runs = [run_once(command, self.timeout + GRACE_SECONDS)]
        while len(runs) < self.repeat and runs[0].seconds < REPEAT_BELOW_SECONDS:
            runs.append(run_once(command, self.timeout + GRACE_SECONDS))
        return runs

    def best(self, command: Sequence[str]) -> Run:
        return min(self.runs(command), key=lambda run: run.seconds)

    def check(self, arguments: Sequence[str]) -> Checked:
        limit = ["--timeout", str(self.timeout)]
        run = self.best([self.artmc, "check", *arguments, *limit, "--format", "json"])
        verdict = "hung" if run.status is None else VERDICTS.get(run.status, "crashed")
        reported = verdict in ("safe", "unsafe", "unknown")
        analysis = json.loads(run.stdout)["stats"]["analysis_seconds"] if reported else None
        return Checked(verdict, analysis, run)


def run_once(command: Sequence[str], limit: float) -> Run:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        overdue = threading.Event()

        def kill() -> None:
            overdue.set()
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        timer = threading.Timer(limit, kill)
        timer.start()
        began = time.perf_counter()
        try:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )
            try:
                _, status, usage = os.wait4(process.pid, 0)
            except KeyboardInterrupt:
                kill()
                raise
            seconds = time.perf_counter() - began
        finally:
            timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        return Run(
            status=None if overdue.is_set() else process.returncode,
            stdout=out.read().decode(errors="replace"),
            stderr=err.read().decode(errors="replace"),
            seconds=seconds,
            megabytes=usage.ru_maxrss * 1024 / 1e6,
        )


def root_of(name: str, roots: Sequence[Path]) -> Path:
    """The first of the folders that holds the file."""
    for root in roots:
        if (root / name).is_file():
            return root
    sys.exit(f"{name} is in none of {', '.join(map(str, roots))}; name its folder with --root")


def number(text: str | None) -> float | None:
    """A recorded time, unless the column holds a word such as `timeout`."""
    return float(text) if text and text[0].isdigit() else None


def show(seconds: float | None) -> str:
    return f"{'-':>9}" if seconds is None else f"{seconds:9.4f}"
