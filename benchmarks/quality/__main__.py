"""Compares designs and evaluation counts with MMA's. Runs are cached under artifacts/quality/runs."""

from __future__ import annotations

import argparse
from typing import Iterable

from tqdm import tqdm

from pgdnative.topopt import PROBLEMS

from . import paper
from .instances import INSTANCES, SETS
from .report import Results, draw_profile, stopping, table
from .runs import OUTPUT, SOLVERS, run


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    parser.add_argument("instances", nargs="*", help=f"instances or whole sets (default: {' '.join(SETS)})")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, help="the columns beside MMA's (default: all)")
    parser.add_argument("--cached", action="store_true", help="run nothing; report the runs already made")
    parser.add_argument("--paper", nargs="*", type=int, choices=paper.MESHES, metavar="NELX",
                        help="the paper's experiment on these meshes (default: 128 256 512; 512 takes half an hour)")
    arguments = parser.parse_args()
    for name in arguments.instances:
        if name not in SETS and name not in INSTANCES:
            parser.error(f"unknown instance {name!r}; choose from {', '.join([*SETS, *INSTANCES])}")
    return arguments


def _collect(names: Iterable[str], solvers: list[str], compute: bool) -> Results:
    results: Results = {name: {} for name in names}
    jobs = tqdm([(name, solver) for solver in solvers for name in results], leave=False, disable=None)
    for name, solver in jobs:
        jobs.set_description(f"{solver} on {name}")
        if found := run(name, solver, compute):
            results[name][solver] = found
    return results


def main() -> None:
    """Prints a table per set and draws the figures."""
    arguments = _arguments()
    experiment = arguments.paper is not None
    solvers = list(dict.fromkeys(["mma", *(arguments.solvers or (paper.SOLVERS if experiment else SOLVERS))]))
    groups: dict[str, Iterable[str]]
    if experiment:
        groups = {name: [f"{name}-{nelx}" for nelx in arguments.paper or paper.MESHES] for name in PROBLEMS}
    else:
        groups = {name: SETS.get(name, [name]) for name in arguments.instances or SETS}

    OUTPUT.mkdir(parents=True, exist_ok=True)
    print("Best feasible objective (evaluations to come within 1% of MMA's), and the last design's violation.\n")
    everything: Results = {}
    for title, names in groups.items():
        results = _collect(names, solvers, not arguments.cached)
        print(table(title, results, solvers), end="\n\n", flush=True)
        everything.update(results)
        if experiment:
            paper.draw_experiment(results, solvers, OUTPUT / f"{title}.png")
    if not experiment:
        if "adaptive" in solvers:
            print(stopping(everything, "adaptive"))
        draw_profile(everything, solvers, OUTPUT / "profile.png")
    print(f"Figures are in {OUTPUT}")


if __name__ == "__main__":
    main()
