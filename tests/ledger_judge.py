"""Holds the warnings of a write to what then differs: each must account for the other."""

import re
import warnings

from facts import DEFAULTS, differences

import unvio

OF_FIELDS = "field,components,field type,sub-points,variable,component unit,value"
OF_STEPS = f"step,access,step number,parameter,{OF_FIELDS}"
OF_CELLS = (
    "cell,cell name,physical,material,color,descriptors,beam,modelling,group,group order,value"
)
OF_FUNCTIONS = (
    "function,function values,function axes,function z,function numbers,function text,qualifier"
)
# What a warning may count, and the sorts of fact that its loss changes.
NOUNS = {
    "node": "node,point",
    "cell": OF_CELLS,
    "field": OF_STEPS,
    "generalised field": OF_STEPS,
    "step": OF_STEPS,
    "fieldless step": OF_STEPS,
    "function": OF_FUNCTIONS,
    "value": "value,function values",
    "row": "value",
    "absent value": "value,components,field type",
    "Gauss point": OF_FIELDS,
    "Gauss rule": "attachment",
    "uninterpreted dataset": "attachment",
    "sub-point": OF_FIELDS,
    "coordinate": "point",
    "abscissa": "function values",
    "group": "group,group order",
    "group name": "group,group order",
    "group member": "group,group order",
    "group order": "group order",
    "node label": "node,point,node name,cell,group,group order,value",
    "cell label": OF_CELLS,
    "system of units": "units",
    "coordinate unit": "mesh coordinate_units",
    "component unit": "component unit",
    "time unit": "time_unit",
    "local nodal axis system": "displacement_systems,value,components,field type",
    "parameter": "parameter,access,step",
    "step number": "step number",
    "function axis": "function axes",
    "z value": "function z",
    "function number": "function numbers",
    "function text": "function text,function axes",
    "qualifier set": "qualifier",
    "property number": "physical,material",
    "beam record": "beam",
    "descriptor": "descriptors",
    "modelled cell": "modelling",
    "attached matrix": "matrix",
    "coordinate system": "system,displacement_systems",
    "trace line": "trace",
    "node name": "node name",
    "cell name": "cell name",
    "variable name": "variable",
    "field name": OF_FIELDS,
    "component name": "components,value,field type",
    "field type": "field type,field",
    "colour": "color,node_colors",
    "space dimension": "dimension",
    "result type": "type",
    "title": "title",
    "mesh name": "mesh name",
    "result name": "name",
}
LIBRARIES = ("meshio", "pyvista")
_PLURALS = {"axes": "axis", "matrices": "matrix"}
_COUNTED = re.compile(rf"(?:^|; |: |, )\d+ ({'|'.join(sorted(NOUNS, key=len, reverse=True))})s?\b")
# These tell of other programs, and of nothing that unvio reads back.
ADVICE = "not read: |longer than the 8 bytes|placed at the centre|shown to other programs"


def counted_in(message):
    for plural, singular in _PLURALS.items():
        message = message.replace(plural, singular)
    return _COUNTED.findall(message)


def faults(result, path, has_notes=True, **options):
    """What differs in silence, and what is warned of in vain. The path may name a library."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if path in LIBRARIES:
            given = getattr(unvio, f"to_{path}")(result)
        else:
            unvio.write(path, result, **options)
    copy = getattr(unvio, f"from_{path}")(given) if path in LIBRARIES else unvio.read(path)
    messages = [part for own in caught for part in re.split(r"; (?=\d)", str(own.message))]
    # Without notes, a reader fills in what a header must have.
    defaults = DEFAULTS if has_notes else DEFAULTS | {"type", "title", "access", "parameter"}
    found = differences(result, copy, defaults)
    losses = [message for message in messages if not re.search(ADVICE, message)]
    if not has_notes and "components" in found:  # the format orders those of a tensor
        _, given, read = found["components"]
        if given and read and sorted(given) == sorted(read):
            del found["components"]
    if options.get("version") in (4, 5):  # the model only chooses the descriptors
        found.pop("modelling", None)
    nouns = [noun for message in losses for noun in counted_in(message)]
    excused = {sort for noun in nouns for sort in NOUNS[noun].split(",")}
    silent = {sort: example for sort, example in found.items() if sort not in excused}
    vain = [
        noun
        for message in losses
        for noun in counted_in(message) or [message]
        if not found.keys() & NOUNS.get(noun, "").split(",")
    ]
    return {"silent": silent, "vain": vain, "warnings": messages} if silent or vain else None
