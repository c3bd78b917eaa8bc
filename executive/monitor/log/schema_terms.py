"""Short ways to write a JSON schema."""

from typing import Any

Schema = dict[str, Any]


def typed(kind: str, description: str = "") -> Schema:
    """A `?` after the kind allows null."""
    schema = or_null({"type": kind[:-1]}) if kind.endswith("?") else {"type": kind}
    return schema | ({"description": description} if description else {})


def or_null(schema: Schema) -> Schema:
    """Readers that map schemas to columns want one type, hence `oneOf`."""
    return {"oneOf": [schema, {"type": "null"}]}


def list_of(items: Schema, description: str = "") -> Schema:
    return typed("array", description) | {"items": items}


def record(**properties: Schema | str) -> Schema:
    fields = {name: typed(item) if isinstance(item, str) else item for name, item in properties.items()}
    return {"type": "object", "properties": fields}


def numbers(description: str) -> Schema:
    return list_of(typed("number"), description)
