"""The fleet file's JSON Schema, derived from the device models."""

import json
from functools import cache
from typing import Any

from flexoffer.devices.registry import DEVICE

Schema = dict[str, Any]


@cache
def fleet_schema() -> Schema:
    device = DEVICE.json_schema()
    definitions, kinds = device["$defs"], device["discriminator"]["mapping"]
    for reference in kinds.values():
        definitions[reference.rpartition("/")[2]].setdefault("required", []).append("type")
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "FMTS fleet",
        "type": "object",
        "properties": {
            "$schema": {"type": "string"},
            "devices": {"type": "array", "minItems": 1, "items": {"$ref": "#/$defs/Device"}},
        },
        "required": ["devices"],
        "additionalProperties": False,
        "$defs": {
            # With one condition for each type, an editor reports only the faults of the right one.
            "Device": {
                "type": "object",
                "required": ["type"],
                "properties": {"type": {"enum": list(kinds)}},
                "allOf": [
                    {"if": {"properties": {"type": {"const": kind}}}, "then": {"$ref": reference}}
                    for kind, reference in kinds.items()
                ],
            },
            **definitions,
        },
    }


def schema_json() -> str:
    return json.dumps(fleet_schema(), indent=2, ensure_ascii=False) + "\n"


@cache
def fields_by_type() -> dict[str, dict[str, Schema]]:
    return {
        rule["if"]["properties"]["type"]["const"]: options(rule["then"])[0]["properties"]
        for rule in fleet_schema()["$defs"]["Device"]["allOf"]
    }


def options(schema: Schema) -> list[Schema]:
    """The forms that a value may take, with references followed and null left out."""
    if "$ref" in schema:
        return options(fleet_schema()["$defs"][schema["$ref"].rpartition("/")[2]])
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [option for choice in choices for option in options(choice)]
    return [] if schema.get("type") == "null" else [schema]
