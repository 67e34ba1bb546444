"""The rules for spares, event by event in SimPy. It reads the study's own words and shares no code with the product.

It is the twin of the simulator, and the baseline of its speed.
"""

import math
import random

import simpy

YEAR = 8760


def draw(rng, duration):
    if not isinstance(duration, dict):
        return duration
    ((shape, numbers),) = duration.items()
    if shape == "exponential":
        return rng.expovariate(1 / numbers)
    a, b = numbers
    if shape == "lognormal":
        variance = math.log(1 + (b / a) ** 2)
        return rng.lognormvariate(math.log(a) - variance / 2, math.sqrt(variance))
    draws = {"uniform": rng.uniform, "normal": rng.gauss, "weibull": lambda a, b: rng.weibullvariate(b, a)}
    return max(draws[shape](a, b), 0)


class Period:
    def __init__(self, system, plan, rng):
        self.system, self.rng, self.env = system, rng, simpy.Environment()
        self.horizon = system["years"] * YEAR
        self.always = system.get("bridging", "always") == "always"
        self.supply = [0] * system.get("spares", 0) + [self.instant(year) for year in plan.get("spare", [])]
        self.mobiles = simpy.Store(self.env)
        self.mobiles.items += ["mobile"] * system.get("mobiles", 0)
        for year in plan.get("mobile", []):
            self.env.timeout(self.instant(year)).callbacks.append(lambda _: self.mobiles.put("mobile"))
        self.dark = []
        for row in system["transformers"]:
            for _ in range(row.get("count", 1)):
                self.env.process(self.station(row))
        self.env.run(until=self.horizon)

    def instant(self, year):
        return (year - self.system["first_year"]) * YEAR

    def start(self, row):
        return self.instant(row.get("start_year", self.system["first_year"]))

    def hours(self, key, unit):
        return draw(self.rng, self.system.get(key, 0)) * unit

    def wait(self, rate):
        return self.rng.expovariate(rate) * YEAR if rate else math.inf

    def life(self, row, age):
        if "failure_rate" in row or "life_years" not in self.system:
            return self.wait(row.get("failure_rate", self.system.get("failure_rate", 0)))
        while (life := draw(self.rng, self.system["life_years"])) <= age:
            pass
        return (life - age) * YEAR

    def station(self, row):
        env = self.env
        if self.start(row):
            yield env.timeout(self.start(row))
        life = self.life(row, row.get("age_years", 0))
        while True:
            repairable = self.wait(self.system.get("repairable_failure_rate", 0))
            yield env.timeout(min(life, repairable, self.horizon))
            if repairable < life:
                life -= repairable
                out, helped = self.hours("repair_days", 24), True
            else:
                if self.system.get("reorder", True):
                    self.supply.append(env.now + self.hours("lead_time_months", 730))
                self.supply.sort()
                delay = max(self.supply.pop(0) - env.now, 0) if self.supply else self.horizon
                life = self.life(row, 0)
                out, helped = delay + self.hours("install_days", 24), self.always or not delay
            if out:
                yield from self.outage(row, out, helped)

    def outage(self, row, out, helped):
        env = self.env
        back, spell = env.timeout(out), [env.now, env.now + out, row]
        self.dark.append(spell)
        if helped and row.get("load_transfer"):
            spell[1] = min(spell[1], env.now + self.hours("transfer_hours", 1))
        elif helped and (self.always or self.mobiles.items):
            with self.mobiles.get() as request:
                yield request | back
            if request.triggered:
                spell[1] = min(spell[1], env.now + self.hours("mobile_install_hours", 1))
                yield back
                self.mobiles.put("mobile")
        yield back

    def load(self, row, year):
        load = row["load_mw"] * (1 + self.system.get("load_growth", 0) * year)
        if self.system.get("load_rule") == "shared":
            rows = self.system["transformers"]
            first, now = (
                sum(r["load_mw"] * r.get("count", 1) for r in rows if self.start(r) <= y * YEAR) for y in (0, year)
            )
            load *= first / now
        return load

    def figures(self):
        energy, changes = 0, []
        for start, end, row in self.dark:
            end = min(end, self.horizon)
            if end > start:
                changes += [(start, 1), (end, -1)]
                for year in range(int(start // YEAR), math.ceil(end / YEAR)):
                    energy += self.load(row, year) * (min(end, (year + 1) * YEAR) - max(start, year * YEAR))
        hours = outages = dark = since = 0
        for time, change in sorted(changes):
            hours += (time - since) * (dark > 0)
            outages += dark == 0
            dark, since = dark + change, time
        return {"eens_mwh": energy, "outage_hours": hours, "outages": outages, "reliability": float(not outages)}


def simulate(system, plan, periods, seed=0):
    """Each metric's value in each period."""
    rng = random.Random(seed)
    rows = [Period(system, plan, rng).figures() for _ in range(periods)]
    return {name: [row[name] for row in rows] for name in rows[0]}
