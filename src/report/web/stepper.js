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
  }

  /** @returns {Access[]} */
  get call() {
    return this.memory.calls[this.op + 1];
  }

  /** @param {number} op @param {number} done by default, all of it @returns {void} */
  show(op, done = Infinity) {
    this.op = clamp(op, -1, this.memory.lastOp);
    this.done = clamp(done, 0, this.call.length);
    this.draw();
  }

  /** @param {number} by @returns {void} */
  moveOp(by) {
    this.show(this.op + by);
    this.onOp(this.op);
  }

  /** To the next or previous access that is `wanted`, in this op or another.
   * @param {number} by 1 or -1 @param {(access: Access) => boolean} wanted @returns {void} */
  moveAccess(by, wanted) {
    for (let op = this.op, at = this.done - 1 + by; op >= -1 && op <= this.memory.lastOp;) {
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
    const heap = this.memory.heap;
    if (this.op < 0) return "mm_init";
    if (this.op >= heap.steps) return `Line ${heap.data.failure.line}: ${heap.data.failure.text}, which fails`;
    return `Line ${heap.field(this.op, LINE)}: ${heap.describe(this.op)}`;
  }

  /** @param {Access} access @returns {string} */
  describe(access) {
    const where = typeof access.where === "string" ? access.where : hex(access.where);
    if (access.inBulk) return `${size(access.length)} at ${where}`;
    const value = valueText(access, access.writes ? this.memory.targetOf(access) : typeof access.value === "number" ? access.value : undefined);
    return access.value === null ? where : `${where} ${access.writes ? "\u2254" : "="} ${value}`;
  }

  /** A hang's list is endless, so only the part around the cursor is made. @returns {void} */
  drawList() {
    const AROUND = 150, from = Math.max(this.done - AROUND, 0), list = byId("accesses");
    list.replaceChildren(...this.call.slice(from, this.done + AROUND).map((access, i) => {
      const number = from + i + 1, [frame] = this.memory.frames(access.site);
      const state = number === this.done ? " now" : number > this.done ? " later" : "";
      const row = html("div", { class: `access ${access.writes ? "written" : "read"}${state}${this.memory.isBad(access) ? " bad" : ""}` },
        html("span", { class: "muted" }, String(number)), html("b", {}, access.writes ? "write" : "read"),
        html("code", {}, this.describe(access)), html("span", { class: "muted" }, frame ? `${frame.file}:${frame.line}` : ""));
      row.onclick = () => this.show(this.op, number);
      return row;
    }));
    const now = list.querySelector(".now");
    list.scrollTop = now ? now.offsetTop - list.clientHeight / 2 : 0;
  }

  /** @returns {void} */
  drawSource() {
    const access = this.call[this.done - 1], frames = access ? this.memory.frames(access.site).slice(0, 4) : [];
    byId("source").replaceChildren(...frames.map(({ name, file, line }, depth) => html("div", {},
      html("span", { class: "muted" }, `${depth > 0 ? "called from " : ""}${name} (${file}:${line})`),
      html("code", {}, file === this.name ? (this.lines[line - 1] ?? "").trim().slice(0, 200) : ""))));
  }

  /** @returns {void} */
  draw() {
    const isCut = this.memory.data.isCut && this.op === this.memory.lastOp;
    byId("call").textContent = this.title() + (isCut ? " (the record of accesses ends here)" : "");
    drawPaper(byId("paper"), this.memory, this.op, this.done);
    this.drawList();
    this.drawSource();
    const sheet = byId("sheet"), now = sheet.querySelector(".now")?.getBoundingClientRect(), frame = sheet.getBoundingClientRect();
    if (now && (now.top < frame.top || now.bottom > frame.bottom)) sheet.scrollTop += now.top - frame.top - frame.height / 2;
  }
}
