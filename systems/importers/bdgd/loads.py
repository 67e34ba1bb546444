"""The BDGD's consumers as loads, and the distribution transformers that serve them."""

from collections.abc import Sequence

import pandas as pd

from ...account import Account, naming
from ...messages import Message, plural, some_names
from ...settings import HOURS_PER_YEAR
from .. import typical
from ..feeders import Feeders, Link, Load
from . import codes
from .layers import Geodatabase, rows

_OPTIONAL = "SIT_ATIV FIC DIC CONJ"


def add_loads(
    network: Feeders, base: Geodatabase, picked: Sequence[str], transformers: pd.DataFrame, account: Account
) -> pd.DataFrame:
    """Add a load for each transformer or medium-voltage node, sector and area, and a fused link to each transformer.

    Returns:
        A row for each active consumer: its `node`, and its FIC and DIC of the year as `saifi` and `saidi`.
    """
    consumers = _active_consumers(base, picked, account)
    consumers["sector"] = _sectors(consumers["CLAS_SUB"], account)
    groups = consumers.groupby(["name", "node", "low_voltage", "sector", "CONJ"])["ENE"].agg(["size", "sum"])
    served = set()
    exporting = {}
    for (name, node, low_voltage, sector, area), customers, kwh in groups.itertuples():
        load = Load(f"{name} {sector}", node, customers, max(kwh, 0) / HOURS_PER_YEAR, sector, area=area)
        if kwh < 0:
            exporting[load.name] = kwh / HOURS_PER_YEAR
        if low_voltage and name not in served:  # only one of a transformer's loads has its failures
            served.add(name)
            load.transformer_failure_rate = typical.TRANSFORMER_FAILURE_RATE
            load.transformer_repair_hours = typical.TRANSFORMER_SWAP_HOURS
            load.assumed = "transformer_failure_rate, transformer_repair_hours"
        network.loads.append(load)
    account.warnings += naming(
        "1 load has a negative energy, of {kw:,.1f} kW on average, and is given none: {names}. Edit loads.csv.",
        "{count:,} loads have a negative energy, of {kw:,.1f} kW on average, and are given none: {names}. Edit "
        "loads.csv.",
        exporting,
        kw=sum(exporting.values()),
    )
    account.assumed.append(Message("Each load's peak is its mean, which understates the cost of interruptions."))
    _account_for_areas(base, consumers["CONJ"], account)
    _add_transformers(network, transformers, served, account)
    records = consumers[["node", "FIC", "DIC"]].fillna({"FIC": 0, "DIC": 0})
    return records.rename(columns={"FIC": "saifi", "DIC": "saidi"})


def _active_consumers(base: Geodatabase, picked: Sequence[str], account: Account) -> pd.DataFrame:
    low = base.read("UCBT_tab", "UNI_TR_MT CLAS_SUB ENE", _OPTIONAL, picked)
    low = low.assign(name=low["UNI_TR_MT"], node="transformer " + low["UNI_TR_MT"], low_voltage=True)
    medium = base.read("UCMT_tab", "PAC CLAS_SUB ENE", _OPTIONAL, picked)
    medium = medium.assign(name="MV " + medium["PAC"], node=medium["PAC"], low_voltage=False)
    if not base.has("UCMT_tab"):
        account.warnings.append(Message("There is no layer UCMT_tab, so no consumer at medium voltage is counted."))
    consumers = pd.concat([layer for layer in (low, medium) if len(layer)] or [low], ignore_index=True)
    if not consumers["SIT_ATIV"].any():
        account.assumed.append(Message("Every consumer is active, since none has a SIT_ATIV."))
        return consumers
    active = consumers["SIT_ATIV"] == codes.ACTIVE
    if not active.all():
        account.left_out.append(
            plural(
                "1 inactive consumer, who drew a mean of {kw:,.1f} kW.",
                "{count:,} inactive consumers, who drew a mean of {kw:,.1f} kW.",
                (~active).sum(),
                kw=consumers["ENE"][~active].sum() / HOURS_PER_YEAR,
            )
        )
    return consumers[active].copy()


def _sectors(classes: pd.Series, account: Account) -> pd.Series:
    sectors = classes.str[:2].map(codes.SECTORS)
    unknown = classes[sectors.isna()]
    account.assumed += naming(
        "1 unknown class of consumer is taken as residential: {names}. Its consumers number {customers:,}.",
        "{count:,} unknown classes of consumer are taken as residential: {names}. Their consumers number "
        "{customers:,}.",
        map(repr, unknown.unique()),
        customers=len(unknown),
    )
    return sectors.fillna("residential")


def _account_for_areas(base: Geodatabase, areas: pd.Series, account: Account) -> None:
    names = dict(rows(base.read_if_there("CONJ", "COD_ID NOME"), "COD_ID NOME"))
    listed = [f"{code} ({names[code]})" if names.get(code) else code for code in sorted(areas.unique()) if code]
    if listed:
        account.read.append(
            Message(
                "Areas (conjuntos): {names}. The filing does not hold their limits: enter them in areas.csv.",
                names=some_names(listed),
            )
        )


def _add_transformers(network: Feeders, transformers: pd.DataFrame, served: set[str], account: Account) -> None:
    """Each has a fuse of its own. Without it, a plan would buy hundreds that are there already."""
    nodes = {node for link in network.links for node in link.ends}
    in_use = transformers["COD_ID"].isin(served)
    is_step = transformers["TIP_UNID"].isin(codes.BETWEEN_MEDIUM_VOLTAGES)
    account.left_out += naming(
        "1 transformer with no active consumer: {names}.",
        "{count:,} transformers with no active consumer: {names}.",
        transformers["COD_ID"][~in_use & ~is_step],
    )
    for name, first_node, second_node in rows(transformers[in_use], "COD_ID PAC_1 PAC_2"):
        primary = second_node if first_node not in nodes and second_node in nodes else first_node
        secondary = f"transformer {name}"
        network.links.append(Link(secondary, primary, secondary, length_km=0.0, device="fuse", assumed="start_device"))
    account.assumed.append(
        plural(
            "The 1 transformer has a fuse of its own.",
            "Each of {count:,} transformers has a fuse of its own.",
            in_use.sum(),
        )
    )


def account_for_the_rest(base: Geodatabase, picked: Sequence[str], account: Account) -> None:
    """Name the load, the generation and the lines of the feeders that the study does not hold, with their amounts."""

    def active(layer: str, field: str) -> pd.Series:
        units = base.read_if_there(layer, f"CTMT {field}", "SIT_ATIV", picked)
        return units[field][units["SIT_ATIV"] != codes.DEACTIVATED]

    lighting_kwh = active("PIP", "ENE")
    if lighting_kwh.sum():
        account.warnings.append(
            Message(
                "Public lighting (PIP) is left out. Its points number {points:,}, and draw a mean of {kw:,.1f} kW. "
                "They are not customers, so FEC and DEC hold. Add them to loads.csv for the energy not supplied.",
                points=len(lighting_kwh),
                kw=lighting_kwh.sum() / HOURS_PER_YEAR,
            )
        )
    generators_kw = [kw for layer in ("UGBT_tab", "UGMT_tab") for kw in active(layer, "POT_INST").fillna(0)]
    if generators_kw:
        account.warnings.append(
            Message(
                "Generation (UGBT, UGMT) is left out. Its units number {units:,}, with {kw:,.0f} kW installed. Enter "
                "one that can carry an island as a tie with a capacity_kw, to a source of its own.",
                units=len(generators_kw),
                kw=sum(generators_kw),
            )
        )
    if low_voltage_meters := active("SSDBT", "COMP").sum():
        account.warnings.append(
            Message(
                "The {km:,.1f} km of low-voltage line (SSDBT) are left out, and their faults are put down to the "
                "feeder. Enter their part of the record in history.csv, as other_saifi and other_saidi.",
                km=low_voltage_meters / 1000,
            )
        )
