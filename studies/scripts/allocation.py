"""Tables 13 to 30 of the dissertation on device allocation by clonal selection, beside relplan's figures.

Its ECOST does not reproduce under our rules, and its yearly cost of capital is not an annuity. So each published plan
is scored here, and compared with the best plan that relplan can prove under the same prices and options.

The buses are the distribution systems of the Roy Billinton Test System. ECOST is the expected yearly cost of
interruptions. "SIA" is the dissertation's own plan, from its artificial immune system (sistema imunológico artificial),
and "its reference 19" is a plan that it quotes from that entry of its bibliography.
"""

from relplan.studies import Study
from relplan.studies.scripts.printing import beside

COSTS = ("interruption_cost", "investment_cost", "total_cost")  # the order of each published triple, all for a year
ENDS_OF_SUFFIX = {"F": [":end"], "A": ["", ":end"]}  # "fim" and "ambos"
PER_MILLION = 1e6

Plan = dict[str, list[str]]  # the positions of each kind of device


def plan(**items: str) -> Plan:
    """A plan from lists as the dissertation prints them: 5 is the start of a section, 5F its end and 5A both."""
    return {kind: _positions(printed) for kind, printed in items.items()}


def _positions(printed: str) -> list[str]:
    positions = []
    for word in printed.split():
        section = word.rstrip("FA")
        positions += [section + end for end in ENDS_OF_SUFFIX.get(word[-1], [""])]
    return positions


def standing(study: Study) -> Plan:
    """What the test system has as built, but for the breakers at the heads, as a plan."""
    tables = study.with_settings({"system.remove": []}).evaluate().tables
    layout = tables["layout"]
    built = {}
    for kind in study.settings["system"]["remove"]:
        starts = layout["section"][layout["start_device"] == kind]
        ends = layout["section"][layout["end_device"] == kind]
        built[kind] = [*tables["ties"]["tie"]] if kind == "tie" else [*starts, *(ends + ":end")]
    return built


def compare(title: str, study: Study, published: dict[str, tuple[Plan, tuple[float, ...]]], remark: str = "") -> None:
    """Print each plan's published costs beside ours, and how much more it costs than the optimum.

    Args:
        title: The table's heading.
        study: With the table's prices and options.
        published: By name, each plan with its published costs, in the order of `COSTS`.
        remark: A sentence to print below.
    """
    scored = [study.evaluate(layout).metrics for layout, _ in published.values()]
    best = study.run("exact")
    least = best.metrics["total_cost"]
    excess = [metrics["total_cost"] / least - 1 for metrics in scored]
    above = ", ".join(f"{name} {share:+.1%}" for name, share in zip(published, excess, strict=True))
    figures = {name: dict(zip(COSTS, costs, strict=True)) for name, (_, costs) in published.items()}
    beside(title, figures, scored, f"Against the {best.status} plan, at {least:,.0f} a year: {above}. {remark}".strip())


def bus_5() -> None:
    """Tables 13 to 18: manual switches, remote ones, and then other prices repaid over three terms."""
    study = Study.load("devices-rbts5")
    ties = "T1 T2"
    manual = plan(
        switch="4 7 14 18 20 25 30 36 41",
        fuse="3 6 9 15 17 19 22 24 27 32 35 38 40 43",
        breaker="2 5 8 10 13 16 21 26 28 29 31 34 37 39 42",
        tie=ties,
    )
    compare(
        "Tables 13 and 14: Bus 5 with manual switches",
        study,
        {"as built": (standing(study), (240_032, 11_878, 251_910)), "SIA": (manual, (229_268, 18_926, 248_194))},
        "The dissertation also pays for the breakers at the heads, which stand already here.",
    )
    remote = plan(
        remote_switch="4 7 16 18 28 30 36 39 41",
        fuse="3 6 9 15 17 19 22 27 32 35 38 40 43",
        breaker="2 5 8 10 13 21 24 26 29 31 34 37 42",
        tie=ties,
    )
    compare(
        "Table 15: Bus 5 with remote switches",
        study.with_settings({"options.main": ["remote_switch", "breaker"]}),
        {"SIA": (remote, (229_183, 19_642, 248_825))},
    )

    reference = plan(
        switch="7 20 28", fuse="2 3 5 6 8 9 13 15 17 19 21 22 24 26 27 29 31 34 35 37 38 40 42 43", breaker="11 32"
    )
    in_5_years = plan(
        switch="4 7 14 18 20 28 30 36 41",
        fuse="3 6 9 15 17 19 22 24 27 32 35 38 40 43",
        breaker="2 5 8 10 13 16 21 26 29 31 34 37 39 42",
    )
    in_10_years = plan(
        switch="4 14 18 20 25 30 36 41",
        fuse="3 6 9 15 19 22 32 35 38 40 43",
        breaker="2 5 7 8 10 13 16 17 21 24 26 28 29 31 34 37 39 42",
    )
    in_20_years = in_10_years | plan(fuse="3 6 9 15 19 22 27 32 35 38 43")
    prices = {"costs.breaker": 3771, "costs.switch": 1553, "costs.fuse": 1358, "system.remove": ["switch", "fuse"]}
    for years, reference_costs, own, own_costs in (
        (5, (250_500, 17_187, 267_687), in_5_years, (230_071, 25_897, 255_968)),
        (10, (250_500, 10_631, 261_132), in_10_years, (228_091, 17_586, 245_677)),
        (20, (250_500, 8_404, 258_904), in_20_years, (227_324, 14_600, 241_924)),
    ):
        compare(
            f"Tables 17 and 18: Bus 5 at the prices of Table 16, repaid in {years} years",
            study.with_settings(prices | {"costs.amortization_years": years}),
            {"its reference 1": (reference, reference_costs), "SIA": (own, own_costs)},
            "The printed lists put two devices at some positions, and do not match their counts. Each is taken once.",
        )


def bus_4() -> None:
    """Tables 21 to 23: switches alone, and then all the devices at the prices of Bus 5."""
    study = Study.load("devices-rbts4")
    compare(
        "Table 21: Bus 4 with switches",
        study,
        {
            "its reference 19": (
                plan(switch="10F 15F 17 28F 36 41F 46F 48F 52 54F 58F 60 63 65"),
                (184_489, 32_364, 216_853),
            ),
            "SIA": (plan(switch="5 15 23 36 54 60 65 48F"), (170_254, 18_493, 188_748)),
            "as built": (standing(study), (148_773, 117_896, 266_669)),
        },
    )
    prices = Study.load("devices-rbts5").settings["costs"]
    options = {"main": ["switch", "breaker"], "lateral": ["fuse", "breaker"], "both_ends": True}
    changes = {"costs": prices, "options": options, "system.remove": ["switch", "fuse"], "system.load_levels": None}
    study = study.with_settings(changes)
    built = standing(study)

    def fuses(but: str = "") -> Plan:
        """The fuses as built, but for those on these sections."""
        return {"fuse": [name for name in built["fuse"] if name not in but.split()]}

    common = "1F 3A 5A 7A 10A 13F 15A 17A 19F 23A 31F 33A 36A 41A 44F 46A 50F 52A 54A 56F 60A 63A 65A"
    reference = plan(switch="5F 10 15 17 21 26 36 39 46 48 52 54 60 63") | fuses()
    own = plan(switch=f"{common} 21A 26A 28F 39F 48F 58F", breaker="39 48") | fuses(but="49 55")
    compare(
        "Table 22: Bus 4 with switches, fuses and breakers, at peak load",
        study,
        {
            "its reference 35": (reference, (257_850, 18_696, 276_546)),
            "SIA": (own, (216_140, 29_951, 246_091)),
            "as built": (built, (216_346, 30_074, 246_419)),
        },
    )
    reference = plan(remote_switch="5 10 15 17 21 26 33F 36F 39 41F 48 52 54 60 63") | fuses()
    own = plan(remote_switch=f"{common} 21 26 28A 39A 48A 58") | fuses(but="18 22 49 53 55")
    compare(
        "Table 23: the same with remote switches",
        study.with_settings({"options.main": ["remote_switch", "breaker"]}),
        {"its reference 35": (reference, (254_910, 19_004, 273_913)), "SIA": (own, (215_523, 28_229, 243_752))},
        "The published investments are those of manual switches.",
    )


def bus_3() -> None:
    """Tables 26 and 27: with ties and without."""
    study = Study.load("devices-rbts3")
    built = standing(study)
    fuses = {"fuse": [name for name in built["fuse"] if name not in ("13", "66", "72")]}
    breakers = "14 23 35 59 67 69 73 75"
    ties = {"tie": built["tie"]}
    switches = "10A 6F 3F 18F 16 14F 28 26F 21F 40F 38F 33F 52F 50 48F 45A 62A 57F 71F 69F 67F 77F 75F 73F"
    compare(
        "Table 26: Bus 3",
        study,
        {
            "as built": (built, (179_522, 31_547, 211_069)),
            "SIA": (plan(switch=switches, breaker=f"8 {breakers}") | fuses | ties, (175_965, 28_358, 204_323)),
        },
        "The layout of this bus is inferred from the published tables.",
    )
    compare(
        "Table 27: Bus 3 without ties",
        study.with_settings({"options.max": {"tie": 0}}),
        {
            "as built": (built | {"tie": []}, (251_285, 29_497, 280_783)),
            "SIA": (plan(switch="10 45 50", breaker=f"6 {breakers}") | fuses, (246_219, 19_475, 265_694)),
        },
    )


def bus_2() -> None:
    """Table 30: the highest ASAI with so many switches and ties, shown as ASUI = 1 − ASAI."""
    study = Study.load("devices-rbts2")
    asai = {  # by the number of switches: with no tie, one and two
        4: (0.999568738885748, 0.999572314374198, 0.999575021074178),
        5: (0.999571352251246, 0.999579711131902, 0.999582417831882),
        6: (0.999573802281400, 0.999584142186438, 0.999587093889433),
    }
    published = {}
    ours = []
    for switches, by_ties in asai.items():
        for ties, their_asai in enumerate(by_ties):
            best = study.with_settings({"options.max": {"switch": switches, "tie": ties}}).run("exact")
            published[f"{switches} switches, {ties} ties"] = {"asui": PER_MILLION * (1 - their_asai)}
            ours.append({"asui": PER_MILLION * (1 - best.metrics["asai"])})
    beside(
        "Table 30: the best ASAI of Bus 2, as the parts in a million of time without supply",
        published,
        ours,
        "Ours are proven optimal. The published ASAI is lower by 1.56e-8 throughout, so its plans are optimal too.",
    )


def main() -> None:
    """Print all the tables."""
    bus_5()
    bus_4()
    bus_3()
    bus_2()


if __name__ == "__main__":
    main()
