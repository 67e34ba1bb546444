"""Running OpenDSS in a process of its own, so that its crash does not end ours."""

import faulthandler
import gc
import os
import pickle
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...errors import Fault, InputError, missing_extra
from ...tables.files import shown
from .circuit import Circuit, read_circuit
from .script import Script, engine_words

_ANSWER = "answer.pickle"
_CAN_FORK = sys.platform == "linux"  # which saves the second that a new Python takes to import its libraries


def compile_script(path: Path) -> Circuit:
    """The circuit that a script defines.

    Raises:
        InputError: If OpenDSS is not installed, refuses the script, or crashes on it.
    """
    try:
        import opendssdirect  # noqa: F401
    except ImportError:
        raise missing_extra("opendss", "Importing an OpenDSS script") from None
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        if _CAN_FORK:
            _in_a_fork(path, scratch)
        else:
            _in_a_new_python(path, scratch)
        try:
            answer = pickle.loads((scratch / _ANSWER).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            cure = "Check that it runs in OpenDSS. If it does, `Save Circuit` there, and import what that writes."
            raise InputError(Fault(f"made OpenDSS crash. {cure}", shown(path))) from None
    if isinstance(answer, Exception):
        raise answer
    return answer


@contextmanager
def engine(scratch: Path | None = None) -> Iterator[Any]:
    """An OpenDSS in this process, which can write only in a temporary folder, within `scratch` if that is given.

    Editors and shell commands are turned off, for every OpenDSS of the process.
    """
    from opendssdirect import dss as shared

    shared.Basic.AllowEditor(False)
    shared.Basic.AllowDOScmd(False)
    shared.Basic.AllowChangeDir(False)
    dss = shared.NewContext()
    with TemporaryDirectory(dir=scratch) as folder:
        dss.Basic.DataPath(folder)
        yield dss


def _in_a_fork(path: Path, scratch: Path) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about other threads, whose locks the child never takes
        child = os.fork()
    if child == 0:
        try:
            faulthandler.disable()
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # the last words of a crash tell a user nothing
            answer_and_exit(path, scratch)
        finally:
            os._exit(1)
    try:
        os.waitpid(child, 0)
    except KeyboardInterrupt:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        raise


def _in_a_new_python(path: Path, scratch: Path) -> None:
    program = f"import sys; from {__name__} import Path, answer_and_exit; answer_and_exit(*map(Path, sys.argv[1:]))"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-c", program, str(path), str(scratch)]
    subprocess.run(command, env=environment, capture_output=True, check=False)


def answer_and_exit(path: Path, scratch: Path) -> None:
    """The work of the other process: leave the circuit, or the error, in `scratch`."""
    from opendssdirect import DSSException

    gc.disable()  # this process ends before it has garbage to speak of
    with engine(scratch) as dss:
        answer: Circuit | Exception
        try:
            script = Script(dss)
            script.follow(path)
            answer = read_circuit(script, path)
        except (DSSException, UnicodeError) as error:
            answer = InputError(Fault(f"cannot be read by OpenDSS: {engine_words(error)}. Correct it.", shown(path)))
        except Exception as error:
            answer = error
        (scratch / _ANSWER).write_bytes(pickle.dumps(answer))
        os._exit(0)  # without freeing the circuit, which is where a damaged one crashes
