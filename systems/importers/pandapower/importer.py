"""pandapower's networks: a radial one for `devices`, and a meshed one for `adequacy`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...account import Account, naming
from ...errors import Fault, InputError
from ...messages import Message, no_effect
from .. import typical
from ..imported import Imported, existing
from ..radial import depths, loops, merge_parallel
from .branches import Branch, read_branches
from .feeders import as_feeders
from .grid import as_grid
from .injections import generation
from .net import Net, load_json

# With no more loops than this, or than this share of its links, a network may be a feeder with its ties closed.
_FEW_LOOPS = 5
_FEW_LOOPS_PER_LINK = 0.1


def from_pandapower(
    net: str | Path | Mapping[str, Any],
    *,
    faults_per_km: float | None = None,
    question: str | None = None,
    transformer_fuses: bool = False,
) -> Imported:
    """Import a pandapower network as a `devices` study if it is radial, and else as an `adequacy` study.

    Args:
        net: The network itself, or the path of its JSON. It must be of pandapower 2 or later.
        faults_per_km: Permanent faults a year on each km of line, in place of the typical rates.
        question: "devices" or "adequacy", whatever the network's shape. For `devices`, loops are opened.
        transformer_fuses: Changes nothing, since a feeder's transformers are given fuses anyway.

    Returns:
        The tables, with typical outage data; the study; and the account of what was read, assumed and left out.

    Raises:
        InputError: If it is not a whole network, or has no load or no source.
    """
    typical.check_rate(faults_per_km)
    if question not in (None, "devices", "adequacy"):
        raise InputError(Fault("must be devices or adequacy.", key="question", value=question))
    if isinstance(net, Mapping):
        source = str(net.get("name") or "a pandapower network")
        content = net
    else:
        source = Path(net).name
        content = load_json(existing(net))
    account = Account()
    if transformer_fuses:
        reason = Message("A pandapower feeder's transformers are given fuses anyway.")
        account.warnings.append(no_effect("--transformer-fuses", reason))
    try:
        return _imported(Net(content, source, account), faults_per_km, question, account)
    except InputError:
        raise
    except (LookupError, AttributeError, TypeError, ValueError, ArithmeticError) as error:
        cure = "Check it with pandapower.diagnostic, and save it again."
        raise InputError(Fault(f"is not a whole pandapower network ({error}). {cure}", source)) from None


def _imported(net: Net, faults_per_km: float | None, question: str | None, account: Account) -> Imported:
    branches = read_branches(net, faults_per_km, account)
    sources = generation(net)
    substation = _substation(branches, [source.bus for source in sources if source.is_slack])
    if (question or _suited_question(branches, substation, account)) == "adequacy":
        return as_grid(net, branches, sources, faults_per_km, account)
    if not substation:
        raise InputError(Fault("has no external grid or slack generator to feed it. Add one.", net.source))
    return as_feeders(net, branches, sources, substation, faults_per_km, account)


def _substation(branches: list[Branch], slack_buses: list[str]) -> list[str]:
    """The buses that an external grid or a slack generator reaches without a line."""
    lengthless = [branch.link for branch in branches if branch.closed and not branch.link.length_km > 0]
    return list(depths(lengthless, slack_buses))


def _suited_question(branches: list[Branch], substation: list[str], account: Account) -> str:
    """Devices if the closed lines form trees below the substation, else adequacy. A few loops get a warning."""
    inside = set(substation)
    closed = merge_parallel([replace(branch.link) for branch in branches if branch.closed], Account())
    outside = [link for link in closed if not link.ends <= inside]
    if not (outside and substation):
        return "adequacy"
    closing = loops(outside, substation)
    if len(closing) <= max(_FEW_LOOPS, _FEW_LOOPS_PER_LINK * len(outside)):
        account.warnings += naming(
            "1 closed loop, at {names}, makes this an adequacy study. If it is a feeder that is operated open, import "
            "it with --question devices.",
            "{count:,} closed loops, at {names}, make this an adequacy study. If these are feeders that are operated "
            "open, import them with --question devices.",
            (link.name for link in closing),
        )
    return "adequacy" if closing else "devices"
