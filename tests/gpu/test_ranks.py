"""A design in slices on different devices. Threads stand in for the ranks."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from support import Quartic

import pgdnative as pgd
from pgdnative import _abi

SLICES = [slice(0, 300), slice(300, 400), slice(400, 400)]


def on_ranks(work, options):
    """Gives each rank's result or exception."""
    barrier, parts = threading.Barrier(len(SLICES), timeout=60), {}

    def run(rank):
        @_abi.pgd_reduce
        def reduce(user, address, sums, maxima):
            values = np.ctypeslib.as_array((_abi.c_double * (sums + maxima)).from_address(address))
            parts[rank] = values.copy()
            barrier.wait()
            table = np.array([parts[other] for other in range(len(SLICES))])
            values[:] = [*table[:, :sums].sum(axis=0), *table[:, sums:].max(axis=0)]
            barrier.wait()
            return 0

        optimizer = pgd.Optimizer(SLICES[rank].stop - SLICES[rank].start, 2, **options[rank])
        assert optimizer._solver.library.pgd_set_ranks(optimizer._solver.handle, rank, 3, 3, reduce, None) == 0
        return work(optimizer, rank)

    with ThreadPoolExecutor(len(SLICES)) as pool:
        return [future.exception() or future.result() for future in [pool.submit(run, rank) for rank in range(3)]]


def test_ranks_on_a_device_on_the_cpu_and_without_variables_take_one_step_together(opencl):
    problem, whole = Quartic(400), pgd.Optimizer(400, 2)
    designs = [problem.x0, *(problem.steps(pgd.Optimizer(400, 2), count) for count in (1, 2))]

    def work(optimizer, rank):
        put, own = np.array if rank == 1 else opencl.put, SLICES[rank]
        for design in designs:
            (f, df, g, dg), x = problem.responses(design), put(design[own])
            optimizer.step(x, f, put(df[own]), g, put(dg[:, own]))
        return x if rank == 1 else x.get()

    assert np.abs(np.concatenate(on_ranks(work, [{}] * 3)) - problem.steps(whole, 3)).max() < 1e-9


def test_a_device_missing_on_one_rank_is_an_error_on_all():
    def work(optimizer, rank):
        n = SLICES[rank].stop - SLICES[rank].start
        optimizer.step(np.zeros(n), 0, np.ones(n), [0, 0], np.ones((2, n)))

    for error in on_ranks(work, [{}, {"device": "opencl", "device_index": 99}, {}]):
        assert isinstance(error, RuntimeError) and str(error).startswith('rank 1: option "device_index" is 99')
