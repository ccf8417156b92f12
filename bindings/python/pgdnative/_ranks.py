"""Joins a solver to an mpi4py communicator."""

from __future__ import annotations

import contextlib
from ctypes import c_double, c_int
from typing import Any, Iterator

from . import _abi, _callback, _library


def reason(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


@contextlib.contextmanager
def together(comm: Any) -> Iterator[None]:
    """Collective. An exception in the block on one rank becomes an exception on all, so that none is left waiting."""
    if comm is None:
        yield
        return
    if not hasattr(comm, "Allreduce"):
        raise TypeError(f"comm must be an mpi4py communicator, not {type(comm).__name__}")
    try:
        yield
    except BaseException as error:
        _first(comm, reason(error))
        raise
    failure = _first(comm, None)
    if failure is not None:
        raise ValueError(failure)


def anywhere(comm: Any, flag: bool) -> bool:
    """Collective. Whether any rank raises the flag."""
    return flag if comm is None else _lowest(comm, flag) is not None


def _lowest(comm: Any, flag: bool) -> int | None:
    from mpi4py import MPI

    rank = (c_int * 1)(comm.rank if flag else comm.size)
    comm.Allreduce(MPI.IN_PLACE, [rank, MPI.INT], MPI.MIN)
    return rank[0] if rank[0] < comm.size else None


def _first(comm: Any, failure: str | None) -> str | None:
    rank = _lowest(comm, failure is not None)
    return None if rank is None else f"rank {rank}: {comm.bcast(failure, rank)}"


class Ranks:
    """The reduction callback of one solver. Making it is collective."""

    def __init__(self, comm: Any, handle: int | None) -> None:
        from mpi4py import MPI

        self._errors: list[BaseException] = []
        errors = self._errors

        def reduce(values: int, sums: int, maxima: int) -> int:
            for start, count, operation in (0, sums, MPI.SUM), (sums, maxima, MPI.MAX):
                if count:
                    part = (c_double * count).from_address(values + 8 * start)
                    comm.Allreduce(MPI.IN_PLACE, [part, MPI.DOUBLE], operation)
            return 0

        def replies(arguments: _callback.Arguments) -> _callback.Replies:
            reply = _callback.FAILED
            while True:
                try:
                    yield reply
                except GeneratorExit:
                    return
                except BaseException as error:  # A signal: the other ranks still wait for this reduction.
                    errors.append(error)
                try:
                    reply = reduce(*arguments()[1:])
                except BaseException as error:
                    errors.append(error)
                    reply = _callback.FAILED

        machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
        local_ranks = machine.size
        machine.Free()
        self._reduce = _callback.from_generator(_abi.pgd_reduce, replies)
        _library.check(_library.load().pgd_set_ranks(handle, comm.rank, comm.size, local_ranks, self._reduce, None))

    def raise_pending(self) -> None:
        """Raises the first exception that arose in a reduction since the last call."""
        if self._errors:
            error = self._errors[0]
            self._errors.clear()
            raise error
