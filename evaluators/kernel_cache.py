"""The cache of compiled kernels, which knows all that a kernel was compiled from.

numba takes a cached kernel as fresh while the kernel's own file is unchanged. But the machine code also holds the
steps that the kernel calls, the constants that they read and the order of the fields of named tuples, wherever those
are defined. Here a kernel's files are named by a digest of all that. So an edit recompiles exactly the kernels that
it reaches, and a comment or a moved line recompiles none.
"""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import is_jitted

LIBRARIES = {"numba": numba.__version__, "numpy": np.__version__}
DIGEST_LETTERS = 16


class KernelCache(FunctionCache):
    """numba's cache, with files named `module.kernel.python.CODE-ARGUMENTS` by two digests.

    numba calls it under its compiler lock, so one thread at a time.

    Raises:
        RuntimeError: No folder can hold the cache.
    """

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self.kernel = kernel
        module = Path(kernel.py_func.__code__.co_filename).stem
        self.prefix = f"{module}.{kernel.py_func.__name__}.{sys.implementation.cache_tag}"

    @cached_property
    def edition(self) -> str:
        """The start of the files' names. It is worked out at the first call, when every step has been defined."""
        compiler = [LIBRARIES, numba.config.BOUNDSCHECK]
        return f"{self.prefix}.{_digest([compiler, _described(self.kernel, set(), [])])}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        self._choose_files(sig)
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged file, as after a power cut: compile again
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        self._choose_files(sig)
        with suppress(OSError):  # a full disk costs the next run a compilation, and this one nothing
            super().save_overload(sig, data)
            for path in Path(self.cache_path).glob(f"{self.prefix}.*.nb[ic]"):
                if not path.name.startswith(self.edition):
                    path.unlink()

    def _choose_files(self, signature: Any) -> None:
        arguments, _ = numba.core.sigutils.normalize_signature(signature)
        name = f"{self.edition}-{_digest([_layout(argument) for argument in arguments])}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, source_stamp=name)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """The files' names say all but the processor, which differs where machines share a folder."""
        return codegen.magic_tuple()


def _digest(description: Any) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:DIGEST_LETTERS]


def _layout(kind: Any) -> Any:
    """The numba type of an argument. Its name leaves out the fields of a named tuple, which are read by position."""
    if isinstance(kind, numba.types.BaseNamedTuple):
        return [_described(kind.instance_class, set(), []), [_layout(field) for field in kind]]
    if isinstance(kind, numba.types.BaseTuple):
        return [_layout(part) for part in kind]
    if isinstance(kind, numba.types.Dispatcher):
        return _described(kind.dispatcher, set(), [])
    return str(kind)


def _described(value: Any, seen: set[Any], names: list[str]) -> Any:
    """What the compiler takes from a value, as data whose `repr` is the same in every process.

    Args:
        value: Something that compiled code refers to.
        seen: The functions that are described already.
        names: The names in the code that refers to it. Of a module, only these attributes matter.
    """
    if is_jitted(value):
        return [sorted(value.targetoptions.items()), _described(value.py_func, seen, names)]
    if isinstance(value, ModuleType):
        if _in_library(value.__name__) or not names:
            return value.__name__
        read = [name for name in names if name in vars(value)]
        return [
            [name, _described(vars(value)[name], seen, [other for other in names if other != name])] for name in read
        ]
    if isinstance(value, FunctionType) and value not in seen and not _in_library(value.__module__):
        seen.add(value)
        return _function(value, seen)
    if isinstance(value, CodeType):
        return _code(value)
    if isinstance(value, np.ndarray):
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, tuple):
        return [_described(type(value), seen, names), [_described(part, seen, names) for part in value]]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, EnumMeta):
        return repr(list(value.__members__.items()))
    if hasattr(value, "_fields"):  # the class of a named tuple
        return [value.__module__, value.__qualname__, value._fields, _described(value.__new__.__defaults__, seen, [])]
    if hasattr(value, "__qualname__"):
        return [getattr(value, "__module__", None), value.__qualname__]
    return repr(value)


def _function(function: FunctionType, seen: set[Any]) -> Any:
    names = list(dict.fromkeys(_names(function.__code__)))
    read = [function.__globals__[name] for name in names if name in function.__globals__]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    values = [*read, *enclosed, function.__defaults__]
    return [function.__qualname__, _code(function.__code__), [_described(value, seen, names) for value in values]]


def _code(code: CodeType) -> Any:
    """The instructions without their line numbers."""
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return [code.co_code, code.co_names, arguments, _described(code.co_consts, set(), [])]


def _names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code names, its inner functions and comprehensions included."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _in_library(module: str) -> bool:
    """Whether a version stands for the module's code."""
    package = module.partition(".")[0]
    return package in LIBRARIES or package in sys.stdlib_module_names
