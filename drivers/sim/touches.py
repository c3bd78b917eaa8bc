"""Counting contact with the fixtures that a product says nothing may touch."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError, unknown
from .engine import mujoco

UNTOUCHABLE = 1 << 30  # the bit of a contact type by which even the arm's first links meet those fixtures


def mark_untouchable(spec: Any, names: Sequence[str], links: int, file: Path) -> None:
    """Each name is that of a body or a geom."""
    for name in names:
        body, geom = spec.body(name), spec.geom(name)
        if not (body or geom):
            known = [each.name for each in (*spec.bodies, *spec.geoms) if each.name]
            raise InputError(f"`untouchable` of product.toml: {unknown('body or geom', name, known)}", file)
        for each in body.find_all(mujoco.mjtObj.mjOBJ_GEOM) if body else [geom]:
            each.conaffinity |= UNTOUCHABLE if each.contype or each.conaffinity else 0
    for link in range(links if names else 0):
        for each in spec.body(f"link{link + 1}").geoms:
            each.contype |= UNTOUCHABLE


class Touches:
    def __init__(self, model: Any, data: Any) -> None:
        self._model, self._data, self._ticks = model, data, Counter[tuple[int, ...]]()
        self._watched = (model.geom_conaffinity & UNTOUCHABLE) != 0
        self._any = bool(self._watched.any())

    def count(self) -> None:
        """For each tick."""
        if self._any and (touching := self._watched[pairs := self._data.contact.geom]).any():
            found = np.where(touching[:, :1], pairs[:, ::-1], pairs)[touching.any(axis=1)]
            self._ticks.update(set(map(tuple, found.tolist())))

    def clear(self) -> None:
        self._ticks.clear()

    def told(self) -> list[str]:
        """In words, the longest first."""
        return [
            f"{self._name(a)} touched {self._name(b)} for {ticks} ms" for (a, b), ticks in self._ticks.most_common()
        ]

    def _name(self, geom: int) -> str:
        body = self._model.geom_bodyid[geom]
        return (self._model.body(body).name if body else "") or self._model.geom(geom).name or "a fixture"
