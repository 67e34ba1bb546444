"""Making and editing a script's objects in the engine, with only the properties that are needed and safe."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import InputError
from .syntax import Parameter, as_text, first_parameter, is_yes, named_parameters, without_comment

# The classes that get all their properties.
WHOLE = {
    *("vsource", "line", "transformer", "autotrans", "reactor", "capacitor", "load"),
    *("linecode", "xfmrcode", "linegeometry", "linespacing", "wiredata", "cndata", "tsdata"),
    *("relay", "recloser", "fuse", "swtcontrol"),
}
# The classes that the account only names: with the property that gives the size of each, and without.
RATINGS_KW = {"generator": "kw", "pvsystem": "pmpp", "storage": "kwrated", "indmach012": "kw"}
UNMODELED = ("isource", "vccs", "fault", "upfc", "vsconverter", "gicline", "gictransformer")
# The classes that get only these, since their other properties can write files or load libraries. Objects of all
# other classes are made without properties, so that references to them still hold.
_PARTLY = {
    "energymeter": ("element", "terminal", "int_rate", "int_duration", "enabled"),
    **{kind: (rating, "like", "enabled") for kind, rating in RATINGS_KW.items()},
    **dict.fromkeys(UNMODELED, ("enabled",)),
}
_SHAPE_FILES = ("csvfile", "sngfile", "dblfile", "pqcsvfile")
_ARRAY_FILES = ("file", "sngfile", "dblfile")  # as in mult=(file=shape.csv column=2)
_UNITS_OR_LIKE = re.compile(r"""\b(u[a-z]*|like?)\s*=\s*["'(]?([^\s,"')]+)""")  # no other key of a line begins with u
_CONTROLS_OFF = -1  # of Set ControlMode


class Objects:
    """The engine's objects. As in OpenDSS, one is active, and an edit applies to it.

    Attributes:
        kind: The class of the active object, in lower case.
        name: Its name.
        line_units: The unit of length that each line was given. OpenDSS forgets it when an impedance follows.
        unread_shapes: The load shapes in kW whose values could not be read.
        meter_extras: The properties of meters that change a zone or its loads, and were not applied.
    """

    def __init__(self, dss: Any, find: Callable[[str], Path | None]) -> None:
        self.dss = dss
        self._find = find
        self._forget()

    def _forget(self) -> None:
        self.kind = ""
        self.name = ""
        self.line_units: dict[str, str] = {}
        self.unread_shapes: set[str] = set()
        self.meter_extras: set[str] = set()
        self._made: set[str] = set()
        self._at_hand = ""  # the engine's own active object, which it need not look up
        self._held_shapes: dict[str, list[str | None]] = defaultdict(list)  # edits, and None where a file is missing
        self._opened_switches: set[str] = set()  # the switch controls that take themselves to be open

    def clear(self) -> None:
        """Start again with no circuit."""
        self.send("clear")
        self._forget()

    def send(self, command: str) -> None:
        """Have the engine run a command."""
        self._at_hand = ""
        self.dss.Text.Command(command)

    def select(self, target: str) -> None:
        """Make `class.name` the active object. A name alone is of the active class."""
        kind, dot, name = target.lower().partition(".")
        if dot:
            self.kind = kind
        self.name = name if dot else kind
        if self.kind == "circuit":
            self.kind = "vsource"
            self.name = "source"

    @property
    def _target(self) -> str:
        return '"' + f"{self.kind}.{self.name}".replace('"', "") + '"'

    def new(self, target: str, properties: str) -> None:
        """Make an object. As in OpenDSS, a second definition edits the first."""
        self.select(target)
        if target.lower().startswith("circuit."):
            self.send("new circuit.imported")
            self.send("set allowduplicates=yes")  # its own search for them grows with the circuit
            self._made = {self._target}
        if self._target in self._made:
            self.edit(properties)
        elif self.kind in WHOLE:
            self._apply("new", properties)
        else:
            with suppress(Exception):  # many insist on properties, and newer versions of OpenDSS have more classes
                self.send(f"new {self._target}")
            self.edit(properties)
        self._made.add(self._target)

    def edit(self, properties: str) -> None:
        """Change the active object."""
        self._apply("more" if self._at_hand == self._target else "edit", properties)

    def batch_edit(self, pattern: str, properties: str) -> None:
        """Change each object of a class whose name matches, as in `Line.^a`."""
        self.select(pattern)
        expression = pattern.partition(".")[2]  # in its own letter case, since \D is not \d
        is_watched = self.kind == "swtcontrol" or (self.kind == "line" and _UNITS_OR_LIKE.search(properties.lower()))
        if self.kind in WHOLE and not is_watched:
            self.name = expression
            self._apply("batchedit", properties)
            return
        try:
            matches = re.compile(expression, re.IGNORECASE).search
        except re.error:
            raise InputError(f"has {expression!r}, which is not a regular expression. For all, write .*") from None
        for name in filter(matches, self.names(self.kind)):
            self.name = name
            self.edit(properties)

    def names(self, kind: str) -> list[str]:
        """The names of all the objects of a class, the disabled ones too. It becomes the engine's active class."""
        self._at_hand = ""
        if kind not in map(str.lower, self.dss.Basic.Classes()):
            return []
        self.dss.Basic.SetActiveClass(kind)
        return self.dss.ActiveClass.AllNames() if self.dss.ActiveClass.Count() else []

    def each(self, kind: str) -> Iterator[str]:
        """Make each element of a class the engine's active one. Unlike `Lines.Next`, this skips no disabled ones."""
        interface = {"line": self.dss.Lines, "load": self.dss.Loads}.get(kind)
        for number, name in enumerate(self.names(kind), 1):
            if interface is None:
                self.dss.Circuit.SetActiveElement(f"{kind}.{name}")
            else:  # by number, since a search by name grows with the circuit
                interface.Idx(number)
            yield name

    def operate_switches(self) -> None:
        """Do what a solution would: a switch control's `Action` or `Normal` takes effect only then."""
        if not self.dss.Basic.NumCircuits() or self.dss.Solution.ControlMode() == _CONTROLS_OFF:
            return
        for name in self.each("swtcontrol"):
            to_open = self.dss.Properties.Value("action").lower() == "open"
            can_act = self.dss.CktElement.Enabled() and not is_yes(self.dss.Properties.Value("lock"))
            if can_act and to_open != (name in self._opened_switches):
                self.send(f'edit "swtcontrol.{name}" state={"open" if to_open else "close"}')
                self._opened_switches ^= {name}

    def _apply(self, command: str, properties: str) -> None:
        if self.kind in WHOLE:
            self._apply_whole(command, properties)
        elif self.kind == "loadshape":
            self._edit_shape(properties)
        elif self.kind in _PARTLY and (permitted := self._permitted(properties)):
            # Of these only a meter shapes the study, so a fault in any other stops nothing.
            with nullcontext() if self.kind == "energymeter" else suppress(Exception):
                self.send(f"edit {self._target} {permitted}")

    def _apply_whole(self, command: str, properties: str) -> None:
        if self.kind == "line":
            self._note_units(properties)
        elif self.kind == "swtcontrol":
            self._note_switch_state(properties)
        elif self.kind == "fuse":
            properties = as_text([_as_fuse_state(each) for each in self._named(properties)])
        self.send(f"more {properties}" if command == "more" else f"{command} {self._target} {properties}")
        self._at_hand = "" if command == "batchedit" else self._target

    def _named(self, properties: str) -> list[Parameter]:
        return named_parameters(properties, _property_names(self.kind))

    def _permitted(self, properties: str) -> str:
        named = self._named(properties)
        if self.kind == "energymeter":
            for each in named:
                if each.key == "zonelist":
                    self.meter_extras.add("ZoneList")
                elif each.key == "action" and each.value.lower().startswith(("a", "r")):  # allocate or reduce
                    self.meter_extras.add(f"Action={each.value}")
        return as_text([each for each in named if each.key in _PARTLY[self.kind]])

    def _note_units(self, properties: str) -> None:
        for key, value in _UNITS_OR_LIKE.findall(without_comment(properties)):
            if key.startswith("u"):
                self.line_units[self.name] = value
            elif value in self.line_units:
                self.line_units[self.name] = self.line_units[value]

    def _note_switch_state(self, properties: str) -> None:
        for each in self._named(properties):
            if each.key == "state" and each.value.lower().startswith("o"):
                self._opened_switches.add(self.name)
            elif each.key == "state":
                self._opened_switches.discard(self.name)

    def _edit_shape(self, properties: str) -> None:
        """Only a shape with `UseActual` sets a load's kW. So the others, with their many large files, are held back."""
        held = self._held_shapes[self.name]
        for each in self._named(properties):
            if each.key == "like":
                held += self._held_shapes[each.value.lower()]
            elif each.key != "memorymapping" and (each.key != "action" or each.value.lower().startswith("n")):
                held.append(self._with_whole_path(each))  # of the actions only Normalize, since the others write
        use_actual = [first_parameter(edit).value for edit in held if edit and edit.startswith("useactual=")]
        if not (use_actual and is_yes(use_actual[-1])):
            return
        if None in held:
            self.unread_shapes.add(self.name)
            return
        from opendssdirect import DSSException

        try:
            self.send(f"edit {self._target} {' '.join(filter(None, held))}")
        except DSSException:
            self.unread_shapes.add(self.name)
            self.send(f"edit {self._target} useactual=no")

    def _with_whole_path(self, parameter: Parameter) -> str | None:
        """A property of a shape, with the whole path of any file that it names, or None if that is missing."""
        if parameter.key in _SHAPE_FILES:
            path = self._find(parameter.value)
            return f'{parameter.key}="{path.absolute()}"' if path else None
        source = first_parameter(parameter.value)
        if source.key not in _ARRAY_FILES:
            return as_text([parameter])
        path = self._find(source.value)
        if not path:
            return None
        return f'{parameter.key}={{{source.key}="{path.absolute()}"{parameter.value[source.end :]}}}'


def _as_fuse_state(parameter: Parameter) -> Parameter:
    """A fuse's `Action` makes the engine write outside its memory. `State`, for every phase, means the same."""
    if parameter.key != "action":
        return parameter
    state = "open" if parameter.value.lower().startswith("o") else "closed"
    return parameter._replace(key="state", written=f"[{state} {state} {state}]")


@cache
def _property_names(kind: str) -> list[str]:
    """The properties of a class, in the order that gives a value without a key its meaning."""
    dss = _spare_engine()
    with suppress(Exception):  # it is made, even where it lacks a property
        dss.Text.Command(f"new {kind}.sample")
    return [name.lower() for name in dss.Element.AllPropertyNames()]


@cache
def _spare_engine() -> Any:
    from opendssdirect import dss as shared

    dss = shared.NewContext()
    dss.Text.Command("new circuit.sample")
    return dss
