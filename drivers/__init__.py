"""The driver's wire protocol and its client, the 1 kHz loop, and the back ends."""

from .client import DriverClient, DriverError

__all__ = ["DriverClient", "DriverError"]
