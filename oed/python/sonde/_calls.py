"""Calls into the library: its errors, warnings, progress and threads."""

import contextlib
import queue
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypedDict

import numpy as np

from . import _header as c
from ._arrays import Array, number, whole
from ._errors import Doubt, Error, InputError, Stopped

FAILURES = {1: Error, 2: InputError, 3: Stopped}


class Options(TypedDict, total=False):
    """What every question takes, with the meaning of the program's flags."""

    estimator: str
    scale: str  # "none" or "spread"
    effort: float
    seed: int
    kernel: str
    progress: Callable[[str, float], bool | None]  # hears the stage and the share of it that is done; False stops


def pointer(array: Array | None) -> Any:
    """Unlike those of `array.ctypes`, it keeps the array alive from within a structure too."""
    return None if array is None else np.ctypeslib.as_ctypes(array.reshape(-1))


def call(name: str, *arguments: Any) -> None:
    error = c.Error()
    status = getattr(c.library, f"sonde_{name}")(*arguments, error)
    if status:
        raise FAILURES[status](error.message.decode(errors="replace"))


def text(value: object, what: str) -> bytes:
    if not isinstance(value, str) or "\0" in value:
        raise InputError(f"{what} must be text, not {value!r}")
    return value.encode(errors="replace")


def parse_objective(spec: str) -> c.Objective:
    objective = c.Objective()
    call("objective_parse", text(spec, "the objective"), objective)
    return objective


class SharedBlas:
    """The library's OpenMP threads each call the BLAS, which must then start none of its own. NumPy may use the same
    copy, so it gets its threads back when the last call ends."""

    def __init__(self) -> None:
        self.lock, self.calls, self.threads = threading.Lock(), 0, 1

    @contextlib.contextmanager
    def on_one_thread(self) -> Iterator[None]:
        with self.lock:
            if not self.calls:
                self.threads = c.library.openblas_get_num_threads()
                c.library.openblas_set_num_threads(1)
            self.calls += 1
        try:
            yield
        finally:
            with self.lock:
                self.calls -= 1
                if not self.calls:
                    c.library.openblas_set_num_threads(self.threads)


BLAS = SharedBlas()


def settings_of(options: Options) -> c.Settings:
    for key in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"there is no option {key!r}; the options are {', '.join(Options.__annotations__)}")
    if options.get("scale", "none") not in ("none", "spread"):
        raise InputError(f"scale must be 'none' or 'spread', not {options['scale']!r}")
    effort = number(options.get("effort", 1), "effort")
    if not effort:
        raise InputError("effort must be above 0")
    return c.Settings(
        text(options.get("estimator", "auto"), "the estimator"),
        options.get("scale") == "spread",
        effort,
        whole(options.get("seed", 1), "seed", 1),
        c.Options(text(options["kernel"], "the kernel") if "kernel" in options else None),
    )


def run(work: Callable[[c.Settings], None], options: Options) -> tuple[str, ...]:
    """Gives the warnings, and issues them too.

    The work has a thread of its own. So Ctrl-C and errors in `progress` arise here, in Python, and no OpenMP team is
    left behind to hang a later fork."""
    news: queue.SimpleQueue[tuple[str, float] | None] = queue.SimpleQueue()
    stop, sentences, progress = threading.Event(), [], options.get("progress")
    threads = c.library.omp_get_max_threads()

    def tell(_: int, stage: bytes, share: float) -> bool:
        news.put((stage.decode(), share))
        return not stop.is_set()

    def labour() -> None:
        try:
            with BLAS.on_one_thread():
                c.library.omp_set_num_threads(threads)
                work(settings)
        finally:
            news.put(None)

    settings = settings_of(options)
    settings.progress = c.Progress(tell)
    settings.warn = c.Warn(lambda _, sentence: sentences.append(sentence.decode(errors="replace")))
    with ThreadPoolExecutor(1) as pool:
        try:
            outcome = pool.submit(labour)
            while item := news.get():
                if progress and progress(*item) is False:
                    raise Stopped("stopped at the caller's request")
        finally:
            stop.set()
    outcome.result()
    for sentence in sentences:
        warnings.warn(sentence, Doubt, stacklevel=3)
    return tuple(sentences)
