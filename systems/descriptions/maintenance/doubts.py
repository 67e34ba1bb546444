"""What is possible in a maintenance study's tables, and probably not meant."""

from collections.abc import Mapping

import numpy as np

from ...messages import Message, no_effect, plural, some_names
from ...tables.schema import Rows
from .catalog import Catalog, action_name
from .coverage import Coverage
from .tables import NONE

LIKE_A_PERCENTAGE = 5  # a multiplier: nothing fails five times as often each year
MOST_FAILURES = 10  # a year, of one piece
NETWORK_COLUMNS = {"actions": ("cost_per_km",), "types": ("covers", "share"), "equipment": ("share",)}


def doubts_of_actions(actions: Rows) -> list[Message]:
    """Warnings about multipliers that look like changes or percentages, and about work that does harm."""
    multiplier = actions["rate_multiplier"]
    is_none = np.array([action_name(name) == NONE for name in actions["action"]], dtype=bool)
    of_neglect = dict(zip(actions["type"][is_none], multiplier[is_none], strict=True))
    if_neglected = np.array([of_neglect[kind] for kind in actions["type"]])

    warnings = []
    improves_alone = is_none & (multiplier < 1)
    if improves_alone.any():
        value = multiplier[improves_alone][0]
        message = Message(
            "means that a piece left alone fails {fall:g}% less each year. If you mean {rise:g}% more, write {meant}.",
            fall=100 * (1 - value),
            rise=100 * value,
            meant=f"{1 + value:g}",
        )
        warnings += actions.doubts(improves_alone, "rate_multiplier", message)
    soars = multiplier >= LIKE_A_PERCENTAGE
    if soars.any():
        value = multiplier[soars][0]
        message = Message(
            "means {value:g} times as many failures each year. For {value:g}% more write {more}, and for {value:g}% "
            "of last year's rate write {part}.",
            value=value,
            more=f"{1 + value / 100:g}",
            part=f"{value / 100:g}",
        )
        warnings += actions.doubts(soars, "rate_multiplier", message)
    does_harm = (multiplier > if_neglected) & (if_neglected >= 1) & ~soars
    message = Message("makes a piece fail more often than doing nothing does. For 20% fewer failures, write 0.8.")
    return warnings + actions.doubts(does_harm, "rate_multiplier", message)


def doubts_of_tree(tables: Mapping[str, Rows]) -> list[Message]:
    """Warnings about rates that look like something else, and about columns that only a network reads."""
    equipment = tables["equipment"]
    too_often = equipment["failure_rate"] > MOST_FAILURES
    warnings = []
    if too_often.any():
        value = equipment["failure_rate"][too_often][0]
        message = Message(
            "is failures a year, of one piece. For {value:g}% a year write {part}, and for one failure in {value:g} "
            "years write {inverse}.",
            value=value,
            part=f"{value / 100:g}",
            inverse=f"{1 / value:.3g}",
        )
        warnings += equipment.doubts(too_often, "failure_rate", message)
    reason = Message("It is read only with system.network.")
    for name, columns in NETWORK_COLUMNS.items():
        warnings += [no_effect(f"{name}.{column}", reason) for column in columns if column in tables[name].unread]
    return warnings


def doubts_of_coverage(coverage: Coverage, catalog: Catalog, tables: Mapping[str, Rows]) -> list[Message]:
    """Warnings about pieces that change nothing, and about prices that lack a length."""
    pieces = coverage.pieces
    sites = coverage.sites
    links = coverage.links
    types = tables["types"]
    equipment = tables["equipment"]
    warnings = []

    has_no_piece = np.bincount(pieces.kind, minlength=len(types)) == 0
    if len(equipment):
        can_fail = np.bincount(links.piece, sites.can_fail[links.site], len(pieces.id)) > 0
        message = Message("is on something that never fails in the network, so maintaining it changes nothing.")
        warnings += equipment.doubts(~can_fail[links.piece], "equipment", message)
        message = Message("has no effect. The pieces are those of the table equipment, which has none of this type.")
        warnings += types.doubts(has_no_piece & (types["covers"] != ""), "covers", message)
    else:
        message = Message("has no pieces, since nothing that it covers can fail in the network.")
        warnings += types.doubts(has_no_piece, "type", message)

    is_priced_by_length = catalog.cost_per_km.max(axis=1) > 0
    lacks_length = is_priced_by_length[pieces.kind[links.piece]] & np.isnan(sites.length_km[links.site])
    if len(sections := np.unique(links.site[lacks_length & sites.can_fail[links.site]])):
        warnings.append(
            plural(
                "The section {names} of the network has no length_km, so cost_per_km adds nothing for it.",
                "{count:,} sections of the network have no length_km, so cost_per_km adds nothing for them: {names}.",
                len(sections),
                names=some_names(sites.network.sections.id[sections]),
            )
        )
    on_lines = np.bincount(pieces.kind[links.piece], links.site < sites.section_count, len(types)) > 0
    for kind in np.flatnonzero(is_priced_by_length & ~on_lines & ~has_no_piece):
        reason = Message("The type {type} is on transformers, which have no length.", type=catalog.types[kind])
        warnings.append(no_effect("actions.cost_per_km", reason))
    return warnings
