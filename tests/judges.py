"""Other programs, which a test skips without. Some need libraries of the system."""

from importlib import import_module

import pytest


def judge(module):
    try:
        return import_module(module)
    except (ImportError, OSError) as error:
        pytest.skip(f"{module} cannot be loaded: {error}", allow_module_level=True)
