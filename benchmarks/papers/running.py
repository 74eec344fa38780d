"""Run the cells of a design in worker processes, and measure what they cost."""

from __future__ import annotations

import math
import multiprocessing
import os
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from tqdm import tqdm

import companion as cp
from benchmarks.papers.designs import Cell, Design

THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
MOST_WORKERS = 61  # the limit of ProcessPoolExecutor on Windows


@dataclass(frozen=True)
class Outcome:
    """The results of one cell, by parameter, and their cost."""

    cell: Cell
    counts: dict[str, int]
    numbers: dict[str, dict[str, Any]]  # unrounded
    texts: dict[str, dict[str, str | None]]  # each measure with its Monte Carlo error
    cpu_seconds: float
    peak_bytes: float  # of the process that ran the cell, so far


@dataclass(frozen=True)
class Run:
    """The outcomes of a design, in the order of its cells."""

    design: Design
    outcomes: list[Outcome]
    workers: int
    wall_seconds: float


def run_design(design: Design, workers: int, seed: int = 0) -> Run:
    """Hand whole cells to new processes, so that the peak memory is this design's own."""
    cells = design.cells()
    workers = min(workers, len(cells), MOST_WORKERS)
    start = time.perf_counter()
    with _single_threaded_pool(workers) as pool:
        futures = [pool.submit(run_cell, cell, design.measures, seed) for cell in cells]
        finished = as_completed(futures)
        for future in tqdm(finished, design.name, len(cells), False, unit="cell", disable=None):
            future.result()  # an error stops the run at once
    outcomes = [future.result() for future in futures]
    return Run(design, outcomes, workers, time.perf_counter() - start)


def run_cell(cell: Cell, measures: tuple[str, ...], seed: int = 0) -> Outcome:
    """Simulate one cell in this process, and summarise it."""
    start = time.process_time()
    study = cell.simulate(seed)
    table = study.table(*measures)
    texts = {
        name: {measure: table[measure][row] for measure in measures}
        for row, name in enumerate(table["parameter"])
    }
    numbers = {name: _numbers(study, name, measures) for name in texts}
    return Outcome(cell, study.counts, numbers, texts, time.process_time() - start, _peak_bytes())


def available_cores() -> int:
    """Count the cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _numbers(study: cp.Study, name: str, measures: tuple[str, ...]) -> dict[str, Any]:
    numbers: dict[str, Any] = {"true": float(study.distribution.params[name])}
    for measure in measures:
        numbers[measure] = getattr(study, measure)[name]
        numbers[f"{measure}_error"] = study.mc_error[measure][name]
    return numbers | {
        "finite": study.used[name],
        "first_estimate": float(study.estimates[name][0]),
        "first_se": float(study.standard_errors[name][0]),
    }


@contextmanager
def _single_threaded_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Spawn the workers on every platform: only a new interpreter reads the thread limits."""
    before = {name: os.environ[name] for name in THREAD_LIMITS if name in os.environ}
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        for name in THREAD_LIMITS:
            del os.environ[name]
        os.environ.update(before)


def _peak_bytes() -> float:
    """Return the most memory that this process has held; nan on Windows."""
    if sys.platform == "win32":
        return math.nan
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
