"""The tables that describe a radial network."""

from ...tables.schema import Column, Table

SOURCES = Table(
    "sources",
    "The nodes where power enters. They never fail.",
    (Column("node", str, "The source's node.", unique=True),),
)

SECTIONS = Table(
    "sections",
    "The lines and cables. They form trees rooted at the sources, in any order and direction.",
    (
        Column("section", str, "The section's id.", unique=True),
        Column("from_node", str, "The node at its start."),
        Column("to_node", str, "The node at its end."),
        Column("failure_rate", float, "Permanent faults a year, on the whole section.", minimum=0),
        Column("repair_hours", float, "Time to repair one fault.", minimum=0),
        Column(
            "kind",
            ("main", "lateral"),
            "Decides which of the options apply to it.",
            default="main",
            also_called=("type", "tipo"),
        ),
        Column(
            "start_device",
            str,
            "The device that stands at `from_node`.",
            default=None,
            word=True,
            also_called=("device", "protection"),
        ),
        Column("end_device", str, "The device that stands at `to_node`.", default=None, word=True),
        Column("length_km", float, "For the record: the rate does not depend on it.", default=None, minimum=0),
    ),
)

LOADS = Table(
    "loads",
    "The load points. Several may share a node, which is how sectors are mixed.",
    (
        Column("load", str, "The load point's id.", unique=True),
        Column("node", str, "Where it is connected."),
        Column("customers", int, "How many customers it serves.", minimum=0),
        Column("average_kw", float, "Mean demand, which gives the energy not supplied.", minimum=0),
        Column("sector", str, "A built-in sector, or one of the `damage` table.", word=True),
        Column("peak_kw", float, "Peak demand, which gives the cost. Default: the mean.", default=None, minimum=0),
        Column("transformer_failure_rate", float, "Faults a year of its transformer.", default=0.0, minimum=0),
        Column("transformer_repair_hours", float, "Time to swap or repair it.", default=None, minimum=0),
    ),
)

TIES = Table(
    "ties",
    "Normally open links, between two feeders or within one.",
    (
        Column("tie", str, "The tie's id.", unique=True),
        Column("node_a", str, "The node at one end."),
        Column("node_b", str, "The node at the other end."),
        Column(
            "built",
            bool,
            "A tie that is not built is a candidate.",
            default=True,
            also_called=("status", "state", "existing", "candidate"),
        ),
        Column("cost", float, "The price of building it. Default: `costs.tie`.", default=None, minimum=0),
    ),
    optional=True,
)

DAMAGE = Table(
    "damage",
    "What an interruption costs. A sector named here is added, or replaces the built-in one.",
    (
        Column("sector", str, "The sector's name.", word=True),
        Column("minutes", float, "How long the interruption lasts.", above=0),
        Column("cost_per_kw", float, "Its cost for each kW interrupted.", minimum=0),
    ),
    optional=True,
)

NODES = Table(
    "nodes",
    "Coordinates, in any one unit. With them the report draws a map instead of a diagram.",
    (
        Column("node", str, "The node.", unique=True),
        Column("x", float, "Its easting, or longitude."),
        Column("y", float, "Its northing, or latitude."),
    ),
    optional=True,
)

HISTORY = Table(
    "history",
    "Recorded indices. Each such feeder's failure rates and repair times are scaled to give them, as built.",
    (
        Column("section", str, "The feeder's head.", unique=True),
        Column("saifi", float, "Interruptions a year for each customer (FEC).", minimum=0),
        Column("saidi", float, "Hours out a year for each customer (DEC).", minimum=0),
    ),
    optional=True,
)

TABLES = (SOURCES, SECTIONS, LOADS, TIES, DAMAGE, NODES, HISTORY)
