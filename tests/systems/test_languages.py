"""Messages, numbers and money in each language, and the catalogs against the source."""

import pickle
import string

import pytest

from relplan.studies import Study
from relplan.systems.errors import InputError
from relplan.systems.languages import ENGLISH, LOCALES, WORD, catalog, speaking
from relplan.systems.messages import Message


def test_a_message_follows_the_language_in_use_and_keeps_its_english():
    early = Message("{names:and}", names=["a", "b", "1.5"])
    with speaking("pt"):
        assert str(early) == "a, b e 1.5"
        assert Message("{x:,.1f} {share:.1%} {year} {xs}", x=1234.5, share=0.125, year=2030, xs=[0.5, 1.5]) == (
            "1.234,5 12,5% 2030 0,5; 1,5"
        )
    assert early == str(early) == pickle.loads(pickle.dumps(early)) == "a, b and 1.5"


@pytest.mark.parametrize(
    ("code", "currency", "amount", "shown"),
    [
        ("en", None, 1234567.8, "1,234,568"),
        ("en", "USD", 12.5, "US$ 12.50"),
        ("pt", "BRL", 1234.4, "R$ 1.234"),
        ("pt", "BRL", -0.004, "-R$ 0,0040"),
    ],
)
def test_money(code, currency, amount, shown):
    with speaking(code, currency):
        assert Message("{cost:money}", cost=amount).replace("\N{NO-BREAK SPACE}", " ") == shown


@pytest.mark.parametrize(
    ("key", "value", "known"), [("language", "fr", "en, pt"), ("costs.currency", "R$", "BRL, BSD")]
)
def test_an_unknown_language_or_currency_is_refused_with_the_known(key, value, known):
    with pytest.raises(InputError, match=known):
        Study.load("maintenance-30", {key: value})


@pytest.mark.parametrize("code", sorted(LOCALES.keys() - {ENGLISH}))
def test_a_translation_has_the_figures_of_its_template(code):
    def figures(template):
        return {(name, style) for _, name, style, _ in string.Formatter().parse(template) if name and name != "count"}

    for (context, english), forms in catalog(code).forms.items():
        if context != WORD:
            assert figures(english) in map(figures, forms), english
