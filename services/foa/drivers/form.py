"""Hints in a box's schema, from which the console makes its form.

A field without hints is asked under its own name, with its docstring as the help.
"""

from typing import Any

from pydantic import Field


def asked(label: str, help_text: str = "", **hints: Any) -> Any:
    """Annotates a field with its label and help. Each hint becomes an `x-` key of the schema.

    Besides the hints of the console's schema-form.js, the connection page knows these:
        order: fields are sorted by it. By default it is 0, or 10 for a sensor or an output.
        folded: a group of fields is folded away until it is in use.
        needs: it is asked only for a device that has this field set.
        quantities: on `sensors`, those that are asked. By default level, power and meter total.
        first_box: on `driver`, the values that a device's first box starts with.
    """
    extra = {f"x-{name.replace('_', '-')}": value for name, value in hints.items()}
    return Field(title=label, json_schema_extra={"x-help": help_text, **extra})


NOT_ASKED = Field(json_schema_extra={"x-hidden": True})
"""For a field that only the API sets. The form keeps its value."""

LAST = 20
"""An `order` that follows every group."""
