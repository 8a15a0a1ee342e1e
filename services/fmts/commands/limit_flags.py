"""The flags that limit a fleet's net load, as one group of options."""

from dataclasses import dataclass

from fmts.commands.options import ExportLimit, ImportLimit, Limit, Locations


@dataclass(frozen=True)
class LimitFlags:
    """Each field is the one of the same name in `fmts.offline.goal_options.GoalOptions`."""

    limit_kw: Limit = None
    import_limit_kw: ImportLimit = None
    export_limit_kw: ExportLimit = None
    locations: Locations = None
