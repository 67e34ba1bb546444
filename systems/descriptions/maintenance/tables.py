"""The tables of a maintenance study: with a tree of sections of its own, or on the network of a `devices` study."""

from dataclasses import replace

from ...tables.schema import Column, Table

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

LINES = "lines"
TRANSFORMERS = "transformers"
_SHARE = ("parcela", "participação", "fração", "parcela das falhas")
_EQUIPMENT_ID, _, _EQUIPMENT_TYPE, _ = EQUIPMENT.columns

NETWORK_EQUIPMENT = replace(
    EQUIPMENT,
    description="An asset list. Without it, the pieces are made from the `covers` of each type.",
    optional=True,
    columns=(
        replace(_EQUIPMENT_ID, description="Its id. A piece on several sections has a row for each.", unique=False),
        _EQUIPMENT_TYPE,
        Column("section", str, "The section of the network whose faults it causes.", default=None, portuguese=_SECTION),
        Column(
            "load",
            str,
            "In place of a section: the load whose transformer's faults it causes.",
            default=None,
            portuguese=("carga", "ponto de carga", "transformador"),
        ),
        Column(
            "share",
            float,
            "Its part of those faults, from 0 to 1. Default: that of its type.",
            default=None,
            minimum=0,
            unit="pu",
            also_called=("failure_rate",),
            portuguese=_SHARE,
        ),
    ),
)
NETWORK_TYPES = replace(
    TYPES,
    columns=(
        *TYPES.columns,
        Column(
            "covers",
            (LINES, TRANSFORMERS),
            "Whether it has a piece in each protection zone, or at each transformer.",
            default=None,
            portuguese=("abrange", "cobre", "abrangência"),
            portuguese_words=(("linhas", LINES), ("rede", LINES), ("transformadores", TRANSFORMERS)),
        ),
        Column(
            "share",
            float,
            "Its part of the faults of what it covers, from 0 to 1.",
            default=None,
            minimum=0,
            unit="pu",
            portuguese=_SHARE,
        ),
    ),
)
NETWORK_ACTIONS = replace(
    ACTIONS,
    columns=(
        *ACTIONS.columns,
        Column(
            "cost_per_km",
            float,
            "Added to `cost`, for each km of the piece's sections.",
            default=0.0,
            minimum=0,
            unit="currency/km",
            portuguese=("custo por km", "custo km", "preço por km"),
        ),
    ),
)
NETWORK_TABLES = (NETWORK_TYPES, NETWORK_ACTIONS, NETWORK_EQUIPMENT)
