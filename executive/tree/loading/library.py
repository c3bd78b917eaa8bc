"""The trees that a file and its includes define, and which of them is the main one."""

import os
from collections.abc import Iterator
from pathlib import Path

from ....common.errors import InputError, unknown
from .elements import Element, read_elements
from .limits import MAX_FILES

_SECTIONS = ("BehaviorTree", "include", "TreeNodesModel")
_MODEL_PORTS = ("input_port", "output_port", "inout_port")


class Library:
    """Reads `path` and all that it includes. Raises InputError if `path` itself cannot be read."""

    def __init__(self, path: Path, problems: list[InputError]) -> None:
        self.trees: dict[str, Element] = {}
        # For each subtree that a TreeNodesModel declares, its ports with their defaults ("" for none).
        self.declared_ports: dict[str, dict[str, str]] = {}
        self.files: list[Path] = [path]
        self._seen = {os.path.realpath(path)}
        self._problems = problems
        self._root = read_elements(path)
        self._add_file(self._root, [path])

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

    def _add_file(self, root: Element, chain: list[Path]) -> None:
        if root.tag != "root":
            raise root.problem(f'a tree file starts with <root BTCPP_format="4">, not <{root.tag}>')
        if (version := root.attributes.get("BTCPP_format", "4")) != "4":
            self._report(root, f'format {version} is not supported; convert the file to BTCPP_format="4"')
        self._check_attributes(root, "BTCPP_format", "main_tree_to_execute", "project_name")
        for section in root.children:
            if section.tag == "BehaviorTree":
                self._add_tree(section)
            elif section.tag == "TreeNodesModel":
                self._add_model(section)
            elif section.tag == "include":
                try:
                    self._include(section, chain)
                except InputError as problem:
                    self._problems.append(problem)
            else:
                self._report(section, unknown("element", section.tag, _SECTIONS))

    def _add_tree(self, tree: Element) -> None:
        self._check_attributes(tree, "ID", "_fullpath", "_description", "description")
        name = tree.attributes.get("ID") or "BehaviorTree"
        if first := self.trees.get(name):
            self._report(tree, f"tree '{name}' is already defined at {first.file}:{first.line}; give it another ID")
            return
        self.trees[name] = tree
        if len(tree.children) != 1:
            remedy = "put them in a Sequence" if tree.children else "add one"
            self._report(tree, f"tree '{name}' needs exactly one top node and has {len(tree.children)}; {remedy}")

    def _add_model(self, model: Element) -> None:
        # Leaves are described by their classes, so only what the palette says about subtrees counts.
        for node in model.children:
            if node.tag == "SubTree":
                ports = [port.attributes for port in node.children if port.tag in _MODEL_PORTS]
                self.declared_ports[node.attributes.get("ID", "")] = {
                    port["name"]: port.get("default", "") for port in ports if port.get("name", "_")[:1] != "_"
                }

    def _include(self, include: Element, chain: list[Path]) -> None:
        if "ros_pkg" in include.attributes:
            raise include.problem("ros_pkg is not supported; give a path relative to this file")
        self._check_attributes(include, "path")
        if not (written := include.attributes.get("path")):
            raise include.problem('<include> has no path; add path="other.xml"')
        path = include.file.parent / written.replace("\\", "/")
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
        self._add_file(read_elements(path), [*chain, path])

    def _check_attributes(self, element: Element, *valid: str) -> None:
        for name in element.attributes:
            # Editors add XML namespaces and schema locations.
            if name not in valid and not name.startswith(("xmlns", "xsi:")):
                self._report(element, f"<{element.tag}>: {unknown('attribute', name, valid)}")

    def _report(self, element: Element, cause: str) -> None:
        self._problems.append(element.problem(cause))


def _subtrees_in(element: Element) -> Iterator[str]:
    if element.tag == "SubTree":
        yield element.attributes.get("ID", "")
    for child in element.children:
        yield from _subtrees_in(child)
