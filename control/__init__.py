"""Riemannian LQT, retiming, the impedance law and the limits."""

from .limits import Limits

__all__ = ["Limits"]
