from cellwright.drivers.robot import Reflex
from cellwright.drivers.sim.arm import SimulatedArm


class StandIn(SimulatedArm):
    """Our simulated arm, which the driver takes for hardware."""

    def __init__(self, world, refusal=None):
        super().__init__(world)
        self.events, self._refusal = [], refusal
        self.has_friction, self.notes = True, []

    def start(self):
        self.events.append("start")
        if self._refusal:
            raise Reflex(self._refusal)

    def holds_part(self):
        return False

    def dropped_commands(self):
        return 0
