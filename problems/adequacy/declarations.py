"""What an adequacy study may set, and what its result holds."""

from ...systems.settings import Amount, CostSettings, Settings
from ..metrics import MONEY_A_YEAR, Metric, ResultColumn


class Costs(CostSettings):
    """The keys of `[costs]`. Each candidate has its own `annual_cost`."""

    interruption_per_mwh: Amount = 0.0
    """The harm done by energy not supplied."""


class Additions(Settings):
    """A plan."""

    build: tuple[str, ...] = ()
    """The names of the candidates that are built."""


METRICS = (
    Metric("total_cost", MONEY_A_YEAR, "Investment plus interruption cost, for a year."),
    Metric("investment_cost", MONEY_A_YEAR, "The annual cost of what is built."),
    Metric("interruption_cost", MONEY_A_YEAR, "A year's energy not supplied, at its price."),
    Metric("lolp", "", "Loss of load probability: the share of time in which load is shed.", "LOLP", fraction=True),
    Metric("lole_hours", "h/year", "Loss of load expectation: the time in which load is shed.", "LOLE"),
    Metric("epns_mw", "MW", "Expected power not supplied.", "EPNS"),
    Metric("eens_mwh", "MWh/year", "Expected energy not supplied.", "EENS"),
    Metric("lolf", "1/year", "Loss of load frequency: how often shedding begins.", "LOLF"),
    Metric("lold_hours", "h", "Loss of load duration: how long it lasts, on average.", "LOLD", if_undefined=0),
)

RESULT_COLUMNS = (
    # Places and components
    ResultColumn("bus", "Bus", "id"),
    ResultColumn("area", "Load area", "id"),
    ResultColumn("name", "Name", "id"),
    ResultColumn("kind", "Kind", "word"),
    ResultColumn("at", "At", "id"),
    ResultColumn("size_mw", "Size", "quantity", "MW"),
    ResultColumn("energy_mwh", "Energy", "quantity", "MWh"),
    ResultColumn("annual_cost", "Annual cost", "quantity", MONEY_A_YEAR),
    ResultColumn("peak_load_mw", "Peak load", "quantity", "MW"),
    ResultColumn("eens_share", "Share of EENS", "share"),
    ResultColumn("unavailability", "Unavailability", "share"),
    ResultColumn("failure_share", "Share of LOLP", "share"),
    ResultColumn("avoidable_eens_mwh", "Avoidable EENS", "quantity", "MWh/year"),
    ResultColumn("delivered_mwh", "Delivered", "quantity", "MWh/year"),
    # Hours and years
    ResultColumn("hour", "Hour", "label"),
    ResultColumn("load_mw", "Load", "quantity", "MW"),
    ResultColumn("net_load_mw", "Net load", "quantity", "MW"),
    ResultColumn("percentile", "Percentile", "label"),
    ResultColumn("worst_share", "Worst years", "share"),
    ResultColumn("shed_hours", "Time with shedding", "quantity", "h"),
    ResultColumn("shed_mwh", "Energy shed", "quantity", "MWh"),
    ResultColumn("interruptions", "Interruptions", "quantity"),
    ResultColumn("samples", "Samples", "count"),
    # The counts of `result.system`
    ResultColumn("buses", "Buses", "count"),
    ResultColumn("branches", "Branches", "count"),
    ResultColumn("dc_links", "DC links", "count"),
    ResultColumn("generators", "Generators", "count"),
    ResultColumn("storage", "Stores", "count"),
    ResultColumn("candidates", "Candidates", "count"),
    ResultColumn("capacity_mw", "Capacity", "quantity", "MW"),
    ResultColumn("load_curves", "Load curves", "count"),
    ResultColumn("capacity_curves", "Capacity curves", "count"),
    ResultColumn("curve_hours", "Hours of the curves", "count"),
)
