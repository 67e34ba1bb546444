"""Warnings of what the adequacy model simplifies in a grid, for all the formats that can hold it."""

import pandas as pd

from ..account import Account, naming


def warn_of_phase_shifts(degrees: pd.Series, account: Account) -> None:
    """Say that the model has no phase shifts. `degrees` holds each shift, by the name of its branch."""
    account.warnings += naming(
        "1 phase shift of {degrees:.3g} degrees is left out: {names}. It carries power as a plain transformer does. "
        "If it can be steered, mark it dc in branches.csv.",
        "{count:,} phase shifts of up to {degrees:.3g} degrees are left out: {names}. They carry power as plain "
        "transformers do. Mark those that can be steered dc in branches.csv.",
        degrees.index,
        degrees=degrees.abs().max(),
    )


def warn_of_dc_details(one_way_mw: pd.Series, losses_mw: pd.Series, account: Account) -> None:
    """Say what a link lacks of a DC line. Both series are by the link's name.

    Args:
        one_way_mw: How much more the link can carry than the file allows, in the weaker direction.
        losses_mw: The line's losses at its rating.
        account: Gets the warnings.
    """
    account.warnings += naming(
        "1 DC line can carry its rating both ways, which is {mw:,g} MW more one way than the file allows: {names}. "
        "Lower its rating_mw if that direction matters.",
        "{count:,} DC lines can carry their ratings both ways, which is {mw:,g} MW more one way than the file allows: "
        "{names}. Lower their rating_mw if that direction matters.",
        one_way_mw.index[one_way_mw > 0],
        mw=one_way_mw[one_way_mw > 0].sum(),
    )
    account.warnings += naming(
        "The losses of 1 DC line, up to {mw:,g} MW, are left out: {names}. Add them to a load if they matter.",
        "The losses of {count:,} DC lines, up to {mw:,g} MW, are left out: {names}. Add them to a load if they matter.",
        losses_mw.index[losses_mw > 0],
        mw=losses_mw[losses_mw > 0].sum(),
    )


def warn_of_steady_wind_and_sun(capacity_mw: pd.Series, account: Account) -> None:
    """Say that some wind and solar units have no curve. `capacity_mw` is by the unit's name."""
    capacity_mw = capacity_mw[capacity_mw > 0]
    account.warnings += naming(
        "1 wind or solar unit of {mw:,g} MW has that in every hour, which understates the risk: {names}. Give it a "
        "curve in capacity_curves.csv.",
        "{count:,} wind or solar units of {mw:,g} MW have that in every hour, which understates the risk: {names}. "
        "Give them curves in capacity_curves.csv.",
        capacity_mw.index,
        mw=capacity_mw.sum(),
    )


def warn_of_uneven_stores(output_mw: pd.Series, charging_mw: pd.Series, account: Account) -> None:
    """Say that a store has one power for both directions. Both series are by the store's name."""
    is_uneven = charging_mw.notna() & (charging_mw != output_mw)
    account.warnings += naming(
        "1 store charges at up to its {mw:,g} MW of output, where the file says {drawn:,g} MW: {names}.",
        "{count:,} stores charge at up to their {mw:,g} MW of output, where the file says {drawn:,g} MW: {names}.",
        output_mw.index[is_uneven],
        mw=output_mw[is_uneven].sum(),
        drawn=charging_mw[is_uneven].sum(),
    )
