"""A Result as a universal file: "modern", or the versions 4 and 5 of IMPR_RESU."""

from unvio.errors import UsageError, unknown
from unvio.files.losses import keep_cells, mesh_fields, on_kept_cells, report_losses
from unvio.files.outputs import Target
from unvio.formats.unv import function_writer
from unvio.formats.unv.attachments import FileContents, carried_by
from unvio.formats.unv.datasets import cells, groups, nodes, sections, systems, title, traces, units
from unvio.formats.unv.datasets.dataset import DELIMITER
from unvio.formats.unv.descriptors import CODES, NODE_ORDERS
from unvio.formats.unv.field_writer import AsterWriter, ModernWriter
from unvio.model import Mesh, Model, Result, Units
from unvio.operations.axes import GlobalAxes
from unvio.operations.placing import in_node_order
from unvio.records.sink import Sink

# The datasets of nodes, cells and groups.
VERSIONS = {"modern": (2411, 2412, 2467), "5": (781, 780, 752), "4": (15, 71, 752)}
PRECISIONS = ("auto", "single", "double")


def write(
    target: Target,
    result: Result,
    version: str | int = "modern",
    model: Model | None = None,
    components: list[str] | None = None,
    precision: str = "auto",
    binary: bool | None = None,
    with_mesh: bool = True,
    group_dataset: int | None = None,
    comments: bool | None = None,
) -> None:
    version = str(version)
    if version not in VERSIONS:
        raise UsageError(unknown("version", version, VERSIONS))
    if precision not in PRECISIONS:
        raise UsageError(unknown("precision", precision, PRECISIONS))
    if group_dataset not in (None, *groups.WRITTEN):
        raise UsageError(unknown("group dataset", group_dataset, groups.WRITTEN))
    if components is not None:
        result = result.select(components=components)
    sink, modern, model = target.sink(), version == "modern", model or result.model
    mesh = kept = result.mesh or (model.mesh if model else None)
    if modern and with_mesh:
        report_losses(
            Result(mesh),
            "a universal file",
            holds=("trace line", "system of units", "property number"),
        )
    if not modern:
        format = f"version {version}"
        unknown_only = FileContents({}, tuple(c for c in carried_by(result) if c.number != 775))
        report_losses(result.replace(attachment=unknown_only), format, holds=("field", "function"))
        if mesh:
            kept = keep_cells(mesh, lambda b: b.type in CODES and bool(CODES[b.type].aster), format)
    if target.stream.tell() == 0:
        (title.write if modern else title.write_as_code_aster)(sink, result.title)
    if modern:
        units.write(sink, result.units or Units())
        _write_carried(sink, result, leading=True)
    if kept and with_mesh:
        _write_mesh(sink, version, kept, model, group_dataset)
    if modern:
        _write_carried(sink, result, leading=False)

    turn = GlobalAxes(None if modern else mesh)
    writer = (
        ModernWriter(sink, result, precision)
        if modern
        else AsterWriter(sink, result, components is not None, comments)
    )
    for step in target.tracked(result.steps):
        for field in mesh_fields(step, "a universal file"):
            if mesh and kept:
                field = in_node_order(on_kept_cells(field, mesh, kept), mesh, NODE_ORDERS)
            writer.write(turn(field), step)
    for function in target.tracked(result.functions):
        function_writer.write(sink, function.borrow(), binary, precision)


def _write_mesh(
    sink: Sink, version: str, mesh: Mesh, model: Model | None, group_dataset: int | None
) -> None:
    node_number, cell_number, group_number = VERSIONS[version]
    modern = version == "modern"
    if modern and mesh.coordinate_systems:
        systems.write(sink, mesh.coordinate_systems)
    if not modern and any(block.type.startswith("SEG") for block in mesh.cells):
        sections.write_dummy(sink)
    nodes.write(sink, node_number, mesh)
    if mesh.cells or not modern:
        cells.write(sink, cell_number, mesh, model)
    if mesh.node_groups or mesh.cell_groups or not modern:
        groups.write(sink, group_dataset or group_number, mesh)
    for trace in mesh.trace_lines if modern else ():
        traces.write(sink, trace)


def _write_carried(sink: Sink, result: Result, leading: bool) -> None:
    for carried in carried_by(result):
        if carried.leading == leading:
            sink.lines(DELIMITER)
            sink.write(b"".join(line + b"\n" for line in carried.read().splitlines()))
            sink.lines(DELIMITER)
