"""Meshes and fields as VTK's files, for ParaView."""
