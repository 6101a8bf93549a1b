// A mesh's surface with a field. Its items are its faces, then its segments, then its dots.

const MAGNITUDE = "magnitude"; // the other values of the list of components are "#" and a name
const MOST_EDGES = 20000;
const CYCLE_MS = 1500;
const STEP_MS = 250;
const [PLAIN, ABSENT, PLAIN_LINE] = ["#b3d1f2", "#cccccc", "#1f4d8c"];

const points = data.points.map(array);
const [triangles, triangleFaces, edges, edgeFaces, segments, isLoose, dots, middles, itemCells, itemTwins] = [
  data.triangles, data.triangleFaces, data.edges, data.edgeFaces, data.segments, data.isLoose,
  data.dots, data.middles, data.itemCells, data.itemTwins,
].map(array);
const firstSegment = data.faceCount;
const firstDot = firstSegment + isLoose.length;
const names = (groups) => groups.map((group) => group.name);
const cellBoxes = fillChecks(byId("cell-groups"), names(data.cellGroups), () => true);
const nodeBoxes = fillChecks(byId("node-groups"), names(data.nodeGroups), () => false);
const sharedRanges = new Map();
let gain = data.isDeformed ? 1 : 0; // times each step's own scale
let phase = 0; // in radians
let playing = null;

// The values

const currentStep = () => data.steps[byId("step").value];
const fieldAt = (step) => step?.fields.find((field) => field.name === data.fields[byId("field").value]);
const hasImaginary = (parts) => parts.length > 1;

function componentsOf(field) {
  const chosen = byId("component").value;
  if (chosen === MAGNITUDE) return field.vector.map((column) => field.components[column]);
  return field.components.filter((component) => `#${component.name}` === chosen);
}

function isComplex(step) {
  const colours = fieldAt(step).components.map((component) => component.parts);
  return [...colours, ...(step.moves ?? [])].some(hasImaginary);
}

function atPhase(parts, angle) {
  const [real, imaginary] = parts.map(array);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return Float64Array.from(real, (value, at) => value * cos - (imaginary ? imaginary[at] * sin : 0));
}

// Over the components that each place has; NaN if it has none.
function lengths(components) {
  const columns = components.flatMap((component) => component.parts.map(array));
  const found = new Float64Array(columns[0].length).fill(NaN);
  for (const column of columns) {
    column.forEach((value, at) => {
      if (!Number.isNaN(value)) found[at] = Math.hypot(found[at] || 0, value);
    });
  }
  return found;
}

function valuesOf(field) {
  const components = componentsOf(field);
  if (components.length > 1) return lengths(components);
  const { parts } = components[0];
  return hasImaginary(parts) ? atPhase(parts, phase) : array(parts[0]);
}

function extremesOf(values) {
  let [least, most] = [-1, -1];
  values.forEach((value, at) => {
    if (!Number.isFinite(value)) return;
    if (least < 0 || value < values[least]) least = at;
    if (most < 0 || value > values[most]) most = at;
  });
  return least < 0 ? [] : [least, most];
}

// The ends of a field's values. A complex component swings between plus and minus its size.
function endsOf(field) {
  const components = field ? componentsOf(field) : [];
  if (!components.length) return [];
  const turns = components.length === 1 && hasImaginary(components[0].parts);
  const values = turns ? lengths(components) : valuesOf(field);
  const ends = extremesOf(values).map((at) => values[at]);
  return turns && ends.length ? [-ends[1], ends[1]] : ends;
}

function colourRange(field) {
  const key = [byId("field").value, byId("component").value].join();
  if (byId("shared").checked && !sharedRanges.has(key)) {
    const all = data.steps.flatMap((step) => endsOf(fieldAt(step)));
    sharedRanges.set(key, extremesOf(all).map((at) => all[at]));
  }
  const [least = 0, most = 1] = byId("shared").checked ? sharedRanges.get(key) : endsOf(field);
  const fixed = (id, otherwise) => (byId(id).value === "" ? otherwise : byId(id).valueAsNumber);
  const [low, high] = [fixed("least", least), fixed("most", most)];
  const margin = Math.abs(low) / 100 || 1;
  return low < high ? [low, high] : [low - margin, low + margin];
}

// The words

function number(value) {
  const rounded = Number(value.toPrecision(6));
  const isPlain = !rounded || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return isPlain ? String(rounded) : rounded.toExponential();
}

function placeOf(kind, at) {
  const label = `${kind} ${array(data[kind].labels)[at]}`;
  return data[kind].names ? `${label} (${data[kind].names[at]})` : label;
}

// All that the traces need to know of the chosen field, or null if the mesh has none.
function colouring(step) {
  const field = fieldAt(step);
  if (!field) return null;
  const components = componentsOf(field);
  const [{ name, unit, parts }] = components;
  const label = components.length > 1 ? "Magnitude" : name;
  const values = valuesOf(field);
  const amount = (value) => `${field.isInteger && components.length === 1 ? value : number(value)} ${unit}`.trim();
  const describe = (at) => {
    if (Number.isNaN(values[at])) return "no value";
    const text = `${label} = ${amount(values[at])}`;
    if (components.length > 1 || !hasImaginary(parts)) return text;
    const [real, imaginary] = parts.map((part) => array(part)[at]);
    const degrees = (Math.atan2(imaginary, real) * 180) / Math.PI;
    return `${text}, of ${amount(Math.hypot(real, imaginary))} at ${degrees.toFixed(1)}°`;
  };
  const title = [label, field.note].filter(Boolean).join(", ") + (unit ? ` [${unit}]` : "");
  return { kind: field.kind, values, describe, amount, title, range: colourRange(field) };
}

// The traces

function hiddenItems() {
  const isHidden = new Uint8Array(array(data.cell.labels).length);
  data.cellGroups.forEach((group, rank) => {
    if (!cellBoxes[rank].checked) for (const cell of array(group.members)) isHidden[cell] = 1;
  });
  return Uint8Array.from(itemCells, (cell, item) => isHidden[cell] || isHidden[itemTwins[item]] || 0);
}

class Scene {
  constructor(at, colours) {
    Object.assign(this, { at, colours, isHidden: hiddenItems(), isNodal: colours?.kind !== "cell" });
    if (colours?.kind !== "node") return;
    this.nodal = Float64Array.from(colours.values);
    for (let row = 0; row < middles.length; row += 3) {
      const [node, start, end] = middles.subarray(row, row + 3);
      if (Number.isNaN(this.nodal[node])) this.nodal[node] = (this.nodal[start] + this.nodal[end]) / 2;
    }
  }

  // A shell that lies on a solid gives its value where the solid has none.
  cellOf(item) {
    const [cell, twin] = [itemCells[item], itemTwins[item]];
    return twin >= 0 && Number.isNaN(this.colours.values[cell]) ? twin : cell;
  }

  value(item, node) {
    if (!this.colours) return NaN;
    return this.isNodal ? this.nodal[node] : (this.colours.values[this.cellOf(item)] ?? NaN);
  }

  hoverText(item, node) {
    if (playing) return "";
    const at = this.isNodal || itemCells[item] < 0 ? node : this.cellOf(item);
    if (!this.isNodal && itemCells[item] < 0) return asText(placeOf("node", at));
    const place = asText(placeOf(this.isNodal ? "node" : "cell", at));
    return this.colours ? `${place}<br>${asText(this.colours.describe(at))}` : place;
  }

  coordinates(nodes, at = this.at) {
    const [x, y, z] = at.map((column) => nodes.map((node) => (node === null ? null : column[node])));
    return { x, y, z };
  }

  // One trace for the triangles that have values, and one for the others.
  faces() {
    const parts = [true, false].map((hasValues) => ({ hasValues, i: [], j: [], k: [], items: [] }));
    triangleFaces.forEach((item, row) => {
      if (this.isHidden[item]) return;
      const corners = triangles.subarray(3 * row, 3 * row + 3);
      const part = parts[corners.every((node) => Number.isFinite(this.value(item, node))) ? 0 : 1];
      part.i.push(corners[0]);
      part.j.push(corners[1]);
      part.k.push(corners[2]);
      part.items.push(item);
    });
    const [x, y, z] = this.at;
    return parts.filter((part) => part.items.length).map(({ hasValues, i, j, k, items }) => {
      const trace = { type: "mesh3d", x, y, z, i, j, k, flatshading: true, hoverinfo: "text" };
      const ambient = hasValues ? 0.85 : 0.6;
      trace.lighting = { ambient, diffuse: 1.1 - ambient, specular: 0, fresnel: 0, facenormalsepsilon: 0 };
      if (this.isNodal) trace.text = Array.from(x, (_, node) => this.hoverText(-1, node));
      if (!hasValues) {
        return { ...trace, color: this.colours ? ABSENT : PLAIN, hoverinfo: this.isNodal ? "text" : "none" };
      }
      if (this.isNodal) {
        const intensity = this.nodal.map((value) => (Number.isFinite(value) ? value : this.colours.range[0]));
        return { ...trace, coloraxis: "coloraxis", intensity };
      }
      const text = items.map((item) => this.hoverText(item));
      const intensity = items.map((item) => this.value(item));
      return { ...trace, coloraxis: "coloraxis", intensitymode: "cell", intensity, text };
    });
  }

  // `stops` are pairs of an item and a node; a null node breaks the line.
  stroke(stops, hasValues, mode) {
    const trace = { type: "scatter3d", mode, hoverinfo: "text" };
    let paint = { color: this.colours ? ABSENT : PLAIN_LINE };
    if (hasValues) {
      const color = stops.map(([item, node]) => (node === null ? this.colours.range[0] : this.value(item, node)));
      paint = { color, coloraxis: "coloraxis" };
    }
    if (mode === "lines") trace.line = { ...paint, width: 7 };
    else trace.marker = { ...paint, size: 4 };
    trace.text = stops.map(([item, node]) => (node === null ? "" : this.hoverText(item, node)));
    return { ...trace, ...this.coordinates(stops.map(([, node]) => node)) };
  }

  linesAndDots() {
    const [lines, marks] = [[[], []], [[], []]]; // each without values, and with them
    isLoose.forEach((loose, row) => {
      const [item, ends] = [firstSegment + row, [segments[2 * row], segments[2 * row + 1]]];
      const hasValues = ends.every((node) => Number.isFinite(this.value(item, node)));
      if (this.isHidden[item] || !(loose || (hasValues && !this.isNodal))) return;
      lines[+hasValues].push(...[...ends, null].map((node) => [item, node]));
    });
    dots.forEach((node, row) => {
      const item = firstDot + row;
      if (!this.isHidden[item]) marks[+Number.isFinite(this.value(item, node))].push([item, node]);
    });
    const strokes = (parts, mode) => parts.map((stops, hasValues) => this.stroke(stops, hasValues, mode));
    return [...strokes(lines, "lines"), ...strokes(marks, "markers")].filter((trace) => trace.x.length);
  }

  edgeNodes(rows) {
    const nodes = [];
    for (const row of rows) {
      if (this.isHidden[edgeFaces[2 * row]] && this.isHidden[edgeFaces[2 * row + 1]]) continue;
      nodes.push(edges[2 * row], edges[2 * row + 1], null);
    }
    return nodes;
  }

  wires(isDeformed) {
    const wire = (nodes, at, color) => ({
      type: "scatter3d", mode: "lines", hoverinfo: "skip", line: { color, width: 1.5 }, ...this.coordinates(nodes, at),
    });
    const sharp = this.edgeNodes(array(data.sharpEdges));
    const all = byId("edges").checked ? this.edgeNodes(Array(edges.length / 2).keys()) : sharp;
    const traces = [wire(all, this.at, "#222222")];
    if (isDeformed) {
      const outline = [...sharp];
      isLoose.forEach((loose, row) => {
        if (loose && !this.isHidden[firstSegment + row]) outline.push(segments[2 * row], segments[2 * row + 1], null);
      });
      traces.push(wire(outline, points, "#999999"));
    }
    return traces.filter((trace) => trace.x.length);
  }

  nodeGroups() {
    return data.nodeGroups.filter((_, rank) => nodeBoxes[rank].checked).map((group) => {
      const nodes = Array.from(array(group.members));
      const text = nodes.map((node) => asText(`${placeOf("node", node)} of ${group.name}`));
      const marker = { size: 5, color: "#d81b60" };
      return { type: "scatter3d", mode: "markers", hoverinfo: "text", text, marker, ...this.coordinates(nodes) };
    });
  }
}

// The view

const bounds = points.map((column) => extremesOf(column).map((at) => column[at]));
const size = Math.max(...bounds.map(([least, most]) => most - least)) || 1;

// The box has room for every step, so that it stands still while they play.
function sceneLayout() {
  const reach = data.steps.reduce((most, step) => Math.max(most, Math.abs(step.scale) * step.largestMove), 0);
  const margin = 0.03 * size + Math.max(Math.abs(gain), 1) * reach;
  const diagonal = Math.hypot(...bounds.map(([least, most]) => most - least + 2 * margin));
  const vector = ([x, y, z], length) => ({ x: length * x, y: length * y, z: length * z });
  const camera = { eye: vector(data.camera.eye, 2), up: vector(data.camera.up, 1) };
  const scene = { aspectmode: "manual", aspectratio: {}, camera, dragmode: "orbit" };
  bounds.forEach(([least, most], axis) => {
    const name = "xyz"[axis];
    const range = [least - margin, most + margin];
    scene[`${name}axis`] = { range, title: { text: name.toUpperCase() }, showspikes: false, exponentformat: "e", nticks: 5 };
    scene[`${name}axis`].visible = most > least || reach > 0;
    scene.aspectratio[name] = (1.6 * (range[1] - range[0])) / diagonal;
  });
  return scene;
}

function showControls(step, colours, scale) {
  byId("deformation").hidden = !step.moves;
  byId("phase-row").hidden = !swings(step);
  byId("play").hidden = !swings(step) && byId("step").length < 2;
  byId("play").textContent = playing ? "Stop" : "Play";
  byId("phase").value = degrees();
  byId("gain").value = gain;
  if (document.activeElement !== byId("scale")) byId("scale").value = number(scale);
  const lines = extremesOf(colours.values).map(
    (at, isMost) => `${isMost ? "max" : "min"} ${colours.amount(colours.values[at])} at ${placeOf(colours.kind, at)}`,
  );
  byId("extremes").textContent = ["On the surface:", ...(lines.length ? lines.reverse() : ["no value"])].join("\n");
}

const swings = (step) => (step.oscillates && Boolean(step.moves)) || isComplex(step);
const degrees = () => ((((phase * 180) / Math.PI) % 360) + 360) % 360;

function draw() {
  const step = currentStep();
  const colours = colouring(step);
  const scale = step?.moves ? gain * step.scale : 0;
  const at = points.map((column, axis) => {
    if (!scale) return column;
    return atPhase(step.moves[axis], phase).map((move, node) => column[node] + scale * move);
  });
  const scene = new Scene(at, colours);
  const layout = { scene: sceneLayout(), uirevision: 1, showlegend: false, margin: { l: 0, r: 0, b: 0, t: 80 } };
  if (colours) {
    const words = [fieldAt(step).name, step.label];
    if (isComplex(step)) words.push(`phase ${Math.round(degrees()) % 360}°`);
    if (scale) words.push(`deformed x ${number(scale)}`);
    const colorbar = { title: { text: asText(colours.title), side: "right" }, exponentformat: "e", len: 0.8 };
    layout.title = { text: asText(words.join(", ")), font: { size: 15 } };
    layout.coloraxis = { colorscale: "Viridis", cmin: colours.range[0], cmax: colours.range[1], colorbar };
    showControls(step, colours, scale);
  }
  const traces = [...scene.faces(), ...scene.linesAndDots(), ...scene.wires(scale !== 0), ...scene.nodeGroups()];
  return Plotly.react("plot", traces, layout, CONFIG);
}

// The controls

function listComponents() {
  const field = fieldAt(currentStep());
  const options = field.components.map(({ name }) => [`#${name}`, name]);
  fillSelect(byId("component"), field.vector.length ? [[MAGNITUDE, "Magnitude"], ...options] : options);
}

function chooseStep() {
  phase = currentStep().phase;
  listComponents();
}

function listSteps() {
  const options = data.steps.map((step, rank) => [rank, step.label]);
  fillSelect(byId("step"), options.filter(([rank]) => fieldAt(data.steps[rank])));
}

// A shape goes through its phase, and instants follow each other.
async function play() {
  const run = (playing = {});
  let last = performance.now();
  while (playing === run) {
    const now = performance.now();
    if (swings(currentStep())) {
      phase += 2 * Math.PI * Math.min((now - last) / CYCLE_MS, 1 / 8);
    } else {
      byId("step").selectedIndex = (byId("step").selectedIndex + 1) % byId("step").length;
      chooseStep();
    }
    last = now;
    await draw();
    const pause = swings(currentStep()) ? 0 : STEP_MS - (performance.now() - now);
    await new Promise((resume) => setTimeout(() => requestAnimationFrame(resume), Math.max(pause, 10)));
  }
}

function togglePlaying() {
  if (!playing) return play();
  playing = null;
  if (!isComplex(currentStep())) phase = 0;
  return draw();
}

// Redraws after a control has changed.
function on(id, event, change = () => {}) {
  byId(id).addEventListener(event, () => {
    change();
    draw();
  });
}

byId("edges").checked = edges.length / 2 <= MOST_EDGES;
byId("edges").parentElement.hidden = !edges.length;
byId("values").hidden = !data.steps.length;
if (data.steps.length) {
  fillSelect(byId("field"), data.fields.map((name, rank) => [rank, name]));
  listSteps();
  byId("step").value = data.firstStep;
  byId("shared").checked = !currentStep().oscillates;
  if (data.colorRange) [byId("least").value, byId("most").value] = data.colorRange;
  chooseStep();
}
on("field", "change", () => {
  listSteps();
  chooseStep();
});
on("step", "change", chooseStep);
on("phase", "input", () => (phase = (byId("phase").valueAsNumber * Math.PI) / 180));
on("gain", "input", () => (gain = byId("gain").valueAsNumber));
on("scale", "change", () => (gain = (byId("scale").valueAsNumber || 0) / (currentStep().scale || 1)));
for (const id of ["component", "least", "most", "shared", "edges", "cell-groups", "node-groups"]) on(id, "change");
byId("play").onclick = togglePlaying;
draw();
