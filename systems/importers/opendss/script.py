"""Giving OpenDSS the part of a script that describes the network, and nothing else.

A script can run programs, load libraries and write anywhere. So it is never compiled as it stands: its files are
followed here, and the engine is handed, one by one, the commands that define lines, loads and protection.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...errors import Fault, InputError, missing_extra
from ...tables import decode
from ...tables.files import read_bytes, resolve, shown
from ...tables.sheet import MOST_MEGABYTES

# Objects of the other classes are made without their properties, so that references to them still hold.
_NETWORK = {
    *("vsource", "line", "transformer", "autotrans", "reactor", "capacitor", "load"),
    *("linecode", "xfmrcode", "linegeometry", "linespacing", "wiredata", "cndata", "tsdata"),
    *("relay", "recloser", "fuse", "swtcontrol", "energymeter"),
}
_QUOTED = r""""[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?"""
_WORD = rf"(?:{_QUOTED}|(?:[^\s,=!/]|/(?!/))+)"
_PARAMETER = re.compile(rf"[\s,]*(?:(?P<key>{_WORD})\s*=\s*)?(?P<value>{_WORD})")
_UNITS = re.compile(r"^[^!]*?\bunits?\s*=\s*[\"'(]?([a-z]+)", re.IGNORECASE)
_DEEPEST = 50  # files within files


@contextmanager
def engine() -> Iterator[Any]:
    """An OpenDSS of our own, with editors and shell commands off, that can write only in a scratch folder."""
    try:
        from opendssdirect import dss as shared
    except ImportError:
        raise missing_extra("opendss", "Importing an OpenDSS script") from None
    with ExitStack() as stack:
        for name in ("AllowEditor", "AllowDOScmd", "AllowChangeDir"):  # these hold for the whole process
            switch = getattr(shared.Basic, name)
            stack.callback(switch, switch())
            switch(False)
        dss = shared.NewContext()
        dss.Basic.DataPath(stack.enter_context(TemporaryDirectory()))
        stack.callback(dss.Basic.ClearAll)
        yield dss


def _parameters(text: str) -> Iterator[tuple[str, str, int]]:
    """Each parameter's name, its value, and where it ends, up to a comment."""
    end = 0
    while found := _PARAMETER.match(text, end):
        value, end = found["value"], found.end()
        yield (found["key"] or "").lower(), value[1:].rstrip("\"')]}") if value[0] in "\"'([{" else value, end


def _named(text: str, *names: str, by_place: bool = True) -> dict[str, str]:
    """The values of some parameters, which may be abbreviated, or come first without their names."""
    found = {}
    for place, (key, value, _) in enumerate(_parameters(text)):
        matching = [name for name in names if name.startswith(key)] if key else names[place:] if by_place else ()
        if matching:
            found[matching[0]] = value.replace('"', "")
    return found


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    commented = False
    for number, line in enumerate(decode(read_bytes(path, MOST_MEGABYTES), shown(path)).split("\n"), 1):
        line = line.strip()
        if commented or line.startswith("/*"):
            commented = "*/" not in line
        elif line:
            yield number, line


class Script:
    def __init__(self, dss: Any) -> None:
        self.dss = dss
        self.places: dict[str, tuple[float, float]] = {}
        self.units: dict[str, str] = {}  # by line. OpenDSS forgets them when an impedance follows.
        self.skipped: Counter[str] = Counter()
        self.missing: list[str] = []  # files of coordinates
        self._commands = [dss.Executive.Command(n + 1).lower() for n in range(dss.Executive.NumCommands())]
        self._folder = Path()
        self._open: list[Path] = []
        self._active = ("", "")
        self._made: set[tuple[str, str]] = set()
        self._at_hand = ("", "")  # the engine's own active object, which it need not look up

    def follow(self, path: Path, stay: bool = False) -> None:
        """Take in a file. `Compile` stays in its folder afterwards, and `Redirect` comes back."""
        from opendssdirect import DSSException

        if path.resolve() in self._open or len(self._open) > _DEEPEST:
            raise InputError(f"leads back to {path.name}, without end. Take this line out.")
        before, self._folder = self._folder, path.parent
        self._open.append(path.resolve())
        for number, line in _lines(path):
            try:
                self._obey(line)
            except DSSException as error:
                said = " ".join(str(error.args[-1]).split()).rstrip(".")[:300]
                message = f"OpenDSS refuses it: {said}. Correct the script, which may be cut short."
                raise InputError(Fault(message, shown(path), key=f"line {number}")) from None
            except InputError as error:
                fault = error.faults[0]
                raise error if fault.file else InputError(Fault(fault.message, shown(path), f"line {number}")) from None
        self._open.pop()
        self._folder = path.parent if stay else before

    def _obey(self, line: str) -> None:
        key, word, end = next(_parameters(line), ("", "", 0))
        if line.startswith("~"):
            self._edit(line[1:])
        elif key:  # Line.a.length=2, or a property of the active object
            target, dot, _ = key.rpartition(".")
            if dot:
                self._select(target)
            self._edit(line[len(target) + len(dot) :])
        elif word:
            self._command(self._spelled_out(word.lower()), line[end:])

    def _spelled_out(self, word: str) -> str:
        if word in self._commands:
            return word
        for command in self._commands:
            if command.startswith(word):
                return command
        raise InputError(f"has {word[:40]!r}, which is not an OpenDSS command. Check that this is a whole script.")

    def _command(self, command: str, rest: str) -> None:
        _, first, end = next(_parameters(rest), ("", "", 0))
        match command:
            case "new":
                self._new(first, rest[end:])
            case "edit" | "select":
                self._select(first)
                self._edit(rest[end:] if command == "edit" else "")
            case "more" | "m":
                self._edit(rest)
            case "batchedit":
                self._select(first)
                self._active = (self._active[0], first.partition(".")[2])  # a pattern, in which \D is not \d
                self._edit(rest[end:], "batchedit")
            case "open" | "close" | "enable" | "disable":
                self._select(first)
                if self._active[0] in _NETWORK:
                    self._send(f"{command} {rest}")
            case "clear" | "clearall":
                self._send("clear")
                self._made.clear()
            case "var":
                self._send(f"var {rest}")
            case "redirect" | "compile":
                if not (path := self._find(first) or self._find(f"{first}.dss")):
                    raise InputError(f"names {first}, which was not found. Put it where the script expects it.")
                self.follow(path, stay=command == "compile")
            case "buscoords" | "latlongcoords":
                if path := self._find(first):
                    self.read_places(path, latitude_first=command == "latlongcoords")
                else:
                    self.missing.append(first)
            case "setbusxy":
                self._place(**{"bus": "", "x": "", "y": ""} | _named(rest, "bus", "x", "y"))
            case "cd":
                self._folder = self._find(first) or self._folder
            case "set":
                self._set(rest)
            case _:
                self.skipped[command] += 1

    def _select(self, target: str) -> None:
        kind, dot, name = self._expanded(target).lower().partition(".")
        self._active = (kind, name) if dot else (self._active[0], kind)
        if self._active[0] == "circuit":
            self._active = ("vsource", "source")

    def _new(self, target: str, properties: str) -> None:
        self._select(target)
        if self._expanded(target).lower().startswith("circuit."):
            self._send("new circuit.imported")
            self._send("set allowduplicates=yes")  # its own search for them grows with the circuit
            self._made = {self._active}
        if self._active in self._made:
            self._edit(properties)
        elif self._active[0] in _NETWORK:
            self._edit(properties, "new")
        else:
            with suppress(Exception):  # many insist on properties, and newer versions of OpenDSS have more classes
                self._send(f"new {self._target()}")
        self._made.add(self._active)

    def _send(self, command: str) -> None:
        self._at_hand = ("", "")
        self.dss.Text.Command(command)

    def _target(self) -> str:
        return '"{}.{}"'.format(*(part.replace('"', "") for part in self._active))

    def _edit(self, properties: str, command: str = "edit") -> None:
        kind, name = self._active
        if kind == "energymeter":  # its other properties can write files
            kept = _named(properties, "element", "terminal") | _named(properties, "enabled", by_place=False)
            properties = " ".join(f'{key}="{value}"' for key, value in kept.items())
        if kind == "line" and (units := _UNITS.match(properties)):
            self.units[name] = units[1].lower()
        if kind in _NETWORK:
            more = command == "edit" and self._active == self._at_hand
            self._send(f"more {properties}" if more else f"{command} {self._target()} {properties}")
            self._at_hand = ("", "") if command == "batchedit" else self._active

    def _set(self, options: str) -> None:
        for key, value, _ in _parameters(options):
            if key in ("object", "element"):
                self._select(value)
            elif key == "datapath":
                self._folder = self._find(value) or self._folder
            elif key in ("allocationfactors", "cfactors", "loadmult") and re.fullmatch(r"[\d.]+", value):
                self._send(f"set {key}={value}")

    def _expanded(self, word: str) -> str:
        """With the value of a script's variable in place of its @name."""
        if not (variable := re.match(r"@\w+", word)):
            return word
        self._send(f"var {variable[0]}")
        return self.dss.Text.Result().strip("{}") + word[variable.end() :]

    def _find(self, name: str) -> Path | None:
        """A file that the script names. A path from its author's computer is tried by ever fewer of its last parts."""
        name = self._expanded(name)
        parts = re.split(r"[\\/]+", name)
        tails = ["/".join(parts[n:]) for n in range(1, len(parts))] if re.match(r"[A-Za-z]:|[\\/]", name) else []
        return next((path for tail in (name, *tails) if tail and (path := resolve(tail, self._folder))), None)

    def read_places(self, path: Path, latitude_first: bool = False) -> None:
        for _, line in _lines(path):
            bus, x, y = [*re.findall(r"[^\s,\"']+", line), "", "", ""][:3]
            self._place(bus, *((y, x) if latitude_first else (x, y)))

    def _place(self, bus: str, x: str, y: str) -> None:
        with suppress(ValueError):  # a comment or a header
            self.places[bus.lower()] = float(x), float(y)
