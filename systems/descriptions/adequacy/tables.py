"""The tables and the `[system]` keys of an adequacy study."""

from ...settings import HOURS_PER_YEAR, Amount, Positive, SystemSettings
from ...tables import Column, Table

LARGEST_MW = 1e7  # beyond this, a curtailment of 1e-4 MW is lost in rounding

_BUS = (
    Column("bus", str, "The bus's name.", unique=True, portuguese=("barra", "barramento")),
    Column(
        "peak_load_mw",
        float,
        "Its load at a share of 1. A negative load is a surplus.",
        minimum=-LARGEST_MW,
        maximum=LARGEST_MW,
        portuguese=("carga_pico_mw", "carga_de_pico_mw", "carga_máxima_mw", "demanda_máxima_mw", "carga_mw"),
        unit="MW",
    ),
    Column(
        "area",
        str,
        "The group whose load curve it follows.",
        default="system",
        portuguese=("área", "subsistema"),
    ),
    Column(
        "priority",
        float,
        "Where there is a choice, the lowest is shed first.",
        default=0.0,
        portuguese=("prioridade",),
    ),
)
_CONNECTION = Column("bus", str, "Where it is connected.", portuguese=("barra", "barramento"))
_OUTAGES = (
    Column(
        "mttf_hours",
        float,
        "Mean time to failure. Without any outage data, or with an MTTF and MTTR of 0, it never fails.",
        default=None,
        minimum=0,
        portuguese=("mttf_horas", "tmpf_horas", "tempo_médio_para_falha_horas", "tempo_médio_até_a_falha_horas"),
        unit="h",
    ),
    Column(
        "mttr_hours",
        float,
        "Mean time to repair, if it can fail.",
        default=None,
        minimum=0,
        portuguese=("mttr_horas", "tmr_horas", "tempo_médio_de_reparo_horas", "tempo_de_reparo_horas"),
        unit="h",
    ),
    Column(
        "forced_outage_rate",
        float,
        "Or `FOR`: the share of time that it is down, MTTR / (MTTF + MTTR). It may stand in place of `mttf_hours`.",
        default=None,
        minimum=0,
        portuguese=("FOR", "TEIF", "taxa_de_indisponibilidade_forçada", "indisponibilidade_forçada"),
    ),
)
_UNIT = (
    Column("generator", str, "The unit's name.", unique=True, portuguese=("gerador", "unidade_geradora", "unidade")),
    _CONNECTION,
    Column(
        "capacity_mw",
        float,
        "The most that it can generate.",
        minimum=0,
        maximum=LARGEST_MW,
        portuguese=("capacidade_mw", "potência_mw", "potência_instalada_mw", "potência_efetiva_mw"),
        unit="MW",
    ),
    *_OUTAGES,
    Column(
        "curve",
        str,
        "The column of `capacity_curves` that it follows. Empty: its whole capacity, in every hour.",
        default=None,
        portuguese=("curva", "perfil"),
    ),
)
_STORE = (
    Column("storage", str, "The store's name.", unique=True, portuguese=("armazenamento", "bateria")),
    _CONNECTION,
    Column(
        "power_mw",
        float,
        "The most that it can draw or deliver.",
        minimum=0,
        maximum=LARGEST_MW,
        portuguese=("potência_mw",),
        unit="MW",
    ),
    Column(
        "energy_mwh",
        float,
        "The most that it can hold.",
        minimum=0,
        maximum=HOURS_PER_YEAR * LARGEST_MW,
        portuguese=("energia_mwh", "capacidade_mwh"),
        unit="MWh",
    ),
    Column(
        "charge_efficiency",
        float,
        "What drawing 1 MWh adds to the store: 0.85 for 85%.",
        default=1.0,
        above=0,
        also_called=("efficiency", "round_trip_efficiency", "roundtrip_efficiency"),
        portuguese=("eficiência_de_carga", "rendimento_de_carga"),
    ),
    Column(
        "discharge_efficiency",
        float,
        "What taking 1 MWh from the store delivers.",
        default=1.0,
        above=0,
        portuguese=("eficiência_de_descarga", "rendimento_de_descarga"),
    ),
    Column(
        "initial_mwh",
        float,
        "What it holds as the curves begin.",
        default=0.0,
        minimum=0,
        portuguese=("energia_inicial_mwh", "carga_inicial_mwh"),
        unit="MWh",
    ),
    *_OUTAGES,
)
_BRANCH = (
    Column(
        "branch", str, "The name of the line or transformer.", unique=True, portuguese=("circuito", "ramo", "linha")
    ),
    Column("from_bus", str, "One end.", portuguese=("barra_de", "de", "barra_origem", "barra_de_origem")),
    Column("to_bus", str, "The other end.", portuguese=("barra_para", "para", "barra_destino", "barra_de_destino")),
    Column(
        "reactance_pu",
        float,
        "Series reactance, which may be zero or negative. That of a DC link is not used.",
        minimum=-1e6,
        maximum=1e6,
        portuguese=("reatância_pu",),
        unit="pu",
    ),
    Column(
        "rating_mw",
        float,
        "The most that it can carry. Empty: unlimited.",
        default=None,
        minimum=0,
        also_called=("capacity_mw", "capacity", "limit_mw", "limit", "rate_a"),
        portuguese=("capacidade_mw", "capacidade_normal_mw", "limite_mw", "fluxo_máximo_mw"),
        unit="MW",
    ),
    Column(
        "failure_rate",
        float,
        "Failures in 8,760 hours of service. With 0, or without any outage data, it never fails.",
        default=None,
        minimum=0,
        maximum=1e6,
        portuguese=("taxa_de_falha", "taxa_de_falhas", "taxa_falha"),
        unit="1/year",
    ),
    Column(
        "repair_hours",
        float,
        "Mean time to repair, for a branch that can fail.",
        default=None,
        minimum=0,
        portuguese=("tempo_de_reparo_horas", "tempo_médio_de_reparo_horas", "reparo_horas", "tmr_horas"),
        unit="h",
    ),
    Column(
        "dc",
        bool,
        "Whether it is a controllable link, which carries any flow within its rating.",
        default=False,
        also_called=("hvdc",),
        portuguese=("cc", "elo_cc", "corrente_contínua"),
    ),
)
_HOUR = Column("hour", int, "Consecutive numbers.", unique=True, portuguese=("hora",))
_COST = Column(
    "annual_cost",
    float,
    "What it costs each year to have it.",
    minimum=0,
    portuguese=("custo_anual", "custo_anualizado"),
    unit="currency",
)

TABLES = (
    Table("buses", "The nodes of the grid, and their loads.", _BUS, portuguese=("barras", "barramentos")),
    Table(
        "generators",
        "The generating units. Not needed if all are candidates.",
        _UNIT,
        optional=True,
        portuguese=("geradores", "unidades_geradoras"),
    ),
    Table(
        "branches",
        "The lines and transformers. Not needed with `network = false`.",
        _BRANCH,
        optional=True,
        portuguese=("circuitos", "ramos", "linhas"),
    ),
    Table(
        "load_curves",
        "Load hour by hour, repeating; every column but `hour` is a curve. Without it, load stays at its peak.",
        (_HOUR,),
        optional=True,
        others=Column("a bus, an area or `all`", float, "The load as a share of its peak.", unit="pu"),
        portuguese=("curvas_de_carga", "curva_de_carga"),
    ),
    Table(
        "capacity_curves",
        "Wind, sun, water, derating and planned outages, in the hours of `load_curves`.",
        (_HOUR,),
        optional=True,
        others=Column("a generator's `curve`", float, "The share of its capacity that it can give.", unit="pu"),
        portuguese=("curvas_de_capacidade", "curvas_de_geração", "curvas_de_disponibilidade"),
    ),
    Table(
        "storage",
        "Batteries and other stores of energy.",
        _STORE,
        optional=True,
        portuguese=("armazenamento", "baterias"),
    ),
    Table(
        "candidate_generators",
        "Units that could be built.",
        (*_UNIT, _COST),
        optional=True,
        portuguese=("geradores_candidatos", "unidades_candidatas"),
    ),
    Table(
        "candidate_branches",
        "Lines and transformers that could be built.",
        (*_BRANCH, _COST),
        optional=True,
        portuguese=("circuitos_candidatos", "ramos_candidatos", "linhas_candidatas"),
    ),
    Table(
        "candidate_storage",
        "Stores that could be built.",
        (*_STORE, _COST),
        optional=True,
        portuguese=("armazenamento_candidato", "baterias_candidatas"),
    ),
)


class GridSettings(SystemSettings):
    """The keys of `[system]`, other than its tables."""

    load_scale: Amount = 1.0
    """Multiplies every load."""
    capacity_scale: Amount = 1.0
    """Multiplies the capacity of every unit, candidates too. Ratings stay as they are."""
    hours_per_year: Positive = HOURS_PER_YEAR
    """Scales the yearly indices, and changes nothing else."""
    network: bool = True
    """False ignores the branches: any unit can serve any load."""
