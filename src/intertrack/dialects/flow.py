"""The fluids, the interface and the mesh motion of a flow case, whichever dialect it is in."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from intertrack.case.case import LoadedCase
from intertrack.core.arrays import Floats, mag
from intertrack.core.dimensions import (
    ACCELERATION,
    DENSITY,
    DIFFUSIVITY,
    MOLES,
    PRESSURE,
    TENSION,
    VELOCITY,
    VISCOSITY,
    VOLUME,
    Dimensions,
)
from intertrack.core.errors import InputError, Location, warn
from intertrack.core.problems import gather
from intertrack.dialects.solvers import DYNAMIC_MESH_FILE as DYNAMIC_MESH_FILE
from intertrack.dialects.solvers import EXTEND_FILE as EXTEND_FILE
from intertrack.dialects.solvers import TRANSPORT_FILES as TRANSPORT_FILES
from intertrack.dialects.solvers import transport_properties, written_for
from intertrack.dialects.unsupported import (
    MODELS_FILE,
    active_entries,
    require_supported_flow,
    unless_ico_foam,
    warn_of_idle_surfactant,
)
from intertrack.io import Dictionary
from intertrack.io.hints import note
from intertrack.io.values import is_word
from intertrack.mesh.poly_mesh import Patch, PolyMesh


class Fluid(NamedTuple):
    """Density and dynamic viscosity; both over the true density where p is kinematic."""

    rho: float
    mu: float


@dataclass(frozen=True)
class MotionSettings:
    diffusivity: tuple[Any, ...]
    """The words of openfoam.com's `diffusivity` entry."""
    location: Location
    field_name: str = "pointMotionU"
    """With x, y or z appended if the points move along that axis alone."""
    stiffness: Floats | None = None
    """A factor on the diffusivity along each axis."""
    relax: bool = False
    """Whether cells that an interface has distorted are given their shapes back."""


@dataclass(frozen=True)
class InterfaceSettings:
    patch: Patch
    """The side of the first fluid."""
    shadow: Patch | None
    sigma: float
    """In N/m, whatever the dimensions of p."""
    direction: Floats | None
    """The direction in which points move, unless it is their normal."""
    options: Dictionary
    """The dictionary with the keywords that all dialects share, such as `rigidFreeSurface`."""

    @property
    def remesh(self) -> bool:
        return self.options.switch("remesh", "remeshing" in self.options)


class ModelEntry(NamedTuple):
    """A model of further physics that the case asks for."""

    name: str
    type: str
    settings: Dictionary


@dataclass(frozen=True)
class Physics:
    fluids: tuple[Fluid, ...]
    pressure: Dimensions
    density_scale: float = 1.0
    """What pressures and stresses are divided by."""
    gravity: Floats = field(default_factory=lambda: np.zeros(3))
    interface: InterfaceSettings | None = None
    motion: MotionSettings | None = None
    still_air: bool = False
    """Whether fixed pressures outside the interface are replaced by −ρ g·x, as in foam-extend."""
    models: tuple[ModelEntry, ...] = ()
    names: tuple[str, ...] = ()
    """Of the fluids, if the case gives them any."""


def read_physics(case: LoadedCase) -> Physics:
    """The settings of twoPhaseInterTrack."""
    dialect = _foam_extend if case.find(EXTEND_FILE) else _openfoam
    parts: list[Callable[[LoadedCase], Any]] = [require_supported_flow, dialect]
    _, physics = gather(partial(part, case) for part in parts)
    for name in (DYNAMIC_MESH_FILE, EXTEND_FILE):
        warn_of_idle_surfactant(case.optional_dictionary(name))
    return replace(physics, models=model_entries(case, physics.interface is not None))


def model_entries(case: LoadedCase, tracked: bool = True) -> tuple[ModelEntry, ...]:
    """The surfactant, if a `tracked` interface has one in OpenFOAM's way; then physicsModels."""
    entries, options = [], case.optional_dictionary(EXTEND_FILE, DYNAMIC_MESH_FILE)
    clean = "cleanInterface" if case.find(EXTEND_FILE) else "pureFreeSurface"
    if tracked and not options.switch(clean, True):
        entries.append(
            ModelEntry("surfactant", "surfactant", options.subdict("surfactantProperties"))
        )
    if (astray := case.find("system/physicsModels")) and not case.find(MODELS_FILE):
        raise case.dictionary(astray).error(None, f"this file belongs at {MODELS_FILE}")
    listed = case.optional_dictionary(MODELS_FILE)
    if "type" in listed:
        raise listed.error("type", "each model needs a name: myModel { type ...; }")
    for name in active_entries(listed):
        if any(name == entry.name for entry in entries):
            raise listed.error(name, f"'{clean} no' already gives a model called '{name}'")
        entries.append(ModelEntry(name, listed.subdict(name).word("type"), listed.subdict(name)))
    return tuple(entries)


def interface_patches(case: LoadedCase, mesh: PolyMesh) -> tuple[Patch | None, Patch | None]:
    """The tracked patch and its shadow, if `mesh` has them, without reading any other setting."""
    dynamic = case.optional_dictionary(DYNAMIC_MESH_FILE)
    patches = {patch.name: patch for patch in mesh.patches}
    return (
        patches.get(dynamic.word("fsPatchName", "freeSurface")),
        patches.get(dynamic.word("fsShadowPatchName", "freeSurfaceShadow")),
    )


def _openfoam(case: LoadedCase) -> Physics:
    transport, solver = transport_properties(case), written_for(case)
    dynamic = case.optional_dictionary(DYNAMIC_MESH_FILE)
    kind = "staticFvMesh"
    if solver in ("icoFoam", "pisoFoam"):
        if dynamic.word("dynamicFvMesh", kind) != kind:
            warn(f"{solver} keeps the mesh at rest; pimpleFoam would move it", dynamic.location())
            dynamic.use_all()
    elif len(dynamic):
        kinds = kind, "dynamicMotionSolverFvMesh", "interfaceTrackingFvMesh"
        kind = dynamic.choice("dynamicFvMesh", kinds)
    tracked = kind == "interfaceTrackingFvMesh"
    two_fluids = "phases" in transport
    if two_fluids != (tracked and "fsShadowPatchName" in dynamic):
        raise InputError(
            "two fluids need both 'phases' here and, in dynamicMeshDict, interfaceTrackingFvMesh "
            "with 'fsShadowPatchName'. The volume-of-fluid method is not supported",
            transport.location("phases"),
        )
    pressure = PRESSURE if two_fluids else _pressure_dimensions(case)
    scale = 1.0
    if two_fluids:
        names = transport.words("phases")
        if len(names) != 2:
            raise transport.error("phases", f"expected two phases, not {len(names)}")
        fluids = tuple(gather(partial(_phase, transport.subdict(name)) for name in names))
    else:
        with unless_ico_foam(case):
            _require_newtonian(transport)
        rho, mu = _fluid(transport, tracked or pressure is PRESSURE)
        scale = 1.0 if pressure is PRESSURE else rho
        fluids = (Fluid(rho / scale, mu / scale),)
    if not tracked:
        return Physics(
            fluids, pressure, motion=None if kind == "staticFvMesh" else motion_settings(case)
        )

    def patch(key: str) -> Patch:
        return case.mesh.poly.patch(dynamic.word(key), dynamic.location(key))

    interface = InterfaceSettings(
        patch("fsPatchName"),
        patch("fsShadowPatchName") if two_fluids else None,
        material_property(transport, "sigma", TENSION),
        _direction(dynamic),
        dynamic,
    )
    return Physics(
        fluids,
        pressure,
        scale,
        read_gravity(case),
        interface,
        motion_settings(case),
        names=tuple(transport.words("phases", [])),
    )


def read_gravity(case: LoadedCase) -> Floats:
    """From constant/g, in m/s²."""
    file = case.dictionary("constant/g")
    if file.dimensions(default=ACCELERATION) is not ACCELERATION:
        raise file.error("dimensions", f"g must have dimensions {ACCELERATION}")
    return file.vector("value")


def _foam_extend(case: LoadedCase) -> Physics:
    settings, poly = case.dictionary(EXTEND_FILE), case.mesh.poly
    two_fluids = settings.switch("twoFluids")
    fluids = tuple(
        Fluid(
            _density(settings, f"rhoFluid{side}"),
            material_property(settings, f"muFluid{side}", VISCOSITY),
        )
        for side in "AB"[: 1 + two_fluids]
    )
    interface = InterfaceSettings(
        poly.patch("freeSurface", settings.location()),
        poly.patch("freeSurfaceShadow", settings.location("twoFluids")) if two_fluids else None,
        material_property(settings, "surfaceTension", TENSION, lenient=True),
        _direction(settings),
        settings,
    )
    gravity = settings.dimensioned_vector("g", ACCELERATION)
    if written_for(case) == "bubbleInterTrackFoam" and not settings.switch("cleanInterface", True):
        _feed_far_field(case, settings.subdict("surfactantProperties"))
    return Physics(fluids, PRESSURE, 1.0, gravity, interface, motion_settings(case), still_air=True)


def _feed_far_field(case: LoadedCase, surfactant: Dictionary) -> None:
    """At its first start, bubbleInterTrackFoam gives what enters through `space` the bulkConc."""
    file = f"{case.time.start_name}/C"
    if case.time.index or not surfactant.switch("soluble", True) or not case.find(file):
        return
    boundary = case.dictionary(file).subdict("boundaryField")
    if not (boundary.is_subdict("space") and "bulkConc" in surfactant):
        return
    if (given := boundary.subdict("space")).word("type") != "inletOutlet":
        return
    if not boundary.has_exact("space"):  # the other patches of its pattern keep their value
        own = boundary.child("space", given.location())
        for item in given.entries():
            own.put(item)
        boundary.set("space", given := own)
    value = surfactant.dimensioned("bulkConc", MOLES / VOLUME)
    print(f"Setting the inletValue of C on space to bulkConc = {value:g}")
    given.set("inletValue", ("uniform", value))


def _pressure_dimensions(case: LoadedCase) -> Dimensions:
    in_pascal = case.dictionary(f"{case.time.start_name}/p").dimensions() is PRESSURE
    return PRESSURE if in_pascal else VELOCITY**2


def _phase(settings: Dictionary) -> Fluid:
    _require_newtonian(settings)
    return _fluid(settings, needs_density=True)


def _require_newtonian(settings: Dictionary) -> None:
    for key in ("transportModel", "viscosityModel"):
        model = settings.word(key, "Newtonian")
        if model not in ("Newtonian", "constant"):
            raise settings.error(key, f"the non-Newtonian {model} model is not supported")


def _fluid(settings: Dictionary, needs_density: bool) -> Fluid:
    rho = _density(settings, "rho") if needs_density else 1.0
    return Fluid(rho, rho * material_property(settings, "nu", DIFFUSIVITY))


def material_property(
    settings: Dictionary, key: str, dimensions: Dimensions, lenient: bool = False
) -> float:
    """A dimensioned entry that may be zero, but not negative."""
    value = settings.dimensioned(key, dimensions, lenient=lenient)
    if value < 0:
        raise settings.error(key, f"'{key}' must not be negative")
    return value


def _density(settings: Dictionary, key: str) -> float:
    value = settings.dimensioned(key, DENSITY)
    if value <= 0:
        raise settings.error(key, f"'{key}' must be positive")
    return value


def _direction(settings: Dictionary) -> Floats | None:
    if settings.switch("normalMotionDir", "motionDir" not in settings):
        return None
    direction = settings.vector("motionDir")
    if not direction.any():
        raise settings.error("motionDir", "motionDir must not be zero unless normalMotionDir is on")
    return direction / mag(direction)


def motion_settings(case: LoadedCase) -> MotionSettings:
    """How dynamicMeshDict asks for the mesh to follow its boundary."""
    dynamic = case.dictionary(DYNAMIC_MESH_FILE)
    extend = case.find(EXTEND_FILE)
    motion = _foam_extend_motion(dynamic, case.mesh.poly) if extend else _openfoam_motion(dynamic)
    in_all_directions = motion.field_name[-1] not in "xyz"
    return replace(motion, relax=in_all_directions and dynamic.switch("relaxMesh", True))


def _openfoam_motion(dynamic: Dictionary) -> MotionSettings:
    key = dynamic.spelling("motionSolver", "solver")
    if (kind := dynamic.word(key)) not in ("velocityLaplacian", "velocityComponentLaplacian"):
        raise dynamic.error(
            key, f"the motion solver '{kind}' is not supported; use velocityLaplacian"
        )
    settings = dynamic.subdict(f"{kind}Coeffs") if f"{kind}Coeffs" in dynamic else dynamic
    name = "pointMotionU" + (settings.choice("component", "xyz") if "Component" in kind else "")
    words, location = settings.tokens("diffusivity"), settings.location("diffusivity")
    if not (words and is_word(words[0], "directional")):
        return MotionSettings(words, location, name)
    factors = settings.child("diffusivity", location)
    factors.set("directional", words[1:])
    stiffness = factors.vector("directional")
    if stiffness.min() < 0 or not stiffness.any():
        raise InputError(
            "a directional diffusivity must be positive or zero, and not all zero", location
        )
    # Points that no edge holds at all would leave the equation without a solution.
    return MotionSettings(("uniform",), location, name, stiffness + 1e-9 * stiffness.max())


def _foam_extend_motion(dynamic: Dictionary, poly: PolyMesh) -> MotionSettings:
    dynamic.choice("solver", ("laplace",), "laplace")
    kind = "".join(map(str, dynamic.tokens("diffusivity")[:1]))
    patches = []
    for name in dynamic.words("distancePatches", []):
        if any(patch.name == name for patch in poly.patches):
            patches.append(name)
        else:
            note(f"there is no patch '{name}'", dynamic.location("distancePatches"))
    distance = ("inverseDistance", patches)
    words = {"linear": distance, "quadratic": ("quadratic", *distance)}.get(kind, (kind,))
    return MotionSettings(words, dynamic.location("diffusivity"), "motionU")
