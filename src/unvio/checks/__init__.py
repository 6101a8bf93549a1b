"""Checks of single values (TEST_RESU), and comparisons of whole results."""
