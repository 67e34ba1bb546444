"""The tables of a spares study."""

from ...tables import Column, Table

MOST_UNITS = 1_000_000
OLDEST = 200  # years

TRANSFORMERS = Table(
    "transformers",
    "The units in service. Each is one station.",
    (
        Column(
            "load_mw",
            float,
            "The mean load of each unit.",
            minimum=0,
            unit="MW",
            portuguese=("carga", "carga média", "carga mw", "carga média mw", "demanda", "demanda média", "demanda mw"),
        ),
        Column("station", str, "A name.", default=None, portuguese=("subestação", "se", "estação", "nome")),
        Column(
            "count",
            int,
            "How many such units.",
            default=1,
            minimum=0,
            maximum=MOST_UNITS,
            also_called=("quantity", "qty", "units"),
            portuguese=("quantidade", "qtd", "qtde", "unidades", "número de unidades"),
        ),
        Column(
            "age_years",
            float,
            "The age at the start of service in the study.",
            default=0.0,
            minimum=0,
            maximum=OLDEST,
            unit="years",
            portuguese=("idade", "idade anos", "idade em anos"),
        ),
        Column(
            "start_year",
            int,
            "When a new station enters service; by default the first year.",
            default=None,
            portuguese=("ano de entrada", "ano de início", "ano inicial", "entrada em operação", "ano de energização"),
        ),
        Column(
            "load_transfer",
            float,
            "The share of its load that a sister unit or neighbors can pick up, from 0 to 1, or yes or no.",
            default=0.0,
            minimum=0,
            maximum=1,
            yes_or_no=True,
            portuguese=("transferência de carga", "transferência", "remanejamento de carga", "remanejamento"),
        ),
        Column(
            "failure_rate",
            float,
            "Class 1 failures per year, in place of the fleet's.",
            default=None,
            minimum=0,
            unit="1/year",
            portuguese=("taxa de falha", "taxa de falhas", "taxa falha"),
        ),
        Column(
            "kind",
            str,
            "Its kind, where `system.kinds` declares some.",
            default=None,
            portuguese=("tipo", "classe", "família", "tipo de transformador"),
        ),
    ),
    portuguese=("transformadores", "trafos", "subestações"),
)

LIFETIMES = Table(
    "lifetimes",
    'Records of units, failed or not, to which `life_years = "fit"` fits a Weibull distribution.',
    (
        Column(
            "age_years",
            float,
            "The unit's age at its failure, or at the end of observation.",
            minimum=0,
            unit="years",
            portuguese=("idade", "idade anos", "idade em anos", "idade na falha", "idade final"),
        ),
        Column(
            "failed",
            bool,
            "Whether it failed at that age. A unit that is still in service, or was retired sound, did not.",
            also_called=("event", "failure"),
            portuguese=("falhou", "falha", "com falha"),
        ),
        Column(
            "entry_years",
            float,
            "Its age when observation began.",
            default=0.0,
            minimum=0,
            unit="years",
            also_called=("entry", "entry_age", "start_age"),
            portuguese=("idade de entrada", "idade inicial", "idade no início", "entrada"),
        ),
    ),
    optional=True,
    portuguese=("vidas", "vidas úteis", "tempos de vida", "registros de falhas"),
)
