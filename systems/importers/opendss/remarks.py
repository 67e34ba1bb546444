"""The account of what an OpenDSS circuit holds that the study takes otherwise, or not at all."""

from math import isnan

from ...account import Account, naming
from ...messages import Message, plural
from ..feeders import Feeders, Link
from ..typical import OVERHEAD_FAULTS_PER_KM
from .circuit import Circuit

_RESHAPING = {"remove", "reduce", "reconductor", "rephase", "allocateloads", "estimate", "makeposseq", "distribute"}
_ABSURD_PER_KM = 3  # faults a year, several times those of the worst real lines
_ABSURD_PER_LINE = 1  # faults a year, for a line with no unit of length
_ABSURD_SHARE = 0.1  # of all faults, on lines with such rates


def on_rates(network: Feeders, circuit: Circuit, faults_per_km: float | None, account: Account) -> None:
    """Where the rates and repair times come from, and which of them cannot be right."""
    links = network.links
    if faults_per_km is None:
        _warn_if_absurd(links, account)
    else:
        account.assumed.append(
            Message("Lines have {rate:g} permanent faults a year on each km, as was asked.", rate=faults_per_km)
        )
        account.warnings += naming(
            "1 line has no unit of length, so --faults-per-km cannot apply: {names}. It keeps the script's rate. Give "
            "it units=, or edit sections.csv.",
            "{count:,} lines have no unit of length, so --faults-per-km cannot apply: {names}. They keep the script's "
            "rate. Give them units=, or edit sections.csv.",
            (link.name for link in links if isnan(link.length_km)),
        )
    if count := sum("failure_rate" in link.assumed for link in links):
        account.assumed.append(
            plural(
                "1 line has OpenDSS's default rate: 0.1 faults a year on each unit of length, 20% of them permanent.",
                "{count:,} lines have OpenDSS's default rate: 0.1 faults a year on each unit of length, 20% of them "
                "permanent.",
                count,
            )
        )
    if count := sum("repair_hours" in link.assumed for link in links):
        account.assumed.append(
            plural(
                "1 line has OpenDSS's default repair time of 3 hours.",
                "{count:,} lines have OpenDSS's default repair time of 3 hours.",
                count,
            )
        )
    if any(link.assumed for link in links):
        account.warnings += naming(
            "1 line code gives a faultrate, pctperm or repair that is not used, as in RelCalc: {names}. Give them to "
            "its lines, or edit sections.csv.",
            "{count:,} line codes give a faultrate, pctperm or repair that is not used, as in RelCalc: {names}. Give "
            "them to their lines, or edit sections.csv.",
            circuit.codes_with_rates,
        )
    account.warnings += naming(
        "1 element has faults but no repair time: {names}. Set repair_hours in sections.csv.",
        "{count:,} elements have faults but no repair time: {names}. Set repair_hours in sections.csv.",
        (link.name for link in links if link.failure_rate and not link.repair_hours),
    )
    never_permanent = [
        branch
        for branch in circuit.branches
        if "faultrate" in branch.given and "pctperm" not in branch.given and branch.faultrate and not branch.pctperm
    ]
    account.warnings += naming(
        "1 transformer has a faultrate, of {faults:,.3f} a year, but no pctperm: {names}. As in RelCalc, it never "
        "fails. Give it pctperm=100 and a repair time.",
        "{count:,} transformers have a faultrate, of {faults:,.3f} a year in all, but no pctperm: {names}. As in "
        "RelCalc, they never fail. Give them pctperm=100 and a repair time.",
        (branch.full_name for branch in never_permanent),
        faults=sum(branch.faultrate for branch in never_permanent),
    )
    transformers = [link for link in links if link.name.startswith("transformer.")]
    if transformers and not any(link.failure_rate for link in transformers):
        account.assumed.append(Message("Transformers never fail, since none has a pctperm."))


def _warn_if_absurd(links: list[Link], account: Account) -> None:
    def is_absurd(link: Link) -> bool:
        if isnan(link.length_km):
            return link.failure_rate > _ABSURD_PER_LINE
        return link.length_km > 0 and link.failure_rate > _ABSURD_PER_KM * link.length_km

    faults = sum(link.failure_rate for link in links)
    if sum(link.failure_rate for link in links if is_absurd(link)) > _ABSURD_SHARE * faults:
        account.warnings.append(
            Message(
                "The lines fail {faults:,.0f} times a year on a known length of {km:,.1f} km, which is absurd. "
                "OpenDSS's rates are for each unit of length, be it a mile or a foot. Import again with "
                "--faults-per-km {rate}, or your own figure, to set them from the true lengths.",
                faults=faults,
                km=sum(link.length_km for link in links if not isnan(link.length_km)),
                rate=OVERHEAD_FAULTS_PER_KM,
            )
        )


def on_protection(network: Feeders, circuit: Circuit, account: Account) -> None:
    """Devices that the study places or operates otherwise than a simulation of the script would."""
    branches = {branch.full_name: branch for branch in circuit.branches}
    feeding = {link.to_node: link for link in network.links}
    moved: dict[str, Link] = {}
    for control in circuit.controls:
        branch = branches.get(control.element)
        if branch and control.kind != "swtcontrol" and 0 < control.terminal <= len(branch.terminals):
            link = feeding.get(branch.terminals[control.terminal - 1].bus)
            if link and link.from_node in (*branch.closed_buses, branch.full_name) and link.failure_rate:
                moved[f"{control.kind}.{control.name}"] = link
    account.warnings += naming(
        "1 device switches the downstream end of its element: {names}. As in RelCalc it is put at the upstream end, "
        "where it clears {faults:,.3f} more faults a year. If that is wrong, make it an end_device in sections.csv.",
        "{count:,} devices switch the downstream end of their elements: {names}. As in RelCalc they are put at the "
        "upstream end, where they clear {faults:,.3f} more faults a year. If that is wrong, make each an end_device in "
        "sections.csv.",
        moved,
        faults=sum(link.failure_rate for link in moved.values()),
    )
    account.left_out += naming(
        "1 device on a load, a generator or a shunt, none of which fails: {names}.",
        "{count:,} devices on loads, generators or shunts, none of which fails: {names}.",
        (f"{control.kind}.{control.name}" for control in circuit.controls if control.element not in branches),
    )
    account.warnings += naming(
        "1 relay does not watch for fault current, but is a breaker, as in RelCalc: {names}. If it clears no faults, "
        "make it a switch in sections.csv.",
        "{count:,} relays do not watch for fault current, but are breakers, as in RelCalc: {names}. If they clear no "
        "faults, make them switches in sections.csv.",
        (control.name for control in circuit.controls if not control.senses_faults and control.element in branches),
    )
    account.warnings += naming(
        "1 element is open on only some of its phases, and is taken as closed: {names}. Open them all if it is a tie.",
        "{count:,} elements are open on only some of their phases, and are taken as closed: {names}. Open them all "
        "where one is a tie.",
        (
            branch.full_name
            for branch in circuit.branches
            if len(branch.closed_buses) > 1 and any(0 < end.open_phases < branch.phases for end in branch.terminals)
        ),
    )
    interrupted = [meter for meter in circuit.meters if meter.supply_rate]
    account.warnings += naming(
        "1 meter has interruptions of its supply, which are left out: {names}. Its Int_Rate is {rate:g} a year, and "
        "its Int_Duration {hours:g} h. No device can cure them: add them to the results, or to history.csv as other "
        "causes.",
        "{count:,} meters have interruptions of their supply, which are left out: {names}. Int_Rate is up to {rate:g} "
        "a year, and Int_Duration up to {hours:g} h. No device can cure them: add them to the results, or to "
        "history.csv as other causes.",
        (meter.name for meter in interrupted),
        rate=max((meter.supply_rate for meter in interrupted), default=0),
        hours=max((meter.supply_hours for meter in interrupted), default=0),
    )


def on_loads(circuit: Circuit, account: Account) -> None:
    """What the study assumes of the loads, and their properties that it does not apply."""
    loads = [load for load in circuit.loads if load.connected]
    account.assumed.append(
        Message(
            "Every load is residential, and draws its kW all year. If that is its peak, scale average_kw in loads.csv."
        )
    )
    if len(loads) > 1 and all(load.customers == 1 for load in loads):
        account.assumed.append(Message("Each load is one customer, since none gives NumCust."))
    weighted = [load for load in loads if load.weight != 1]
    account.warnings += naming(
        "1 load has a RelWeight, of {weight:g}, which is not applied: {names}. Here each customer counts once, so "
        "SAIFI differs from RelCalc's. To favor a load, give it a dearer sector in loads.csv.",
        "{count:,} loads have a RelWeight, of up to {weight:g}, which is not applied: {names}. Here each customer "
        "counts once, so SAIFI differs from RelCalc's. To favor a load, give it a dearer sector in loads.csv.",
        (load.name for load in weighted),
        weight=max((load.weight for load in weighted), default=1),
    )
    growing = [load for load in loads if load.own_growth]
    account.warnings += naming(
        "1 load, of {kw:,.1f} kW, has a growth shape that is not applied: {names}. Scale its average_kw in loads.csv.",
        "{count:,} loads, of {kw:,.1f} kW, have growth shapes that are not applied: {names}. Scale their average_kw in "
        "loads.csv.",
        (load.name for load in growing),
        kw=sum(load.kw for load in growing),
    )
    account.warnings += naming(
        "1 load shape with UseActual could not be read, so its loads keep their own kW, by default 10: {names}. Put "
        "its file where the script expects it.",
        "{count:,} load shapes with UseActual could not be read, so their loads keep their own kW, by default 10: "
        "{names}. Put their files where the script expects them.",
        circuit.unread_shapes,
    )
    if circuit.positive_sequence:
        account.warnings.append(
            Message(
                "The circuit is a positive-sequence model, with one phase for three. Check average_kw in loads.csv, "
                "and mark the mains in sections.csv."
            )
        )


def on_the_rest(circuit: Circuit, account: Account) -> None:
    """The elements and commands that are not modeled, and numbers that the engine probably misreads."""
    account.warnings += naming(
        "1 number has a comma, so OpenDSS reads only the digits before it: {names}. Write decimals with a point.",
        "{count:,} numbers have a comma, so OpenDSS reads only the digits before it: {names}. Write decimals with a "
        "point.",
        circuit.decimal_commas,
    )
    ratings = {f"{kind}.{name}": kw for kind, units in circuit.ratings_kw.items() for name, kw in units.items()}
    motors = {name: kw for name, kw in ratings.items() if name.startswith("indmach012.")}
    generators = {name: kw for name, kw in ratings.items() if name not in motors}
    account.warnings += naming(
        "1 generator or battery, of {kw:,.1f} kW, is left out: {names}. If it can carry an island, enter it as a tie "
        "with a capacity_kw, to a source of its own.",
        "{count:,} generators and batteries, of {kw:,.1f} kW, are left out: {names}. Enter one that can carry an "
        "island as a tie with a capacity_kw, to a source of its own.",
        generators,
        kw=sum(generators.values()),
    )
    account.warnings += naming(
        "1 induction machine, of {kw:,.1f} kW, is left out: {names}. If it is a motor, add it to loads.csv.",
        "{count:,} induction machines, of {kw:,.1f} kW, are left out: {names}. Add the motors to loads.csv.",
        motors,
        kw=sum(motors.values()),
    )
    account.warnings += naming(
        "1 element of a class that is not modeled neither feeds nor connects anything: {names}. If it should, add a "
        "source or a section for it.",
        "{count:,} elements of classes that are not modeled neither feed nor connect anything: {names}. Where one "
        "should, add a source or a section for it.",
        circuit.unmodeled,
    )
    account.left_out += naming(
        "1 command that the network does not need, and that was not run: {names}.",
        "{count:,} commands that the network does not need, and that were not run: {names}.",
        (command for command in circuit.skipped if command not in _RESHAPING),
    )
    account.warnings += naming(
        "1 command that would change the circuit or a meter's zone was not run: {names}. If it matters, run the script "
        "in OpenDSS, `Save Circuit`, and import what that writes.",
        "{count:,} commands that would change the circuit or a meter's zone were not run: {names}. If they matter, run "
        "the script in OpenDSS, `Save Circuit`, and import what that writes.",
        [*(command for command in circuit.skipped if command in _RESHAPING), *circuit.meter_extras],
    )
