"""Where numba keeps compiled kernels."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache
from numba.misc.appdirs import AppDirs

from ..common.caches import is_private

_numba: Any = config  # it makes its settings on import, where no type checker sees them
_settings: dict[Path, str | None] = {}  # by the folder of the source


@contextmanager
def private_cache(function: Callable[..., Any]) -> Iterator[bool]:
    """Whether the function can be cached. If so, numba uses a private folder for it within this block."""
    if (source := Path(function.__code__.co_filename).parent) not in _settings:
        # Numba's own choice, which may be beside the source, and then the user's cache folder.
        candidates = (_numba.CACHE_DIR, AppDirs("numba", appauthor=False).user_cache_dir)
        _settings[source] = next((setting for setting in candidates if _serves(setting, function)), None)
    setting = _settings[source]
    with _cache_dir(setting or ""):
        yield setting is not None


def _serves(setting: str, function: Callable[..., Any]) -> bool:
    with _cache_dir(setting):
        try:
            return is_private(Path(FunctionCache(function).cache_path))
        except RuntimeError:  # numba can write nowhere
            return False


@contextmanager
def _cache_dir(setting: str) -> Iterator[None]:
    """Only for our kernels: a program that uses numba itself keeps its setting."""
    before, _numba.CACHE_DIR = _numba.CACHE_DIR, setting
    try:
        yield
    finally:
        _numba.CACHE_DIR = before
