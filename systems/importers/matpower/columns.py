"""The columns of a case's matrices, in order, as MATPOWER's idx_bus, idx_gen, idx_brch and idx_dcline name them.

`storage` and `switch` are additions of PowerModels.
"""

COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 "
    "RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
    "storage": "storage_bus ps qs energy energy_rating charge_rating discharge_rating charge_efficiency "
    "discharge_efficiency thermal_rating qmin qmax r x p_loss q_loss status",
    "switch": "F_BUS T_BUS psw qsw state thermal_rating status",
}
BUS_TYPES = {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4}

# What define_constants defines: the kinds of bus, and each column's number, from 1.
CONSTANTS = BUS_TYPES | {
    name: number for matrix in ("bus", "gen", "branch") for number, name in enumerate(COLUMNS[matrix].split(), 1)
}
