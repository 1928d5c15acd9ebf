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
/** The op in hand, and the step after it. A failing op has no such step, and shows the one before. */
let op = -1, step = 0;
let framePending = false;

/** @returns {boolean} whether the op in hand is one whose words are drawn */
const hasWords = () => stepper !== undefined && op <= stepper.memory.lastOp;

/** @returns {{offset: number, size: number}[]} what is wrong at the op in hand */
function marksNow() {
  const { failure, damage } = heap.data;
  if (op === failure?.op && heap.marks.length > 0) return heap.marks;
  return op === damage?.op && damage.offset !== null ? [{ offset: damage.offset, size: 4 }] : [];
}

/** @returns {void} */
function draw() {
  framePending = false;
  if (map.step !== step) map.moveTo(step);
  map.draw(marksNow());
  timeline.drawCursor(step, map.low, map.high);
  byId("op").textContent = op < 0 ? "After mm_init"
    : `${op === heap.data.failure?.op ? `Op ${count(op + 1)} fails` : `After op ${count(op + 1)}`}, on ${heap.title(op)}`;
}

/** Many events may come between two frames; only the last needs drawing. @returns {void} */
function redraw() {
  if (!framePending) requestAnimationFrame(draw);
  framePending = true;
}

/** Moves all but the stepper. @param {number} wanted @returns {void} */
function follow(wanted) {
  op = clamp(wanted, -1, heap.lastOp);
  step = Math.min(op + 1, heap.steps);
  slider.value = op + 1;
  byId("words").classList.toggle("beyond", !hasWords());
  redraw();
}

/** @param {number} wanted @returns {void} */
function goToOp(wanted) {
  follow(wanted);
  if (hasWords()) stepper?.show(op);
}

/** @returns {number} the op to open at: the first that is known to be wrong, or else the peak */
function firstOp() {
  const { failure, damage } = heap.data, memory = stepper?.memory;
  if (damage) return damage.op;
  if (failure) return memory?.data.endsInBadAccess ? memory.lastOp : failure.op;
  return heap.peakStep - 1;
}

/** The words come first on the page if it opens among them, and otherwise last.
 * @param {number} number the trace's @returns {void} */
function openWords(number) {
  const memory = byId(`words${number}`) && new Memory(readData(`words${number}`), heap);
  stepper = memory ? new Stepper(memory, index.allocator, index.source, follow) : undefined;
  byId("words").hidden = !memory;
  byId("no-words").hidden = Boolean(memory);
  if (!memory) return;
  byId("layout").textContent = memory.data.layout;
  byId("beyond").replaceChildren(`The allocator's own words are drawn for the first ${count(memory.lastOp + 1)} ops. `,
    linkTo("Show them", () => (goToOp(Math.min(heap.data.damage?.op ?? 0, memory.lastOp)), byId("words").scrollIntoView())));
  byId("overview")[firstOp() <= memory.lastOp ? "before" : "after"](byId("words"));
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
    ops.length > 0 ? "The heap grew, though a hole or the top had room:" : "The heap grew only when it had to.",
    ...worst.map((it) => linkTo(`line ${heap.field(it, LINE)}: by ${size(heap.field(it, GROWTH))}, ` +
      `for a request of ${size(heap.field(it, SIZE))}`, () => goToOp(it))));
}

/** @returns {void} */
function zoomToMarks() {
  const marks = marksNow();
  if (marks.length > 0) {
    const low = Math.min(...marks.map((mark) => mark.offset));
    const high = Math.max(...marks.map((mark) => mark.offset + mark.size));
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
  slider.max = heap.lastOp + 1;
  map.moveTo(heap.steps);
  showBreakdown();
  showGrowths();
  showMessage(heap, (wanted) => (goToOp(wanted), zoomToMarks()));
  openWords(trace.number);
  goToOp(firstOp());
  zoomToMarks();
  timeline = new Timeline(timelineCanvas, heap);
  draw();
}

/** @param {number} offset @returns {string} */
function describeAt(offset) {
  /** @param {{offset: number, size: number}} range */
  const place = (range) => `heap+${hex(range.offset)}..${hex(range.offset + range.size)}`;
  /** @param {Mark} block */
  const name = (block) => `block ${block.id}: ${count(block.size)} bytes, from line ${block.line}\n${place(block)}`;
  const marked = op !== heap.data.failure?.op ? [] : heap.marks.filter((it) => it.offset <= offset && offset < it.offset + it.size);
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
  arrowleft: (shift) => goToOp(op - (shift ? 100 : 1)),
  arrowright: (shift) => goToOp(op + (shift ? 100 : 1)),
  arrowup: () => stepper?.moveAccess(-1, () => true),
  arrowdown: () => stepper?.moveAccess(1, () => true),
  s: (shift) => stepper?.moveAccess(shift ? -1 : 1, (access) => access.writes),
  home: () => goToOp(-1),
  end: () => goToOp(heap.lastOp),
  p: () => goToOp(heap.peakStep - 1),
  g: () => goToOp(heap.data.needless.find((/** @type {number} */ it) => it > op) ?? heap.data.needless[0] ?? op),
  "+": () => map.zoom(1 / 2),
  "=": () => map.zoom(1 / 2),
  "-": () => map.zoom(2),
  0: () => map.show(0, heap.size),
};

/** @returns {void} */
function listen() {
  addEventListener("keydown", (event) => {
    const action = ACTIONS[event.key.toLowerCase()];
    const isIdle = !hasWords() && ["arrowup", "arrowdown", "s"].includes(event.key.toLowerCase());
    if (action && !isIdle && !event.ctrlKey && !event.metaKey && !event.altKey) {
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
  slider.oninput = () => goToOp(Number(slider.value) - 1);
  timelineCanvas.onpointerdown = timelineCanvas.onpointermove = (/** @type {PointerEvent} */ event) => {
    if (event.buttons === 1) goToOp(timeline.stepAt(event.offsetX) - 1);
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
    if (hasWords()) stepper?.draw();
    redraw();
  });
}

/** @returns {void} */
function start() {
  const select = byId("traces");
  /** @type {{number: number, name: string, util: number | null, hasWarning: boolean}[]} */
  const traces = index.traces;
  for (const trace of traces) {
    const state = trace.util === null ? "failed" : percent(trace.util);
    select.append(html("option", {}, `${trace.name} (${state}${trace.hasWarning ? ", with a warning" : ""})`));
  }
  select.hidden = traces.length === 1;
  select.selectedIndex = traces.indexOf(traces.find((it) => it.util === null) ?? traces.find((it) => it.hasWarning) ?? traces[0]);
  select.onchange = () => openTrace(index.traces[select.selectedIndex]);
  select.onchange();
  showCauses(index, (cause) => {
    select.selectedIndex = traces.findIndex((trace) => trace.number === cause.trace_number);
    select.onchange();
    goToOp(cause.op);
    byId(hasWords() ? "words" : "op").scrollIntoView({ block: "nearest" });
  });
  listen();
}

start();
