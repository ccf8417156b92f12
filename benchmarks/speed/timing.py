"""Times the library. Every figure is a median, and a copy is timed between the same calls."""

from __future__ import annotations

import ctypes
import statistics
import time
from dataclasses import dataclass
from typing import Any, Callable, TypeVar

import numpy as np
import pgdnative as pgd

from .workloads import VOLUME, Workload

WARM_UP, REPEATS = 5, 30
T = TypeVar("T")


@dataclass(frozen=True)
class Timing:
    seconds: float
    copy: float
    passes: float
    memory: float = 0.0
    """Bytes for each variable."""
    reductions: float = 0.0

    @property
    def copies(self) -> float:
        return self.seconds / self.copy


def timed(call: Callable[..., T], *arguments: Any, **keywords: Any) -> tuple[float, T]:
    start = time.perf_counter()
    result = call(*arguments, **keywords)
    return time.perf_counter() - start, result


def copy_time(n: int) -> float:
    """`memcpy` of n doubles at its best: the same two arrays again and again, so in cache if they fit."""
    source, target = np.ones(n), np.ones(n)
    arguments = target.ctypes.data, source.ctypes.data, source.nbytes
    return statistics.median(timed(ctypes.memmove, *arguments)[0] for _ in range(15))


def step(work: Workload, comm: Any = None, **options: Any) -> Timing:
    """With `comm`, the workload is this rank's slice, and values are averaged over the ranks."""
    optimizer = pgd.Optimizer(work.n, work.shape.m, comm=comm, **work.shape.options, **options)
    x, runs, held = work.x0.copy(), [], set()
    before = copy_time(work.n)
    for _ in range(WARM_UP + REPEATS):
        f, df, g = work.evaluate(x)
        if comm is not None:
            f, g = comm.allreduce(f), comm.allreduce(g)
        runs.append(timed(optimizer.step, x, f, df, g, work.jacobian))
        held.add(runs[-1][1].memory)
    if len(held) > 1:
        raise RuntimeError(f"the solver allocated after its first step: {sorted(held)} bytes")
    seconds, reports = zip(*runs[WARM_UP:])
    return Timing(statistics.median(seconds), min(before, copy_time(work.n)),
                  statistics.median(report.passes for report in reports), held.pop() / work.n,
                  statistics.median(report.reductions for report in reports))


def project(work: Workload, **options: Any) -> Timing:
    """From no warm start. The time includes making the solver and the result."""
    limits = np.full(work.shape.m, VOLUME)
    runs = []
    for _ in range(WARM_UP + REPEATS if work.n < 1e6 else 7):
        seconds, result = timed(pgd.project, work.target(), work.jacobian, limits, **work.shape.options, **options)
        runs.append((seconds, result.passes))
    times, passes = zip(*runs)
    return Timing(statistics.median(times), copy_time(work.n), statistics.median(passes))
