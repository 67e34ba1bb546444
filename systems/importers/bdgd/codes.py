"""The meaning of the BDGD's codes (ANEEL, "Manual de Instruções da BDGD", to PRODIST Module 10)."""


def _each(codes: tuple[int, ...], meaning: str) -> dict[str, str]:
    return dict.fromkeys(map(str, codes), meaning)


# TIP_UNID of UNSEMT, and the device that a closed unit is.
DEVICES = {
    **_each((22, 23, 24, 25, 26, 27, 46), "fuse"),
    **_each((29, 30, 53), "one_shot_breaker"),  # unless it is a feeder's head
    **_each((32,), "recloser"),
    **_each((35, 36), "sectionalizer"),
    **_each((18, 28), "remote_switch"),  # automatic transfer, and motorized
    **_each((16, 17, 19, 20, 21, 31, 33, 34, 47, 48, 49, 50), "switch"),
    **_each((15,), ""),  # a jumper, which no crew opens to restore supply
}
AUTOMATIC_TRANSFER = "18"

# What TLCD, remote control, makes of a device.
REMOTE = {"switch": "remote_switch", "sectionalizer": "remote_sectionalizer", "one_shot_breaker": "remote_breaker"}
YES = ("1", "S", "SIM", "TRUE")

# TIP_UNID of UNTRMT, for the units with medium voltage on both sides: isolating, step and phase-shifting.
BETWEEN_MEDIUM_VOLTAGES = ("39", "54", "55")

# TIP_INST of SSDMT: RD_SUBT_URB, RD_SUBT_RUR, RD_SUBM and LD_SUB_MT are underground or under water.
CABLE = "_SUB"

# The first two letters of CLAS_SUB.
SECTORS = {
    "RE": "residential",
    "CO": "commercial",
    "IN": "industrial",
    "RU": "agriculture",
    "PP": "government",
    "SP": "government",
    "IP": "government",
    "CP": "office",
    "CS": "large_user",
}

# SIT_ATIV and P_N_OPE.
ACTIVE = "AT"
DEACTIVATED = "DS"
OPEN = "A"
CLOSED = "F"
