"""The analytic surfaces of `geometry`, onto which vertices, edges and faces are projected."""

from collections.abc import Callable
from typing import Any

import numpy as np

from intertrack.core.arrays import Floats, dot, mag, tangential, unit
from intertrack.core.errors import InputError
from intertrack.core.registry import Registry
from intertrack.io import Dictionary
from intertrack.mesh.block.reader import Reader

Surface = Callable[[Floats], tuple[Floats, Floats]]
"""Maps points (n, 3) to the nearest points of the surface and the unit normals there."""

SURFACES: Registry[Callable[[Dictionary], Surface]] = Registry("projection surface type")


class NamedSurfaces:
    """The surfaces of the `geometry` sub-dictionary, by name. Each is built on first use."""

    def __init__(self, dictionary: Dictionary) -> None:
        geometry = dictionary.optional_subdict("geometry")
        entries = [(key, geometry.subdict(key)) for key in geometry]
        self.entries = {entry.word("name", key): entry for key, entry in entries}
        self.built: dict[str, Surface] = {}

    def surface(self, name: Any, reader: Reader) -> Surface:
        entry = reader.named(name, "surface", self.entries)
        if name not in self.built:
            self.built[name] = SURFACES.lookup(entry.word("type"), entry.location("type"))(entry)
        return self.built[name]


def _radius(entry: Dictionary, key: str) -> float:
    if not entry.scalar(key) > 0:
        raise entry.error(key, "a radius must be positive")
    return entry.scalar(key)


def _direction(vector: Floats, entry: Dictionary) -> Floats:
    if not mag(vector) > 0:
        raise InputError("the surface's axis or normal has no length", entry.location("type"))
    return unit(vector)


def _outward(offsets: Floats, entry: Dictionary) -> Floats:
    if not mag(offsets).all():
        raise InputError(
            "a point on the centre or axis of this surface cannot be projected onto it",
            entry.location("type"),
        )
    return unit(offsets)


@SURFACES.register("sphere", "searchableSphere")
def sphere(entry: Dictionary) -> Surface:
    """A sphere of `radius` about `origin` or `centre`."""
    centre, radius = entry.vector(entry.spelling("origin", "centre")), _radius(entry, "radius")

    def nearest(points: Floats) -> tuple[Floats, Floats]:
        normals = _outward(points - centre, entry)
        return centre + radius * normals, normals

    return nearest


@SURFACES.register("cylinder", "searchableCylinder")
def cylinder(entry: Dictionary) -> Surface:
    """A cylinder of `radius` from `point1` to `point2`, with its end caps."""
    return _revolved(entry, (_radius(entry, "radius"),) * 2, (0.0, 0.0))


@SURFACES.register("cone", "searchableCone")
def cone(entry: Dictionary) -> Surface:
    """A cone from `radius1` at `point1` to `radius2` at `point2`; hollow if it has inner radii."""
    outer = entry.scalar("radius1"), entry.scalar("radius2")
    if min(outer) < 0 or max(outer) <= 0:
        raise entry.error("radius1", "a cone's radii cannot be negative, or both zero")
    inner = entry.scalar("innerRadius1", 0.0), entry.scalar("innerRadius2", 0.0)
    return _revolved(entry, outer, inner)


def _revolved(entry: Dictionary, outer: tuple[float, ...], inner: tuple[float, ...]) -> Surface:
    """A body of revolution from `point1` to `point2`, end caps included.

    The nearest point lies in the half-plane through the axis and the given point. So the search is
    in 2D, over the up to four straight segments of the outline, less any along the axis.
    """
    base = entry.vector("point1")
    span = entry.vector("point2") - base
    axis, length = _direction(span, entry), float(mag(span))
    # The outline in the (axial, radial) half-plane, as complex numbers.
    corners = [1j * outer[0], length + 1j * outer[1], length + 1j * inner[1], 1j * inner[0]]
    segments = zip(corners, corners[1:] + corners[:1])
    starts, ends = np.array([(a, b) for a, b in segments if a != b and (a.imag or b.imag)]).T
    tangents = (ends - starts) / abs(ends - starts)

    def nearest(points: Floats) -> tuple[Floats, Floats]:
        radial = tangential(points - base, axis)
        here = dot(points - base, axis) + 1j * mag(radial)
        # In each segment's own frame, the segment lies on the real axis.
        local = (here[:, None] - starts) / tangents
        steps = (np.clip(local.real, 0, abs(ends - starts)) - local) * tangents
        best = abs(steps).argmin(axis=1)
        step, normal = steps[np.arange(len(points)), best], 1j * tangents[best]
        sideways = step.imag != 0
        outward = unit(radial)
        outward[sideways] = _outward(radial[sideways], entry)
        return (
            points + np.outer(step.real, axis) + step.imag[:, None] * outward,
            np.outer(normal.real, axis) + normal.imag[:, None] * outward,
        )

    return nearest


@SURFACES.register("plane", "searchablePlane")
def plane(entry: Dictionary) -> Surface:
    """An unbounded plane: by a point and a normal, by three points, or as ax + by + cz + d = 0."""
    forms = ("pointAndNormal", "embeddedPoints", "planeEquation")
    form = entry.choice("planeType", forms, "pointAndNormal")
    values = entry.subdict(f"{form}Dict") if f"{form}Dict" in entry else entry
    if form == "pointAndNormal":
        normal = _direction(values.vector(values.spelling("normal", "normalVector")), entry)
        height = dot(values.vector(values.spelling("point", "basePoint")), normal)
    elif form == "embeddedPoints":
        a, b, c = (values.vector(f"point{i}") for i in (1, 2, 3))
        normal = _direction(np.cross(b - a, c - a), entry)
        height = dot(a, normal)
    else:
        abc = np.array([values.scalar(key) for key in "abc"], float)
        normal = _direction(abc, entry)
        height = -values.scalar("d") / mag(abc)

    def nearest(points: Floats) -> tuple[Floats, Floats]:
        feet = points + np.outer(height - dot(points, normal), normal)
        return feet, np.broadcast_to(normal, points.shape)

    return nearest


@SURFACES.register("plate", "searchablePlate")
def plate(entry: Dictionary) -> Surface:
    """A rectangle along the coordinate axes, from `origin` to `origin` + `span`."""
    origin, span = entry.vector("origin"), entry.vector("span")
    if (span < 0).any() or np.count_nonzero(span) != 2:
        raise entry.error("span", "a plate's span has two positive components and one zero")
    normal = (span == 0).astype(float)

    def nearest(points: Floats) -> tuple[Floats, Floats]:
        return np.clip(points, origin, origin + span), np.broadcast_to(normal, points.shape)

    return nearest
