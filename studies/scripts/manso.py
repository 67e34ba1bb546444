"""Tables 1 and 2 of Manso and Leite da Silva, on load curves by area in the modified RTS, beside relplan's figures.

The paper is "Modelagem de cargas variantes no tempo na avaliação de confiabilidade composta via simulação Monte Carlo
não-seqüencial". The RTS is the IEEE Reliability Test System. The indices are the loss of load probability, the energy
not supplied in MWh a year, the losses of load in a year, and their mean duration in hours.
"""

from relplan.studies import Study
from relplan.studies.scripts.printing import beside

INDICES = ("lolp", "eens_mwh", "lolf", "lold_hours")
LOLF = INDICES.index("lolf")
# The paper's figures for each method, in the order of INDICES
ONE_CURVE = {
    "sequential": (0.018460, 24_397, 28.493, 5.6598),
    "nonsequential": (0.018955, 24_591, 30.344, 5.4721),
    "conditional": (0.018877, 24_701, 30.330, 5.4521),
}
BY_AREA = {
    "sequential": (0.033466, 26_887, 54.517, 5.3627),
    "nonsequential": (0.034110, 28_343, 55.343, 5.3991),
    "conditional": (0.018877, 24_701, 30.330, 5.4521),
}


def table(title: str, study: Study, published: dict, remark: str) -> dict[str, dict]:
    """Evaluate the study by each method of a published table, print the two side by side, and return our metrics."""
    ours = {method: study.with_settings({"method.name": method}).evaluate().metrics for method in published}
    figures = {method: dict(zip(INDICES, row, strict=True)) for method, row in published.items()}
    beside(title, figures, list(ours.values()), remark)
    return ours


def main() -> None:
    """Print both tables, and how many interruptions one load curve misses."""
    by_area = Study.load("adequacy-mrts", {"method.precision": 0.02})  # as the paper asks of LOLF
    one_curve = table(
        "Table 1: the system's load curve at every bus",
        by_area.with_settings({"system.load_curves": "mrts/load-system.csv"}),
        ONE_CURVE,
        "Our indices are mostly lower than the paper's, for a reason not found. Each has a standard error of up to 2%.",
    )
    area_curves = table(
        "Table 2: a load curve for each area",
        by_area,
        BY_AREA,
        "The conditional method cannot keep two curves apart, and so repeats Table 1.",
    )
    missed = 1 - one_curve["nonsequential"]["lolf"] / area_curves["nonsequential"]["lolf"]
    published = 1 - ONE_CURVE["nonsequential"][LOLF] / BY_AREA["nonsequential"][LOLF]
    print(f"\nOne curve for the whole system misses {missed:.0%} of the interruptions; in the paper, {published:.0%}.")


if __name__ == "__main__":
    main()
