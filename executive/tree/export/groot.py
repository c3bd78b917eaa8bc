"""The XML that Groot2 reads: its palette of nodes, and the tree that it monitors."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from py_trees.common import Status

from ..core.node import Node
from ..core.ports import Output
from ..core.spec import NodeSpec
from ..core.values import as_text, type_name
from ..standard.catalog import STANDARD_NODES, category_of

_CPP_TYPES = {
    str: "std::string",
    float: "double",
    list[str]: "std::vector<std::string>",
    object: "BT::Any",
    Status: "BT::NodeStatus",
}


def nodes_model_xml(leaves: Mapping[str, type[Node]]) -> str:
    """A file for Groot2's palette, with `leaves` and their ports."""
    root = Element("root", BTCPP_format="4")
    _add_model(root, leaves)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + _text(root)


def tree_xml(name: str, top: NodeSpec, leaves: Mapping[str, type[Node]]) -> str:
    """One `<BehaviorTree>` for each instance of a tree, the main one first, with a `_uid` on every node."""
    root = Element("root", BTCPP_format="4")
    _add_node(SubElement(root, "BehaviorTree", ID=name, _fullpath=""), top)
    for spec in top.walk():
        if spec.subtree and spec.children:
            _add_node(SubElement(root, "BehaviorTree", ID=spec.subtree, _fullpath=spec.path), spec.children[0])
    _add_model(root, {**STANDARD_NODES, **leaves})
    return _text(root)


def _add_node(parent: Element, spec: NodeSpec) -> None:
    identity = {"ID": spec.subtree, "_fullpath": spec.path} if spec.subtree else {}
    element = SubElement(parent, spec.type, {**identity, "name": spec.name, "_uid": str(spec.uid), **spec.ports})
    if not spec.subtree:
        for child in spec.children:
            _add_node(element, child)


def _add_model(root: Element, classes: Mapping[str, type[Node]]) -> None:
    model = SubElement(root, "TreeNodesModel")
    for name, node in sorted(classes.items()):
        category = category_of(node)
        element = SubElement(model, "SubTree" if category == "subtree" else category.title(), ID=name)
        for port in node.ports.values():
            attributes = {"name": port.name, "type": _CPP_TYPES.get(port.type) or type_name(port.type)}
            if port.default is not None:
                attributes["default"] = as_text(port.default)
            tag = "output_port" if isinstance(port, Output) else "input_port"
            SubElement(element, tag, attributes).text = port.description
        if summary := (node.__doc__ or "").strip().partition("\n")[0]:
            SubElement(SubElement(element, "MetadataFields"), "Metadata", description=summary)


def _text(root: Element) -> str:
    indent(root)
    return tostring(root, encoding="unicode") + "\n"
