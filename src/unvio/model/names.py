"""The names of live meshes, fields and results, which TEST_RESU's OBJET looks up."""

import threading
from itertools import count
from typing import Any
from weakref import WeakValueDictionary

_live: "WeakValueDictionary[int, Named]" = WeakValueDictionary()
_tickets = count()
_lock = threading.Lock()


class Named:
    _name = ""

    @property
    def name(self) -> str:
        return self._name

    @name.setter
    def name(self, name: str) -> None:
        self._name = name
        if name:
            with _lock:
                _live[next(_tickets)] = self

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.name = self._name


def live_objects() -> dict[str, Named]:
    """By name without blanks. Of two with one name, the one named last wins."""
    with _lock:
        return {item.name.replace(" ", ""): item for item in _live.values() if item.name}
