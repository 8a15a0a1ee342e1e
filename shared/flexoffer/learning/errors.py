"""The error for a history that shows too little."""

from flexoffer import InputError


class CannotLearn(InputError):
    """A history does not hold what was to be learnt. The message says what it lacks."""

    code = "cannot_learn"
