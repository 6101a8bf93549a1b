"use strict";
// What the two views share: the data, and controls that keep a file's text as text.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false, scrollZoom: true };
const ARRAY_TYPES = { i4: Int32Array, f4: Float32Array, f8: Float64Array };
const decodedArrays = new Map();

function array(number) {
  if (!decodedArrays.has(number)) {
    const element = byId(`array${number}`);
    const text = atob(element.textContent);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    decodedArrays.set(number, new ARRAY_TYPES[element.dataset.type](bytes.buffer));
  }
  return decodedArrays.get(number);
}

// Plotly takes tags in a label for markup, and %{...} for a value.
const asText = (text) => text.replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);

// Keeps the choice if it is still among the options, which are pairs of a value and a text.
function fillSelect(select, options) {
  const chosen = select.value;
  select.replaceChildren();
  for (const [value, text] of options) select.add(new Option(text, value));
  if (options.some(([value]) => String(value) === chosen)) select.value = chosen;
}

// Returns a check box for each text.
function fillChecks(fieldset, texts, isChecked) {
  const list = fieldset.querySelector(".list");
  fieldset.hidden = !texts.length;
  list.replaceChildren();
  return texts.map((text, rank) => {
    const label = list.appendChild(document.createElement("label"));
    const box = Object.assign(document.createElement("input"), { type: "checkbox" });
    box.checked = isChecked(rank);
    label.append(box, " ", text);
    return box;
  });
}
