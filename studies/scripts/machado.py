"""The tables of Machado, Costa and Leite da Silva, on when to buy spare transformers, beside relplan's figures.

The paper is *Otimização de estoques de transformadores de subestações de distribuição de energia elétrica utilizando
simulação Monte Carlo cronológica e técnicas metaheurísticas*. Its `fleet` of 132 transformers shares one stock of
spares, and `growing` is the same fleet as it gains stations.
"""

from relplan.studies import Study
from relplan.studies.scripts.printing import beside


def yearly(study: Study) -> dict[str, float]:
    """The metrics, with the hours and the energy for each year, as the paper gives them."""
    metrics = study.evaluate().metrics
    years = study.settings["system"]["years"]
    return metrics | {name: metrics[name] / years for name in ("outage_hours", "eens_mwh")}


def validation(fleet: Study) -> None:
    """Tables 1 to 3, which check the simulation against the Poisson and the Markov model."""
    one_year = fleet.with_settings({"system.years": 1})
    no_reorders = one_year.with_settings({"system.reorder": False})
    beside(
        "Table 1: one year without reorders",
        {"simulated": {"outage_hours": 5.57, "mean_outage_days": 61.27, "eens_mwh": 49.11, "reliability": 0.996214}},
        [no_reorders.evaluate().metrics],
        "Ours is exact, and its reliability is that of the paper's Eq. 8.",
    )
    beside(
        "Table 2: the steady state",
        {"Markov": {"outage_hours": 33.35, "outages": 0.0183, "mean_outage_days": 76.00, "eens_mwh": 301.85}},
        [one_year.with_settings({"method.name": "markov"}).evaluate().metrics],
    )
    # By the horizon in years: the hours of outage and the MWh not supplied, each for a year.
    published = {5: (18.93, 169.72), 10: (25.72, 230.08), 20: (28.90, 264.80), 40: (32.23, 298.68), 80: (33.36, 308.62)}
    memoryless = fleet.with_settings({"system.lead_time_months": {"exponential": 12}})
    beside(
        "Table 3: longer horizons near the steady state (for each year)",
        {f"{years} years": {"outage_hours": hours, "eens_mwh": mwh} for years, (hours, mwh) in published.items()},
        [yearly(memoryless.with_settings({"system.years": years})) for years in published],
        "A fleet that starts with a full stock nears 301.85 MWh from below, so the paper's last row is too high.",
    )


def cases(fleet: Study, growing: Study) -> None:
    """Table 5: the fleet as it is, then growing, then with one and two more spares."""
    studies = [fleet, growing, *(growing.with_settings({"plan.spare": [2020] * units}) for units in (1, 2))]
    beside(
        "Table 5: growth, and one or two more spares (hours and energy for each year)",
        {
            "case 1": {"outage_hours": 32.43, "eens_mwh": 288.46},
            "case 2": {"outage_hours": 40.34, "eens_mwh": 395.23},
            "case 3": {"outage_hours": 16.11, "eens_mwh": 156.62, "investment_cost": 410_740},
            "case 4": {"outage_hours": 10.19, "eens_mwh": 97.26, "investment_cost": 821_490},
        },
        [yearly(study) for study in studies],
        "The paper dates the purchases of cases 3 and 4 to 2022, but its investments are those of 2020, as used here. "
        "Its other figures are sampled, with no stated error; ours agree with our own simulation.",
    )


def best_plans(growing: Study) -> None:
    """Tables 6 and 7: the plans that the paper's search found, and the proven optimum."""
    published = {  # by the years in which a spare is bought
        (2015, 2018, 2023, 2030, 2033): {"investment_cost": 1_681_730, "eens_mwh": 338.58, "total_cost": 2_258_870},
        (2015, 2018, 2025, 2031, 2032): {"investment_cost": 1_603_570, "eens_mwh": 385.31, "total_cost": 2_260_360},
        (2015, 2018, 2024, 2030, 2032): {"investment_cost": 1_656_550, "eens_mwh": 360.89, "total_cost": 2_271_730},
        (2015, 2018, 2024, 2027, 2031): {"investment_cost": 1_739_780, "eens_mwh": 348.30, "total_cost": 2_333_490},
        (2015, 2019, 2022, 2027, 2033): {"investment_cost": 1_723_760, "eens_mwh": 379.43, "total_cost": 2_370_540},
    }
    ours = [growing.evaluate({"spare": years}).metrics for years in published]
    remark = "The investments agree. The paper's energies, which it sampled to 3%, are all above what its model gives."
    beside("Tables 6 and 7: the paper's five best plans", published, ours, remark)

    best = growing.run()
    theirs = min(metrics["total_cost"] for metrics in ours)
    print(f"\nThe {best.status} plan buys in {best.plan['spare']} and costs {best.metrics['total_cost']:,.0f}.")
    print(f"The best of the paper's costs {theirs:,.0f}. Its search took 4.8 hours, and this {best.run['seconds']} s.")


def main() -> None:
    """Print all the tables."""
    fleet = Study.load("spares-132-static")
    growing = Study.load("spares-132")
    validation(fleet)
    cases(fleet, growing)
    best_plans(growing)


if __name__ == "__main__":
    main()
