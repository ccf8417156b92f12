"""Runs a solver on an instance for a fixed number of evaluations, and keeps the record on disk."""

from __future__ import annotations

import hashlib
import os
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np

import pgdnative
from pgdnative import _library
from pgdnative.topopt._grid import Array
from pgdnative.topopt._problem import Responses

from ..baselines import MMA, OC
from .formulations import STAGE_LENGTH, Case
from .instances import INSTANCES

EVALUATIONS = 300
#: On the 512 by 256 mesh, where one solve takes seconds.
FINEST_EVALUATIONS = 80
#: The violation, relative to the limit, up to which a design counts as feasible.
FEASIBLE = 1e-3
OUTPUT = Path(__file__).resolve().parents[2] / "artifacts" / "quality"


@dataclass
class Run:
    """What each evaluation saw, and the last design."""

    objective: Array
    #: The largest violation relative to its limit.
    violation: Array
    #: The largest change of a variable since the evaluation before.
    change: Array
    #: Evaluations before this one belong to earlier stages of a continuation.
    first_scored: int
    image: Array
    #: The first evaluation of the last stage that the solver called converged, or 0.
    converged_at: int = 0

    def best_so_far(self) -> Array:
        """The best feasible objective after each evaluation; infinite before there is one."""
        scored = (self.violation <= FEASIBLE) & (np.arange(len(self.objective)) >= self.first_scored)
        return np.asarray(np.fmin.accumulate(np.where(scored, self.objective, np.inf)))

    def best(self) -> float:
        """The best feasible objective."""
        return float(self.best_so_far()[-1])

    def evaluations_to(self, target: float) -> int | None:
        """The evaluations needed to come within 1% of a target, if it was reached."""
        best = self.best_so_far()
        reached = np.flatnonzero(np.isfinite(best) & (best <= target + 0.01 * abs(target)))
        return int(reached[0]) + 1 if len(reached) else None


class Host:
    """Evaluates a case for a solver, moves it through its stages, and records every evaluation."""

    def __init__(self, case: Case, evaluations: int = EVALUATIONS) -> None:
        self.case, self.evaluations = case, evaluations
        self.first_scored = STAGE_LENGTH * (len(case.stages) - 1)
        self._records: list[tuple[float, float, float]] = []
        self._design = case.problem.x0
        self._objective_scale = 1.0
        self._converged_at = 0

    def analyse(self, x: Array) -> Responses:
        """The responses in the problem's own units."""
        if len(self._records) <= self.first_scored:
            self.case.stages[len(self._records) // STAGE_LENGTH]()
        f, df, g, dg = self.case.problem.analyse(x)
        self._records.append((f, max(0, (g / self.case.problem.limits).max()), np.abs(x - self._design).max()))
        self._design = x.copy()
        return f, df, g, dg

    def analyse_scaled(self, x: Array) -> Responses:
        """The responses scaled for NLopt, whose first steps depend on units: f starts at 100, and each limit is 1."""
        f, df, g, dg = self.analyse(x)
        if len(self._records) == 1:
            self._objective_scale = 100 / abs(f)
        limits = self.case.problem.limits
        return self._objective_scale * f, self._objective_scale * df, g / limits, dg / limits[:, None]

    def note_convergence(self) -> None:
        """The solver would stop at the last evaluation."""
        if not self._converged_at and len(self._records) > self.first_scored:
            self._converged_at = len(self._records)

    def finite_bounds(self) -> tuple[Array, Array]:
        """The bounds, with ten times the start's size for each infinite one, which MMA cannot take."""
        problem = self.case.problem
        reach = 10 * np.maximum(np.abs(problem.x0), 1)
        return (np.where(np.isfinite(problem.lower), problem.lower, problem.x0 - reach),
                np.where(np.isfinite(problem.upper), problem.upper, problem.x0 + reach))

    def record(self) -> Run:
        """The evaluations so far."""
        objective, violation, change = np.array(self._records).T
        image = self.case.problem.image(self._design)
        return Run(objective, violation, change, self.first_scored, image, self._converged_at)


def _update_loop(solver: MMA | OC, host: Host) -> None:
    """In the problem's own units, as in the paper. Scaling each limit to 1 left MMA's designs up to 9% worse."""
    x = host.case.problem.x0
    for _ in range(host.evaluations):
        x = solver.update(x, *host.analyse(x))


def _nlopt(algorithm: str, host: Host) -> None:
    """Starts afresh at each stage, since these methods compare values of f between evaluations."""
    from ..baselines.nlopt_runs import minimize  # here, so that the other solvers run without NLopt

    x, rows = host.case.problem.x0, len(host.case.problem.limits)
    for budget in [STAGE_LENGTH] * (len(host.case.stages) - 1) + [host.evaluations - host.first_scored]:
        x = minimize(algorithm, host.analyse_scaled, x, rows, *host.finite_bounds(), budget)


def _ours(method: str, host: Host) -> None:
    """Steps to the end of the budget, with no scaling, and no `reset` between stages."""
    problem = host.case.problem
    x = problem.x0.copy()
    optimizer = pgdnative.Optimizer(x.size, len(problem.limits), problem.lower, problem.upper,
                                    weights=host.case.weights, method=method)
    for _ in range(host.evaluations):
        if optimizer.step(x, *host.analyse(x)).converged:
            host.note_convergence()


SOLVERS: dict[str, Callable[[Host], None]] = {
    "mma": lambda host: _update_loop(MMA(*host.finite_bounds(), host.case.mma_move), host),
    "adaptive": partial(_ours, "adaptive"),
    "paper": partial(_ours, "paper"),
    "oc": lambda host: _update_loop(OC(*host.finite_bounds()), host),
    "nlopt-mma": partial(_nlopt, "LD_MMA"),
    "nlopt-ccsaq": partial(_nlopt, "LD_CCSAQ"),
}


def _library_hash() -> str:
    """Names the build in use, so that a change of rule reruns our columns and no others."""
    return hashlib.sha256(Path(_library.find()).read_bytes()).hexdigest()[:12]


def run(instance: str, solver: str, compute: bool = True) -> Run | None:
    """The cached run, made now if it is missing and `compute` is set. None also where the solver does not apply."""
    folder = f"{solver}-{_library_hash()}" if solver in ("adaptive", "paper") else solver
    path = OUTPUT / "runs" / folder / f"{instance}.npz"
    if not path.exists():
        case = INSTANCES[instance]() if compute else None
        if case is None or (solver == "oc" and not case.monotone):
            return None
        host = Host(case, FINEST_EVALUATIONS if instance.endswith("-512") else EVALUATIONS)
        SOLVERS[solver](host)
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}.npz")
        np.savez_compressed(unfinished, **asdict(host.record()))
        unfinished.replace(path)
    with np.load(path) as stored:
        return Run(stored["objective"], stored["violation"], stored["change"], int(stored["first_scored"]),
                   stored["image"], int(stored.get("converged_at", 0)))
