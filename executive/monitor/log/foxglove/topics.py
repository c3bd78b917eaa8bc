"""The names of the derived topics, which we write and never read back."""

TRANSFORMS, CELL, PARTS, LABELS = "3d/transforms", "3d/cell", "3d/parts", "3d/labels"
PART_PREFIX = "part/"
DERIVED_PREFIXES = ("3d/", PART_PREFIX)
