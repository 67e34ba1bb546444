"""The tables of Mendes, Leite da Silva and Costa, on spares and mobile substations, beside relplan's figures.

The paper is *Simulação Monte Carlo cronológica para dimensionamento de transformadores reservas em subestações de
distribuição*. A failure of class 1 is catastrophic, and takes a spare. One of class 2 is repaired. A *mobile* is a
mobile substation, which carries the load meanwhile. `fleet` has 60 transformers, and `grown` gains more stations.
"""

from relplan.studies import Study
from relplan.studies.scripts.printing import beside

# The paper takes one class of failure at a time.
CLASS_1: dict[str, float] = {"system.repairable_failure_rate": 0, "method.precision": 0.005}
CLASS_2: dict[str, float] = {"system.failure_rate": 0, "method.precision": 0.005}
INDICES = ("availability", "eens_mwh", "outage_hours", "outages", "total_cost")


def indices(*figures: float) -> dict[str, float]:
    """A row of the paper's tables, by the names of its metrics."""
    return dict(zip(INDICES, figures, strict=True))


def markov_against_simulation(fleet: Study) -> None:
    """Tables 1 and 2: the availability by both methods, with up to two mobiles."""

    def availability(failures: dict[str, float], mobiles: int, method: str) -> float:
        study = fleet.with_settings(failures | {"system.mobiles": mobiles, "method.name": method})
        return study.evaluate().metrics["availability"]

    methods = ("simulation", "markov")  # the order of each published pair; the pairs are for 0, 1 and 2 mobiles
    for title, failures, published in (
        ("Table 1: class 2", CLASS_2, [(0.96824, 0.96822), (0.99693, 0.99739), (0.99784, 0.99785)]),
        ("Table 2: class 1", CLASS_1, [(0.96483, 0.96395), (0.99369, 0.99233), (0.99452, 0.99253)]),
    ):
        beside(
            f"{title}, availability by the number of mobiles",
            {mobiles: dict(zip(methods, row, strict=True)) for mobiles, row in enumerate(published)},
            [{method: availability(failures, mobiles, method) for method in methods} for mobiles in range(3)],
            "Our chain follows the simulator's rules, and the paper's has slightly other ones.",
        )


def cases(fleet: Study, grown: Study) -> None:
    """Tables 4 to 7: each case adds one thing to the one before."""
    no_transfer = [row | {"load_transfer": False} for row in grown.settings["system"]["transformers"]]
    studies = [
        fleet,
        grown.with_settings({"system.transformers": no_transfer}),
        grown,
        grown.with_settings({"plan": {"mobile": [2019], "spare": []}}),
        grown.with_settings({"plan": {"mobile": [2019], "spare": [2030]}}),
    ]
    beside(
        "Tables 4 and 6: class 2, adding stations, load transfer and a mobile",
        {
            "case 1": indices(0.96826, 42_394.0, 5560.74, 15.21, 72_264_800),
            "case 2": indices(0.96539, 45_991.5, 6064.63, 16.55, 78_397_100),
            "case 3": indices(0.96987, 39_982.1, 5278.34, 16.67, 68_153_400),
            "case 4": indices(0.99712, 3786.55, 505.53, 17.09, 10_427_000),
        },
        [study.with_settings(CLASS_2).evaluate().metrics for study in studies[:4]],
    )
    beside(
        "Tables 5 and 7: class 1, the same and then a spare",
        {
            "case 1": indices(0.96489, 47_597.0, 6152.22, 8.10, 81_133_800),
            "case 2": indices(0.96071, 53_249.4, 6884.32, 8.80, 90_768_800),
            "case 3": indices(0.96519, 47_258.8, 6099.67, 8.84, 80_557_400),
            "case 4": indices(0.99232, 11_239.3, 1345.19, 9.08, 23_130_900),
            "case 5": indices(0.99524, 6758.11, 834.04, 9.10, 15_701_600),
        },
        [study.with_settings(CLASS_1).evaluate().metrics for study in studies],
        "Both sides are sampled, to 0.5% in energy or better, which accounts for differences of this size.",
    )


def how_many(grown: Study) -> None:
    """Tables 8 to 12: what more mobiles and more spares bring."""
    beside(
        "Tables 8 and 9: class 2, by mobiles bought in 2019",
        {
            2: indices(0.99789, 2756.12, 369.06, 17.29, 12_643_000),
            3: indices(0.99792, 2721.41, 364.41, 17.21, 16_556_300),
            4: indices(0.99792, 2721.41, 364.41, 17.21, 20_528_800),
        },
        [grown.with_settings(CLASS_2).evaluate({"mobile": [2019] * units}).metrics for units in (2, 3, 4)],
    )
    published = {  # by the number of mobiles: the availability with 1 to 4 spares
        0: (0.83212, 0.94021, 0.96519, 0.96933),
        1: (0.84732, 0.96459, 0.99232, 0.99728),
        2: (0.84732, 0.96514, 0.99302, 0.99807),
        3: (0.84732, 0.96514, 0.99305, 0.99808),
        4: (0.84732, 0.96514, 0.99305, 0.99808),
    }

    def availability(mobiles: int, spares: int) -> float:
        stock = {"system.mobiles": mobiles, "system.spares": spares}
        return grown.with_settings(CLASS_1 | stock).evaluate().metrics["availability"]

    theirs = {}
    ours = []
    for mobiles, row in published.items():
        theirs[f"{mobiles} mobiles"] = {f"{spares} spares": value for spares, value in enumerate(row, 1)}
        ours.append({f"{spares} spares": availability(mobiles, spares) for spares in range(1, len(row) + 1)})
    beside("Table 10: class 1, availability by the stock at the start", theirs, ours)

    one_mobile = grown.with_settings(CLASS_1 | {"system.mobiles": 1})
    beside(
        "Tables 11 and 12: class 1 with one mobile, by spares bought in 2027",
        {
            1: indices(0.99594, 5718.02, 710.88, 9.11, 10_076_500),
            2: indices(0.99647, 4920.26, 617.72, 9.12, 9_046_250),
            3: indices(0.99652, 4848.17, 609.35, 9.12, 9_252_970),
            4: indices(0.99653, 4834.29, 608.17, 9.12, 9_558_900),
        },
        [one_mobile.evaluate({"spare": [2027] * units}).metrics for units in range(1, 5)],
    )


def main() -> None:
    """Print all the tables."""
    fleet = Study.load("spares-60-static")
    grown = Study.load("spares-60")
    markov_against_simulation(fleet)
    cases(fleet, grown)
    how_many(grown)


if __name__ == "__main__":
    main()
