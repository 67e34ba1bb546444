"""Radial distribution networks, their switching and protection devices, and what interruptions cost."""

from .damage import Damage
from .network import Network
from .reading import read_network
from .settings import DeviceKind, NetworkSettings
from .tables import TABLES

__all__ = ["TABLES", "Damage", "DeviceKind", "Network", "NetworkSettings", "read_network"]
