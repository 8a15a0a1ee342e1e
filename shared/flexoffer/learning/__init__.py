"""Learn a device's parameters from its history.

    house = fit_house("history.csv")  # Temperatures and heat give a heat pump's house.
    fleet = learn_devices("washer.csv", timezone="Europe/Berlin")  # A plug's power, or EV sessions.

Both raise `CannotLearn` for a history that does not show enough. Names not in `__all__` are
internal.
"""

from flexoffer.learning.errors import CannotLearn
from flexoffer.learning.habits import learn_devices
from flexoffer.learning.house import HouseFit
from flexoffer.learning.house_input import fit_house

__all__ = ["CannotLearn", "HouseFit", "fit_house", "learn_devices"]
