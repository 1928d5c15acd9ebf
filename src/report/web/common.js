// What every page uses. Text from users only ever reaches the page as text nodes.

/** @param {string} id @returns {any} */
const byId = (id) => document.getElementById(id);

/** @param {string} id @returns {any} */
const readData = (id) => JSON.parse(byId(id).textContent);

/**
 * @param {Element} node @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children @returns {any}
 */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/** @typedef {(tag: string, attributes?: Record<string, string | number>, ...children: (Node | string)[]) => any} Maker */

/** @type {Maker} */
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

/** @type {Maker} */
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(document.querySelector("svg")?.namespaceURI ?? "", tag), attributes, children);

/** @param {string} name a variable of style.css @returns {string} */
const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** @param {string} name @returns {number[]} red, green and blue */
const channels = (name) => [1, 3, 5].map((at) => parseInt(colour(name).slice(at, at + 2), 16));

/** @param {number} value @param {number} low @param {number} high @returns {number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {number} value @returns {string} */
const count = (value) => Math.round(value).toLocaleString("en-US");

/** @param {number} share @returns {string} */
const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** @param {number | null} value @param {number} decimals @returns {string} nothing for a figure that was not measured */
const fixed = (value, decimals) => value?.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }) ?? "";

/** Hides each column of a table that has nothing in it. @param {HTMLTableElement} table @returns {void} */
function hideEmptyColumns(table) {
  const [head, ...rows] = [...table.rows].filter((row) => row.cells.length === table.rows[0].cells.length);
  [...head.cells].forEach((_, column) => {
    if (rows.every((row) => row.cells[column].textContent === "")) for (const row of [head, ...rows]) row.cells[column].hidden = true;
  });
}

/** @param {number} offset @returns {string} */
const hex = (offset) => `${offset < 0 ? "-" : ""}0x${Math.abs(Math.round(offset)).toString(16)}`;

/** @param {number} bytes @returns {string} */
function size(bytes) {
  const unit = clamp(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 0, 3);
  const value = bytes / 1024 ** unit;
  return `${Number(value.toFixed(value < 10 ? 2 : 1))} ${["B", "KB", "MB", "GB"][unit]}`;
}

/** Round values from 0 to `most`, about `wanted` of them.
 * @param {number} most @param {number} wanted @param {boolean} binary @returns {number[]} */
function ticks(most, wanted, binary = false) {
  const rough = Math.max(most / wanted, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = binary
    ? 2 ** Math.ceil(Math.log2(rough))
    : power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, i) => i * step);
}

/** @param {[string, string][]} figures each a value and its label @returns {void} */
function showFigures(figures) {
  byId("figures").replaceChildren(...figures.map(([value, label]) =>
    html("div", { class: "figure" }, html("b", {}, value), html("span", { class: "muted" }, label))));
}

/** Clears a canvas and sizes it to its box, and returns a context that draws in CSS pixels.
 * @param {HTMLCanvasElement} canvas @returns {CanvasRenderingContext2D} */
function freshContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight]
    .map((length) => Math.max(1, Math.round(length * devicePixelRatio)));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth + 1, canvas.clientHeight + 1);
  context.font = `12px ${getComputedStyle(document.body).fontFamily}`;
  return context;
}

/** @param {ImageData} image @returns {HTMLCanvasElement} */
function canvasOf(image) {
  const canvas = html("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
