"""IMPR_RESU: meshes, fields and results, into a listing or a file for another program."""

import os
import sys
from functools import partial
from typing import Any
from weakref import WeakSet

from unvio.aster import units
from unvio.aster.keywords import REQUIRED, SELECTION, Keywords, selection
from unvio.formats import write_all
from unvio.model import Field, Mesh, Model, Result
from unvio.model.result import as_result
from unvio.operations.editing import complex_part
from unvio.operations.subset import Subset

# Each format's name in unvio, and its default unit.
FORMATS = {
    "RESULTAT": ("listing", 8),
    "ASTER": ("mail", 26),
    "IDEAS": ("unv", 30),
    "MED": ("med", 80),
}
_PARTS = {"REEL": "real", "IMAG": "imaginary", "MODULE": "magnitude", "PHASE": "phase"}
_PLACES = ("NOEUD", "GROUP_NO", "MAILLE", "GROUP_MA")  # as Subset takes them
_ALL_OR_SOME = {"TOUT_CHAM": ("NOM_CHAM",), "TOUT_CMP": ("NOM_CMP",), "TOUT": _PLACES}
_LISTING = "BORNE_INF BORNE_SUP VALE_MAX VALE_MIN IMPR_COOR FORMAT_R NOM_PARA FORM_TABL INFO_RESU"
_RESU = f"""MAILLAGE CHAM_GD RESULTAT TOUT_CHAM NOM_CHAM {SELECTION} TOUT_CMP NOM_CMP TOUT_PARA TOUT
    {" ".join(_PLACES)} {_LISTING} SOUS_TITRE PARTIE NOM_CHAM_MED"""


def IMPR_RESU(**given: Any) -> None:
    """Write the MAILLAGE, CHAM_GD or RESULTAT that each RESU=_F(...) names.

    FORMAT is 'RESULTAT' (a listing), 'ASTER', 'IDEAS' or 'MED', and UNITE a number or a path. A
    listing without UNITE goes to standard output. Calls on one numbered unit add to its file. A
    wrong keyword gets the list of valid ones, and docs/keywords.md describes them.
    """
    keywords = Keywords("IMPR_RESU", given, "FORMAT UNITE VERSION MODELE RESU INFO")
    format, unit = FORMATS[keywords.choice("FORMAT", FORMATS, "RESULTAT")]
    if format != "unv":
        keywords.forbid("VERSION", "but with FORMAT='IDEAS'")
    version = keywords.choice("VERSION", (4, 5, "modern"), 5)
    model = keywords.get("MODELE", Model)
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
            if with_mesh and result.mesh:
                meshes.add(result.mesh)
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


def _source(own: Keywords, model: Model | None) -> Result:
    """What a RESU names, on the mesh that it names."""
    mesh = own.get("MAILLAGE", Mesh, model.mesh if model else None)
    source = own.one_of("CHAM_GD RESULTAT", required=mesh is None)
    if source != "RESULTAT":
        own.forbid(f"NOM_CHAM {SELECTION}", "without RESULTAT")
    if not source:
        return as_result(mesh).replace(mesh=mesh)
    item = own.get(source, Field if source == "CHAM_GD" else Result)
    return as_result(item).replace(mesh=mesh or item.mesh)


def _chosen(own: Keywords, model: Model | None, format: str) -> Result:
    result = _source(own, model)
    if format != "listing":
        own.forbid(_LISTING, "but with FORMAT='RESULTAT'")
    for every, alternatives in _ALL_OR_SOME.items():
        if own.flag(every):
            for some in alternatives:
                own.one_of(f"{every} {some}")
    names = own.several("NOM_CHAM", str, None)
    result = result.select(names, own.several("NOM_CMP", str, None), **selection(own))
    steps = result.steps
    if "PARTIE" in own:
        part = partial(complex_part, part=_PARTS[own.choice("PARTIE", _PARTS)])
        steps = [step.with_each_field(part) for step in steps]
    subset = Subset(result.mesh, *(own.several(key, str) for key in _PLACES))
    steps = [step.with_each_field(subset) for step in steps]
    if renames := _med_names(own, result, format):
        steps = [
            step.with_fields({renames[name]: step.fields.entry(name) for name in step.fields})
            for step in steps
        ]
    # These are the solver's, and IMPR_RESU prints none of them.
    result = result.replace(stiffness=None, mass=None)
    if format != "med":
        result = result.replace(model=None)
    if format == "listing":
        return result.replace(steps=steps)
    if not names and not own.flag("TOUT_CHAM", True):
        steps = []
    title = "\n".join(own.several("SOUS_TITRE", str, [result.title]))
    return result.replace(steps=steps, title=title)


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
