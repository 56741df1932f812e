"""Running commands against the clock, and printing a row of the table."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
MPIRUN = ["mpirun", "--allow-run-as-root", "-n", "2"]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    lines: list[str]


def run(*command: object, threads: int = 2) -> Run:
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads), "NUMBA_NUM_THREADS": str(threads)}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen([str(word) for word in command], stdout=output, stderr=log, env=environment)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        log.seek(0)
        if child.returncode:
            sys.exit(f"{command} failed:\n{log.read()}")
        return Run(seconds, usage.ru_maxrss / 1024, output.read().splitlines())


def sonde(*words: object, threads: int = 2, launcher: Sequence[str] = ()) -> Run:
    return run(*launcher, ROOT / "build" / "sonde", *words, threads=threads)


def report(what: str, found: float, target: float, at_least: bool, detail: str) -> None:
    met = found >= target if at_least else found <= target
    bound = f"{'≥' if at_least else '≤'} {target:.3g}"
    print(f"| {what} | {found:.3g} | {bound} | {'met' if met else 'missed'} | {detail} |", flush=True)
