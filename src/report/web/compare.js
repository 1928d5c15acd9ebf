// The page of mlab compare.

const comparison = readData("designs"), traceNames = readData("trace-names");
/** @type {any[]} */
const designs = comparison.designs, valid = designs.filter((it) => it.status === "ok");

/** The trace's ops, with one design's places for them. @param {number} trace @param {number} design @returns {Heap | undefined} */
function heapOf(trace, design) {
  if (!byId(`places${trace}-${design}`)) return undefined;
  const data = readData(`heap${trace}`), places = readData(`places${trace}-${design}`);
  data.initialBreak = places[0];
  for (let op = 0; 2 * op + 2 < places.length; op++) {
    data.ops[op * FIELDS + OFFSET] = places[2 * op + 1];
    data.ops[op * FIELDS + GROWTH] = places[2 * op + 2];
  }
  return new Heap(data);
}

/** Both heaps get the same scale, so that the difference is the designs'. @returns {void} */
function drawPair() {
  const heaps = [0, 1].map((side) => heapOf(byId("traces").selectedIndex, byId(`design${side}`).selectedIndex));
  const ceiling = Math.max(...heaps.map((heap) => heap?.size ?? 0));
  heaps.forEach((heap, side) => {
    byId(`caption${side}`).textContent =
      heap ? `${percent(heap.live[heap.peakStep] / heap.size)} utilization, in ${size(heap.size)}` : "fails on this trace";
    if (heap) new Timeline(byId(`side${side}`), heap, ceiling);
    else freshContext(byId(`side${side}`));
  });
}

/** @returns {void} */
function drawComparison() {
  const isOneFile = designs.length > 1 && new Set(designs.map((it) => it.name.split(", ")[0])).size === 1;
  const points = valid.map((it) => ({ ...it, name: isOneFile ? it.name.replace(/^.*?, /, "") : it.name }));
  drawScatter(byId("scatter"), points.filter((it) => it.ratio || it.work), true);
  if (traceNames.length > 0) drawPair();
}

/** It opens on first fit beside best fit, if there are both. @returns {void} */
function offerChoices() {
  byId("policies").hidden = traceNames.length === 0;
  byId("traces").append(...traceNames.map((/** @type {string} */ name) => html("option", {}, name)));
  byId("traces").onchange = drawPair;
  ["first fit", "best fit"].forEach((policy, side) => {
    const select = byId(`design${side}`), chosen = valid.find((it) => it.name.includes(policy)) ?? valid.at(-side);
    select.append(...designs.map((it) => html("option", {}, it.name)));
    select.selectedIndex = Math.max(designs.indexOf(chosen), 0);
    select.onchange = drawPair;
  });
}

document.title = "Allocator designs, side by side";
byId("suite").textContent = `${comparison.traceCount} traces (checksum ${comparison.suite})`;
for (const design of designs) {
  const figures = design.status === "ok"
    ? [percent(design.util), fixed(design.kops, 0), fixed(design.ratio, 2), fixed(design.work, 1), fixed(design.classic, 1),
      fixed(design.relative, 1), fixed(design.byWork, 1)].map((text) => html("td", {}, text))
    : [html("td", { colspan: 7, class: "failed" }, `failed: ${design.status}`)];
  byId("rows").append(html("tr", {}, html("td", { class: "words" }, design.name), ...figures));
}
hideEmptyColumns(byId("table"));
offerChoices();
addEventListener("resize", drawComparison);
drawComparison();
