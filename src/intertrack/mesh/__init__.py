"""Topology, geometry, patches, the surface mesh and block meshing."""
