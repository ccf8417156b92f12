"""Draws the designs of the paper's four problems, found with default options, to docs/designs.png."""

from __future__ import annotations

import argparse
import io
from pathlib import Path
from typing import Any

import pgdnative
from matplotlib.figure import Figure
from pgdnative._demo.picture import draw_design
from pgdnative.topopt import PROBLEMS
from PIL import Image

TITLES = {"compliance": "Least compliance", "volume": "Least volume", "materials": "Four materials",
          "centroid": "A constrained centre of mass"}


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    figure = Figure(figsize=(9, 5), constrained_layout=True)
    grid: Any = figure.subplots(2, 2)
    for axes, (name, title) in zip(grid.flat, TITLES.items()):
        problem = PROBLEMS[name](128, 64)
        result = pgdnative.optimize(problem.objective, problem.x0, problem.constraints, max_evaluations=300)
        print(f"{name}: {result.fun:.5g}, {result.message}", flush=True)
        draw_design(axes, problem.image(result.x))
        axes.set_title(title)
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=100)
    # A palette makes the file several times smaller.
    Image.open(drawn).convert("RGB").quantize(128).save(Path(__file__).parents[1] / "docs/designs.png", optimize=True)


if __name__ == "__main__":
    main()
