"""The names of live meshes, fields and results, which TEST_RESU's OBJET looks up."""

import threading
from typing import Any
from weakref import ref

# Plain references, pruned now and then: a callback would swallow a Ctrl-C that lands in it.
_live: "list[ref[Named]]" = []
_lock = threading.RLock()


def register(item: "Named") -> None:
    """Make the item the one that its name stands for."""
    _live.append(ref(item))
    count = len(_live)
    if count > 1000 and count.bit_count() == 1:
        with _lock:  # others may append meanwhile, but remove nothing
            count = len(_live)
            kept = [reference for reference in _live[:count] if reference() is not None]
            if 2 * len(kept) < count:
                _live[:count] = kept


class Named:
    """An object that can be found by its name while it lives."""

    _name = ""

    @property
    def name(self) -> str:
        """What files, messages and TEST_RESU's OBJET call it."""
        return self._name

    @name.setter
    def name(self, name: str) -> None:
        self._name = name
        if name:
            register(self)

    def _restore(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.name = self._name


def live_objects() -> dict[str, Named]:
    """By name without blanks. Of two with one name, the one named last wins."""
    with _lock:
        items = [reference() for reference in _live]
    named = [item for item in items if item is not None and item.name]
    return {str(item.name).replace(" ", ""): item for item in named}
