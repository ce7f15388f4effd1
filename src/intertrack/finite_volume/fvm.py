"""Implicit operators. Each returns an `Equation`, discretised as the case's schemes say."""

from intertrack.core.dimensions import LENGTH, TIME
from intertrack.fields import CellField, FaceField, Field
from intertrack.finite_volume.equation import Equation, SubgridDiffusivity
from intertrack.finite_volume.terms import Diffusivity, convection_scheme, laplacian_scheme
from intertrack.finite_volume.time_schemes import time_scheme


def ddt(field: Field) -> Equation:
    """d(Vψ)/dt."""
    diagonal, source = time_scheme(field).terms(field)
    return Equation(field, field.dimensions * LENGTH**field.grid.rank / TIME, diagonal, source)


def div(flux: FaceField, field: Field) -> Equation:
    """∮ ψ u · dS. On a moving mesh, `flux` is relative to the faces."""
    return convection_scheme(flux, field).equation(flux, field)


def laplacian(diffusivity: Diffusivity, field: Field) -> Equation:
    """∮ Γ ∇ψ · dS."""
    equation = laplacian_scheme(diffusivity, field).equation(diffusivity, field)
    if isinstance(diffusivity, SubgridDiffusivity):
        equation.assemble = diffusivity.assemble
    return equation


def Sp(coefficient: CellField, field: Field) -> Equation:
    """∫ coefficient × ψ dV."""
    dimensions = coefficient.dimensions * field.dimensions * LENGTH**field.grid.rank
    return Equation(field, dimensions, diagonal=coefficient.values * field.grid.V)
