// Functions: a real one as a curve, a complex one as magnitude and phase, and coherence below.

const COLOURS = ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf"];
const SHOWN_AT_FIRST = 5;
const HEIGHTS = [[[0, 1]], [[0.35, 1], [0, 0.3]], [[0.5, 1], [0.25, 0.46], [0, 0.21]]];
let boxes = [];

const currentKind = () => data.kinds[byId("kind").value];
const isComplex = (kind) => kind.functions.some((own) => own.y.length > 1);

function tracesOf(own, rank, kind, panels) {
  const [real, imaginary] = own.y.map(array);
  const scale = byId("ordinate").value;
  const isPolar = panels.includes("phase");
  const y = Array.from(real, (value, at) => {
    const size = Math.hypot(value, imaginary ? imaginary[at] : 0);
    if (scale === "db") return size ? kind.decibelFactor * Math.log10(size) : null;
    return isPolar ? size : value;
  });
  const common = {
    mode: real.length > 1 ? "lines" : "markers",
    name: asText(own.name),
    legendgroup: String(rank),
    line: { color: COLOURS[rank % COLOURS.length], width: 1.3 },
    hovertemplate: `${asText(own.name)}<br>%{x:.6~g}, %{y:.6~g}<extra></extra>`,
    x: array(own.x),
  };
  const below = (panel) => ({ ...common, showlegend: false, yaxis: `y${panels.indexOf(panel) + 1}` });
  const traces = [{ ...common, y }];
  if (isPolar) {
    const degrees = (value, at) => (Math.atan2(imaginary ? imaginary[at] : 0, value) * 180) / Math.PI;
    traces.push({ ...below("phase"), y: Array.from(real, degrees) });
  }
  if (own.coherence) {
    traces.push({ ...below("coherence"), x: array(own.coherence.x), y: array(own.coherence.y[0]) });
  }
  return traces;
}

function draw() {
  const kind = currentKind();
  const ranks = [...boxes.keys()].filter((rank) => boxes[rank].checked);
  const scale = byId("ordinate").value;
  const panels = ["values"];
  if (isComplex(kind)) panels.push("phase");
  if (ranks.some((rank) => kind.functions[rank].coherence)) panels.push("coherence");
  const axes = {
    values: {
      title: { text: asText(scale === "db" ? kind.ordinateInDb : kind.ordinate) },
      type: scale === "log" ? "log" : "linear",
      exponentformat: "e",
    },
    phase: { title: { text: "Phase [deg]" }, range: [-190, 190], dtick: 90 },
    coherence: { title: { text: "Coherence" }, range: [0, 1.05] },
  };
  const title = (ranks.length === 1 && kind.functions[ranks[0]].title) || kind.name;
  const layout = {
    title: { text: asText(title) },
    showlegend: true,
    margin: { t: 80 },
    uirevision: [byId("kind").value, scale, byId("log-x").checked].join(),
    xaxis: {
      title: { text: asText(kind.abscissa) },
      type: byId("log-x").checked ? "log" : "linear",
      anchor: panels.length > 1 ? `y${panels.length}` : "y",
      exponentformat: "e",
    },
  };
  panels.forEach((panel, at) => {
    layout[at ? `yaxis${at + 1}` : "yaxis"] = { ...axes[panel], domain: HEIGHTS[panels.length - 1][at] };
  });
  const traces = ranks.flatMap((rank) => tracesOf(kind.functions[rank], rank, kind, panels));
  Plotly.react("plot", traces, layout, CONFIG);
}

function usualScale(kind) {
  if (data.db) return "db";
  if (data.logY !== null) return data.logY ? "log" : "linear";
  if (!isComplex(kind) && kind.decibelFactor === 20) return "linear";
  return data.db === null ? "db" : "log";
}

function chooseKind() {
  const kind = currentKind();
  const names = kind.functions.map((own) => own.name);
  boxes = fillChecks(byId("functions"), names, (rank) => rank < SHOWN_AT_FIRST);
  byId("ordinate").value = usualScale(kind);
  draw();
}

function checkAll(isChecked) {
  for (const box of boxes) box.checked = isChecked;
  draw();
}

const describe = (kind) => `${kind.name}: ${kind.ordinate} (${kind.functions.length})`;
fillSelect(byId("kind"), data.kinds.map((kind, rank) => [rank, describe(kind)]));
byId("log-x").checked = data.logX;
byId("kind").onchange = chooseKind;
for (const id of ["ordinate", "log-x", "functions"]) byId(id).onchange = draw;
byId("all").onclick = () => checkAll(true);
byId("none").onclick = () => checkAll(false);
chooseKind();
