"""The metrics of a maintenance plan, the rows of the outcome that each is made of, and the result's columns."""

from ...evaluators.maintenance.outcomes import CORRECTIVE, DEC, FEC, INTERRUPTION, SPENDING
from ..metrics import MONEY, Metric, ResultColumn
from ..years import BREACH_CHANCE, YEAR_COLUMNS

TREE_METRICS = (
    Metric("total_cost", MONEY, "The present value of all actions and all expected failures."),
    Metric("preventive_cost", MONEY, "The present value of the actions."),
    Metric("corrective_cost", MONEY, "The present value of the expected failures."),
    Metric(
        "saifi",
        "1/year",
        "Interruptions of the average customer, in the worst year.",
        label="Highest FEC",
        yearly=True,
        aliases=("fec",),
    ),
    Metric(
        "yearly_spending",
        MONEY,
        "What the actions of the dearest year cost, not discounted.",
        label="Highest yearly spending",
        yearly=True,
    ),
)
NETWORK_METRICS = (
    Metric(
        "saidi",
        "h/year",
        "On a network: the time that the average customer is out, in the worst year.",
        label="Highest DEC",
        yearly=True,
        aliases=("dec",),
    ),
    Metric(
        "worst_area_ratio",
        "",
        "On a network: the largest of an area's index over its limit, in the worst year. 0 without such limits.",
        label="Worst area's index over its limit",
        yearly=True,
    ),
    Metric("interruption_cost", MONEY, "On a network: the present value of what interruptions cost the customers."),
    Metric("social_cost", MONEY, "On a network: the total cost plus the interruption cost."),
    BREACH_CHANCE,
)

# A cost is the present value of the sum of its rows.
COST_ROWS = {
    "preventive_cost": (SPENDING,),
    "corrective_cost": (CORRECTIVE,),
    "total_cost": (SPENDING, CORRECTIVE),
    "interruption_cost": (INTERRUPTION,),
    "social_cost": (SPENDING, CORRECTIVE, INTERRUPTION),
}
# A yearly metric is the largest of its rows in each year. Those of `worst_area_ratio` depend on the network.
YEARLY_ROWS = {"saifi": (FEC,), "yearly_spending": (SPENDING,), "saidi": (DEC,)}

RESULT_COLUMNS = (
    ResultColumn("year", "Year", "label"),
    ResultColumn("years", "Years", "count"),
    ResultColumn("feeder", "Feeder", "id"),
    ResultColumn("zone", "Zone", "id"),
    ResultColumn("section", "Section", "id"),
    ResultColumn("load", "Load", "id"),
    ResultColumn("node", "Node", "id"),
    ResultColumn("area", "Area", "id"),
    ResultColumn("equipment", "Equipment", "id"),
    ResultColumn("type", "Type", "id"),
    ResultColumn("action", "Action", "id"),
    ResultColumn("length_km", "Length", "quantity", "km"),
    ResultColumn("cost", "Cost", "quantity", MONEY),
    ResultColumn("failure_rate", "Failure rate", "quantity", "1/year"),
    ResultColumn("work", "Work", "id"),
    ResultColumn("jobs", "Jobs", "count"),
    ResultColumn("pieces", "Pieces", "count"),
    ResultColumn("corrective_spending", "Corrective spending", "quantity", MONEY),
    ResultColumn("yearly_interruption_cost", "Interruption cost", "quantity", MONEY),
    ResultColumn("saifi_limit", "FEC limit", "quantity"),
    ResultColumn("saifi_doing_nothing", "FEC doing nothing", "quantity"),
    ResultColumn("lowest_saifi", "Lowest FEC within reach", "quantity"),
    ResultColumn("saifi_price", "Price of FEC", "quantity"),
    ResultColumn("saidi_limit", "DEC limit", "quantity"),
    ResultColumn("saidi_doing_nothing", "DEC doing nothing", "quantity"),
    ResultColumn("lowest_saidi", "Lowest DEC within reach", "quantity"),
    ResultColumn("saidi_price", "Price of DEC", "quantity"),
    ResultColumn("yearly_spending_limit", "Spending cap", "quantity", MONEY),
    ResultColumn("yearly_spending_price", "Price of the cap", "quantity"),
    ResultColumn("worst_area_ratio_limit", "Limit on the areas' ratio", "quantity"),
    ResultColumn("worst_area_ratio_price", "Price of the areas' ratio", "quantity"),
    ResultColumn("index", "Index", "id"),
    ResultColumn("limit", "Limit", "quantity"),
    ResultColumn("planned", "With the plan", "quantity"),
    ResultColumn("doing_nothing", "Doing nothing", "quantity"),
    ResultColumn("lowest", "Lowest within reach", "quantity"),
    ResultColumn("from_node", "From node", "id"),
    ResultColumn("to_node", "To node", "id"),
    ResultColumn("kind", "Kind", "word"),
    ResultColumn("x", "x", "coordinate"),
    ResultColumn("y", "y", "coordinate"),
    ResultColumn("from_x", "From x", "coordinate"),
    ResultColumn("from_y", "From y", "coordinate"),
    ResultColumn("to_x", "To x", "coordinate"),
    ResultColumn("to_y", "To y", "coordinate"),
    ResultColumn("feeders", "Feeders", "count"),
    ResultColumn("sections", "Sections", "count"),
    ResultColumn("types", "Types", "count"),
    ResultColumn("actions", "Actions", "count"),
    ResultColumn("customers", "Customers", "count"),
    *YEAR_COLUMNS,
)
