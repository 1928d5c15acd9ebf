// The page of mdriver --view.

const index = readData("index");
const slider = byId("slider"), mapCanvas = byId("map"), timelineCanvas = byId("timeline");

/** @type {Record<string, [string, string]>} each kind's label, and its key in the driver's breakdown */
const KINDS = {
  payload: ["payload", "payload"],
  gaps: ["small gaps (headers, padding)", "small_gaps"],
  holes: ["holes", "holes"],
  top: ["unused top", "unused_top"],
  later: ["not yet grown", "grown_later"],
};

/** @type {Heap} */ let heap;
/** @type {HeapMap} */ let map;
/** @type {Timeline} */ let timeline;
/** @type {Stepper | undefined} for a trace that is drawn word by word */ let stepper;
let step = 0, framePending = false;

/** @returns {void} */
function draw() {
  framePending = false;
  if (map.step !== step) map.moveTo(step);
  map.draw();
  timeline.drawCursor(step, map.low, map.high);
  const failure = step === heap.steps && heap.data.failure;
  byId("op").textContent =
    failure && failure.op >= 0 ? `Op ${count(failure.op + 1)} fails, on line ${failure.line}: ${failure.text}`
      : step === 0 ? "After mm_init"
        : `After op ${count(step)}, on line ${heap.field(step - 1, LINE)}: ${heap.describe(step - 1)}`;
}

/** Many events may come between two frames; only the last needs drawing. @returns {void} */
function redraw() {
  if (!framePending) requestAnimationFrame(draw);
  framePending = true;
}

/** @param {number} wanted @returns {void} */
function goTo(wanted) {
  slider.value = step = clamp(wanted, 0, heap.steps);
  stepper?.show(step - 1);
  redraw();
}

/** @param {number} op the one that the stepper has moved to @returns {void} */
function follow(op) {
  slider.value = step = Math.min(op + 1, heap.steps);
  redraw();
}

/** On a failure it opens at the bad access, which is the last that was recorded.
 * @param {number} number the trace's @returns {void} */
function showWords(number) {
  const memory = byId(`words${number}`) && new Memory(readData(`words${number}`), heap);
  stepper = memory ? new Stepper(memory, index.allocator, index.source, follow) : undefined;
  byId("words").hidden = !stepper;
  byId("no-words").hidden = Boolean(stepper);
  byId("no-words").textContent = heap.steps > index.mostWordOps
    ? `The allocator's own words are drawn for a trace that ends, or fails, within ${index.mostWordOps} ops.`
    : "The allocator's own words are not drawn: that needs a watched build, and no debugger.";
  stepper?.show(heap.data.failure ? memory.lastOp : step - 1);
}

/** A failed replay has no breakdown from the driver, so its last step is measured. @returns {void} */
function showBreakdown() {
  const given = heap.data.breakdown;
  const parts = Object.entries(KINDS).map(([kind, [label, key]]) => ({
    kind, label,
    bytes: given ? given[key] : map.stretches.reduce((sum, it) => sum + (it.kind === kind ? it.size : 0), 0),
  }));
  const total = Math.max(parts.reduce((sum, part) => sum + part.bytes, 0), 1);
  byId("breakdown-title").textContent = `Where the bytes were at the ${given ? "peak" : "failure"}`;
  byId("stack").replaceChildren(...parts.map(({ kind, bytes }) =>
    html("span", { class: kind, style: `width: ${(100 * bytes) / total}%` })));
  byId("breakdown").replaceChildren(...parts.map(({ kind, label, bytes }) =>
    html("tr", {}, html("td", { class: "words" }, html("span", { class: `key ${kind}` }, label)),
      html("td", {}, size(bytes)), html("td", {}, percent(bytes / total)))));
}

/** @returns {void} */
function showGrowths() {
  /** @type {number[]} */
  const ops = heap.data.needless;
  const worst = [...ops].sort((a, b) => heap.field(b, GROWTH) - heap.field(a, GROWTH)).slice(0, 3);
  byId("growths-title").textContent = `Needless growth: ${count(ops.length)} ${ops.length === 1 ? "op" : "ops"}`;
  byId("growths").replaceChildren(
    ops.length > 0 ? "The heap grew, though enough was free in total:" : "The heap grew only when it had to.",
    ...worst.map((op) => {
      const button = html("button", {}, `line ${heap.field(op, LINE)}: by ${size(heap.field(op, GROWTH))}, ` +
        `for a request of ${size(heap.field(op, SIZE))}`);
      button.onclick = () => goTo(op + 1);
      return button;
    }));
}

/** @returns {void} */
function showFailure() {
  const failure = heap.data.failure;
  byId("failure").hidden = !failure;
  if (!failure) return;
  byId("failure-title").textContent =
    `${failure.kind}, ${failure.op < 0 ? "before the first op" : `on line ${failure.line}: ${failure.text}`}`;
  byId("failure-text").textContent = failure.message;
  if (heap.marks.length > 0) {
    const low = Math.min(...heap.marks.map((mark) => mark.offset));
    const high = Math.max(...heap.marks.map((mark) => mark.offset + mark.size));
    const span = Math.max((high - low) * 6, 2048);
    map.show((low + high - span) / 2, span);
  }
}

/** @param {{number: number, name: string, util: number | null}} trace @returns {void} */
function openTrace(trace) {
  heap = new Heap(readData(`heap${trace.number}`));
  map = new HeapMap(mapCanvas, heap);
  document.title = byId("title").textContent = `${index.allocator} on ${trace.name}`;
  showFigures([
    [trace.util === null ? "failed" : percent(trace.util), trace.util === null ? "this trace" : "utilization"],
    [size(heap.live[heap.peakStep]), "peak payload"],
    [size(heap.breaks[heap.steps]), "final heap"],
    [count(heap.data.opCount), "ops"],
  ]);
  slider.max = heap.steps;
  slider.value = step = heap.data.failure ? heap.steps : heap.peakStep;
  map.moveTo(step);
  showFailure();
  showBreakdown();
  showGrowths();
  showWords(trace.number);
  timeline = new Timeline(timelineCanvas, heap);
  draw();
}

/** @param {number} offset @returns {string} */
function describeAt(offset) {
  /** @param {{offset: number, size: number}} range */
  const place = (range) => `heap+${hex(range.offset)}..${hex(range.offset + range.size)}`;
  /** @param {Mark} block */
  const name = (block) => `block ${block.id}: ${count(block.size)} bytes, from line ${block.line}\n${place(block)}`;
  const marked = step < heap.steps ? [] : heap.marks.filter((it) => it.offset <= offset && offset < it.offset + it.size);
  const stretch = map.stretchAt(offset);
  if (marked.length > 0 || !stretch) return marked.map(name).join("\n");
  if (!stretch.block) return `${KINDS[stretch.kind][0]}: ${count(stretch.size)} bytes\n${place(stretch)}`;
  return name({ ...stretch, id: heap.field(stretch.block.op, ID), line: heap.field(stretch.block.op, LINE) });
}

/** @param {PointerEvent} event @returns {void} */
function showTip(event) {
  const tip = byId("tip");
  tip.textContent = describeAt(map.offsetAt(event.offsetX, event.offsetY));
  tip.hidden = tip.textContent === "";
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${event.clientY - tip.offsetHeight - 10}px`;
}

/** @type {Record<string, (shift: boolean) => void>} by key */
const ACTIONS = {
  arrowleft: (shift) => (stepper && !shift ? stepper.moveOp(-1) : goTo(step - (shift ? 100 : 1))),
  arrowright: (shift) => (stepper && !shift ? stepper.moveOp(1) : goTo(step + (shift ? 100 : 1))),
  arrowup: () => stepper?.moveAccess(-1, () => true),
  arrowdown: () => stepper?.moveAccess(1, () => true),
  s: (shift) => stepper?.moveAccess(shift ? -1 : 1, (access) => access.writes),
  home: () => goTo(0),
  end: () => goTo(heap.steps),
  p: () => goTo(heap.peakStep),
  g: () => goTo((heap.data.needless.find((/** @type {number} */ op) => op >= step) ?? heap.data.needless[0] ?? step - 1) + 1),
  "+": () => map.zoom(1 / 2),
  "=": () => map.zoom(1 / 2),
  "-": () => map.zoom(2),
  0: () => map.show(0, heap.size),
};

/** @returns {void} */
function listen() {
  addEventListener("keydown", (event) => {
    const action = ACTIONS[event.key.toLowerCase()];
    const scrolls = !stepper && ["ArrowUp", "ArrowDown"].includes(event.key);
    if (action && !scrolls && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      action(event.shiftKey);
      redraw();
    }
  });
  const buttons = { peak: "p", "zoom-in": "+", "zoom-out": "-", "zoom-all": "0", "op-back": "arrowleft", "op-on": "arrowright",
    "access-back": "arrowup", "access-on": "arrowdown", "store-back": "s", "store-on": "s" };
  for (const [id, key] of Object.entries(buttons)) {
    byId(id).onclick = () => (ACTIONS[key](id === "store-back"), redraw());
  }
  slider.oninput = () => goTo(Number(slider.value));
  timelineCanvas.onpointerdown = timelineCanvas.onpointermove = (/** @type {PointerEvent} */ event) => {
    if (event.buttons === 1) goTo(timeline.stepAt(event.offsetX));
  };

  let grabbed = 0;
  mapCanvas.onpointerdown = (/** @type {PointerEvent} */ event) => {
    grabbed = map.offsetAt(event.offsetX, event.offsetY);
  };
  mapCanvas.onpointermove = (/** @type {PointerEvent} */ event) => {
    if (event.buttons === 1) {
      map.show(map.low + grabbed - map.offsetAt(event.offsetX, event.offsetY), map.high - map.low);
      redraw();
    }
    showTip(event);
  };
  mapCanvas.onpointerleave = () => (byId("tip").hidden = true);
  mapCanvas.addEventListener("wheel", (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    map.zoom(event.deltaY < 0 ? 0.7 : 1 / 0.7, map.offsetAt(event.offsetX, event.offsetY));
    redraw();
  }, { passive: false });
  addEventListener("resize", () => {
    timeline = new Timeline(timelineCanvas, heap);
    stepper?.draw();
    redraw();
  });
}

/** @returns {void} */
function start() {
  const select = byId("traces");
  for (const trace of index.traces) {
    select.append(html("option", {}, `${trace.name} (${trace.util === null ? "failed" : percent(trace.util)})`));
  }
  select.hidden = index.traces.length === 1;
  select.selectedIndex = Math.max(index.traces.findIndex((/** @type {any} */ trace) => trace.util === null), 0);
  select.onchange = () => openTrace(index.traces[select.selectedIndex]);
  select.onchange();
  listen();
}

start();
