// The heap as it is drawn on paper: boxes in rows, a bar over each block, and an arrow for each link.

const BOX = { height: 38, pitch: 104, top: 40, bar: 17, variableGap: 14 };

/** Like words on a page, where a block is a word. @param {Box[]} boxes @param {number} width @returns {number} the height */
function placeBoxes(boxes, width) {
  let x = 2, y = BOX.top - (typeof boxes[0]?.where === "string" ? BOX.bar : 0);
  boxes.forEach((box, i) => {
    const isVariable = typeof box.where === "string", startsHeap = !isVariable && i > 0 && typeof boxes[i - 1].where === "string";
    const whole = boxes.slice(i, i + (box.keptWith || 1)).reduce((sum, it) => sum + it.width, 0);
    if (startsHeap || (x > 2 && x + (whole < width * 0.6 ? whole : box.width) > width - 2)) {
      [x, y] = [2, y + BOX.pitch - (isVariable ? 2 * BOX.bar : 0)];
    }
    Object.assign(box, { x, y });
    x += box.width + (isVariable ? BOX.variableGap : 0);
  });
  return y + BOX.height + 46;
}

/** A prev link arcs below the row, and any other above it.
 * @param {Box} from @param {Box} to @param {boolean} isNew @param {boolean} isWrong @returns {Element} */
function arrow(from, to, isNew, isWrong) {
  const isVariable = typeof from.where === "string", isPrev = from.role === "prev", rows = Math.sign(to.y - from.y);
  const leavesBelow = rows > 0 || (rows === 0 && isPrev), arrivesBelow = rows < 0 || (rows === 0 && isPrev);
  const x1 = from.x + from.width * 0.8, x2 = to.x + to.width * (isVariable || to === from ? 0.25 : isPrev ? 0.7 : 0.55);
  const y1 = from.y + (leavesBelow ? BOX.height : 0), y2 = to.y + (arrivesBelow ? BOX.height + 1 : to.chunk ? -BOX.bar : -1);
  const reach = rows === 0 ? clamp(Math.abs(x2 - x1) / 7, 24, 36) : 44;
  const curve = `M${x1} ${y1} C${x1} ${y1 + (leavesBelow ? reach : -reach - (from.chunk ? BOX.bar : 0))} ` +
    `${x2} ${y2 + (arrivesBelow ? reach : -reach)} ${x2} ${y2}`;
  const tip = arrivesBelow ? 9 : -9;
  return svg("g", { class: `arrow${isPrev ? " prev" : ""}${isNew ? " new" : ""}${isWrong ? " wrong" : ""}` }, svg("path", { d: curve }),
    svg("circle", { cx: x1, cy: y1, r: 3 }), svg("polygon", { points: `${x2},${y2} ${x2 - 4.5},${y2 + tip} ${x2 + 4.5},${y2 + tip}` }));
}

/** @param {Box} box @param {{where: Where, length: number}} access @returns {boolean} */
const covers = (box, access) => (typeof box.where === "string"
  ? box.where === access.where : overlaps({ offset: box.where, size: box.length }, access.where, access.length));

/** @param {Box} box @param {Access[]} past the op's accesses so far @param {string} marks more classes
 * @param {Memory} memory @returns {Element} */
function drawBox(box, past, marks, memory) {
  const first = past.findIndex((access) => covers(box, access));
  const isWritten = first >= 0 && past.some((access) => access.writes && covers(box, access));
  const state = first < 0 ? "" : isWritten ? " written" : " read";
  const writer = box.word && memory.frames(box.word.site).map((it) => `${it.name} (${it.file}:${it.line})`).join(", from ");
  const group = svg("g", { class: `box ${box.kind}${state}${marks}`, transform: `translate(${box.x} ${box.y})` },
    svg("title", {}, `${typeof box.where === "string" ? box.where : `heap+${hex(box.where)}`}: ${size(box.length)}${writer ? `, written by ${writer}` : ""}`),
    svg("rect", { width: box.width, height: BOX.height }),
    svg("text", { x: box.width / 2, y: BOX.height / 2 + (box.role || box.word ? 11 : 4.5) }, box.label),
    svg("text", { class: "caption", x: 1, y: BOX.height + 12 }, box.caption));
  if (box.role) group.append(svg("text", { class: "role", x: 4, y: 13 }, box.role));
  if (first >= 0 && !past[first].inBulk && box.width >= WORD_WIDTH) {
    group.append(svg("text", { class: "order", x: box.width - 3, y: 13 }, String(first + 1)));
  }
  return group;
}

/** @param {Chunk} chunk @param {number} width the room that there is @returns {string} */
function chunkLabel(chunk, width) {
  if (chunk.kind === "lost") return width > 260 ? "no header here, so the blocks cannot be followed" : "?";
  if (chunk.kind === "epilogue") return width >= WORD_WIDTH ? "epilogue" : "";
  const labels = [`${chunk.kind}, ${count(chunk.size)} bytes`, `${chunk.kind}, ${chunk.size}`, String(chunk.size)];
  return labels.find((label) => label.length * 6.4 + 8 < width) ?? "";
}

/** One bar for each row that a block has boxes in. @param {Box[]} boxes @returns {Element[]} */
function drawBars(boxes) {
  /** @type {{chunk: Chunk, x: number, y: number, width: number}[]} */
  const bars = [];
  for (const { chunk, x, y, width } of boxes) {
    const last = bars.at(-1);
    if (chunk && last?.chunk === chunk && last.y === y) last.width += width;
    else if (chunk) bars.push({ chunk, x, y, width });
  }
  return bars.map(({ chunk, x, y, width }, i) => svg("g", { class: `bar ${chunk.kind}`, transform: `translate(${x} ${y - BOX.bar})` },
    svg("rect", { x: 1, width: width - 2, height: BOX.bar + 4, rx: 4 }),
    svg("text", { x: 6, y: 12.5 }, bars[i - 1]?.chunk === chunk ? `\u2026${width > 90 && chunk.kind !== "lost" ? ` ${chunk.kind}` : ""}` : chunkLabel(chunk, width))));
}

/** @param {SVGElement} sheet @param {Memory} memory @param {number} op @param {number} done
 * @param {Access | undefined} now the access in hand @returns {void} */
function drawPaper(sheet, memory, op, done, now) {
  const call = memory.calls[op + 1], boxes = boxesFor(memory, op, done), past = call.slice(0, done);
  const width = sheet.clientWidth, height = placeBoxes(boxes, width);
  const wrong = done === call.length ? memory.wrongAfter(op) : undefined;
  const inHeap = boxes.flatMap((box) => (typeof box.where === "number" ? [{ offset: box.where, size: box.length, box }] : []));
  const arrows = boxes.flatMap((box) => {
    const target = box.word && box.kind !== "stale" ? Memory.targetOf(box.word) : undefined;
    const to = target === undefined ? undefined : rangeAround(inHeap, target)?.box;
    return to ? [arrow(box, to, now !== undefined && covers(box, now), box.where === wrong)] : [];
  });
  /** @param {Box} box */
  const marksOn = (box) => (box.where === wrong ? " wrong" : "") + (!now || !covers(box, now) ? "" : memory.isBad(now) ? " now bad" : " now");
  const marked = boxes.filter(marksOn); // last, so that no neighbour hides an outline
  const drawn = [...boxes.filter((box) => !marksOn(box)), ...marked].map((box) => drawBox(box, past, marksOn(box), memory));
  sheet.setAttribute("viewBox", `0 0 ${width} ${height}`);
  sheet.replaceChildren(...drawBars(boxes), ...drawn, ...arrows);
}
