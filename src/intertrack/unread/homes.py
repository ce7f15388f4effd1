"""Where a keyword belongs."""

from collections.abc import Sequence

from intertrack.io.hints import likely_meant
from intertrack.unread.entries import ReadSection, Unread, type_of

_INTERFACE = "constant/dynamicMeshDict, with 'dynamicFvMesh interfaceTrackingFvMesh'"
_LAYER = (
    "a block called SGS, in constant/transportProperties for scalarTransportSGS or a soluble "
    "surfactant, or in the block of a species"
)
_SURFACTANT = (
    "constant/dynamicMeshDict, beside 'pureFreeSurface false'; for surfactantFA, in "
    "constant/transportProperties"
)
_HOMES = {
    "SGS": _LAYER,
    "surfactantProperties": _SURFACTANT,
    "lambdaFf": "constant/mrfProperties, spelt just so",
    "lambdaF0": "constant/mrfProperties, spelt just so",
    "sigma": f"constant/transportProperties, and acts on the interface of {_INTERFACE}",
    "surfaceTension": "constant/transportProperties, as 'sigma'",
    "contactAngle": "the initial fields, as the file contactAngle",
    "g": "the file constant/g, as its 'value'",
    "gravity": "the file constant/g, as its 'value'",
    "species": "constant/physicsModels, in a model of type species",
    "reactions": "constant/physicsModels, in a model of type species",
    "pinchOffRadius": "constant/dynamicMeshDict, in 'remeshing'",
    "dilatationalViscosity": "constant/physicsModels, in a model of type surfaceViscosity",
    "shearViscosity": "constant/physicsModels, in a model of type surfaceViscosity",
    "fsPatchName": _INTERFACE,
    "rigidFreeSurface": _INTERFACE,
    "pureFreeSurface": _INTERFACE,
    "interfaceCoupling": "'PIMPLE' of system/fvSolution, and acts only with an interface",
    "fvOptions": "a file of its own, constant/fvOptions",
    "physicsModels": "a file of its own, constant/physicsModels",
}
"""For what a run does not ask for unless other settings are right."""
_BY_TYPE = {
    "SubGridScale": _LAYER,
    "resolvedLayer": _LAYER,
    "species": "constant/physicsModels",
    "surfactant": "constant/physicsModels",
    "dissolution": "constant/physicsModels",
    "heat": "constant/physicsModels",
    "surfaceViscosity": "constant/physicsModels",
}
_EVERYWHERE = ("type", "value", "name", "default", "dimensions", "enabled")


def usual_home(entry: Unread) -> str | None:
    """Of a keyword that switches on some of our physics."""
    return _HOMES.get(entry.item.key) or _BY_TYPE.get(type_of(entry.item.content))


def advice(entry: Unread, sections: Sequence[ReadSection]) -> str:
    """A sentence on where else this run looked for the keyword, or for one like it; or nothing."""
    key = entry.item.key
    others = [other for other in sections if _could_be_meant(other, entry)]
    if places := [section for section in others if key in section.settings.asked()]:
        nearest = max(
            places, key=lambda s: (s.settings.was_read(key), s.file == entry.section.file)
        )
        return f"It belongs in {nearest}"
    if home := usual_home(entry):
        return f"It belongs in {home}"
    for section in (entry.section, *others):
        if meant := likely_meant(key, section.settings.asked()):
            where = "" if section is entry.section else f", in {section}"
            return f"Did you mean '{meant}'{where}?"
    meant = likely_meant(key, _HOMES)
    return f"Did you mean '{meant}'? That belongs in {_HOMES[meant]}" if meant else ""


def _could_be_meant(other: ReadSection, entry: Unread) -> bool:
    """One condition or function is no home for the keywords of another."""
    own = entry.section
    alike = type_of(own.settings) and type_of(other.settings)
    return not (alike or other.address == own.address or entry.item.key in _EVERYWHERE)
