"""The instances, by set. The rule is developed on "paper" and "tuning"; "held-out" only judges it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Callable, Sequence

import numpy as np

from pgdnative.topopt import PROBLEMS
from pgdnative.topopt._cantilever import Cantilever
from pgdnative.topopt._grid import Grid

from .formulations import Case, limited, min_max, stiffest
from .physics import Body, Response, bracket, bridge, cantilever, heat_sink, holed_cantilever, inverter, mbb

uniform = Grid.uniform


def paper(name: str, nelx: int) -> Case:
    """One of the paper's four problems on a mesh twice as long as it is high."""
    return Case(PROBLEMS[name](nelx, nelx // 2), monotone=name in ("compliance", "materials"))


def _graded(nelx: int, nely: int) -> Grid:
    """Elements that grow about fourfold along each axis, with a mean side of 1."""
    return Grid(*(count * (4 ** np.linspace(0, 1, count + 1) - 1) / 3 for count in (nelx, nely)))


def _lightest(body: Body, limit: float, radius: float) -> Case:
    """Minimum volume with a limit on the compliance of each load case."""
    limits: dict[str, tuple[Response, float]] = {
        f"compliance {k + 1}": (partial(body.compliance, case=k), limit) for k in range(body.loads.shape[1])}
    return limited(body, body.volume, limits, 1.0, radius)


def _mechanism(body: Body, fraction: float, radius: float) -> Case:
    return limited(body, body.output, {"volume": (body.volume, fraction)}, fraction, radius)


def _lightest_under_stress(body: Body, limit: float, radius: float) -> Case:
    return replace(limited(body, body.volume, {"stress": (body.stress, limit)}, 1.0, radius), mma_move=0.1)


def _stiffest_under_stress(body: Body, fraction: float, limit: float) -> Case:
    limits: dict[str, tuple[Response, float]] = {"volume": (body.volume, fraction), "stress": (body.stress, limit)}
    return replace(limited(body, body.compliance, limits, fraction, 2.0), mma_move=0.1)


def _infill(body: Body, local: float, radius: float, fraction: float | None = None) -> Case:
    limits = {"local volume": (body.local_volume(radius), local)}
    if fraction:
        limits["volume"] = body.volume, fraction
    return limited(body, body.compliance, limits, fraction or local)


def _self_weight(body: Body, weight: float, fraction: float) -> Case:
    return limited(body, body.self_weight(weight), {"volume": (body.volume, fraction)}, fraction, 2.0)


def _worst_load(body: Body, fraction: float, size: float, bound: tuple[float, float, float]) -> Case:
    cases = [(partial(body.compliance, case=k), 0.5) for k in range(body.loads.shape[1])]
    return min_max(body, cases, fraction, 2.0, size, bound)


def _robust_mechanism(body: Body, spread: float, sharpness: Sequence[float]) -> Case:
    """The worst output among the eroded, nominal and dilated designs."""
    designs = [(body.output, 0.5 + offset) for offset in (-spread, 0, spread)]
    return replace(min_max(body, designs, 0.3, 2.5, 1.0, (-10, 1, 10), sharpness), mma_move=0.1)


SETS: dict[str, dict[str, Callable[[], Case]]] = {
    "paper": {f"{name}-{nelx}": partial(paper, name, nelx) for nelx in (128, 256) for name in PROBLEMS},
    "tuning": {
        "compliance-64": lambda: paper("compliance", 64),
        "compliance-80-solid": lambda: paper("compliance", 80).starting_from(1.0),
        "volume-64": lambda: paper("volume", 64),
        "materials-64": lambda: paper("materials", 64),
        "centroid-80": lambda: paper("centroid", 80),
        "two-materials": lambda: Case(Cantilever(60, 40, 2.0).materials_problem(0.15, (1, 0.4)), monotone=True),
        "mbb": lambda: stiffest(mbb(uniform(90, 30)), 0.5, 2.4),
        "mbb-thin-noisy": lambda: stiffest(mbb(uniform(96, 32)), 0.25).starting_from(None),
        "mbb-lightest": lambda: _lightest(mbb(uniform(72, 24)), 300, 2.0),
        "bracket": lambda: stiffest(bracket(40), 0.25),
        "bridge-3-loads": lambda: stiffest(bridge(64, 32, 0.25, 0.5, 0.75), 0.3, 2.0),
        "bridge-3-limits": lambda: _lightest(bridge(60, 24, 0.2, 0.5, 0.7), 25, 1.5),
        "passive": lambda: stiffest(holed_cantilever(60, 40), 0.4, 2.0),
        "heat": lambda: stiffest(heat_sink(56), 0.3),
        "inverter": lambda: _mechanism(inverter(60, 30, 0.1), 0.3, 1.5),
        "stress-lightest": lambda: _lightest_under_stress(bracket(40), 1.9, 2.0),
        "stress-stiffest": lambda: _stiffest_under_stress(bracket(40), 0.35, 1.9),
        "infill": lambda: _infill(cantilever(uniform(64, 32)), 0.55, 5.0),
        "self-weight": lambda: _self_weight(bridge(64, 32, 0.5), 10, 0.3),
        "heaviside": lambda: stiffest(mbb(uniform(72, 24)), 0.4, 3.0, sharpness=(1, 2, 4, 8, 16)),
        "penalty-stages": lambda: stiffest(cantilever(uniform(64, 32), 0.0), 0.3, penalties=(1, 2, 3)),
        "worst-load": lambda: _worst_load(bridge(60, 24, 0.2, 0.5, 0.7), 0.35, 20, (0, 100, np.inf)),
        "robust-inverter": lambda: _robust_mechanism(inverter(40, 20, 0.05), 0.1, (1, 2, 4, 8)),
        "graded": lambda: stiffest(cantilever(_graded(64, 32)), 0.35, 2.5),
        "cantilever-3d": lambda: stiffest(cantilever(uniform(20, 8, 4), 0.0), 0.3),
    },
    "held-out": {
        "volume-90-half": lambda: Case(Cantilever(90, 30, 2.0).volume_problem(300)).starting_from(0.5),
        "three-materials": lambda: Case(Cantilever(72, 36).materials_problem(0.1, (1, 0.6, 0.2)), monotone=True),
        "centroid-low": lambda: Case(Cantilever(72, 36, 2.0).centroid_problem(0.3, (0.35, 0.2), 0.05)),
        "mbb-solid": lambda: stiffest(mbb(uniform(120, 40)), 0.35, 3.0).starting_from(1.0),
        "bracket-wide-filter": lambda: stiffest(bracket(50), 0.3, 3.0),
        "cantilever-2-loads": lambda: stiffest(cantilever(uniform(48, 40), 0.0, 1.0), 0.25),
        "passive-thin": lambda: stiffest(holed_cantilever(72, 36), 0.25),
        "heat-wide-filter": lambda: stiffest(heat_sink(64), 0.45, 2.5),
        "inverter-soft": lambda: _mechanism(inverter(64, 32, 0.01), 0.25, 2.0),
        "stress-bracket-50": lambda: _lightest_under_stress(bracket(50), 1.6, 2.0),
        "infill-and-volume": lambda: _infill(mbb(uniform(84, 28)), 0.6, 4.0, 0.45),
        "self-weight-heavy": lambda: _self_weight(mbb(uniform(60, 30)), 8, 0.35),
        "heaviside-32": lambda: stiffest(cantilever(uniform(64, 32)), 0.3, 2.5, sharpness=(1, 2, 4, 8, 16, 32)),
        "worst-load-bounded": lambda: _worst_load(cantilever(uniform(48, 32), 0.0, 0.6), 0.3, 50, (0, 1000, 2000)),
        "robust-inverter-wide": lambda: _robust_mechanism(inverter(48, 24, 0.02), 0.15, (2, 4, 8)),
        "graded-mbb": lambda: stiffest(mbb(_graded(72, 24)), 0.4, 2.5),
        "cantilever-3d-thin": lambda: stiffest(cantilever(uniform(16, 8, 6)), 0.2),
    },
}

INSTANCES = {name: build for members in SETS.values() for name, build in members.items()}
INSTANCES.update({f"{name}-512": partial(paper, name, 512) for name in PROBLEMS})
