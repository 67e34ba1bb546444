"""The tables that describe a radial network."""

from ...tables.schema import Column, Table

_DEVICE_WORDS = (
    ("disjuntor", "breaker"),
    ("religador", "recloser"),
    ("fusível", "fuse"),
    ("chave_fusível", "fuse"),
    ("chave", "switch"),
    ("chave_faca", "switch"),
    ("chave_seccionadora", "switch"),
    ("seccionadora", "switch"),
    ("chave_telecomandada", "remote_switch"),
    ("chave_remota", "remote_switch"),
    ("seccionalizador", "sectionalizer"),
)
_SECTOR_WORDS = (
    ("rural", "agriculture"),
    ("comercial", "commercial"),
    ("poder_público", "government"),
    ("grande_consumidor", "large_user"),
    ("escritório", "office"),
    ("residencial", "residential"),
)

SOURCES = Table(
    "sources",
    "The nodes where power enters. They never fail.",
    (Column("node", str, "The source's node.", unique=True, portuguese=("nó", "barra", "pac")),),
    portuguese=("fontes", "subestações"),
)

SECTIONS = Table(
    "sections",
    "The lines and cables. They form trees rooted at the sources, in any order and direction.",
    (
        Column("section", str, "The section's id.", unique=True, portuguese=("trecho", "seção", "segmento")),
        Column("from_node", str, "The node at its start.", portuguese=("nó_inicial", "de", "nó_de", "nó_origem")),
        Column("to_node", str, "The node at its end.", portuguese=("nó_final", "para", "nó_para", "nó_destino")),
        Column(
            "failure_rate",
            float,
            "Permanent faults a year, on the whole section.",
            minimum=0,
            portuguese=("taxa_de_falha", "taxa_falha", "taxa_de_falhas", "falhas_por_ano"),
            unit="1/year",
        ),
        Column(
            "repair_hours",
            float,
            "Time to repair one fault.",
            minimum=0,
            portuguese=("reparo_horas", "horas_de_reparo", "tempo_de_reparo_horas"),
            unit="h",
        ),
        Column(
            "temporary_rate",
            float,
            "Temporary faults a year. Default: `system.temporary_ratio` times `failure_rate`.",
            default=None,
            minimum=0,
            portuguese=("taxa_temporária", "taxa_de_falha_temporária", "taxa_de_falha_transitória"),
            unit="1/year",
        ),
        Column(
            "kind",
            ("main", "lateral"),
            "Decides which of the options apply to it.",
            default="main",
            also_called=("type", "tipo"),
            portuguese=("tipo_de_trecho",),
            portuguese_words=(("tronco", "main"), ("principal", "main"), ("ramal", "lateral")),
        ),
        Column(
            "start_device",
            str,
            "The device that stands at `from_node`.",
            default=None,
            word=True,
            also_called=("device", "protection"),
            portuguese=("dispositivo_inicial", "equipamento_inicial"),
            portuguese_words=_DEVICE_WORDS,
        ),
        Column(
            "end_device",
            str,
            "The device that stands at `to_node`.",
            default=None,
            word=True,
            portuguese=("dispositivo_final", "equipamento_final"),
            portuguese_words=_DEVICE_WORDS,
        ),
        Column(
            "length_km",
            float,
            "Its length. The rate does not depend on it.",
            default=None,
            minimum=0,
            portuguese=("comprimento_km", "extensão_km"),
            unit="km",
        ),
    ),
    portuguese=("trechos", "seções", "segmentos"),
)

LOADS = Table(
    "loads",
    "The load points. Several may share a node, which is how sectors are mixed.",
    (
        Column("load", str, "The load point's id.", unique=True, portuguese=("carga", "ponto_de_carga")),
        Column("node", str, "Where it is connected.", portuguese=("nó", "barra", "pac")),
        Column(
            "customers",
            int,
            "How many customers it serves.",
            minimum=0,
            portuguese=("consumidores", "clientes", "unidades_consumidoras"),
        ),
        Column(
            "average_kw",
            float,
            "Mean demand, which gives the energy not supplied.",
            minimum=0,
            portuguese=("demanda_média_kw", "carga_média_kw"),
            unit="kW",
        ),
        Column(
            "sector",
            str,
            "A built-in sector, or one of the `damage` table.",
            word=True,
            portuguese=("classe", "setor", "classe_de_consumo"),
            portuguese_words=_SECTOR_WORDS,
        ),
        Column(
            "peak_kw",
            float,
            "Peak demand, which gives the cost and fills a tie's capacity. Default: the mean.",
            default=None,
            minimum=0,
            portuguese=("demanda_máxima_kw", "carga_de_pico_kw", "demanda_de_ponta_kw"),
            unit="kW",
        ),
        Column(
            "transformer_failure_rate",
            float,
            "Faults a year of its transformer.",
            default=0.0,
            minimum=0,
            portuguese=("taxa_de_falha_do_transformador", "taxa_falha_transformador"),
            unit="1/year",
        ),
        Column(
            "transformer_repair_hours",
            float,
            "Time to swap or repair it.",
            default=None,
            minimum=0,
            portuguese=("reparo_do_transformador_horas", "troca_do_transformador_horas"),
            unit="h",
        ),
        Column(
            "area",
            str,
            "The group whose indices it counts in. Default: its feeder, by the id of the head.",
            default=None,
            portuguese=("conjunto",),
        ),
    ),
    portuguese=("cargas", "pontos_de_carga"),
)

TIES = Table(
    "ties",
    "Normally open links, between two feeders or within one.",
    (
        Column("tie", str, "The tie's id.", unique=True, portuguese=("interligação", "chave_na")),
        Column("node_a", str, "The node at one end.", portuguese=("nó_a",)),
        Column("node_b", str, "The node at the other end.", portuguese=("nó_b",)),
        Column(
            "built",
            bool,
            "A tie that is not built is a candidate.",
            default=True,
            also_called=("status", "state", "existing", "candidate"),
            portuguese=("construída", "existente"),
        ),
        Column(
            "cost",
            float,
            "The price of building it. Default: `costs.tie`.",
            default=None,
            minimum=0,
            portuguese=("custo", "preço"),
            unit="currency",
        ),
        Column(
            "close_hours",
            float,
            "Time to close it. Default: `system.tie_hours`.",
            default=None,
            minimum=0,
            portuguese=("fechamento_horas", "tempo_de_manobra_horas"),
            unit="h",
        ),
        Column(
            "capacity_kw",
            float,
            "The peak load that it can pick up. Default: any.",
            default=None,
            minimum=0,
            portuguese=("capacidade_kw",),
            unit="kW",
        ),
    ),
    optional=True,
    portuguese=("interligações",),
)

AREAS = Table(
    "areas",
    "Limits on the indices of groups of loads, such as ANEEL's *conjuntos*.",
    (
        Column("area", str, "An area of the `loads` table.", unique=True, portuguese=("conjunto",)),
        Column(
            "saifi_limit",
            float,
            "The most interruptions a year for each customer (FEC).",
            default=None,
            above=0,
            also_called=("fec_limit", "saifi", "fec"),
            portuguese=("limite_fec", "limite_de_fec"),
            unit="1/year",
        ),
        Column(
            "saidi_limit",
            float,
            "The most hours out a year for each customer (DEC).",
            default=None,
            above=0,
            also_called=("dec_limit", "saidi", "dec"),
            portuguese=("limite_dec", "limite_de_dec"),
            unit="h",
        ),
    ),
    optional=True,
    portuguese=("conjuntos",),
)

DAMAGE = Table(
    "damage",
    "What an interruption costs. A sector named here is added, or replaces the built-in one.",
    (
        Column(
            "sector",
            str,
            "The sector's name.",
            word=True,
            portuguese=("classe", "setor", "classe_de_consumo"),
            portuguese_words=_SECTOR_WORDS,
        ),
        Column(
            "minutes",
            float,
            "How long the interruption lasts.",
            above=0,
            portuguese=("minutos", "duração_minutos"),
            unit="min",
        ),
        Column(
            "cost_per_kw",
            float,
            "Its cost for each kW interrupted.",
            minimum=0,
            portuguese=("custo_por_kw", "custo_kw"),
        ),
    ),
    optional=True,
    portuguese=("custos_de_interrupção", "danos"),
)

NODES = Table(
    "nodes",
    "Coordinates, in any one unit. With them the report draws a map instead of a diagram.",
    (
        Column("node", str, "The node.", unique=True, portuguese=("nó", "barra", "pac")),
        Column("x", float, "Its easting, or longitude.", portuguese=("longitude", "leste")),
        Column("y", float, "Its northing, or latitude.", portuguese=("latitude", "norte")),
    ),
    optional=True,
    portuguese=("nós", "coordenadas"),
)

HISTORY = Table(
    "history",
    "Recorded indices. Each such feeder's failure rates and repair times are scaled to give them, as built.",
    (
        Column("section", str, "The feeder's head.", unique=True, portuguese=("alimentador", "trecho")),
        Column(
            "saifi",
            float,
            "Interruptions a year for each customer (FEC).",
            minimum=0,
            portuguese=("fec",),
            unit="1/year",
        ),
        Column("saidi", float, "Hours out a year for each customer (DEC).", minimum=0, portuguese=("dec",), unit="h"),
        Column(
            "other_saifi",
            float,
            "The part of `saifi` that no device can cure: planned work, low voltage, loss of supply.",
            default=0.0,
            minimum=0,
            portuguese=("fec_outras_causas",),
            unit="1/year",
        ),
        Column(
            "other_saidi",
            float,
            "The part of `saidi` that no device can cure.",
            default=0.0,
            minimum=0,
            portuguese=("dec_outras_causas",),
            unit="h",
        ),
    ),
    optional=True,
    portuguese=("histórico",),
)

TABLES = (SOURCES, SECTIONS, LOADS, TIES, AREAS, DAMAGE, NODES, HISTORY)
