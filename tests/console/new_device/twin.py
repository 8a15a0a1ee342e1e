"""A simulated cistern. Left alone, its pump makes up for what is used."""

from flexoffer.devices.cistern import Cistern

from flexoffer.simulator.base import Simulated


class SimulatedCistern(Simulated):
    device: Cistern

    def _draw(self, now, hours, weather, command):
        cistern = self.device
        kw = cistern.use_litres_per_hour / cistern.litres_per_kwh
        if command and command.power_kw is not None:
            kw = command.power_kw
        flow = kw * cistern.litres_per_kwh - cistern.use_litres_per_hour
        self.level = min(max(self.level + flow * hours, 0), cistern.volume_litres)
        return kw * hours
