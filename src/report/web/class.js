// The page of mlab grade.

const grades = readData("grades");
/** @type {any[]} */
const everyone = [...grades.submissions].sort((a, b) => (b.perf_index ?? -1) - (a.perf_index ?? -1));
const ranked = everyone.filter((row) => row.perf_index !== null);
const marksDiffer = everyone.some((row) => row.mark !== row.perf_index);

/** @type {Map<number, number>} from an index to its place; equals share one */
const ranks = new Map(ranked.map((row, i) => /** @type {[number, number]} */ ([row.perf_index, i + 1])).reverse());

/** @param {SVGElement} chart @returns {void} */
function drawHistogram(chart) {
  const BIN = 5, bins = Array(100 / BIN).fill(0);
  for (const row of ranked) bins[Math.min(Math.floor(row.perf_index / BIN), bins.length - 1)]++;
  const width = chart.clientWidth, height = 330, left = 14, bottom = height - 44;
  const pitch = (width - 2 * left) / bins.length, tallest = Math.max(...bins);
  const middle = { "text-anchor": "middle" };
  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  chart.replaceChildren(svg("line", { class: "grid", x1: left, x2: width - left, y1: bottom, y2: bottom }),
    svg("text", { ...middle, class: "axis", x: width / 2, y: height - 6 }, "performance index"));
  bins.forEach((submissions, bin) => {
    const tall = (submissions / tallest) * (bottom - 28), x = left + bin * pitch;
    if (submissions === 0) return;
    chart.append(svg("rect", { x: x + 1, y: bottom - tall, width: Math.max(pitch - 2, 1), height: tall, fill: colour("payload") }),
      svg("text", { ...middle, x: x + pitch / 2, y: bottom - tall - 5 }, String(submissions)));
  });
  for (let score = 0; score <= 100; score += 10) {
    chart.append(svg("text", { ...middle, class: "axis", x: left + (score / BIN) * pitch, y: bottom + 18 }, String(score)));
  }
}

/** @param {any} row @returns {Element} */
function leaderboardRow(row) {
  const words = { class: "words" }, isScored = row.util !== null && row.perf_index !== null;
  const link = html("a", { href: row.feedback.split("/").map(encodeURIComponent).join("/") }, row.submission);
  return html("tr", {}, html("td", words, isScored ? String(ranks.get(row.perf_index)) : ""), html("td", words, link),
    html("td", {}, row.perf_index?.toFixed(2) ?? "none"),
    html("td", {}, marksDiffer ? row.mark?.toFixed(2) ?? "none" : ""),
    ...[isScored ? percent(row.util) : "", fixed(row.kops, 0), fixed(row.libc_ratio, 3), fixed(row.work, 1),
      row.checker === null ? "" : percent(row.checker)].map((text) => html("td", {}, text)),
    html("td", { class: row.status === "ok" ? "words" : "words failed" }, row.status),
    html("td", { ...words, title: row.notes.join("\n") }, row.flags.join(", ")));
}

/** @returns {void} */
function drawCharts() {
  drawHistogram(byId("histogram"));
  drawScatter(byId("scatter"), ranked.filter((row) => row.libc_ratio || row.work)
    .map((row) => ({ name: row.submission, util: row.util, ratio: row.libc_ratio, work: row.work })), false);
}

const half = (ranked.length - 1) / 2;
document.title = "Malloc lab results";
showFigures([
  [count(everyone.length), "submissions"],
  [count(ranked.filter((row) => row.status === "ok").length), "valid on every trace"],
  [ranked.length > 0 ? fixed((ranked[Math.floor(half)].perf_index + ranked[Math.ceil(half)].perf_index) / 2, 1) : "none", "median"],
  [ranked[0]?.perf_index.toFixed(1) ?? "none", "best"],
]);
byId("terms").textContent = `${grades.trace_count} traces (checksum ${grades.suite}), on the ${grades.scale} scale.` +
  (grades.sandbox === "complete" ? "" : ` Warning: ${grades.sandbox}.`);
byId("rows").append(...everyone.map(leaderboardRow));
hideEmptyColumns(byId("table"));
addEventListener("resize", drawCharts);
drawCharts();
