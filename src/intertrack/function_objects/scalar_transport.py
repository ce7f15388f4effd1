"""A passive scalar that the flow carries, as OpenFOAM's function object of this name solves it."""

from intertrack.case.controls import count
from intertrack.core import door
from intertrack.core.dimensions import DIFFUSIVITY
from intertrack.dialects.flow import material_property
from intertrack.fields import Domain, FaceField, Field
from intertrack.finite_volume import fvm
from intertrack.finite_volume.options import Options
from intertrack.finite_volume.terms import CONVECTIONS, LAPLACIANS
from intertrack.function_objects.function_object import (
    FUNCTION_OBJECTS,
    FunctionObject,
    Unsupported,
)


@FUNCTION_OBJECTS.register("scalarTransport")
class ScalarTransport(FunctionObject):
    """Solves ∂s/∂t + ∇·(U s) − ∇·(D ∇s) = S for `field` after every step, and writes it with U.

    D is given, or else `alphaD` ν. `schemesField` lends its schemes and its linear solver.
    """

    needs_solver = True

    def read(self) -> None:
        settings, domain, flow = self.settings, Domain.of(self.case), self.results.flow
        if "phase" in settings:
            raise Unsupported(
                "there is no phase fraction; use a species model", settings.location("phase")
            )
        if "D" not in settings and settings.word("nut", "none") != "none":
            raise Unsupported("there is no turbulent viscosity; give D", settings.location("nut"))
        settings.choice("phi", ["phi"], "phi")
        name = door.plain_name(settings.word("field", "s"), "field", settings.location("field"))
        if name in self.case.fields:
            raise settings.error("field", f"{name} is already solved for")
        if not self.case.find(domain.file(name)):
            raise Unsupported(f"there is no {domain.file(name)}", settings.location("field"))
        self._field = Field.read(domain, name)
        self.results.add(self._field)
        if settings.switch("resetOnStartUp", False) and self.time.name == self.time.start_name:
            self._field.values[:] = 0
            self._field.correct_boundary()
        self._like = settings.word("schemesField", name)
        self._solves = 1 + count(settings, "nCorr", 0)
        self._D = FaceField(domain, f"D{name}", DIFFUSIVITY, 0 * domain.grid.magSf)
        if "D" in settings:
            self._D.data += material_property(settings, "D", DIFFUSIVITY)
        elif flow is not None:
            self._D.data += settings.scalar("alphaD", settings.scalar("alphal", 1.0)) * flow.nu.data
        entries = settings.optional_subdict("fvOptions")
        self._options = Options(map(entries.subdict, entries), self._field)

    def execute(self) -> None:
        if not (self.time.started and self.has_work()):
            return
        s, flow, schemes = self._field, self.results.flow, self._field.domain.schemes
        phi = flow.convecting_flux() if flow else self.case.fields.find("phi", FaceField)
        if phi is None:
            raise self.settings.error("type", "scalarTransport needs a flow")
        convection = schemes.select("divSchemes", f"div(phi,{self._like})", CONVECTIONS)
        term = f"laplacian({self._D.name},{self._like})"
        laplacian = schemes.select("laplacianSchemes", term, LAPLACIANS)
        for _ in range(self._solves):
            transport = fvm.ddt(s) + convection.equation(phi, s) - laplacian.equation(self._D, s)
            system = (transport == self._options.sources()).system()
            system.settings_name = self._like
            system.relax()
            self._options.constrain(system)
            system.solve(final=True)
