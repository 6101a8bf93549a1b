"""VTK's unstructured grids: one step in a VTU file, and all steps in a PVD collection."""
