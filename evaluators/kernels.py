"""How kernels are compiled: once, into a cache, and free of the interpreter lock so that threads can share work."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit
from numba.core import event

from .runtime import announce

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    return _cached(function)


def lean_kernel(function: F) -> F:
    """A kernel that makes no arrays, and so counts no references: that can cost more than the work, on threads most."""
    return _cached(function, _nrt=False)


def _cached(function: F, **options: bool) -> F:
    try:
        return njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # no folder can hold the cache, as in a read-only install with no home
        return njit(nogil=True, error_model="numpy", **options)(function)


def inlined(function: F) -> F:
    """Compile a step that only kernels call. It is cached as a part of them."""
    return njit(nogil=True, error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)(
        function
    )


def step(function: F) -> F:
    """The same for a large step with several callers, where inlining would only slow the compiler."""
    return njit(nogil=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def pasted(function: F) -> F:
    """A large step with one caller. numba copies its source there, and so optimizes what it calls only once."""
    return njit(inline="always")(function)


class _CompileNotice(event.Listener):
    def on_start(self, event: object) -> None:
        announce("Compiling. This happens on the first run only.")

    def on_end(self, event: object) -> None:
        pass


event.register("numba:compile", _CompileNotice())
