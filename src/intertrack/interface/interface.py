"""The interface as the flow sees it: stresses to balance, and a surface to move."""

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from intertrack.case import LoadedCase
from intertrack.case.state import Gathered
from intertrack.case.surface_files import read_surface
from intertrack.core.arrays import Floats, dot, tangential
from intertrack.core.dimensions import DIMENSIONLESS, VELOCITY
from intertrack.core.errors import Location, warn
from intertrack.core.ranks.communicator import world
from intertrack.dialects.flow import EXTEND_FILE, Physics
from intertrack.fields import BoundaryCondition, CellField, Domain, FaceField, Field
from intertrack.finite_area import fac
from intertrack.finite_volume import fvc, loops
from intertrack.finite_volume.gradients import gradient_scheme
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.interface.conditions import AlongWall
from intertrack.interface.control_points import ControlPoints
from intertrack.interface.curvature import Curvature
from intertrack.interface.diagnosis import explain_failure
from intertrack.interface.gravity import along_periods, check_gravity
from intertrack.interface.rim import Rim
from intertrack.interface.sides import Side, cut_into_parts, find_sides
from intertrack.interface.swelling import Swelling
from intertrack.interface.tension import capillary_pressure
from intertrack.io import Dictionary
from intertrack.mesh.grid import CONSTRAINTS
from intertrack.motion import LaplacianMotion


class Interface:
    """Between fluid A and fluid B, or a void. The normal n points out of A.

    Arrays have a row for each face of the `surface`, which may be this rank's `SurfacePart`.
    Stresses are in the units of p: Pa, or with
    one fluid and a kinematic pressure, Pa over its density. So are `sigma` and `surface_force`
    divided by that density. Models set these through `set_loads`, and `crossing` by `set_crossing`.
    """

    def __init__(self, case: LoadedCase, physics: Physics, in_parts: bool = False) -> None:
        """With `in_parts`, each rank keeps only its part, if the surface is one closed sheet."""
        settings = physics.interface
        assert settings is not None and physics.motion is not None
        self.case, self.settings, self.physics = case, settings, physics
        options = settings.options
        if options.words("nonReflectingFreeSurfacePatches", []):
            raise options.error("nonReflectingFreeSurfacePatches", "these are not supported")
        place = Location(str(case.file(case.find(EXTEND_FILE) or "constant/g")))
        check_gravity(physics.gravity, case.mesh, place)
        self.rigid = options.switch("rigidFreeSurface", False)
        """Whether the mesh stays as it is, with the fluids passing through the interface."""
        if not self.rigid:
            case.let_mesh_move()
        surface = read_surface(case, settings.patch)
        self.driving_gravity = along_periods(physics.gravity, surface)
        """The part of g that acts as a body force."""
        self.gravity = physics.gravity - self.driving_gravity
        """The part that a hydrostatic pressure balances, and so acts through the jump."""
        self.sides = find_sides(surface, settings, physics.fluids)
        if in_parts and not (surface.rim or surface.regions.any()):
            print("Each rank works on its own part of the interface")
            surface, case.is_in_parts = cut_into_parts(surface, self.sides), True
        self.surface, self.domain = surface, Domain(case, surface)
        self.rim = Rim(self.domain, surface, options)
        self.curvature = Curvature(surface, self.rim)
        self.control_points = ControlPoints(
            surface,
            self.rim,
            self.curvature,
            None if case.is_remeshed else settings.direction,
            options.switch("redistribute", True),
        )
        self._seeks_steady_state = case.time.controls.is_steady
        self.density_jump = sum(side.sign * side.fluid.rho for side in self.sides)
        self.viscosity_jump = sum(side.sign * side.fluid.mu for side in self.sides)
        self.sigma = np.full(surface.n_cells, settings.sigma / physics.density_scale)
        self.kappa = self.curvature.of_faces(np.zeros(surface.n_cells))
        self.marangoni = np.zeros((surface.n_cells, 3))
        """∇σ along the surface."""
        self.surface_force: Floats | None = None
        """Any further force per area, f."""
        self.crossing: dict[Side, Floats] = {}
        """w of each side, if any fluid crosses: how much faster it moves along n than the faces."""
        self.volumes = self._old_volumes = np.zeros(surface.n_cells)
        """The volume of fluid A that reached each face in the last step."""
        self.better_guess = 0
        """Of the next `volumes`: 0 from the extrapolated flux; 1 the same rate again, which is far
        safer where a step is long enough to carry an error of that flux across many cells."""
        if not self.rigid:
            driven = np.concatenate([side.points for side in self.sides])
            here = surface.point_overlap.repeated(len(self.sides))
            kept = here.kept if here.is_partial else None
            patches = [patch for patch in (settings.patch, settings.shadow) if patch is not None]
            self.motion = LaplacianMotion(case, physics.motion, driven, patches, kept)
            case.time.output.writers.append(self.motion.write)
            case.time.limits["interface deformation"] = self._deformation_limit
            case.time.diagnoses.append(
                lambda why: explain_failure(
                    surface.entire(),
                    surface.overlap.whole(self.present_curvature()),
                    settings.remesh,
                    why,
                )
            )
        state, rows = case.time.state, self.domain.rows("cells")
        state.track("interface", self, "volumes", rows=rows)
        if case.time.controls.is_controlled:
            state.track("interfaceGuess", self, "better_guess")
        state.track("controlPoints", self.control_points, "excess", "heights", rows=rows)
        net = self.control_points.redistribution
        state.track("redistribution", net, "rest_lengths", rows=Gathered.over(net.overlap))
        case.time.on_restore.append(surface.follow)

    def attach(self, U: Field) -> None:
        """Take the velocity field, and give the surface velocity `Us` its edge conditions."""
        self._U, self.time_scheme = U, time_scheme(U)
        surface, topology = self.surface, self.surface.topology
        boundary: dict[str, Any] = {
            patch.name: {"type": "zeroGradient"} for patch in surface.patches
        }
        self.walls = []
        """The edge patches that no fluid crosses."""
        for rim in surface.rim:
            speeds = [self._wall_speed(U.conditions[i]) for i in topology.patches_beyond(rim)]
            kind = "slip" if all(speed == 0 for speed in speeds) else "zeroGradient"
            boundary[rim.name] = {"type": rim.type if rim.type in CONSTRAINTS else kind}
            if None not in speeds:
                self.walls.append(surface.patch(rim.name))
        self._warn_of_loose_edges(U)
        for wetting in self.rim.wetting.values():
            wetting.attach(U, [side.fluid.mu for side in self.sides], self.sigma[0])
        velocity = self.sides[0].of_slots(U.data)
        sliding = {name: AlongWall for name, entry in boundary.items() if entry["type"] == "slip"}
        self.Us = Field(self.domain, "Us", VELOCITY, velocity, Dictionary.of(boundary), sliding)
        self.Us.register()
        self._metric = self._inverse_metric()
        if self.physics.models:  # conditions such as inletOutlet look for it
            self._edge_flux = fac.flux(self.Us)
            self.case.fields.add("phis", self._edge_flux)

    def _warn_of_loose_edges(self, U: Field) -> None:
        """With tension, an edge needs a place or a slope. Only at an outlet may it have neither."""
        for rim in self.rim.loose if self.settings.sigma and not self.rigid else []:
            beyond = [U.conditions[i] for i in self.surface.topology.patches_beyond(rim)]
            if self.surface.patch(rim.name) in self.walls or all(c.fixes_value for c in beyond):
                warn(
                    f"the interface has no condition at its edge '{rim.name}', so its slope there "
                    "will drift. Give it a contact angle in the field contactAngle, or list it in "
                    "fixedFreeSurfacePatches (pinned) or pointNormalsCorrectionPatches (90°)",
                    self.settings.options.location(),
                )

    def _wall_speed(self, condition: BoundaryCondition) -> float | None:
        """How fast a patch moves along its normal; None if fluid may pass through it."""
        patch, normals = condition.patch, condition.normals
        moving = (
            np.zeros(3) if self.rigid else self.motion.patch_velocities.get(patch.name, np.zeros(3))
        )
        speed = world.max(float(np.abs(normals @ moving).max(initial=0)))
        if condition.impermeable or condition.settings.word("type") == "movingWallVelocity":
            return speed
        given = self._U.on(patch)
        through = world.max(np.abs(dot(given - moving, normals)).max(initial=0))
        tight = through <= 1e-9 * world.max(np.abs(given).max(initial=0))
        return speed if tight and condition.fixes_value and not condition.varies else None

    def _inverse_metric(self) -> Floats:
        return fac.inverse_metric(self.surface, gradient_scheme(self.Us).vectors(self.surface))

    # What models see and set

    def follow_velocity(self) -> None:
        """Take `Us`, the velocity of the interface itself, from the boundary values of U."""
        self.Us.values[:] = self.sides[0].of_slots(self._U.data)
        if self.crossing:
            self.Us.values[:] -= self.crossing_velocity(self.sides[0])
        self.Us.correct_boundary()

    def values_of(self, field: Field, side: int = 0) -> Floats:
        """A bulk field's boundary values on every face, on the side of fluid A (0) or B (1)."""
        return self.sides[side].of_slots(field.data)

    def edge_flux(self, field: Field) -> FaceField:
        """`phis`, in m²/s: the flux that carries the area field `field` across the moving edges."""
        flux = fac.flux(self.Us)
        if self.surface.moving:
            flux -= fac.mesh_flux(field)
        for patch in self.walls:
            flux.on(patch)[:] = 0
        self._edge_flux.data = flux.data
        return flux

    def set_loads(self, tensions: Sequence[CellField], force: Floats | None) -> None:
        """Take the changes of σ in N/m, and the force in N/m²."""
        scale, n = self.physics.density_scale, self.surface.n_cells
        if tensions:
            change = np.add.reduce([part.data[:n] for part in tensions])
            self.sigma = (self.settings.sigma + change) / scale
            self.marangoni = np.add.reduce([self._gradient(part) for part in tensions]) / scale
        self.surface_force = None if force is None else force / scale

    def _gradient(self, field: CellField) -> Floats:
        """By the scheme for the field's name, but never limited, since it is a force."""
        vectors = gradient_scheme(field).vectors(self.surface)
        return loops.sum_differences(self.surface, *vectors, field.data)[: self.surface.n_cells]

    # Mass that crosses

    def set_crossing(self, mass_flux: Floats | None, sink: Floats | None, inner: int) -> None:
        """A mass flux m gives w = m / ρ on both sides. A `sink` adds to the `inner` side's."""
        self.crossing = {}
        if mass_flux is not None or sink is not None:
            m = np.zeros(self.surface.n_cells) if mass_flux is None else mass_flux
            self.crossing = {s: m / (s.fluid.rho * self.physics.density_scale) for s in self.sides}
        if sink is not None:
            self.crossing[self.sides[inner]] += self.sides[inner].sign * sink

    def crossing_speed(self, side: Side) -> Floats | float:
        """w, which is zero if nothing crosses."""
        return self.crossing.get(side, 0.0)

    def crossing_velocity(self, side: Side) -> Floats:
        """That speed as a vector."""
        if not self.crossing:
            return np.zeros((self.surface.n_cells, 3))
        return (self.crossing_speed(side) * self.curvature.centroid_normals().T).T

    def expansion(self) -> Floats | None:
        """The volume per time that appears on each face, as mass turns from fluid A into B."""
        if not self.crossing or len(self.sides) == 1:
            return None
        A, B = self.sides
        return (self.crossing_speed(B) - self.crossing_speed(A)) * self.surface.V

    def dilatations(self, dilatation: Floats) -> list[Floats]:
        """∇ₛ·U of each fluid, from that of the interface: more by κ w."""
        if not self.crossing:
            return [dilatation] * len(self.sides)
        kappa = self.present_curvature()
        return [dilatation + kappa * self.crossing_speed(side) for side in self.sides]

    def stiffness(self) -> Floats:
        """∂(p_A − p_B)/∂κ: σ, and the viscous stress of the mass that crosses."""
        if not self.crossing:
            return self.sigma
        viscous = sum(2 * s.sign * s.fluid.mu * self.crossing_speed(s) for s in self.sides)
        return self.sigma - viscous

    # The jump conditions

    def velocity_gradient(self) -> Floats:
        """∇ₛU, from the boundary values of U; [i, j] is ∂u_j/∂x_i."""
        self.follow_velocity()
        return self._metric @ fvc.grad(self.Us).values

    def present_curvature(self) -> Floats:
        """κ, with the control points where they are now. `kappa` is that of the last jump."""
        return self.curvature.of_faces(self.control_points.excess / self.surface.V)

    def capillary_pressure(self) -> Floats:
        """σκ."""
        self.kappa = self.present_curvature()
        normal = self.sigma * self.kappa
        return capillary_pressure(self.surface, self.rim.bodies, normal, self.marangoni)

    def pressure_jump(self, dilatation: Floats) -> Floats:
        """p_A − p_B = σκ − 2 (μ_A − μ_B) ∇ₛ·U − (ρ_A − ρ_B) g·r − f·n.

        What crosses adds its recoil and viscous stress, −[ρ w² + 2 μ κ w] of A less that of B.
        """
        surface, gravity = self.surface, self.gravity
        heights = self.control_points.excess / surface.V
        potential = surface.C @ gravity + heights * (surface.cell_normals @ gravity)
        viscous = 2 * self.viscosity_jump * dilatation
        jump = self.capillary_pressure() - viscous - self.density_jump * potential
        if self.surface_force is not None:
            jump -= dot(self.surface_force, surface.cell_normals)
        for side, w in self.crossing.items():
            jump -= side.sign * (side.fluid.rho * w + 2 * side.fluid.mu * self.kappa) * w
        return jump

    def shear_conductances(self) -> list[Floats]:
        """μ over the distance to the cell centre, on each side. Inviscid sides count alike."""
        inviscid = not any(side.fluid.mu for side in self.sides)
        return [(1.0 if inviscid else side.fluid.mu) * side.closeness for side in self.sides]

    def excess_slip(self, gradient: Floats) -> Floats:
        """By how much the tangential velocity exceeds the one that satisfies

        μ_A ∂U/∂n_A + μ_B ∂U/∂n_B + (μ_A − μ_B) (∇ₛU)·n = ∇ₛσ + f.

        Each ∂/∂n is out of its own fluid. What crosses adds ∇ₛ(μ_A w_A − μ_B w_B) on the left.
        """
        U, normals = self._U, self.surface.cell_normals
        stress = self.viscosity_jump * np.einsum("nij,nj->ni", gradient, normals) - self.marangoni
        if self.surface_force is not None:
            stress -= self.surface_force
        if self.crossing:
            jump = np.sum([s.sign * s.fluid.mu * w for s, w in self.crossing.items()], axis=0)
            stress += self._gradient(
                CellField.from_cells(self.domain, "massFlux", DIMENSIONLESS, jump)
            )
        conductances = self.shear_conductances()
        for side, conductance in zip(self.sides, conductances):
            stress += conductance[:, None] * (self.Us.values - side.inside(U))
        return tangential(stress, normals) / reduce(np.add, conductances)[:, None]

    # The kinematic condition

    def sweep_rate(self, phi: Floats) -> Floats:
        """The volume per time that each face must sweep along n, for the fluids' flux `phi`."""
        flux = self.sides[0].of_faces(phi)
        if not self.crossing:
            return flux
        return flux - self.crossing_speed(self.sides[0]) * self.surface.V

    def start_step(self, flux: Floats) -> None:
        """Move to where the expected `sweep_rate` would take the interface."""
        for condition in self.Us.overridden:
            condition.update()
        self._metric = self._inverse_metric()
        if not self.rigid:
            self._old_volumes = self.volumes
            self.motion.start_step(keep_thickness=not self.crossing)
            self.rim.start_step(self.case.time.delta_t)
            walls = self.case.time.delta_t * self.motion.wall_velocities[: len(self.surface.points)]
            tidy = not self.case.time.step_control.holds_mesh
            time = self.case.time
            self._guesses = self._volumes_from(flux), self.volumes * time.delta_t / time.old_delta_t
            expected = self._guesses[self.better_guess] * (not self._seeks_steady_state)
            self.control_points.start_step(expected, walls, tidy)
            self.move()

    def move(self, slack: float = 0.0) -> None:
        """Move the mesh to the present heights of the control points.

        If none has risen by more than the share `slack` of a face's width since the last move, the
        mesh stays. The rise then counts as excess, which the next step sweeps.
        """
        if not (self.rigid or slack and self.control_points.leave_behind(slack)):
            displacement = self.control_points.displacement()
            swelling = self._swelling.of_points(displacement) if self.crossing else None
            self.motion.move(np.concatenate([displacement] * len(self.sides)), swelling)
            self.surface.follow()
            self.rim.follow()

    def shortfall(self, flux: Floats) -> Floats:
        """The volume that each face has yet to sweep in this step, for its `sweep_rate`."""
        if self.rigid:
            return np.zeros_like(flux)
        points = self.control_points
        swept = self.sides[0].of_faces(self.case.mesh.swept) + points.excess - points.old_excess
        return self._volumes_from(flux) - swept

    def finish_step(self, flux: Floats) -> None:
        """Keep what the outer loop left undone for the next step, so that no volume is lost."""
        if self.rigid:
            return
        left, surface = self.shortfall(flux), self.surface
        if self._seeks_steady_state:  # a slight flux times a vast step: only its total means much
            sheets = surface.regions
            sums = [
                np.bincount(sheets, surface.overlap.counted(each)) for each in (left, surface.V)
            ]
            left = surface.V * np.divide(*surface.overlap.world.sum(np.array(sums)))[sheets]
        self.control_points.excess = self.control_points.excess + left
        self.volumes = self._volumes_from(flux)
        misses = surface.overlap.sum(np.abs(np.subtract(self._guesses, self.volumes)).T)
        self.better_guess = int(misses[1] < misses[0] and self.case.time.controls.is_controlled)

    @cached_property
    def _swelling(self) -> Swelling:
        return Swelling(self.case.undeformed_mesh(), self.surface, self.sides)

    def _deformation_limit(self) -> float:
        """The step in which no face rises by more than its width, nor by half the mean width.

        On the way to a steady state, a longer step does not take the faces much farther.
        """
        surface, spacing = self.surface, self.surface.spacing()
        widths = np.full(surface.n_cells, 0.5 * surface.widths()[1])
        if surface.two_sided.any():
            np.minimum.at(widths, surface.owner[surface.two_sided], spacing)
        time, rise = (
            self.case.time,
            surface.overlap.max(np.abs(self.control_points.heights) / widths),
        )
        return time.delta_t / max(rise, 1e-100) * (3 if self._seeks_steady_state else 1)

    def _volumes_from(self, flux: Floats) -> Floats:
        c0, _, c2 = self.time_scheme.coefficients(self._U.domain)
        return (flux + c2 * self._old_volumes) / c0
