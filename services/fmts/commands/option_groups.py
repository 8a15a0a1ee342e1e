"""Let a command take a group of options as one parameter. Typer itself knows only single ones."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Command = Callable[..., None]


def with_groups(**groups: Callable[..., Any]) -> Callable[[Command], Command]:
    """Replace each named parameter of a command with the parameters of its group.

    A group is a dataclass, or any function, whose parameters are declared as Typer's options. The
    command is given what the group returns for their values.
    """
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            for name, group in groups.items():
                arguments[name] = group(**{field: arguments.pop(field) for field in fields[name]})
            command(**arguments)

        parameters = [
            option.replace(kind=own.kind)
            for own in inspect.signature(command).parameters.values()
            for option in fields.get(own.name, {own.name: own}).values()
        ]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate
