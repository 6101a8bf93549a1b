"""Functions from model to model. None knows a file format."""
