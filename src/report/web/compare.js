// The page of mlab compare.

const comparison = readData("designs"), pair = readData("pair");

/** Both heaps get the same scale, so that the difference is the policy's. @returns {void} */
function drawPair() {
  const heaps = [0, 1].map((side) => new Heap(readData(`heap${2 * byId("traces").selectedIndex + side}`)));
  const ceiling = Math.max(...heaps.map((heap) => heap.size));
  heaps.forEach((heap, side) => {
    byId(`caption${side}`).replaceChildren(html("b", {}, pair.names[side]),
      `: ${percent(heap.live[heap.peakStep] / heap.size)} utilization, in ${size(heap.size)}`);
    new Timeline(byId(`side${side}`), heap, ceiling);
  });
}

/** @returns {void} */
function drawComparison() {
  drawScatter(byId("scatter"), comparison.designs.filter((/** @type {any} */ it) => it.status === "ok" && it.ratio), true);
  if (pair.traces.length > 0) drawPair();
}

document.title = "Allocator designs, side by side";
byId("suite").textContent = `${comparison.traceCount} traces, suite ${comparison.suite}`;
for (const design of comparison.designs) {
  const figures = design.status === "ok" && design.ratio
    ? [percent(design.util), count(design.kops), design.ratio.toFixed(2), design.classic.toFixed(1),
      design.relative.toFixed(1)].map((text) => html("td", {}, text))
    : [html("td", { colspan: 5, class: "failed" }, `failed: ${design.status}`)];
  byId("rows").append(html("tr", {}, html("td", { class: "words" }, design.name), ...figures));
}
byId("policies").hidden = pair.traces.length === 0;
byId("traces").append(...pair.traces.map((/** @type {string} */ name) => html("option", {}, name)));
byId("traces").onchange = drawPair;
addEventListener("resize", drawComparison);
drawComparison();
