"""The keywords and sizes of .mail files."""

COLUMNS = 80
NAME_SIZE, GROUP_NAME_SIZE = 8, 24
MESH_NAME = "% MESH NAME: "  # starts a comment, as the format has no place for one
COORDINATES = {"COOR_1D": 1, "COOR_2D": 2, "COOR_3D": 3}
GROUPS = {"GROUP_NO": "node", "GROUP_MA": "cell"}
