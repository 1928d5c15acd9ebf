// Utilization against speed, for designs or for a class.

/** @typedef {{name: string, util: number, ratio: number | null, work: number | null}} Point */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

/** Puts a label on the first side of its dot where it covers nothing.
 * @param {string} name @param {number} x @param {number} y @param {Box[]} taken @param {number} width
 * @returns {Element} */
function placeLabel(name, x, y, taken, width) {
  const length = name.length * 6.8;
  const boxes = [0, -15, 15, -30, 30].flatMap((shift) => [x + 11, x - 11 - length].map((left) =>
    ({ left, right: left + length, top: y + shift - 7, bottom: y + shift + 7 })));
  const box = boxes.find((a) => a.left > 56 && a.right < width &&
    taken.every((b) => a.right < b.left || b.right < a.left || a.bottom < b.top || b.bottom < a.top)) ?? boxes[0];
  taken.push(box);
  const onRight = box.left > x;
  return svg("text", { x: onRight ? box.left : box.right, y: box.bottom - 3, "text-anchor": onRight ? "start" : "end" }, name);
}

/** @param {SVGElement} chart @param {Point[]} points @param {boolean} labelled @returns {void} */
function drawScatter(chart, points, labelled) {
  const width = chart.clientWidth, height = labelled ? 440 : 330, left = 54, right = width - 14, top = 10, bottom = height - 44;
  const byWork = points.some((point) => !point.ratio); // less work is to the right, like more speed
  /** @param {Point} point */
  const speed = (point) => (byWork ? -Math.log10(point.work ?? 1) : Math.log10(point.ratio ?? 1));
  const logs = [...(byWork && points.length > 0 ? [] : [0]), ...points.map(speed)];
  const [slowest, fastest] = [Math.min(...logs) - 0.3, Math.max(...logs) + 0.35];
  const lowest = Math.max(Math.floor(Math.min(0.8, ...points.map((point) => point.util - 0.02)) * 10) / 10, 0);
  const highest = Math.min(Math.ceil(Math.max(lowest + 0.1, ...points.map((point) => point.util + 0.02)) * 10) / 10, 1);
  /** @param {number} log */
  const x = (log) => left + ((log - slowest) / (fastest - slowest)) * (right - left);
  /** @param {number} util */
  const y = (util) => bottom - ((util - lowest) / (highest - lowest)) * (bottom - top);
  const middle = { class: "axis", "text-anchor": "middle" };

  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  chart.replaceChildren(
    svg("text", { ...middle, x: (left + right) / 2, y: height - 6 }, byWork ? "work for each op" : "throughput, as a ratio to libc"),
    svg("text", { ...middle, transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, "utilization"));
  for (let tenth = Math.round(lowest * 10); tenth <= Math.round(highest * 10); tenth++) {
    chart.append(svg("line", { class: "grid", x1: left, x2: right, y1: y(tenth / 10), y2: y(tenth / 10) }),
      svg("text", { class: "axis", x: left - 6, y: y(tenth / 10) + 4, "text-anchor": "end" }, `${tenth * 10}%`));
  }
  for (let power = Math.ceil(slowest); power <= fastest; power++) {
    chart.append(svg("line", { class: "grid", x1: x(power), x2: x(power), y1: top, y2: bottom }),
      svg("text", { ...middle, x: x(power), y: bottom + 18 }, byWork ? count(10 ** -power) : power === 0 ? "libc" : `${Number(`1e${power}`)}\u00d7`));
  }
  const dots = points.map((point) => ({ point, cx: x(speed(point)), cy: y(point.util) }));
  const taken = dots.map(({ cx, cy }) => ({ left: cx - 7, right: cx + 7, top: cy - 7, bottom: cy + 7 }));
  for (const { point, cx, cy } of dots) {
    chart.append(svg("circle", { cx, cy, r: labelled ? 7 : 5, fill: colour("payload"), stroke: "#fff", opacity: 0.9 },
      svg("title", {}, `${point.name}: ${percent(point.util)}, ${byWork ? `work ${point.work?.toFixed(1)}` : `${point.ratio?.toPrecision(2)} times libc`}`)));
    if (labelled) chart.append(placeLabel(point.name, cx, cy, taken, width));
  }
}
