"""An old address of these names."""

from flexoffer.learning.readings import HOUSE_HISTORY
from flexoffer.learning.readings import Readings as Readings
from flexoffer.learning.readings import learn_house as learn_house

HOUSE_MEMORY = HOUSE_HISTORY
