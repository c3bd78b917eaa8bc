"""What a check has found, each on the line of the setting that it is about."""

from ....common.errors import InputError
from ...product.folder import Product
from ...product.toml_file import Keys, TomlFile


def millimetres(metres: float) -> str:
    return f"{round(1000 * metres, 1 if abs(metres) < 0.005 else 0):g} mm"


class Findings:
    """A problem fails the check, and a doubt is a warning. Of each kind, a setting keeps only the first."""

    def __init__(self, product: Product) -> None:
        self._file, self._said = TomlFile(product.folder / "product.toml"), set[tuple[Keys, str, bool]]()
        self.problems, self.doubts = list[InputError](), list[InputError]()
        self.suspects = list[InputError]()  # worth telling only if the planner refuses a scene
        self.leads = list[tuple[InputError, str]]()  # each is a problem if another one has these words

    def add(self, keys: Keys, kind: str, cause: str, *, certain: bool = True) -> None:
        if (keys, kind, certain) not in self._said:
            self._said.add((keys, kind, certain))
            (self.problems if certain else self.doubts).append(self._file.problem(keys, cause))

    def lead(self, keys: Keys, cause: str, explains: str, *, doubt: bool = True) -> None:
        """Harmless by itself, but the likely cause of any problem that matches the expression `explains`."""
        self.leads.append((found := self._file.problem(keys, cause), explains))
        self.doubts += [found] * doubt

    def suspect(self, keys: Keys, cause: str) -> None:
        self.suspects.append(self._file.problem(keys, cause))
