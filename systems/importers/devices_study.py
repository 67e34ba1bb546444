"""The text of an imported `devices` study."""

from collections.abc import Collection, Sequence

from . import typical

_STUDY = """\
[system]
tables = "."
tie_hours = 1                  # ASSUMED: a crew closes a tie, and opens a manual switch, in an hour
# devices.switch.open_hours = 0.5
{rules}
[costs]                        # ASSUMED, all of them: installed, in US dollars like the built-in interruption costs
fuse = 1_500
switch = 4_000
remote_switch = 15_000
recloser = 25_000
tie = 20_000
interest = 0.08
amortization_years = 20
upkeep = 0.02

[options]
main = ["switch", "remote_switch", "recloser"]
lateral = ["fuse"]             # with "switch" too, a plan may put one in the place of a fuse
max_in_series = {in_series}              # ASSUMED: tripping devices that can be coordinated, {counting}
# max = {{ recloser = 4 }}

[limits]                       # for the cheapest plan that meets a target
# saidi = 2.0
"""

# The kinds of device that are not built in, and their keys. A study defines those that its sections hold.
_KINDS = {
    "sectionalizer": "trips = true, defers = true, open_hours = 1",
    "remote_sectionalizer": f"trips = true, defers = true, open_hours = {typical.REMOTE_HOURS}",
    "one_shot_breaker": "trips = true, open_hours = 1",
    "remote_breaker": f"trips = true, open_hours = {typical.REMOTE_HOURS}",
    "one_shot_recloser": f"trips = true, open_hours = {typical.REMOTE_HOURS}",
}


def devices_study(devices: Collection[str], rules: Sequence[str], transformer_fuses: bool) -> str:
    """The sections of the study, as commented TOML.

    Args:
        devices: The kinds of device that stand in the network.
        rules: More lines for `[system]`.
        transformer_fuses: Whether each service transformer has a fuse, which is then one more device in series.
    """
    kinds = [
        f"devices.{kind} = {{ {keys} }}  # ASSUMED: its time to open"
        for kind, keys in _KINDS.items()
        if kind in devices
    ]
    return _STUDY.format(
        rules="".join(f"{line}\n" for line in (*kinds, *rules)),
        in_series=typical.DEVICES_IN_SERIES + transformer_fuses,
        counting="with the transformer's own fuse" if transformer_fuses else "with the breaker",
    )
