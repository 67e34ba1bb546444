"""Units as headers state them, in English and Portuguese: "Carga (kW)", "Failure rate [1/yr]", "Custo (mil R$)"."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ..settings import HOURS_PER_YEAR
from .schema import Column
from .text import bare_word

_BRACKETS = re.compile(r"(?P<name>.+?)[\s_]*[(\[\uff08](?P<unit>[^()\[\]]*)[)\]\uff09]\s*", re.DOTALL)  # or full-width


class Unit(NamedTuple):
    """A unit's quantity, such as "power" or "number/time", and its size in W, m, h or whole things."""

    quantity: str
    size: Fraction


def _spelled(quantity: str, sizes: dict[str, int | str]) -> dict[str, Unit]:
    return {word: Unit(quantity, Fraction(size)) for words, size in sizes.items() for word in words.split()}


_PLAIN = Unit("number", Fraction(1))
_PERCENT = Unit("number", Fraction(1, 100))
_UNITS = {
    **_spelled("power", {"w": 1, "kw": 10**3, "mw mwmed mw_med mw_medio mw_medios": 10**6, "gw": 10**9}),
    **_spelled("apparent power", {"va": 1, "kva": 10**3, "mva": 10**6}),
    **_spelled("energy", {"kwh": 10**3, "mwh": 10**6, "gwh": 10**9}),
    **_spelled("voltage", {"kv": 10**3}),
    **_spelled("current", {"ka": 10**3, "amp amps": 1}),
    **_spelled("impedance", {"ohm ohms ω": 1}),
    **_spelled("angle", {"o deg degrees graus": 1}),
    **_spelled("length", {"m meters metros": 1, "km": 1000, "100km": 10**5, "ft feet": "0.3048", "kft": "304.8"}),
    **_spelled("length", {"mile miles milhas": "1609.344"}),
    **_spelled("time", {"s sec seg seconds segundos": "1/3600", "min minute minutes minuto minutos": "1/60"}),
    **_spelled("time", {"h hr hrs hour hours hora horas": 1, "d day days dia dias": 24}),
    **_spelled("time", {"week weeks semana semanas": 168, "month months mes meses": HOURS_PER_YEAR // 12}),
    **_spelled("time", {"y yr yrs year years ano anos": HOURS_PER_YEAR}),
    **_spelled("number", {"1 pu p_u n no # un und unid unit units unidade unidades qty qtd pcs count uc ucs": 1}),
    **_spelled("number", {"f failure failures fault faults falha falhas occ oc ocorrencias int interrupcoes": 1}),
    **_spelled("number", {"customer customers cliente clientes consumidor consumidores interruptions vezes": 1}),
    **_spelled("number", {"% percent pct": "1/100"}),
    **_spelled("money", {"currency $ r$ us$ u$ € £ usd brl eur gbp reais dollars dolares euros": 1}),
    **_spelled("money", {"k$ kr$ kus$ k€ kusd": 10**3, "m$ mr$ mus$ m€ musd": 10**6}),
}
_MULTIPLES = dict.fromkeys(["mil", "milhares", "thousand", "thousands", "1000", "x1000", "10^3", "103"], 10**3)
_MULTIPLES |= dict.fromkeys(["milhao", "milhoes", "million", "millions", "10^6", "106"], 10**6)  # 10⁶ folds to 106


def split_header(header: str) -> tuple[str, str]:
    """A header's name, and what stands in brackets after it, if anything."""
    parts = _BRACKETS.fullmatch(header)
    return (parts["name"], parts["unit"].strip()) if parts else (header, "")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """The unit that a text names, or None if it is not known."""
    spelling = bare_word(text.replace("·", " "))
    spelling = re.sub(r"^(em|in)_", "", spelling)
    spelling = re.sub(r"(^|_)(per|por|ao)_", "/", spelling)
    spelling = re.sub(r"_?a_a$", "/ano", spelling)  # "% a.a."
    numerator, *denominators = (part.strip("_") for part in spelling.split("/"))
    unit = _multiple(numerator) if numerator or not denominators else _PLAIN
    divisors = [_UNITS.get(word) for part in denominators for word in part.split("_")]
    for divisor in divisors:
        if unit is None or divisor is None:
            return None
        per = "" if divisor.quantity == "number" else f"/{divisor.quantity}"  # "for each customer" changes nothing
        unit = Unit(unit.quantity + per, unit.size / divisor.size)
    return unit


def _multiple(spelling: str) -> Unit | None:
    """A simple unit, perhaps with a word such as "thousand" before or after it."""
    words = [word for word in spelling.split("_") if word not in ("de", "of")]
    multiples = [_MULTIPLES[word] for word in words if word in _MULTIPLES]
    if len(multiples) != 1:
        return _UNITS.get(spelling)
    rest = "_".join(word for word in words if word not in _MULTIPLES)
    unit = _UNITS.get(rest) if rest else _PLAIN
    return unit and Unit(unit.quantity, unit.size * multiples[0])


def split_name(name: str) -> tuple[str, str]:
    """A column's name and the unit that ends it, if any: `peak_load_mw` is `peak_load` in `mw`."""
    stem, _, last = bare_word(name).rpartition("_")
    if not stem or not _is_unit_in_a_name(last) or stem.endswith(("_per", "_por")):
        return bare_word(name), ""
    return stem.removesuffix("_em"), last


def _is_unit_in_a_name(word: str) -> bool:
    """The `a` of `node_a` is none, and the `year` of `start_year` is a date."""
    if len(word) < 2 or word in ("year", "ano", "month", "mes", "day", "dia", "hour", "hora"):
        return False
    return word == "pu" or _UNITS.get(word, _PLAIN).quantity != "number"


def unit_of(column: Column) -> str:
    """The unit of a column of numbers, as declared or as its name tells. Empty for a count or a bare number."""
    unit = column.unit or (column.name if _is_unit_in_a_name(column.name) else split_name(column.name)[1])
    if unit == "currency" and "_per_" in column.name:
        return f"currency/{column.name.rpartition('_per_')[2]}"
    if unit == "currency" and column.name.startswith("annual"):
        return "currency/year"
    return unit


def conversion(stated: Unit, column: Column) -> Fraction | None:
    """What turns numbers in a stated unit into the column's own. None if they measure different things."""
    own = parse_unit(unit_of(column))
    if own is None:  # a count, a year or a coordinate: a unit only describes it, unless it is a multiple
        if stated.quantity == "number":
            return stated.size
        describes = stated.quantity in ("length", "angle") or stated in (_UNITS["h"], _UNITS["year"])
        return Fraction(1) if describes else None
    if stated.quantity == own.quantity:
        return stated.size / own.size
    if stated.quantity == own.quantity.partition("/")[0]:  # "%" for a rate, "R$" for a yearly cost
        return stated.size / (parse_unit(unit_of(column).partition("/")[0]) or _PLAIN).size
    return None


def is_percentage(text: str) -> bool:
    """Whether a stated unit is a percentage, of anything."""
    return parse_unit(text.partition("/")[0]) == _PERCENT or text.startswith("%")
