"""A surface tension that is a given function of place and time."""

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.flow import MODELS, Model
from intertrack.mesh.grid import CONSTRAINTS
from intertrack.preprocessing.field_expressions import evaluate_rows


@MODELS.register("prescribedTension")
class PrescribedTension(Model):
    """Adds the expression `change`, in N/m, to σ. It may use time() and the laboratory's pos()."""

    def read(self) -> None:
        self._expression = self.settings.expression("change")

    def tension(self) -> Floats:
        surface, frame = self.interface.surface, self.flow.frame
        places = surface.in_slots(surface.C)
        for patch in surface.patches:
            if patch.type not in CONSTRAINTS:  # at an open rim, the edge has a value of its own
                places[patch.slots] = surface.Cf[patch.faces]
        shift = np.zeros(3) if frame is None else frame.position
        variables = {"pos": places + shift, "time": self.time.value}
        return evaluate_rows(self._expression, variables, self.settings.location("change"), ())
