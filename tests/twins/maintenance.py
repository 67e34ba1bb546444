"""The rules of the maintenance question in plain Python, straight from the tables."""

from itertools import product


def share(system, section):
    """The part of all customers whose supply passes through a section."""
    rows = {row.section: row for row in system["sections"].itertuples()}

    def passes(name):
        return name == section or (bool(rows[name].parent) and passes(rows[name].parent))

    return sum(row.customers for name, row in rows.items() if passes(name)) / system["sections"].customers.sum()


def scorer(system, interest):
    """A function from a plan to its metrics, the yearly ones as lists."""
    years, pieces = system["years"], list(system["equipment"].itertuples())
    shares = {name: share(system, name) for name in system["sections"].section}
    base = sum(shares[row.section] * row.base_failure_rate for row in system["sections"].itertuples())
    actions = {(row.type, row.action): row for row in system["actions"].itertuples()}
    corrective_cost = dict(zip(system["types"].type, system["types"].corrective_cost, strict=True))

    def score(plan):
        fec, spending, preventive, corrective = [base] * years, [0.0] * years, 0.0, 0.0
        for piece in pieces:
            rate = piece.failure_rate
            for year, name in enumerate(plan.get(piece.equipment, ["none"] * years)):
                action = actions[piece.type, name]
                rate *= action.rate_multiplier
                fec[year] += shares[piece.section] * rate
                spending[year] += action.cost
                preventive += action.cost / (1 + interest) ** year
                corrective += rate * corrective_cost[piece.type] / (1 + interest) ** year
        return {
            "total_cost": preventive + corrective,
            "preventive_cost": preventive,
            "corrective_cost": corrective,
            "saifi": fec,
            "yearly_spending": spending,
        }

    return score


def every_plan(system):
    menus = system["actions"].groupby("type").action.apply(list)
    sequences = [list(product(menus[kind], repeat=system["years"])) for kind in system["equipment"].type]
    return [dict(zip(system["equipment"].equipment, choice, strict=True)) for choice in product(*sequences)]
