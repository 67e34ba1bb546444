"""The prices, options and metrics of a devices study."""

from typing import Annotated

from pydantic import ConfigDict, Field

from ...systems.settings import Amount, Count, Fraction, Positive, PositiveCount, Settings
from ..metrics import MONEY, MONEY_A_YEAR, Metric


class Costs(Settings):
    """Each is needed only for what a plan or the options can buy. A kind of your own is priced under its name."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Amount]

    breaker: Amount | None = None
    """The price of a breaker, installed."""
    recloser: Amount | None = None
    """The price of a recloser."""
    fuse: Amount | None = None
    """The price of a fuse."""
    switch: Amount | None = None
    """The price of a manual switch."""
    remote_switch: Amount | None = None
    """The price of a remote-controlled switch."""
    tie: Amount | None = None
    """The price of a tie that has none in its table."""
    interest: Fraction | None = None
    """The yearly rate, as a fraction."""
    amortization_years: Annotated[Positive, Field(le=1000)] | None = None
    """The years over which the capital is repaid."""
    upkeep: Fraction = 0.0
    """Added to the yearly repayment, as a fraction of it."""


class Options(Settings):
    main: tuple[str, ...] = ()
    """The devices allowed at the start of main sections. The start of a feeder's head stays as it is."""
    lateral: tuple[str, ...] = ()
    """The devices allowed at the start of laterals."""
    both_ends: bool = False
    """Whether those that do not trip may also go at the end of a section."""
    max: dict[str, Count] = {}  # noqa: RUF012
    """The most new units of each device, and of `tie`."""
    require: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    """What every plan includes, written like `[plan]`: `{ fuse = ["3"] }`."""
    forbid: tuple[str, ...] = ()
    """Positions that stay as they are: `["5", "7:end"]`."""
    protect_laterals: bool = False
    """Whether each lateral that leaves a main must start with a tripping device."""
    max_in_series: PositiveCount | None = None
    """No new tripping device goes on a path from the source that would then hold more than this many."""


METRICS = (
    Metric("total_cost", MONEY_A_YEAR, "Investment cost plus interruption cost."),
    Metric("investment_cost", MONEY_A_YEAR, "The capital as an annuity, with upkeep."),
    Metric("interruption_cost", MONEY_A_YEAR, "What interruptions cost the customers (ECOST)."),
    Metric("capital_cost", MONEY, "The sum of the prices of the new devices and ties."),
    Metric("saifi", "1/year", "Interruptions of the average customer.", "SAIFI (FEC)", aliases=("fec",)),
    Metric("saidi", "h/year", "Time that the average customer is out.", "SAIDI (DEC)", aliases=("dec",)),
    Metric("caidi", "h", "Length of the average interruption.", "CAIDI", if_undefined=0),
    Metric("asai", "", "Share of the year that the average customer has supply.", "ASAI", maximize=True, fraction=True),
    Metric("ens_mwh", "MWh/year", "Energy not supplied, at average demand.", "Energy not supplied"),
    Metric("aens_kwh", "kWh/year", "Energy not supplied to the average customer.", "AENS"),
    Metric("worst_feeder_saifi", "1/year", "The highest SAIFI of any feeder.", "Worst feeder's SAIFI"),
    Metric("worst_feeder_saidi", "h/year", "The highest SAIDI of any feeder.", "Worst feeder's SAIDI"),
    Metric("worst_fic", "1/year", "The most interruptions of any customer.", "Worst FIC"),
    Metric("worst_dic", "h/year", "The most time out of any customer.", "Worst DIC"),
)
