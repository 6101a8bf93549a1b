"""How far stored data may unpack, so that a small file cannot take all the memory."""

# Results compress by 3 to 50; a file or an array that unpacks to more than this is refused.
EXPANSION_ALLOWANCE = 64 << 20
MAX_EXPANSION = 250
ZLIB_EXPANSION = 1040  # what zlib reaches on an array of one value


def largest_unpacked(stored: int) -> int:
    """The limit for so many stored bytes."""
    return EXPANSION_ALLOWANCE + MAX_EXPANSION * stored
