"""The commands: solvers and utilities, one module each, named as they are typed."""
