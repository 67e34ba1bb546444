"""The built-in damage table is in US dollars. This puts it into the study's currency, and keeps it on record."""

from dataclasses import replace

import pandas as pd

from ...systems.descriptions.devices import Network
from ...systems.errors import Fault, InputError
from ...systems.messages import Message, no_effect
from ..spec import Spec

DOLLARS = "USD"


def built_in_sectors(network: Network, spec: Spec) -> list[str]:
    """Those that have a load, and that the study's own `damage` table does not replace."""
    own = set(spec.tables["damage"]["sector"])
    return [sector for sector in network.damage if sector not in own]


def in_currency(network: Network, spec: Spec) -> tuple[Network, list[str]]:
    """The network with its built-in damage multiplied by `costs.dollar`, and the warnings on that key.

    Raises:
        InputError: The study is in another currency and gives no price of a dollar, or is in dollars and gives one.
    """
    sectors = built_in_sectors(network, spec)
    dollar = spec.costs.dollar
    if not sectors:
        reason = Message("No load has a built-in sector, and your own damage table is in your currency already.")
        return network, [] if dollar is None else [no_effect("costs.dollar", reason)]
    if spec.currency == DOLLARS and dollar not in (None, 1):
        cure = "must be 1 where costs.currency is USD. Take it out, or give the currency of your prices."
        raise InputError(Fault(cure, key="costs.dollar", value=dollar))
    if spec.currency not in (None, DOLLARS) and dollar is None:
        cure = (
            f"is missing. The built-in damage of {', '.join(sectors)} is in US dollars, and the prices are in "
            f"{spec.currency}. Give the price of one dollar in {spec.currency}, or your own damage table."
        )
        raise InputError(Fault(cure, key="costs.dollar"))
    if dollar is None:
        return network, []
    converted = {sector: network.damage[sector].scaled(dollar) for sector in sectors}
    return replace(network, damage=network.damage | converted), []


def damage_in_use(network: Network, spec: Spec) -> pd.DataFrame:
    """The points of each sector's damage function as they were used, in the study's currency."""
    built_in = built_in_sectors(network, spec)
    rows = [
        (sector, round(60 * hours, 9), cost, sector in built_in)
        for sector, damage in network.damage.items()
        for hours, cost in zip(damage.hours, damage.cost_per_kw, strict=True)
    ]
    return pd.DataFrame(rows, columns=["sector", "minutes", "cost_per_kw", "built_in"])
