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
    def __init__(self, system, plan, rng, prices):
        self.system, self.rng, self.env, self.prices = system, rng, simpy.Environment(), prices
        self.horizon = system["years"] * YEAR
        self.always = system.get("bridging", "always") == "always"
        self.kinds = system.get("kinds") or {"spare": {"spares": system.get("spares", 0)}}
        coming = {
            item: plan.get(item, []) + system.get("on_order", {}).get(item, []) for item in (*self.kinds, "mobile")
        }
        self.supply = {
            name: [0] * kind.get("spares", 0) + [self.instant(year) for year in coming[name]]
            for name, kind in self.kinds.items()
        }
        self.stood_in = 0
        self.mobiles = simpy.Store(self.env)
        self.mobiles.items += ["mobile"] * system.get("mobiles", 0)
        for year in coming["mobile"]:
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
                delay = min(self.claim(row.get("kind", "spare")) - env.now, self.horizon)
                life = self.life(row, 0)
                out, helped = delay + self.hours("install_days", 24), self.always or not delay
            if out:
                yield from self.outage(row, out, helped)

    def claim(self, own):
        """When the unit that a failed station takes is there."""
        now = self.env.now
        ordered = now + self.hours("lead_time_months", 730) if self.system.get("reorder", True) else math.inf
        offers = [
            (max(time, now), name != own, self.prices.get(name), name, time)
            for name, kind in self.kinds.items()
            if name == own or own in kind.get("fits", [])
            for time in self.supply[name]
            if time < math.inf
        ]
        if not offers or ordered < min(offers)[0]:
            return ordered
        there, is_stand_in, _, name, time = min(offers)
        self.supply[name].remove(time)
        self.supply[name].append(ordered)
        self.stood_in += is_stand_in
        return there

    def outage(self, row, out, helped):
        env = self.env
        back, spell = env.timeout(out), [env.now, env.now + out, row, math.inf]
        self.dark.append(spell)
        if helped and row.get("load_transfer"):
            spell[3] = env.now + self.hours("transfer_hours", 1)
        if helped and row.get("load_transfer") == 1:
            spell[1] = min(spell[1], spell[3])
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

    def energy(self, row, start, end):
        years = range(int(start // YEAR), math.ceil(end / YEAR))
        return sum(self.load(row, year) * (min(end, (year + 1) * YEAR) - max(start, year * YEAR)) for year in years)

    def figures(self):
        energy, longest, changes = 0, 0, []
        for start, end, row, transferred in self.dark:
            end, share = min(end, self.horizon), row.get("load_transfer", 0)
            if end > start:
                changes += [(start, 1), (end, -1)]
                longest = max(longest, end - start)
                energy += (1 - share) * self.energy(row, start, end)
                energy += share and share * self.energy(row, start, min(end, transferred))
        hours = outages = dark = since = 0
        for time, change in sorted(changes):
            hours += (time - since) * (dark > 0)
            outages += dark == 0
            dark, since = dark + change, time
        return {
            "eens_mwh": energy,
            "outage_hours": hours,
            "outages": outages,
            "reliability": float(not outages),
            "long_outage_chance": float(longest > 24 * self.system.get("long_outage_days", 30) + 1e-6),
            "stood_in": self.stood_in,
        }


def simulate(system, plan, periods, seed=0, prices=None):
    """Each metric's value in each period."""
    rng = random.Random(seed)
    rows = [Period(system, plan, rng, prices or {}).figures() for _ in range(periods)]
    return {name: [row[name] for row in rows] for name in rows[0]}
