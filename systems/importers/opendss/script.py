"""Giving OpenDSS the part of a script that describes the network, and nothing else.

A script can run programs, load libraries and write anywhere. So it is never compiled as it stands: its files are
followed here, and the engine is handed, one by one, the commands that define lines, loads and protection.
"""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import Fault, InputError
from ...tables.files import shown
from .files import Places, find, read_places
from .objects import WHOLE, Objects
from .syntax import decimal_commas, first_parameter, named_parameters, parameters, script_lines, spelled_out

_DEEPEST = 50  # files within files
_LONGEST_QUOTE = 300  # characters of the engine's own message
_ENGINE_OPTIONS = ("allocationfactors", "cfactors", "loadmult", "year", "%growth", "controlmode", "cktmodel")


def engine_words(error: Exception) -> str:
    """What the engine said, as part of a sentence."""
    return " ".join(str(error.args[-1]).split()).rstrip(".")[:_LONGEST_QUOTE]


class Script:
    """Follows a script's commands, and keeps what the engine is not told.

    Attributes:
        objects: The circuit's objects, in the engine.
        places: The buses' coordinates, from `BusCoords`, `LatLongCoords` and `SetBusXY`.
        geographic_places: Longitudes and latitudes from `GISCoords`, which OpenDSS keeps beside those.
        skipped: The commands that were not run.
        missing_places: The files of coordinates that were not found.
        decimal_commas: The values that seem to have one, each with its place.
    """

    def __init__(self, dss: Any) -> None:
        self.dss = dss
        self.objects = Objects(dss, self._find)
        self.places: Places = {}
        self.geographic_places: Places = {}
        self.skipped: set[str] = set()
        self.missing_places: list[str] = []
        self.decimal_commas: list[str] = []
        self._commands = [dss.Executive.Command(n + 1).lower() for n in range(dss.Executive.NumCommands())]
        self._options = [dss.Executive.Option(n + 1).lower() for n in range(dss.Executive.NumOptions())]
        self._folder = Path()
        self._open_files: list[Path] = []

    def follow(self, path: Path, stay: bool = False) -> None:
        """Take in a file. `Compile` stays in its folder afterwards, and `Redirect` comes back."""
        from opendssdirect import DSSException

        if path.resolve() in self._open_files or len(self._open_files) > _DEEPEST:
            raise InputError(f"leads back to {path.name}, without end. Take this line out.")
        folder_before = self._folder
        self._folder = path.parent
        self._open_files.append(path.resolve())
        for number, line in script_lines(path):
            self.decimal_commas += [f"{value} ({path.name}:{number})" for value in decimal_commas(line)]
            try:
                self._obey(line)
            except DSSException as error:
                message = f"OpenDSS refuses it: {engine_words(error)}. Correct the script, which may be cut short."
                raise InputError(Fault(message, shown(path), key=f"line {number}")) from None
            except InputError as error:
                if error.faults[0].file:  # from a file that this one names
                    raise
                raise InputError(Fault(error.faults[0].message, shown(path), key=f"line {number}")) from None
        self._open_files.pop()
        self._folder = path.parent if stay else folder_before

    def _obey(self, line: str) -> None:
        first = first_parameter(line)
        if line.startswith("~"):
            self.objects.edit(line[1:])
        elif first.key:  # Line.a.length=2, or a property of the active object
            target, dot, _ = first.key.rpartition(".")
            if dot:
                self.objects.select(self._expanded(target))
            self.objects.edit(line[len(target) + len(dot) :])
        elif first.value:
            command = spelled_out(first.value.lower(), self._commands)
            if command is None:
                word = first.value.lower()[:40]
                raise InputError(f"has {word!r}, which is not an OpenDSS command. Check that this is a whole script.")
            self._run(command, line[first.end :])

    def _run(self, command: str, arguments: str) -> None:
        first = first_parameter(arguments)
        properties = arguments[first.end :]
        match command:
            case "new":
                self.objects.new(self._expanded(first.value), properties)
            case "edit":
                self.objects.select(self._expanded(first.value))
                self.objects.edit(properties)
            case "select":
                self.objects.select(self._expanded(first.value))
            case "more" | "m":
                self.objects.edit(arguments)
            case "batchedit":
                self.objects.batch_edit(self._expanded(first.value), properties)
            case "open" | "close" | "enable" | "disable":
                self.objects.select(self._expanded(first.value))
                if self.objects.kind in WHOLE:
                    self.objects.send(f"{command} {arguments}")
                elif command in ("enable", "disable"):
                    name = ".*" if self.objects.name == "*" else f"^{re.escape(self.objects.name)}$"
                    self.objects.batch_edit(f"{self.objects.kind}.{name}", f"enabled={command == 'enable'}")
            case "clear" | "clearall":
                self.objects.clear()
                self.places.clear()
                self.geographic_places.clear()
            case "var":
                self.objects.send(f"var {arguments}")
            case "redirect" | "compile":
                path = self._find(first.value) or self._find(f"{first.value}.dss")
                if not path:
                    raise InputError(f"names {first.value}, which was not found. Put it where the script expects it.")
                self.follow(path, stay=command == "compile")
            case "buscoords" | "latlongcoords" | "giscoords":
                self._read_places(command, first.value)
            case "setbusxy":
                given = {each.key: each.value for each in named_parameters(arguments, ("bus", "x", "y"))}
                with suppress(KeyError, ValueError):
                    self.places[given["bus"].lower()] = (float(given["x"]), float(given["y"]))
            case "cd":
                self._folder = self._find(first.value) or self._folder
            case "set":
                self._set(arguments)
            case "solve":  # which takes the options of Set
                self._set(arguments)
                self.objects.operate_switches()
                self.skipped.add(command)
            case _:
                self.skipped.add(command)

    def _set(self, options: str) -> None:
        for option in parameters(options):
            key = option.key and spelled_out(option.key, self._options)
            if key in ("object", "element"):
                self.objects.select(self._expanded(option.value))
            elif key in ("class", "type"):
                self.objects.kind = option.value.lower()
            elif key == "datapath":
                self._folder = self._find(option.value) or self._folder
            elif key in _ENGINE_OPTIONS and self.dss.Basic.NumCircuits():
                self.objects.send(f"set {key}={option.written}")

    def _read_places(self, command: str, name: str) -> None:
        if path := self._find(name):
            places = self.geographic_places if command == "giscoords" else self.places
            places.update(read_places(path, latitude_first=command != "buscoords"))
        else:
            self.missing_places.append(name)

    def _expanded(self, word: str) -> str:
        """With the value of a script's variable in place of its @name."""
        variable = re.match(r"@\w+", word)
        if not variable:
            return word
        self.objects.send(f"var {variable[0]}")
        return self.dss.Text.Result().strip("{}") + word[variable.end() :]

    def _find(self, name: str) -> Path | None:
        return find(self._expanded(name), self._folder)
