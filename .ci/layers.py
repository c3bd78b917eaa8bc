"""Checks the layering with import-linter.

It reads packages from disk, where ours share no parent folder, so it is given a copy laid out as they are installed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = ("common", "geometry", "learning", "planning", "control", "drivers", "executive")

with tempfile.TemporaryDirectory() as scratch:
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, Path(scratch, "cellwright", folder), ignore=shutil.ignore_patterns("__pycache__")
        )
    Path(scratch, "cellwright", "__init__.py").touch()
    command = [Path(sys.executable).with_name("lint-imports"), ROOT.resolve() / "pyproject.toml", "--no-cache"]
    sys.exit(subprocess.run(command, cwd=scratch, env=os.environ | {"PYTHONPATH": scratch}, check=False).returncode)
