"""The languages of the reports: each one's texts, and how it writes numbers, money and dates.

Texts are in gettext catalogs, `locale/LANGUAGE/*.po`, keyed by their English. Formats are those of the Unicode CLDR,
through Babel, which is loaded only for another language than English or for a stated currency.
"""

import datetime
import gettext
import string
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

ENGLISH = "en"
# Each language's CLDR locale. That of English is the international one, which writes US$ and not a bare $.
LOCALES = {ENGLISH: "en_001", "pt": "pt_BR"}
CATALOGS = Path(__file__).with_name("locale")
WORD = "word"  # the gettext context of a fixed word in a table's cell
CENTS_BELOW = 1000  # a larger sum of money is shown in whole units


class Catalog(NamedTuple):
    """The translations of one language."""

    forms: dict[tuple[str | None, str], tuple[str, ...]]  # by context and English text: one form, or the plurals
    plural_form: Callable[[int], int]  # which of the forms suits a count


@dataclass(frozen=True)
class Language(string.Formatter):
    """A reader's language, with the currency of the study being read.

    Attributes:
        code: A key of `LOCALES`.
        currency: An ISO 4217 code, or None where the study states none.
        question: Whose file wins where two translate a text differently: an area of a feeder is a "conjunto".
    """

    code: str = ENGLISH
    currency: str | None = None
    question: str = ""

    def text(self, english: str, count: float | None = None) -> str:
        """A text or a template in this language, in the form that suits `count`. Without a translation, as it is."""
        if self.code == ENGLISH or not english:
            return english
        found = catalog(self.code, self.question)
        forms = found.forms.get((None, english))
        if forms is None:
            return english
        if len(forms) == 1 or not isinstance(count, int | float):
            return forms[0]
        return forms[found.plural_form(int(count))] if float(count).is_integer() else forms[-1]

    def word(self, word: str) -> str:
        """One of relplan's fixed words, such as `remote_switch`. A user's own stays as it is."""
        return word if self.code == ENGLISH else catalog(self.code, self.question).forms.get((WORD, word), (word,))[0]

    def sentence(self, template: str, figures: Mapping[str, Any]) -> str:
        """An English template in this language, with its figures filled in."""
        return self.vformat(self.text(template, figures.get("count")), (), figures)

    def format_field(self, value: Any, format_spec: str) -> str:
        """One figure. Besides Python's formats there are `money`, for a sum, and `and`, for a list: a, b and c."""
        if isinstance(value, list):
            return self._listed(value, format_spec)
        if isinstance(value, bool) or not isinstance(value, int | float):
            return format(str(value), "" if value is None else format_spec)
        return self.money(value) if format_spec == "money" else self.digits(format(value, format_spec))

    def digits(self, english: str) -> str:
        """A number that is written the English way, with this language's marks: 1,234.5 becomes 1.234,5."""
        return english if self.code == ENGLISH else english.translate(self._marks)

    def money(self, amount: float) -> str:
        """A sum with the currency's symbol, if the study states one: R$ 1.234."""
        if 0 < abs(amount) < 1:
            return self.priced(self.digits(f"{amount:#.2g}"))
        whole = abs(amount) >= CENTS_BELOW or float(amount).is_integer()
        return self.priced(self.digits(f"{amount:,.{0 if whole else 2}f}"))

    def priced(self, number: str) -> str:
        """A number that is already written out, as a sum of money."""
        if not self.currency:
            return number
        sign = "-" if number.startswith("-") else ""
        return f"{sign}{self.symbol}\N{NO-BREAK SPACE}{number.removeprefix('-')}"

    def date(self, day: datetime.date) -> str:
        """A day, with its month in words where this is not English, and otherwise as in ISO 8601."""
        if self.code == ENGLISH:
            return day.isoformat()
        from babel.dates import format_date

        return format_date(day, "long", locale=LOCALES[self.code])

    @cached_property
    def symbol(self) -> str:
        """The currency's symbol, such as R$. It is empty without a currency."""
        if not self.currency:
            return ""
        from babel.numbers import get_currency_symbol

        return get_currency_symbol(self.currency, LOCALES[self.code])

    @property
    def tag(self) -> str:
        """The language as HTML names it."""
        return ENGLISH if self.code == ENGLISH else LOCALES[self.code].replace("_", "-")

    @property
    def decimal_mark(self) -> str:
        return self.digits(".")

    @cached_property
    def _marks(self) -> dict[int, str]:
        from babel.numbers import get_decimal_symbol, get_group_symbol

        locale = LOCALES[self.code]
        return {ord("."): get_decimal_symbol(locale), ord(","): get_group_symbol(locale)}

    def _listed(self, values: list[Any], format_spec: str) -> str:
        item_format = "" if format_spec == "and" else format_spec
        items = [self.format_field(value, item_format) for value in values]
        has_decimal_commas = self.decimal_mark == "," and any(isinstance(value, float) for value in values)
        separator = "; " if has_decimal_commas else ", "
        if format_spec == "and" and len(items) > 1:
            return self.sentence("{most} and {last}", {"most": separator.join(items[:-1]), "last": items[-1]})
        return separator.join(items)


_IN_USE: ContextVar[Language | None] = ContextVar("language", default=None)
_PLAIN_ENGLISH = Language()


def language() -> Language:
    """The language in use. It is English, except while a report is being made."""
    return _IN_USE.get() or _PLAIN_ENGLISH


@contextmanager
def speaking(code: str, currency: str | None = None, question: str = "") -> Iterator[Language]:
    """Within the block, messages and numbers are in this language, and money is in this currency."""
    spoken = Language(code, currency, question)
    token = _IN_USE.set(spoken)
    try:
        yield spoken
    finally:
        _IN_USE.reset(token)


def language_code(name: str) -> str:
    """The key of `LOCALES` for a language as a user writes it: pt, PT, pt-BR or pt_BR.

    Raises:
        ValueError: It is not one of ours. The message lists those that are.
    """
    code = name.strip().lower().replace("_", "-").partition("-")[0]
    if code not in LOCALES:
        raise ValueError(f"is not a known language. Choose from {', '.join(LOCALES)}")
    return code


def currency_code(name: str) -> str:
    """An ISO 4217 code in capitals.

    Raises:
        ValueError: It is not a code. The message lists those in use today.
    """
    from babel.core import get_global

    code = name.strip().upper()
    if code in get_global("all_currencies"):
        return code
    by_country = get_global("territory_currencies").values()
    in_use = {code for history in by_country for code, _, ended, is_tender in history if is_tender and not ended}
    raise ValueError(f"is not an ISO 4217 code, such as BRL, USD or EUR. Choose from {', '.join(sorted(in_use))}")


@cache
def catalog(code: str, winner: str = "") -> Catalog:
    """All the files of a language, read as one. The file named `winner` is read last."""
    from babel.messages.pofile import read_po

    forms: dict[tuple[str | None, str], tuple[str, ...]] = {}
    plural_rule = "n != 1"
    for path in sorted((CATALOGS / code).glob("*.po"), key=lambda path: (path.stem == winner, path.stem)):
        with path.open("rb") as file:
            entries = read_po(file, abort_invalid=True)
        plural_rule = entries.plural_expr
        for entry in entries:
            translations = _as_tuple(entry.string)
            if entry.id and all(translations) and not entry.fuzzy:
                forms |= {(entry.context, english): translations for english in _as_tuple(entry.id)}
    return Catalog(forms, gettext.c2py(plural_rule))


def _as_tuple(texts: Any) -> tuple[str, ...]:
    return tuple(texts) if isinstance(texts, list | tuple) else (texts or "",)
