"""The charts of a maintenance plan, from the result's table `years`."""

import pandas as pd

from ...problems.metrics import MONEY
from ...systems.messages import Message
from .. import plots
from ..parts import Chart
from ..words import with_unit

HIGHEST_NEGLECT = 2.5  # times the plan or the limit: neglect compounds, and its curve would soon flatten the others
HEADROOM = 1.08
BAR_WIDTH = 0.6  # years
CAP_WIDTH = 0.84


def index_chart(years: pd.DataFrame, name: str) -> Chart:
    """`saifi` or `saidi` by year, between doing nothing and doing all, against its limit."""
    figure, axes = plots.figure()
    year = years["year"]
    neglected = years[f"{name}_doing_nothing"]
    axes.plot(year, years[name], "o-", color=plots.BLUE, linewidth=2, label=Message("Plan"), zorder=3)
    top = years[name].max()
    if (limit := years.get(f"{name}_limit")) is not None:
        edges = [*(year - 0.5), year.iloc[-1] + 0.5]
        axes.stairs(limit, edges, baseline=None, color=plots.RED, linewidth=1.5, label=Message("Limit"))
        top = max(top, limit.max())
    axes.plot(year, neglected, ".--", color=plots.GRAY, label=Message("Doing nothing"))
    axes.plot(year, years[f"lowest_{name}"], ".:", color=plots.GREEN, label=Message("Lowest within reach"))
    top = max(top, min(neglected.max(), HIGHEST_NEGLECT * top))
    title, unit = {
        "saifi": (Message("FEC by year"), Message("FEC (interruptions per customer)")),
        "saidi": (Message("DEC by year"), Message("DEC (hours out per customer)")),
    }[name]
    axes.set(xlabel=Message("Year"), ylabel=unit, ylim=(0, HEADROOM * top or 1))
    plots.whole(axes.xaxis)
    plots.legend(axes)
    return Chart(title, figure)


def spending_chart(years: pd.DataFrame) -> Chart:
    """What is spent in each year on actions and on failures, against the cap."""
    figure, axes = plots.figure()
    year = years["year"]
    preventive = years["yearly_spending"]
    corrective = years["corrective_spending"]
    axes.bar(year, preventive, BAR_WIDTH, color=plots.BLUE, label=Message("Preventive"))
    axes.bar(year, corrective, BAR_WIDTH, preventive, color=plots.ORANGE, label=Message("Corrective, expected"))
    if (cap := years.get("yearly_spending_limit")) is not None:
        axes.hlines(cap, year - CAP_WIDTH / 2, year + CAP_WIDTH / 2, plots.RED, label=Message("Cap on preventive"))
    axes.set(xlabel=Message("Year"), ylabel=with_unit(Message("Spending, not discounted"), MONEY))
    axes.grid(axis="x", visible=False)
    plots.whole(axes.xaxis)
    plots.thousands(axes.yaxis)
    plots.legend(axes)
    return Chart(Message("Preventive and corrective spending"), figure)
