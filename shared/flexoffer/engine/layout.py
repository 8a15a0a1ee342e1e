"""Names that live in `flexoffer.layout` and `flexoffer.engine.answers`."""

from flexoffer.engine.answers import *  # noqa: F403
from flexoffer.layout import *  # noqa: F403
