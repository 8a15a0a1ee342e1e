"""An alias, for the tests of the services that import from here."""

from fmts.demo.world import World
from fmts.simulation.demo.deployment import Deployment


class Stage(Deployment):
    play = Deployment.run

    @property
    def world(self) -> World:
        return World(self.recorder, "steered")
