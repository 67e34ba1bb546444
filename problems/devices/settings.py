"""The prices and options of a devices study."""

from typing import Annotated

from pydantic import ConfigDict, Field

from ...systems.settings import Amount, CostSettings, Count, Fraction, Positive, PositiveCount, Settings


class Costs(CostSettings):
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
    remote_tie: Amount | None = None
    """The price of putting a tie under remote control."""
    interest: Fraction | None = None
    """The yearly rate, as a fraction."""
    amortization_years: Annotated[Positive, Field(le=1000)] | None = None
    """The years over which the capital is repaid."""
    upkeep: Fraction = 0.0
    """Added to the yearly repayment, as a fraction of it."""
    dollar: Positive | None = None
    """The price of one US dollar in `currency`, by which the built-in damage table is multiplied."""


class Options(Settings):
    main: tuple[str, ...] = ()
    """The devices allowed at the start of main sections. The start of a feeder's head stays as it is."""
    lateral: tuple[str, ...] = ()
    """The devices allowed at the start of laterals."""
    both_ends: bool = False
    """Whether those that do not trip may also go at the end of a section."""
    remote_ties: bool = False
    """Whether ties, standing or new, may be put under remote control."""
    max: dict[str, Count] = {}  # noqa: RUF012
    """The most new units of each device, of `tie` and of `remote_tie`."""
    require: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    """What every plan includes, written like `[plan]`: `{ fuse = ["3"] }`."""
    forbid: tuple[str, ...] = ()
    """Positions that stay as they are: `["5", "7:end"]`."""
    protect_laterals: bool = False
    """Whether each lateral that leaves a main must start with a tripping device."""
    max_in_series: PositiveCount | None = None
    """No new tripping device goes on a path from the source that would then hold more than this many."""
    yearly_budget: Positive | None = None
    """What may be spent in a year. It cuts the order of work into years, and does not change the plan."""
