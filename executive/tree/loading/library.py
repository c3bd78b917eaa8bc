"""The trees that a file and its includes define, and which of them is the main one."""

import os
from collections.abc import Iterator
from pathlib import Path

from ....common.errors import InputError, unknown
from .elements import Element
from .findings import Findings
from .limits import MAX_FILES
from .xml_reader import read_elements

_SECTIONS = ("BehaviorTree", "include", "TreeNodesModel")
_MODEL_PORTS = ("input_port", "output_port", "inout_port")
# Editors' notes, and XML's namespaces and schema locations.
_NOTE_PREFIXES = ("_", "xmlns", "xsi:")


class Library:
    """Reads `path` and all that it includes. Raises InputError if `path` itself cannot be read."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.trees: dict[str, Element] = {}
        self.files: list[Path] = [path]
        self._models: dict[str, dict[str, str | None]] = {}
        self._seen = {os.path.realpath(path)}
        self._findings = findings
        self._root = self._add_file([path])

    def main_tree(self) -> str:
        """Groot2 may drop `main_tree_to_execute`; then it is the file's one tree that no other tree uses."""
        if not self.trees:
            raise self._root.problem('there is no tree; add a <BehaviorTree ID="Main">')
        if named := self._root.attributes.get("main_tree_to_execute"):
            if named not in self.trees:
                raise self._root.problem(f"main_tree_to_execute: {unknown('tree', named, self.trees)}")
            return named
        own = [name for name, tree in self.trees.items() if tree.file == self._root.file] or list(self.trees)
        used = {name for tree in self.trees.values() for name in _subtrees_in(tree)}
        # If every tree is used by another, there is recursion, which expanding any of them may show.
        candidates = [name for name in own if name not in used] or own[:1]
        if len(candidates) > 1:
            raise self._root.problem(
                f'any of {", ".join(candidates)} could be the main tree; add main_tree_to_execute="..." to <root>'
            )
        return candidates[0]

    def trees_run_by(self, main: str) -> set[str]:
        found, pending = set[str](), [main]
        while pending:
            if (name := pending.pop()) in self.trees and name not in found:
                found.add(name)
                pending += _subtrees_in(self.trees[name])
        return found

    def own_defaults(self, tree: str) -> dict[str, str]:
        """The ports that are written on `<BehaviorTree>` itself."""
        attributes = self.trees[tree].attributes if tree in self.trees else {}
        return {
            name: text
            for name, text in attributes.items()
            if name not in ("ID", "name", "description") and not name.startswith(_NOTE_PREFIXES)
        }

    def declared_ports(self, tree: str) -> dict[str, str | None]:
        """Each with its default, or None. A default in a TreeNodesModel comes before one on `<BehaviorTree>`."""
        own, model = self.own_defaults(tree), self._models.get(tree, {})
        return own | {port: default or own.get(port, default) for port, default in model.items()}

    def _add_file(self, chain: list[Path]) -> Element:
        root, *others = read_elements(chain[-1])
        if root.tag != "root":
            raise root.problem(f'a tree file starts with <root BTCPP_format="4">, not <{root.tag}>')
        for other in others:
            self._warn(other, f"<{other.tag}> stands after </root>, and is ignored")
        if (version := root.attributes.get("BTCPP_format", "4")).strip().partition(".")[0] not in ("4", ""):
            cause = f'format {version} is not supported; convert the file to BTCPP_format="4"'
            self._findings.problems.append(root.problem(cause))
        self._check_attributes(root, "BTCPP_format", "main_tree_to_execute", "project_name")
        # Includes first, so that a file's own tree takes the place of an included one with the same ID.
        for section in sorted(root.children, key=lambda section: section.tag != "include"):
            if section.tag == "BehaviorTree":
                self._add_tree(section)
            elif section.tag == "TreeNodesModel":
                self._add_model(section)
            elif section.tag == "include":
                try:
                    self._include(section, chain)
                except InputError as problem:
                    self._findings.problems.append(problem)
            else:
                self._warn(section, f"ignoring the {unknown('element', section.tag, _SECTIONS)}")
        return root

    def _add_tree(self, tree: Element) -> None:
        name = tree.attributes.get("ID") or "BehaviorTree"
        if first := self.trees.get(name):
            self._warn(tree, f"tree '{name}' is already defined at {first.file}:{first.line}; this one takes its place")
        self.trees[name] = tree
        if len(tree.children) != 1:
            remedy = "put them in a Sequence" if tree.children else "add one"
            cause = f"tree '{name}' needs exactly one top node and has {len(tree.children)}; {remedy}"
            self._findings.problems.append(tree.problem(cause))

    def _add_model(self, model: Element) -> None:
        # Leaves are described by their classes, so only what the palette says about subtrees counts.
        for node in model.children:
            if node.tag == "SubTree":
                ports = [port.attributes for port in node.children if port.tag in _MODEL_PORTS]
                self._models[node.attributes.get("ID", "")] = {
                    port["name"]: port.get("default") for port in ports if port.get("name", "_")[:1] not in "_"
                }

    def _include(self, include: Element, chain: list[Path]) -> None:
        self._check_attributes(include, "path", "ros_pkg")
        path = _included_path(include)
        identity = os.path.realpath(path)
        if identity in map(os.path.realpath, chain):
            cycle = " -> ".join(file.name for file in (*chain, path))
            raise include.problem(f"the includes form a cycle, {cycle}; remove this one")
        if identity in self._seen:
            return
        if not os.path.isfile(path):
            raise include.problem(f"there is no file {path} to include; the path is relative to this file")
        if len(self.files) == MAX_FILES:
            raise include.problem(f"there are more files than the limit of {MAX_FILES}; merge some")
        self._seen.add(identity)
        self.files.append(path)
        self._add_file([*chain, path])

    def _check_attributes(self, element: Element, *valid: str) -> None:
        for name in element.attributes:
            if name not in valid and not name.startswith(_NOTE_PREFIXES):
                self._warn(element, f"<{element.tag}>: ignoring the {unknown('attribute', name, valid)}")

    def _warn(self, element: Element, cause: str) -> None:
        self._findings.warnings.append(element.problem(cause))


def _included_path(include: Element) -> Path:
    if not (written := include.attributes.get("path", "").replace("\\", "/")):
        raise include.problem('<include> has no path; add path="other.xml"')
    if not (package := include.attributes.get("ros_pkg")):
        return include.file.parent / written
    installed = [
        Path(prefix, "share") for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if prefix
    ]
    for folder in (*installed, *include.file.resolve().parents):
        if os.path.isfile(path := folder / package / written):
            return path
    raise include.problem(
        f"found no ROS package '{package}' with {written}, in AMENT_PREFIX_PATH or a folder above this file; "
        "leave out ros_pkg and give a path relative to this file"
    )


def _subtrees_in(element: Element) -> Iterator[str]:
    if element.tag == "SubTree":
        yield element.attributes.get("ID", "")
    for child in element.children:
        yield from _subtrees_in(child)
