"""Unstructured grids as VTK holds them, which its files, PyVista and meshio share."""
