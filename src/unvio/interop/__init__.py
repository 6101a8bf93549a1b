"""Meshes and steps, to and from other libraries' objects."""
