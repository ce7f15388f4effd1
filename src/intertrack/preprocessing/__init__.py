"""Editing the field files of a case before it runs."""
