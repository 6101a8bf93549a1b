"""The names of live meshes, fields and results, which TEST_RESU's OBJET looks up."""

import threading
from typing import Any
from weakref import ref

# Plain references, pruned now and then: a callback would swallow a Ctrl-C that lands in it.
_live: "list[ref[Named]]" = []
_lock = threading.Lock()


def _register(item: "Named") -> None:
    with _lock:
        _live.append(ref(item))
        if len(_live) > 1000 and len(_live).bit_count() == 1:
            kept = [reference for reference in _live if reference() is not None]
            _live[:] = kept if 2 * len(kept) < len(_live) else _live


class Named:
    _name = ""

    @property
    def name(self) -> str:
        return self._name

    @name.setter
    def name(self, name: str) -> None:
        self._name = name
        if name:
            _register(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.name = self._name


def live_objects() -> dict[str, Named]:
    """By name without blanks. Of two with one name, the one named last wins."""
    with _lock:
        items = [reference() for reference in _live]
    return {item.name.replace(" ", ""): item for item in items if item is not None and item.name}
