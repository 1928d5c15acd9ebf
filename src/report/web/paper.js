// The heap as it is drawn on paper: a box for each word, a long box for each payload, and arrows.

const BOX = { height: 34, pitch: 92, top: 34, word: 62, letter: 8.2 };

/**
 * @typedef {object} Box
 * @property {string} kind word, stale, variable, user or blank
 * @property {string} label
 * @property {string} caption
 * @property {number | string} where
 * @property {number} length
 * @property {number} width
 * @property {number} x
 * @property {number} y
 * @property {Access} [word]
 */

/** @param {Access} access @param {number | undefined} target @returns {string} */
function valueText(access, target) {
  if (access.value === null) return "?"; // it was stopped before it happened
  if (target !== undefined) return `\u2192${hex(target)}`;
  return access.value === "0" ? "0" : `0x${access.value}`;
}

/** The boxes keep their places through one op, so the heap is cut wherever the op will need an edge.
 * @param {Memory} memory @param {number} op @returns {number[]} */
function edgesFor(memory, op) {
  const call = memory.calls[op + 1], breaks = memory.heap.breaks;
  const ranges = [
    ...memory.at(op, 0).words.map((word) => [word.offset, word.length]),
    ...[false, true].flatMap((isOver) => memory.payloads(op, isOver)).map((block) => [block.offset, block.size]),
    ...call.filter((it) => typeof it.where === "number").map((it) => [Number(it.where), it.length]),
    [0, breaks[Math.min(op + 1, breaks.length - 1)]],
  ];
  return [...new Set(ranges.flatMap(([offset, length]) => [offset, offset + length]))].sort((a, b) => a - b);
}

/** @param {Memory} memory @param {number} op @param {number} done @returns {Box[]} variables first, with no places yet */
function boxesFor(memory, op, done) {
  const call = memory.calls[op + 1], { words, variables } = memory.at(op, done);
  const isOver = done === call.length && !memory.isBad(call.at(-1)), payloads = memory.payloads(op, isOver);
  /** @param {Access} word @param {string} kind */
  const wordBox = (word, kind) => ({ kind, word, label: valueText(word, memory.targetOf(word)) });
  const boxes = [...memory.at(op, call.length).variables].slice(0, 24).map(([name, later]) => {
    const word = variables.get(name);
    return { ...(word ? wordBox(word, "variable") : { kind: "blank", label: "" }), caption: name, where: name,
      length: later.length, width: Math.max(BOX.word + 12, name.length * 6.6 + 6) };
  });
  const edges = edgesFor(memory, op), byOffset = new Map(words.map((word) => [word.offset, word]));
  const wholes = new Set([false, true].flatMap((when) => memory.payloads(op, when)).map((it) => `${it.offset} ${it.size}`));
  edges.slice(0, -1).forEach((where, i) => {
    const length = edges[i + 1] - where, word = byOffset.get(where);
    const block = payloads.find((it) => it.offset <= where && where < it.offset + it.size);
    const isTouched = length <= 16 && call.some((access) => access.where === where && !access.inBulk);
    const isWhole = wholes.has(`${where} ${length}`);
    const width = word || isTouched ? BOX.word : clamp(14 * Math.log2(length) - 8, isWhole ? BOX.word : 14, 110);
    const isRoomy = width >= 44, name = block ? `${width < BOX.word ? "" : "block "}${memory.heap.field(block.op, ID)}` : size(length);
    const rest = { kind: block ? "user" : "blank", label: isRoomy ? name : "" };
    boxes.push({ ...(word ? wordBox(word, word.isStale ? "stale" : "word") : rest), caption: isRoomy ? hex(where) : "", where, length, width });
  });
  return /** @type {Box[]} */ (boxes.map((box) => ({ ...box, width: Math.max(box.width, box.word ? box.label.length * BOX.letter + 6 : 0) })));
}

/** Like words on a page. @param {Box[]} boxes @param {number} width @returns {number} the height */
function placeBoxes(boxes, width) {
  let x = 2, y = BOX.top;
  boxes.forEach((box, i) => {
    const isVariable = typeof box.where === "string", startsHeap = !isVariable && i > 0 && typeof boxes[i - 1].where === "string";
    if (startsHeap || x + box.width > width - 2) [x, y] = [2, y + BOX.pitch];
    Object.assign(box, { x, y });
    x += box.width + (isVariable ? 14 : 0);
  });
  return y + BOX.pitch - 24;
}

/** A block's first link arcs above the row, and a second one below it.
 * @param {Box} from @param {Box} to @param {boolean} isSecond @param {boolean} isNew @returns {Element} */
function arrow(from, to, isSecond, isNew) {
  const isVariable = typeof from.where === "string", rows = Math.sign(to.y - from.y);
  const leavesBelow = rows > 0 || (rows === 0 && isSecond), arrivesBelow = rows < 0 || (rows === 0 && isSecond);
  const x1 = from.x + from.width / 2, x2 = to.x + to.width * (isSecond ? 0.85 : isVariable ? 0.25 : 0.5);
  const y1 = from.y + (leavesBelow ? BOX.height - 4 : 4), y2 = to.y + (arrivesBelow ? BOX.height + 1 : -1);
  const reach = rows === 0 ? clamp(Math.abs(x2 - x1) / 7, 24, 44) : 52;
  const curve = `M${x1} ${y1} C${x1} ${y1 + (leavesBelow ? reach : -reach)} ${x2} ${y2 + (arrivesBelow ? reach : -reach)} ${x2} ${y2}`;
  const tip = arrivesBelow ? 9 : -9;
  return svg("g", { class: `arrow${isSecond ? " second" : ""}${isNew ? " new" : ""}` }, svg("path", { d: curve }),
    svg("circle", { cx: x1, cy: y1, r: 3 }), svg("polygon", { points: `${x2},${y2} ${x2 - 4.5},${y2 + tip} ${x2 + 4.5},${y2 + tip}` }));
}

/** @param {Box} box @param {Access} access @returns {boolean} */
const covers = (box, access) => (typeof box.where === "string" || typeof access.where === "string"
  ? box.where === access.where : box.where < access.where + access.length && access.where < box.where + box.length);

/** @param {Box} box @param {Access[]} past the op's accesses so far @param {Memory} memory @returns {Element} */
function drawBox(box, past, memory) {
  const now = past.at(-1), first = past.findIndex((access) => covers(box, access));
  const isWritten = past.some((access) => access.writes && covers(box, access));
  const state = first < 0 ? "" : isWritten ? " written" : " read";
  const focus = !now || !covers(box, now) ? "" : memory.isBad(now) ? " now bad" : " now";
  const writer = box.word && memory.frames(box.word.site).map((it) => `${it.name} (${it.file}:${it.line})`).join(", from ");
  const group = svg("g", { class: `box ${box.kind}${state}${focus}`, transform: `translate(${box.x} ${box.y})` },
    svg("title", {}, `${typeof box.where === "string" ? box.where : `heap+${hex(box.where)}`}: ${size(box.length)}${writer ? `, written by ${writer}` : ""}`),
    svg("rect", { width: box.width, height: BOX.height }),
    svg("text", { x: box.width / 2, y: BOX.height / 2 + 4.5 }, box.label),
    svg("text", { class: "caption", x: 1, y: BOX.height + 12 }, box.caption));
  if (first >= 0 && !past[first].inBulk) group.append(svg("text", { class: "order", x: 2, y: -4 }, String(first + 1)));
  return group;
}

/** @param {SVGElement} sheet @param {Memory} memory @param {number} op @param {number} done @returns {void} */
function drawPaper(sheet, memory, op, done) {
  const boxes = boxesFor(memory, op, done), past = memory.calls[op + 1].slice(0, done), now = past.at(-1);
  const width = sheet.clientWidth, height = placeBoxes(boxes, width);
  const arrows = boxes.flatMap((box, i) => {
    const target = box.word && box.kind !== "stale" ? memory.targetOf(box.word) : undefined, before = boxes[i - 1];
    const to = boxes.find((it) => target !== undefined && covers(it, /** @type {Access} */ ({ where: target, length: 1 })));
    const isSecond = box.kind === "word" && before?.kind === "word" && before.word !== undefined &&
      (memory.targetOf(before.word) !== undefined || before.word.value === "0");
    return to && to !== box ? [arrow(box, to, isSecond, now !== undefined && covers(box, now))] : [];
  });
  const drawn = boxes.map((box) => drawBox(box, past, memory));
  const inFocus = drawn.filter((group) => group.classList.contains("now")); // last, so that no neighbour hides its outline
  sheet.setAttribute("viewBox", `0 0 ${width} ${height}`);
  sheet.replaceChildren(...drawn.filter((group) => !inFocus.includes(group)), ...inFocus, ...arrows);
}
