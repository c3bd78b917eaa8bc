"""The episodes of an HDF5 file: the whole file, or each group such as data/demo_0."""

import re
from collections import defaultdict
from collections.abc import Generator
from pathlib import Path
from typing import Any

from .arrays import Feature, features_of, reading, sheet_of, unreadable
from .names import natural_order
from .options import ReadOptions
from .samples import Origin
from .sheet import Sheet

_EPISODE = re.compile(r"((?:.*?/)??(?:demo|episode|ep|traj|trajectory|take|trial)[_-]?([0-9]{1,9}))/(.+)")
_NAME_ATTRIBUTES = ("columns", "column_names", "names")


def hdf5_sheets(file: Path, options: ReadOptions) -> Generator[Sheet, None, None]:
    with reading(file):
        import h5py

        store = h5py.File(file, "r", locking=False)
    with store:
        with reading(file):
            names: list[str] = []
            store.visit(names.append)  # which follows no link to another file
            datasets = {name: item for name in names if isinstance(item := store[name], h5py.Dataset)}
            episodes = _episodes(datasets, options)
        for episode, features in episodes.items():
            yield sheet_of(Origin(file, episode=episode), features)


def _episodes(datasets: dict[str, Any], options: ReadOptions) -> dict[str | None, list[Feature]]:
    matches = [match for name in sorted(datasets, key=natural_order) if (match := _EPISODE.fullmatch(name))]
    if not matches:
        return {None: [feature for name, dataset in datasets.items() for feature in _features(name, dataset)]}
    episodes: dict[str | None, list[Feature]] = defaultdict(list)
    for match in matches:
        if options.wants_episode(int(match[2])):
            episodes[match[1]] += _features(match[3], datasets[match[0]])
    return episodes


def _features(name: str, dataset: Any) -> list[Feature]:
    if dataset.external or dataset.is_virtual:  # its numbers are in other files, which the user did not give
        return [unreadable(name)]
    labels = next((dataset.attrs[key] for key in _NAME_ATTRIBUTES if key in dataset.attrs), ())
    labels = labels.decode(errors="replace") if isinstance(labels, bytes) else labels
    labels = labels.split(",") if isinstance(labels, str) else labels
    elements = [label.decode(errors="replace") if isinstance(label, bytes) else str(label) for label in labels]
    return features_of(name, dataset, [element.strip() for element in elements])
