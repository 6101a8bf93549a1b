"""IMPR_RESU: meshes, fields and results, into a listing or a file for another program."""

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakSet

from unvio.aster import units
from unvio.aster.keywords import REQUIRED, SELECTION, Keywords, selection
from unvio.formats import write_all
from unvio.model import Field, Mesh, Model, Result
from unvio.model.editing import complex_part
from unvio.model.result import as_result
from unvio.model.step import derived
from unvio.model.subset import Subset

# Each format's name in unvio, and its default unit.
FORMATS = {
    "RESULTAT": ("listing", 8),
    "ASTER": ("mail", 26),
    "IDEAS": ("unv", 30),
    "MED": ("med", 80),
}
_PARTS = {"REEL": "real", "IMAG": "imaginary", "MODULE": "magnitude", "PHASE": "phase"}
_PLACES = ("NOEUD", "GROUP_NO", "MAILLE", "GROUP_MA")  # as Subset takes them
_LISTING = "BORNE_INF BORNE_SUP VALE_MAX VALE_MIN IMPR_COOR FORMAT_R NOM_PARA FORM_TABL INFO_RESU"
_RESU = f"""MAILLAGE CHAM_GD RESULTAT TOUT_CHAM NOM_CHAM {SELECTION} TOUT_CMP NOM_CMP TOUT_PARA TOUT
    {" ".join(_PLACES)} {_LISTING} SOUS_TITRE PARTIE NOM_CHAM_MED"""


def IMPR_RESU(**given: Any) -> None:
    """Write what each RESU names. docs/keywords.md lists the keywords.

    A listing without UNITE goes to standard output. Calls on one numbered unit add to its file.
    """
    keywords = Keywords("IMPR_RESU", given, "FORMAT UNITE VERSION MODELE RESU INFO")
    format, unit = FORMATS[keywords.choice("FORMAT", FORMATS, "RESULTAT")]
    if format != "unv":
        keywords.forbid("VERSION", "but with FORMAT='IDEAS'")
    version, model = keywords.choice("VERSION", (4, 5, "modern"), 5), keywords.get("MODELE", Model)
    requests = keywords.factors("RESU", _RESU, () if model else REQUIRED)
    requests = requests or [Keywords("IMPR_RESU", {}, "")]
    path = units.file_of(keywords, unit)
    numbered = not isinstance(keywords.get("UNITE", object), str | os.PathLike)
    earlier = units.earlier_output(path, format) if numbered and format != "mail" else None
    meshes = WeakSet(earlier or ())
    parts: list[tuple[Result, dict[str, Any]]] = []
    for own in requests:
        result = _chosen(own, model, format)
        options = _listing_options(own) if format == "listing" else {}
        if format == "unv":
            with_mesh = ("MAILLAGE" in own or model is not None) and result.mesh not in meshes
            meshes.update([result.mesh] if with_mesh and result.mesh else [])
            options = {"version": version, "model": model, "with_mesh": with_mesh, "comments": True}
            options["components"] = own.several("NOM_CMP", str, None)
        parts.append((result, options))
    if format == "mail" and len(parts) > 1:
        raise keywords.error("FORMAT='ASTER' writes one mesh")
    writer = format
    if format == "listing" and not any("CHAM_GD" in own or "RESULTAT" in own for own in requests):
        writer, parts = "mail", [(result, {}) for result, _ in parts]  # a listing's mesh is Aster's
    if format == "listing" and "UNITE" not in keywords:
        write_all(sys.stdout, parts, writer)  # type: ignore[arg-type]
        return
    write_all(path, parts, writer, append=earlier is not None)
    if numbered:
        units.note_output(path, format, meshes)


def _chosen(own: Keywords, model: Model | None, format: str) -> Result:
    mesh = own.get("MAILLAGE", Mesh, model.mesh if model else None)
    source = own.one_of("CHAM_GD RESULTAT", required=mesh is None)
    if source != "RESULTAT":
        own.forbid(f"NOM_CHAM {SELECTION}", "without RESULTAT")
    if format != "listing":
        own.forbid(_LISTING, "but with FORMAT='RESULTAT'")
    result = as_result(
        own.get(source, Field if source == "CHAM_GD" else Result) if source else mesh
    )
    result = result._with(mesh=mesh or result.mesh)
    for every, some in (
        ("TOUT_CHAM", "NOM_CHAM"),
        ("TOUT_CMP", "NOM_CMP"),
        *(("TOUT", p) for p in _PLACES),
    ):
        if own.flag(every):
            own.one_of(f"{every} {some}")
    names = own.several("NOM_CHAM", str, None)
    result = result.select(names, own.several("NOM_CMP", str, None), **selection(own))
    changes: list[Callable[[Field], Field]] = (
        [partial(complex_part, part=_PARTS[own.choice("PARTIE", _PARTS)])]
        if "PARTIE" in own
        else []
    )
    subset = Subset(result.mesh, *(own.several(key, str) for key in _PLACES))
    changes.append(subset)
    renames = _med_names(own, result, format)
    steps = []
    for step in result.steps:
        entries = {renames.get(name, name): entry for name, entry in step.fields._entries.items()}
        for change in changes:
            entries = {name: derived(entry, change) for name, entry in entries.items()}
        wanted = format == "listing" or names or own.flag("TOUT_CHAM", True)
        steps += [step._with(entries)] if wanted else []
    title = "\n".join(own.several("SOUS_TITRE", str, [result.title]))
    return result._with(steps=steps, title=result.title if format == "listing" else title)


def _med_names(own: Keywords, result: Result, format: str) -> dict[str, str]:
    """Code_Aster names a MED field by its result, padded to 8 with "_", and its symbolic name."""
    names = result.field_names
    if format != "med":
        own.forbid("NOM_CHAM_MED", "but with FORMAT='MED'")
        return {}
    if "NOM_CHAM_MED" not in own:
        prefix = result.name[:8].ljust(8, "_") if result.name else ""
        return {name: name if name.startswith(prefix) else prefix + name for name in names}
    given = own.several("NOM_CHAM_MED", str)
    if len(set(given)) != len(names) or len(given) != len(names):
        raise own.error(f"NOM_CHAM_MED needs a name of its own for each of the {len(names)} fields")
    order = [result.select(name).field_names[0] for name in own.several("NOM_CHAM", str, names)]
    return dict(zip(order, given, strict=True))


def _listing_options(own: Keywords) -> dict[str, Any]:
    if own.flag("TOUT_PARA"):
        own.one_of("TOUT_PARA NOM_PARA")
    asked_for_fields = "NOM_CHAM" in own or own.flag("TOUT_CHAM", not own.flag("INFO_RESU"))
    return {
        "lower": own.get("BORNE_INF", float),
        "upper": own.get("BORNE_SUP", float),
        "maximum": own.flag("VALE_MAX"),
        "minimum": own.flag("VALE_MIN"),
        "coordinates": own.flag("IMPR_COOR"),
        "real_format": own.get("FORMAT_R", str, "1PE21.14"),
        "parameters": own.several("NOM_PARA", str, own.flag("TOUT_PARA")),
        "table": own.choice("FORM_TABL", ("OUI", "NON", "EXCEL"), "NON") != "NON",
        "info": own.flag("INFO_RESU"),
        "values": asked_for_fields,
        "subtitle": "\n".join(own.several("SOUS_TITRE", str)),
    }
