// Stepping through one op's loads and stores, with the line of C behind each.

class Stepper {
  /** @param {Memory} memory @param {string} name the allocator's file @param {string} source its text
   * @param {(op: number) => void} onOp */
  constructor(memory, name, source, onOp) {
    this.memory = memory;
    this.name = name;
    this.lines = source.split("\n");
    this.onOp = onOp;
    this.op = -1;
    this.done = 0;
    /** The access in hand, from 1. It is the latest that is done, unless it is the one to blame. */
    this.chosen = 0;
  }

  /** @returns {Access[]} */
  get call() {
    return this.memory.calls[this.op + 1];
  }

  /** @param {number} op @param {number} done by default, all of it @returns {void} */
  show(op, done = Infinity) {
    this.op = clamp(op, -1, this.memory.lastOp);
    this.chosen = this.done = clamp(done, 0, this.call.length);
    const blamed = this.memory.blamedIn(this.op);
    if (blamed && done === Infinity) this.chosen = this.call.indexOf(blamed) + 1;
    this.draw();
  }

  /** To the next or previous access that is `wanted`, in this op or another.
   * @param {number} by 1 or -1 @param {(access: Access) => boolean} wanted @returns {void} */
  moveAccess(by, wanted) {
    for (let op = this.op, at = this.chosen - 1 + by; op >= -1 && op <= this.memory.lastOp;) {
      const call = this.memory.calls[op + 1];
      if (at < 0 && by > 0) at = 0;
      if (at < 0 || at >= call.length) {
        op += by;
        at = by > 0 ? 0 : (this.memory.calls[op + 1]?.length ?? 0) - 1;
      } else if (wanted(call[at])) {
        this.show(op, at + 1);
        this.onOp(op);
        return;
      } else {
        at += by;
      }
    }
  }

  /** @returns {string} */
  title() {
    const { heap, data, lastOp } = this.memory;
    const remarks = [
      this.op === heap.data.damage?.op && "does the first damage",
      this.op === heap.data.failure?.op && "fails",
    ].filter(Boolean);
    return (this.op < 0 ? "mm_init" : `L${heap.title(this.op).slice(1)}`) + (remarks.length > 0 ? `, which ${remarks.join(" and ")}` : "") +
      (data.isCut && this.op === lastOp ? " (the record of accesses ends here)" : "");
  }

  /** @param {Access} access @returns {string} */
  describe(access) {
    const where = typeof access.where === "string" ? access.where : hex(access.where);
    if (access.inBulk) return `${size(access.length)} at ${where}`;
    return access.value === null ? where : `${where} ${access.writes ? "\u2254" : "="} ${valueText(access)}`;
  }

  /** A hang's list is endless, so only the part around the cursor is made. @returns {void} */
  drawList() {
    const AROUND = 150, from = Math.max(this.chosen - AROUND, 0), list = byId("accesses");
    list.replaceChildren(...this.call.slice(from, this.chosen + AROUND).flatMap((access, i) => {
      const number = from + i + 1, [frame] = this.memory.frames(access.site);
      const state = number === this.chosen ? " now" : number > this.done ? " later" : "";
      const isBad = this.memory.isBad(access) || access === this.memory.blamedIn(this.op);
      const row = html("div", { class: `access ${access.writes ? "written" : "read"}${state}${isBad ? " bad" : ""}` },
        html("span", { class: "muted" }, String(number)), html("b", {}, access.writes ? "write" : "read"),
        html("code", {}, this.describe(access)), html("span", { class: "muted" }, frame ? `${frame.file}:${frame.line}` : ""));
      row.onclick = () => this.show(this.op, number);
      return access.skipped > 0 ? [html("div", { class: "skipped muted" }, `${count(access.skipped)} left out`), row] : [row];
    }));
    const now = list.querySelector(".now");
    list.scrollTop = now ? now.offsetTop - list.clientHeight / 2 : 0;
  }

  /** @returns {void} */
  drawSource() {
    const access = this.call[this.chosen - 1], frames = access ? this.memory.frames(access.site).slice(0, 4) : [];
    byId("source").replaceChildren(...frames.map(({ name, file, line }, depth) => html("div", {},
      html("span", { class: "muted" }, `${depth > 0 ? "called from " : ""}${name} (${file}:${line})`),
      html("code", {}, file === this.name ? (this.lines[line - 1] ?? "").trim().slice(0, 200) : ""))));
  }

  /** @returns {void} */
  draw() {
    byId("call").textContent = this.title();
    drawPaper(byId("paper"), this.memory, this.op, this.done, this.call[this.chosen - 1]);
    this.drawList();
    this.drawSource();
    const sheet = byId("sheet"), frame = sheet.getBoundingClientRect();
    const focus = (sheet.querySelector(".box.wrong") ?? sheet.querySelector(".now"))?.getBoundingClientRect();
    if (focus && (focus.top < frame.top + BOX.bar || focus.bottom > frame.bottom)) sheet.scrollTop += focus.top - frame.top - frame.height / 2;
  }
}
