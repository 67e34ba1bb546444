"""A front: what each sum spent on switches and fuses buys in SAIDI."""

from relplan.studies import Study

study = Study.load("devices-rbts5", {"objectives": ["capital_cost", "saidi"], "solver.evaluations": 3000})
result = study.run("clonal")
result.plot().savefig("front.pdf")

front = result.front_table()
print(front[["capital_cost", "saidi", "saifi"]])
chosen = front[front["capital_cost"] <= 50_000].nsmallest(1, "saidi").iloc[0]
print(f"For at most 50,000, SAIDI falls to {chosen['saidi']:.2f} h with {chosen['plan']}")

# A search can go on from the plans of an earlier one.
refined = study.with_settings({"solver.start": front["plan"].tolist()}).run("es")
print(f"{len(front)} plans on the front, and then {len(refined.front)}")
