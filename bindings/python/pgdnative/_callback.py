"""C callbacks that no Python exception escapes from, not even Ctrl-C.

Python runs a pending signal handler on entering a function, before any `try` in it. In a plain ctypes callback, a
Ctrl-C that came while the library was computing is therefore printed and lost, and the library gets an undefined reply.
A generator, though, resumes inside its `try`. So the callback here is a generator, reached through C code alone.
"""

from __future__ import annotations

from typing import Any, Callable, Generator, Tuple

FAILED = -1

Arguments = Callable[[], Tuple[Any, ...]]
Replies = Generator[int, None, None]


def from_generator(prototype: Any, serve: Callable[[Arguments], Replies]) -> Any:
    """A C function that resumes `serve(arguments)` for each call and returns what it yields.

    The generator's first yield only readies it. While it runs, `arguments()` gives those of the current call.
    """
    store = BaseException()  # Its __init__ is C code that keeps any arguments.
    replies = serve(lambda: store.args)
    next(replies)
    # ctypes calls the class, which stores the arguments, then asks the instance for the integer to return.
    return prototype(type("Call", (), {"__init__": store.__init__,  # type: ignore[misc]
                                       "__index__": replies.__next__}))


class Guard:
    """Makes the callbacks of one run, and keeps the exception that ended it."""

    def __init__(self) -> None:
        self.error: BaseException | None = None
        self._generators: list[Replies] = []
        self._closed = False

    def wrap(self, prototype: Any, function: Callable[..., int]) -> Any:
        """`function` as a C callback, without the leading user pointer."""
        def replies(arguments: Arguments) -> Replies:
            reply = FAILED
            try:
                while True:
                    yield reply
                    reply = function(*arguments()[1:])
            except BaseException as error:
                if self._closed:
                    return
                self.error = error
            while True:
                yield FAILED

        def serve(arguments: Arguments) -> Replies:
            self._generators.append(replies(arguments))
            return self._generators[-1]

        return from_generator(prototype, serve)

    def close(self) -> None:
        """Lets go of the user's functions now; the classes behind the callbacks wait for a garbage collection."""
        self._closed, self.error = True, None
        for generator in self._generators:
            generator.close()
