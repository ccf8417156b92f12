"""The table and the performance profile, both relative to MMA."""

from __future__ import annotations

from pathlib import Path
from typing import Dict, Sequence

import numpy as np
from matplotlib.figure import Figure

from .runs import EVALUATIONS, Run

#: The runs by instance, then by solver.
Results = Dict[str, Dict[str, Run]]

#: The evaluations charged to a run that never comes within 1% of MMA.
MISS = 2 * EVALUATIONS


def _judged(results: Results, solver: str) -> list[tuple[Run, Run]]:
    """The solver's runs beside MMA's, where both exist and MMA found a feasible design."""
    return [(runs[solver], runs["mma"]) for runs in results.values()
            if solver in runs and "mma" in runs and np.isfinite(runs["mma"].best())]


def _cost(run: Run, mma: Run) -> float:
    """The evaluations to come within 1% of MMA's best value, as a ratio to MMA's own."""
    return (run.evaluations_to(mma.best()) or MISS) / (mma.evaluations_to(mma.best()) or MISS)


def _cell(runs: dict[str, Run], solver: str) -> str:
    if solver not in runs:
        return ""
    run = runs[solver]
    best = f"{run.best():.5g}" if np.isfinite(run.best()) else "infeasible"
    needed = run.evaluations_to(runs["mma"].best()) if "mma" in runs else None
    return f"{best} ({needed or '-'}) {run.violation[-1]:.2%}"


def _summary(pairs: list[tuple[Run, Run]]) -> list[str]:
    if not pairs:
        return [""] * 4
    gaps = np.array([(run.best() - mma.best()) / abs(mma.best()) for run, mma in pairs])
    mean_cost = np.exp(np.mean([np.log(_cost(*pair)) for pair in pairs]))
    return [f"{mean_cost:.2f}", f"{np.median(gaps):+.2%}", f"{(gaps > 0.01).sum()} of {len(gaps)}",
            f"{np.isinf(gaps).sum()}"]


def table(title: str, results: Results, solvers: Sequence[str]) -> str:
    """Markdown. A cell holds the best feasible objective, (evaluations to 1% of MMA's) and the last violation."""
    rows = [[title, *solvers]]
    rows += [[name, *(_cell(runs, solver) for solver in solvers)] for name, runs in results.items()]
    labels = "evaluations ÷ MMA's", "median above MMA", "over 1% above MMA", "never feasible"
    rows += [list(row) for row in zip(labels, *(_summary(_judged(results, solver)) for solver in solvers))]
    widths = [max(map(len, column)) for column in zip(*rows)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows)


def stopping(results: Results, solver: str) -> str:
    """Where the solver would have stopped by itself, and what the rest of the budget still gained."""
    runs = {name: runs[solver] for name, runs in results.items() if solver in runs}
    gains = {name: (run.best_so_far()[run.converged_at - 1] - run.best()) / abs(run.best())
             for name, run in runs.items() if run.converged_at}
    text = f"{solver} converged on {len(gains)} of {len(runs)}"
    if not gains:
        return f"{text}."
    early = ", ".join(f"{name} ({gain:.2%})" for name, gain in gains.items() if gain > 0.005) or "none"
    return (f"{text}, after a median of {np.median([runs[name].converged_at for name in gains]):.0f} evaluations. "
            f"Going on gained a median of {np.median(list(gains.values())):.3%}, and over 0.5% on {early}.")


def draw_profile(results: Results, solvers: Sequence[str], path: Path) -> None:
    """The share of instances that each solver brings within 1% of MMA, against the evaluations it may use."""
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    budgets = np.geomspace(1 / 16, 8, 400)
    for solver in solvers:
        costs = [_cost(run, mma) if run.evaluations_to(mma.best()) else np.inf for run, mma in _judged(results, solver)]
        if costs:
            axes.plot(budgets, (np.array(costs) <= budgets[:, None]).mean(axis=1), label=f"{solver} ({len(costs)})")
    axes.set_xscale("log", base=2)
    axes.set(xlabel="evaluations ÷ MMA's", ylabel="share of instances within 1% of MMA's best", ylim=(0, 1.02))
    axes.grid(alpha=0.3)
    axes.legend(title="solver (instances)")
    figure.savefig(path, dpi=130)
