"""Where to put switches, fuses, breakers and ties."""

from .problem import DevicesProblem

__all__ = ["DevicesProblem"]
