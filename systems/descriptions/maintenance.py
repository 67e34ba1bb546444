"""A utility's equipment: where each piece stands, how often it fails, and what can be done to it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..errors import Fault, refuse
from ..tables.schema import Column, Rows, Table

NONE = "none"
NONE_IN_PORTUGUESE = ("nenhuma", "nenhum", "nada", "sem manutenção", "sem manutencao")

_SECTION = ("seção", "secção", "trecho", "bloco")
_TYPE = ("tipo", "tipo de equipamento")

SECTIONS = Table(
    "sections",
    "The parts of the network that one protective device cuts off.",
    (
        Column("section", str, "Its id.", unique=True, portuguese=_SECTION),
        Column(
            "parent",
            str,
            "The section that feeds it. Empty at a feeder's head.",
            default=None,
            portuguese=(
                "pai",
                "montante",
                "a montante",
                "seção pai",
                "trecho pai",
                "seção a montante",
                "trecho a montante",
            ),
        ),
        Column(
            "customers",
            int,
            "Customers of the section itself, without those below it.",
            minimum=0,
            portuguese=(
                "clientes",
                "consumidores",
                "número de clientes",
                "número de consumidores",
                "unidades consumidoras",
                "ucs",
            ),
        ),
        Column(
            "base_failure_rate",
            float,
            "Failures a year that no maintenance changes.",
            minimum=0,
            unit="1/year",
            portuguese=("taxa de falha base", "taxa de falhas base", "taxa de falha básica", "taxa base"),
        ),
    ),
    portuguese=("seções", "secções", "trechos", "blocos"),
)
EQUIPMENT = Table(
    "equipment",
    "The pieces that can be maintained.",
    (
        Column("equipment", str, "Its id.", unique=True, portuguese=("equipamento", "código do equipamento", "código")),
        Column("section", str, "The section that its failure interrupts.", portuguese=_SECTION),
        Column("type", str, "Its row in `types`.", portuguese=_TYPE),
        Column(
            "failure_rate",
            float,
            "Failures a year, before the first year.",
            minimum=0,
            unit="1/year",
            portuguese=("taxa de falha", "taxa de falhas", "taxa falha", "taxa de falha inicial"),
        ),
    ),
    portuguese=("equipamentos", "ativos"),
)
TYPES = Table(
    "types",
    "The types of equipment.",
    (
        Column("type", str, "Its name.", unique=True, portuguese=_TYPE),
        Column(
            "corrective_cost",
            float,
            "The cost of one failure.",
            minimum=0,
            unit="currency",
            portuguese=(
                "custo corretivo",
                "custo da corretiva",
                "custo de manutenção corretiva",
                "custo da falha",
                "custo por falha",
            ),
        ),
    ),
    portuguese=("tipos", "tipos de equipamento", "tipos de equipamentos"),
)
ACTIONS = Table(
    "actions",
    "What can be done in a year to a piece of each type. Every type needs the action `none`.",
    (
        Column("type", str, "The type that it applies to.", portuguese=_TYPE),
        Column(
            "action",
            str,
            "Its name. `none` is doing nothing.",
            portuguese=("ação", "ação de manutenção", "manutenção", "serviço"),
            portuguese_words=tuple((word, NONE) for word in NONE_IN_PORTUGUESE),
        ),
        Column(
            "cost",
            float,
            "The cost of doing it once.",
            minimum=0,
            unit="currency",
            portuguese=("custo", "custo da ação", "custo preventivo", "custo de manutenção preventiva", "preço"),
        ),
        Column(
            "rate_multiplier",
            float,
            "This year's failure rate over last year's.",
            minimum=0,
            maximum=100,
            unit="pu",
            portuguese=(
                "multiplicador",
                "multiplicador da taxa",
                "multiplicador da taxa de falha",
                "fator multiplicador",
            ),
        ),
    ),
    portuguese=("ações", "ações de manutenção", "manutenções", "serviços"),
)
TABLES = (SECTIONS, EQUIPMENT, TYPES, ACTIONS)


@dataclass(frozen=True, eq=False)
class Inventory:
    """The four tables, linked by number. Action 0 of a type is `none`, and the rest run from weakest to strongest."""

    sections: np.ndarray
    customers: float
    section_share: np.ndarray  # of all customers, those whom a failure in the section interrupts
    base_failure_rate: np.ndarray
    pieces: np.ndarray
    section: np.ndarray  # of each piece
    kind: np.ndarray  # of each piece, its type
    failure_rate: np.ndarray
    types: np.ndarray
    corrective_cost: np.ndarray
    choices: np.ndarray  # how many actions each type has
    actions: np.ndarray  # names, types by actions; a type with fewer than the most repeats `none`
    action_cost: np.ndarray
    multiplier: np.ndarray

    @classmethod
    def from_tables(cls, tables: Mapping[str, Rows]) -> "Inventory":
        sections, equipment, types, actions = (tables[table.name] for table in TABLES)
        faults: list[Fault] = []
        served = _customers_served(sections, sections.locate("parent", sections["section"], "section", faults), faults)
        section = equipment.locate("section", sections["section"], "section", faults)
        kind = equipment.locate("type", types["type"], "type", faults)
        menus = _menus(types, actions, faults)
        customers = float(sections["customers"].sum())
        if customers == 0:
            message = "has no customers at all. FEC is interruptions for each customer, so give some."
            faults.append(Fault(message, file=sections.file, table=sections.table, column="customers"))
        refuse(faults)

        width = max(map(len, menus))
        rows = np.array([menu + menu[:1] * (width - len(menu)) for menu in menus])
        names = actions["action"][rows]
        names[:, 0] = NONE
        return cls(
            sections=sections["section"],
            customers=customers,
            section_share=served / customers,
            base_failure_rate=sections["base_failure_rate"],
            pieces=equipment["equipment"],
            section=section,
            kind=kind,
            failure_rate=equipment["failure_rate"],
            types=types["type"],
            corrective_cost=types["corrective_cost"],
            choices=np.array([len(menu) for menu in menus]),
            actions=names,
            action_cost=actions["cost"][rows],
            multiplier=actions["rate_multiplier"][rows],
        )


def action_name(text: str) -> str:
    """Actions are the user's own names, but for `none`, which may come in any letter case or in Portuguese."""
    return NONE if text.lower() in (NONE, *NONE_IN_PORTUGUESE) else text


def _customers_served(sections: Rows, parent: np.ndarray, faults: list[Fault]) -> np.ndarray:
    """The customers of each section and of all below it, added up from the leaves. What is never reached is a loop."""
    served, above = sections["customers"].tolist(), parent.tolist()
    waiting = np.bincount(parent[parent >= 0], minlength=len(parent)).tolist()
    ready = [section for section, children in enumerate(waiting) if children == 0]
    for section in ready:
        if (up := above[section]) >= 0:
            served[up] += served[section]
            waiting[up] -= 1
            if waiting[up] == 0:
                ready.append(up)
    message = "makes a loop of parents. Leave the parent of a feeder's head empty."
    faults.extend(sections.faults(np.array(waiting) > 0, "parent", message))
    return np.array(served, dtype=float)


def _menus(types: Rows, actions: Rows, faults: list[Fault]) -> list[list[int]]:
    """For each type, its rows of `actions` in the order of their numbers."""
    kind = actions.locate("type", types["type"], "type", faults)
    names, cost, multiplier = actions["action"], actions["cost"], actions["rate_multiplier"]
    menus: list[dict[str, int]] = [{} for _ in range(len(types))]
    repeated = np.zeros(len(actions), dtype=bool)
    for row in np.flatnonzero(kind >= 0).tolist():
        repeated[row] = menus[kind[row]].setdefault(action_name(names[row]), row) != row
    faults.extend(actions.faults(repeated, "action", "is given twice for this type. Keep one row."))
    message = f"has no action {NONE!r}. Add a row to the actions that says what doing nothing does to its failure rate."
    faults.extend(types.faults(np.array([NONE not in menu for menu in menus], dtype=bool), "type", message))
    return [
        sorted(
            menu.values(), key=lambda row: (action_name(names[row]) != NONE, -multiplier[row], -cost[row], names[row])
        )
        for menu in menus
    ]
