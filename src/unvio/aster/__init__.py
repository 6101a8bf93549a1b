"""Code_Aster's commands, with their keywords. They only validate and translate."""

from unvio.aster.concepts import AFFE_MODELE, DEFI_LIST_ENTI, DEFI_LIST_REEL, LIRE_MAILLAGE
from unvio.aster.groups import DEFI_GROUP
from unvio.aster.impr_resu import IMPR_RESU
from unvio.aster.keywords import _F
from unvio.aster.lire_resu import LIRE_RESU
from unvio.aster.test_resu import TEST_RESU
from unvio.aster.units import DEBUT, DEFI_FICHIER, FIN

__all__ = [
    "AFFE_MODELE",
    "DEBUT",
    "DEFI_FICHIER",
    "DEFI_GROUP",
    "DEFI_LIST_ENTI",
    "DEFI_LIST_REEL",
    "FIN",
    "IMPR_RESU",
    "LIRE_MAILLAGE",
    "LIRE_RESU",
    "TEST_RESU",
    "_F",
]
