"""The exceptions that a call raises, and the problem document that a service answers with."""

from collections.abc import Sequence

from flexoffer.advice import Hint
from flexoffer.messages import Reply


class FieldError(Reply):
    field: str
    """A path into the body, such as `state.low[3]`, a parameter's name, or `file` in an upload."""
    cause: str
    code: str = ""
    """The kind of cause, such as `missing` or `greater_than`."""
    bound: float | None = None
    """The limit that a number or a length broke."""
    parts: Sequence[str | Hint] | None = None
    """If the cause refers to query parameters: its text in pieces, with those as data."""


class Problem(Reply):
    """An error, as RFC 9457 describes it."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    """For people. Its wording may change."""
    code: str = ""
    """For programs. It never changes. Empty if the answer came from a proxy or an older service."""
    errors: Sequence[FieldError] = ()


class CallError(Exception):
    """A call to a service that did not succeed."""


class Unreachable(CallError):
    """No usable answer came. The request may have had its effect or not."""


class ProblemError(CallError):
    """The service answered with an error."""

    def __init__(self, call: str, problem: Problem) -> None:
        super().__init__(f"{call}: {problem.status} {problem.title}: {problem.detail}")
        self.problem = problem


class UnencryptedWarning(UserWarning):
    """A token is about to leave this machine in plain HTTP."""
