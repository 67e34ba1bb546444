"""How kernels are compiled: once, into a cache, and free of the interpreter lock so that threads can share work.

| Decorator     | For                                                      |
| ------------- | -------------------------------------------------------- |
| `kernel`      | a function that Python calls                             |
| `lean_kernel` | the same, where it makes no arrays                       |
| `inlined`     | a small step that only kernels call                      |
| `step`        | a large step with several callers                        |
| `pasted`      | a large step with one caller                             |

Steps are cached as a part of the kernels that call them.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from numba import njit
from numba.core import event
from numba.extending import is_jitted

from ..systems.messages import Message
from .kernel_cache import KernelCache
from .runtime import announce

F = TypeVar("F", bound=Callable[..., Any])

# With numpy's error model, a division by zero gives inf or NaN, and so needs no test before it.
_EVERYWHERE = {"nogil": True, "error_model": "numpy"}
# A step that Python calls all the same ends the process, since it has no wrapper. Test it through a kernel.
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    return _cached(function)


def lean_kernel(function: F) -> F:
    """A kernel that makes no arrays, and so counts no references: that can cost more than the work, on threads most.

    `_nrt` is a private option of numba's, which is one reason why its version has a ceiling.
    """
    return _cached(function, _nrt=False)


def inlined(function: F) -> F:
    """Compile a small step that only kernels call."""
    return njit(forceinline=True, **_EVERYWHERE, **_NO_WRAPPERS)(function)


def step(function: F) -> F:
    """Compile a large step with several callers, where inlining would only slow the compiler."""
    return njit(**_EVERYWHERE, **_NO_WRAPPERS)(function)


def pasted(function: F) -> F:
    """A large step with one caller. numba copies its source there, and so optimizes what it calls only once."""
    return njit(inline="always")(function)


def _cached(function: F, **options: bool) -> F:
    compiled = njit(**_EVERYWHERE, **options)(function)
    if is_jitted(compiled):  # it is not under NUMBA_DISABLE_JIT
        with suppress(RuntimeError):  # no folder can hold the cache, as in a read-only install with no home
            compiled._cache = KernelCache(compiled)
    return compiled


class _CompileNotice(event.Listener):
    def on_start(self, event: object) -> None:
        announce(Message("Compiling. This happens on the first run only."))

    def on_end(self, event: object) -> None:
        pass


event.register("numba:compile", _CompileNotice())
