"""One rank's part in timing a distributed step: `mpiexec -n RANKS python -m benchmarks.speed.ranks N`."""

from __future__ import annotations

import sys

from mpi4py import MPI

from . import timing
from .workloads import SHAPES, Workload

if __name__ == "__main__":
    comm = MPI.COMM_WORLD
    result = timing.step(Workload(int(sys.argv[1]) // comm.size, SHAPES["1"], seed=comm.rank), comm, threads=1)
    if comm.rank == 0:
        print(result.seconds, result.reductions)
