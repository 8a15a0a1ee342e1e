"""An old address of these names."""

from foa.core.tables import OfferRow as OfferRow
from foa.core.tables import Stage as Stage
