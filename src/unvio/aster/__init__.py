"""Code_Aster's commands, with their keywords. They only validate and translate."""

from unvio.aster.concepts import AFFE_MODELE, DEFI_LIST_ENTI, DEFI_LIST_REEL, LIRE_MAILLAGE
from unvio.aster.impr_resu import IMPR_RESU
from unvio.aster.keywords import _F
from unvio.aster.lire_resu import LIRE_RESU
from unvio.aster.test_resu import TEST_RESU
from unvio.aster.units import DEFI_FICHIER

__all__ = [
    "AFFE_MODELE",
    "DEFI_FICHIER",
    "DEFI_LIST_ENTI",
    "DEFI_LIST_REEL",
    "IMPR_RESU",
    "LIRE_MAILLAGE",
    "LIRE_RESU",
    "TEST_RESU",
    "_F",
]
