"""I-DEAS universal files. The reader and the writer are each imported when first used."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submod_attrs={"declarations": ["declaration"], "reader": ["read"], "writer": ["write"]},
)
