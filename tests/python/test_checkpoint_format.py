"""A reader made from the table in docs/checkpoints.md alone must understand the library's checkpoints."""

import re
from pathlib import Path

import numpy as np
import pytest

import pgdnative as pgd
from support import Quartic

PAGE = Path(__file__).parents[2] / "docs/checkpoints.md"
FIELDS = re.findall(r"^\| (\w+) \| (\w+) \| `([uif]\d+|real)(?:\[(\w+)\])?` \|", PAGE.read_text("utf-8"), re.MULTILINE)
METHODS = ["adaptive", "paper"]
PROBLEM = Quartic(13, 2)


def crc32c(data):
    state = 0xFFFFFFFF
    for byte in data:
        state ^= byte
        for _ in range(8):
            state = state >> 1 ^ (0x82F63B78 if state & 1 else 0)
    return state ^ 0xFFFFFFFF


def read(data):
    found, position = {}, 0
    for part, name, kind, length in FIELDS:
        if part in ("header", "end") or (found["run"] if part == "run" else found["steps"]
                                         and part in ("history", METHODS[found["method"]])):
            kind = {1: "f64", 2: "f32"}[found["run"]] if kind == "real" else kind
            count = int(found.get(length, length or 1))
            values = np.frombuffer(data, f"<{kind[0]}{int(kind[1:]) // 8}", count, position)
            found[name], position = values if length else values[0], position + values.nbytes
    assert position == len(data) == found["size"] and found["checksum"] == crc32c(data[:-4])
    assert (found["magic"].tobytes(), found["format"], found["rank"], found["ranks"]) == (b"PGDCKPT\n", 1, 0, 1)
    return found


def test_the_checksum_is_the_standard_one():
    assert crc32c(b"123456789") == 0xE3069283


@pytest.mark.parametrize("method", METHODS)
def test_a_step_loop(method):
    optimizer = pgd.Optimizer(PROBLEM.n, PROBLEM.m, method=method)
    assert read(optimizer.save())["steps"] == 0
    x = PROBLEM.steps(optimizer, 3)
    start, (f, df, g, dg) = x.copy(), PROBLEM.responses(x)
    multipliers = optimizer.step(x, f, df, g, dg).multipliers
    found = read(optimizer.save())
    assert (found["n"], found["m"], found["steps"], found["run"], found["previous_f"]) == (13, 2, 4, 0, f)
    assert np.array_equal(found["previous_x"], start) and np.array_equal(found["previous_g"], g)
    assert np.array_equal(found["multipliers"], multipliers)
    assert found["previous_gradient"] == pytest.approx(df + (method == "adaptive") * multipliers @ dg)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("method", METHODS)
def test_a_run(method, dtype):
    def run(evaluations, **more):
        return pgd.optimize(PROBLEM.objective, PROBLEM.x0.astype(dtype), PROBLEM.constraints, method=method,
                            max_evaluations=evaluations, **more)

    designs = []
    run(6, callback=lambda progress: designs.append(progress.x))
    result = run(5)
    found = read(result.save())
    assert (found["evaluations"], found["best_f"], found["best_kkt"]) == (5, result.fun, result.kkt)
    for name, expected in dict(best_x=result.x, last_x=designs[4], next_x=designs[5], best_g=result.constraints,
                               best_multipliers=result.multipliers).items():
        assert np.array_equal(found[name], expected), name
