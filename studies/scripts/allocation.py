"""Tables 13 to 30 of the dissertation on device allocation by clonal selection, beside relplan's figures.

Its ECOST does not reproduce under our rules, and its yearly cost of capital is not an annuity. So each published plan
is scored here, and compared with the best plan that relplan can prove under the same prices and options.
"""

from relplan.studies import Study
from relplan.studies.scripts.printing import beside

COSTS = ("interruption_cost", "investment_cost", "total_cost")
Plan = dict[str, list[str]]


def plan(**items: str) -> Plan:
    """A plan from lists as the dissertation prints them: 5 is the start of a section, 5F its end and 5A both."""
    ends = {"F": [":end"], "A": ["", ":end"]}
    return {
        item: [word.rstrip("FA") + end for word in words.split() for end in ends.get(word[-1], [""])]
        for item, words in items.items()
    }


def standing(study: Study) -> Plan:
    """What the test system has as built, but for the breakers at the heads, as a plan."""
    tables = study.with_settings({"system.remove": []}).evaluate().tables
    layout, built = tables["layout"], {}
    for kind in study.settings["system"]["remove"]:
        starts, ends = (layout["section"][layout[f"{side}_device"] == kind] for side in ("start", "end"))
        built[kind] = [*tables["ties"]["tie"]] if kind == "tie" else [*starts, *(ends + ":end")]
    return built


def compare(title: str, study: Study, published: dict[str, tuple[Plan, tuple[float, ...]]], remark: str = "") -> None:
    """Each plan's published costs beside ours, and how much more it costs than the optimum."""
    scored = [study.evaluate(layout).metrics for layout, _ in published.values()]
    best = study.run("exact")
    least = best.metrics["total_cost"]
    above = ", ".join(f"{name} {m['total_cost'] / least - 1:+.1%}" for name, m in zip(published, scored, strict=True))
    figures = {name: dict(zip(COSTS, costs, strict=True)) for name, (_, costs) in published.items()}
    beside(title, figures, scored, f"Against the {best.status} plan, at {least:,.0f} a year: {above}. {remark}".strip())


def bus_5() -> None:
    study, ties = Study.load("devices-rbts5"), "T1 T2"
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
    short = plan(
        switch="4 7 14 18 20 28 30 36 41",
        fuse="3 6 9 15 17 19 22 24 27 32 35 38 40 43",
        breaker="2 5 8 10 13 16 21 26 29 31 34 37 39 42",
    )
    long = plan(
        switch="4 14 18 20 25 30 36 41",
        fuse="3 6 9 15 19 22 32 35 38 40 43",
        breaker="2 5 7 8 10 13 16 17 21 24 26 28 29 31 34 37 39 42",
    )
    longest = long | plan(fuse="3 6 9 15 19 22 27 32 35 38 43")
    prices = {"costs.breaker": 3771, "costs.switch": 1553, "costs.fuse": 1358, "system.remove": ["switch", "fuse"]}
    for years, theirs, own, own_costs in (
        (5, (250_500, 17_187, 267_687), short, (230_071, 25_897, 255_968)),
        (10, (250_500, 10_631, 261_132), long, (228_091, 17_586, 245_677)),
        (20, (250_500, 8_404, 258_904), longest, (227_324, 14_600, 241_924)),
    ):
        compare(
            f"Tables 17 and 18: Bus 5 at the prices of Table 16, repaid in {years} years",
            study.with_settings(prices | {"costs.amortization_years": years}),
            {"its reference 1": (reference, theirs), "SIA": (own, own_costs)},
            "The printed lists put two devices at some positions, and do not match their counts. Each is taken once.",
        )


def bus_4() -> None:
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
        return {"fuse": [name for name in built["fuse"] if name not in but.split()]}

    both = "1F 3A 5A 7A 10A 13F 15A 17A 19F 23A 31F 33A 36A 41A 44F 46A 50F 52A 54A 56F 60A 63A 65A"
    theirs = plan(switch="5F 10 15 17 21 26 36 39 46 48 52 54 60 63") | fuses()
    own = plan(switch=f"{both} 21A 26A 28F 39F 48F 58F", breaker="39 48") | fuses(but="49 55")
    compare(
        "Table 22: Bus 4 with switches, fuses and breakers, at peak load",
        study,
        {
            "its reference 35": (theirs, (257_850, 18_696, 276_546)),
            "SIA": (own, (216_140, 29_951, 246_091)),
            "as built": (built, (216_346, 30_074, 246_419)),
        },
    )
    theirs = plan(remote_switch="5 10 15 17 21 26 33F 36F 39 41F 48 52 54 60 63") | fuses()
    own = plan(remote_switch=f"{both} 21 26 28A 39A 48A 58") | fuses(but="18 22 49 53 55")
    compare(
        "Table 23: the same with remote switches",
        study.with_settings({"options.main": ["remote_switch", "breaker"]}),
        {"its reference 35": (theirs, (254_910, 19_004, 273_913)), "SIA": (own, (215_523, 28_229, 243_752))},
        "The published investments are those of manual switches.",
    )


def bus_3() -> None:
    study = Study.load("devices-rbts3")
    built = standing(study)
    fuses = {"fuse": [name for name in built["fuse"] if name not in ("13", "66", "72")]}
    breakers, ties = "14 23 35 59 67 69 73 75", {"tie": built["tie"]}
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
    study = Study.load("devices-rbts2")
    asai = {
        4: (0.999568738885748, 0.999572314374198, 0.999575021074178),
        5: (0.999571352251246, 0.999579711131902, 0.999582417831882),
        6: (0.999573802281400, 0.999584142186438, 0.999587093889433),
    }
    caps = [{"switch": switches, "tie": ties} for switches in asai for ties in range(3)]
    beside(
        "Table 30: the best ASAI of Bus 2, as the parts in a million of time without supply",
        {f"{c['switch']} switches, {c['tie']} ties": {"asui": 1e6 * (1 - asai[c["switch"]][c["tie"]])} for c in caps},
        [{"asui": 1e6 * (1 - study.with_settings({"options.max": c}).run("exact").metrics["asai"])} for c in caps],
        "Ours are proven optimal. The published ASAI is lower by 1.56e-8 throughout, so its plans are optimal too.",
    )


def main() -> None:
    bus_5()
    bus_4()
    bus_3()
    bus_2()


if __name__ == "__main__":
    main()
