// The heap at one step: a range of addresses, wrapped into rows like lines of text.

const ROWS = 10, GUTTER = 70, ROW_GAP = 4, NARROWEST = ROWS * 8;

/** @typedef {{kind: string, offset: number, size: number, block?: Block}} Stretch */

class HeapMap {
  /** @param {HTMLCanvasElement} canvas @param {Heap} heap */
  constructor(canvas, heap) {
    this.canvas = canvas;
    this.heap = heap;
    this.low = 0;
    this.rowBytes = 0;
    this.step = 0;
    /** @type {Stretch[]} */
    this.stretches = [];
    this.show(0, heap.size);
  }

  /** @returns {number} */
  get high() {
    return this.low + this.rowBytes * ROWS;
  }

  /** @returns {number} */
  get width() {
    return Math.max(this.canvas.clientWidth - GUTTER, 1);
  }

  /** @returns {number} */
  get pitch() {
    return this.canvas.clientHeight / ROWS;
  }

  /** Shows about `span` bytes from `low`. @param {number} low @param {number} span @returns {void} */
  show(low, span) {
    this.rowBytes = Math.ceil(clamp(span, NARROWEST, Math.max(this.heap.size, NARROWEST)) / NARROWEST) * 8;
    const last = Math.max(this.heap.size - this.rowBytes * ROWS, 0);
    this.low = Math.ceil(clamp(low, 0, last) / 8) * 8;
  }

  /** @param {number} factor @param {number} offset the address that stays where it is @returns {void} */
  zoom(factor, offset = (this.low + this.high) / 2) {
    const span = this.high - this.low;
    const wanted = Math.max(factor < 1 ? Math.min(span * factor, span - NARROWEST) : span * factor, NARROWEST);
    this.show(offset - (offset - this.low) * (wanted / span), wanted);
  }

  /** @param {number} x @param {number} y @returns {number} */
  offsetAt(x, y) {
    const row = clamp(Math.floor(y / this.pitch), 0, ROWS - 1);
    return this.low + (row + clamp((x - GUTTER) / this.width, 0, 0.9999)) * this.rowBytes;
  }

  /** @param {number} offset @returns {Stretch | undefined} */
  stretchAt(offset) {
    return this.stretches.find((it) => it.offset <= offset && offset < it.offset + it.size);
  }

  /** Divides the heap into payloads and what lies between them. @param {number} step @returns {void} */
  moveTo(step) {
    this.step = step;
    this.stretches = [];
    let end = 0;
    for (const block of this.heap.blocksAt(step)) {
      const gap = block.offset - end;
      if (gap > 0) {
        this.stretches.push({ kind: gap <= this.heap.data.smallGap ? "gaps" : "holes", offset: end, size: gap });
      }
      this.stretches.push({ kind: "payload", offset: block.offset, size: block.size, block });
      end = block.offset + block.size;
    }
    const top = this.heap.breaks[step];
    this.stretches.push({ kind: "top", offset: end, size: top - end });
    this.stretches.push({ kind: "later", offset: top, size: this.heap.size - top });
  }

  /** Calls `draw` with the box of each row's piece of a range.
   * @param {{offset: number, size: number}} range
   * @param {(x: number, y: number, width: number, height: number) => void} draw @returns {void} */
  pieces({ offset, size }, draw) {
    const from = Math.max(offset - this.low, 0) / this.rowBytes;
    const to = Math.min((offset + size - this.low) / this.rowBytes, ROWS);
    for (let row = Math.floor(from); row < to && from < to; row++) {
      const left = Math.max(from - row, 0), right = Math.min(to - row, 1);
      draw(GUTTER + left * this.width, row * this.pitch + ROW_GAP / 2, (right - left) * this.width, this.pitch - ROW_GAP);
    }
  }

  /** A pixel may hold many blocks, so each gets its share of the colour. @returns {HTMLCanvasElement} */
  raster() {
    const columns = Math.ceil(this.width * devicePixelRatio), pixels = columns * ROWS;
    const scale = columns / this.rowBytes, mixed = new Float32Array(pixels * 4);
    const palette = Object.fromEntries(
      ["payload", "gaps", "holes", "top", "later"].map((kind) => [kind, [...channels(kind), 255]]));
    for (const { kind, offset, size } of this.stretches) {
      const from = Math.max((offset - this.low) * scale, 0), to = Math.min((offset + size - this.low) * scale, pixels);
      for (let pixel = Math.floor(from); pixel < to; pixel++) {
        const share = Math.min(to, pixel + 1) - Math.max(from, pixel);
        for (let c = 0; c < 4; c++) mixed[pixel * 4 + c] += share * palette[kind][c];
      }
    }
    return canvasOf(new ImageData(new Uint8ClampedArray(mixed), columns, ROWS));
  }

  /** @param {CanvasRenderingContext2D} context @returns {void} */
  drawNames(context) {
    context.fillStyle = "#fff";
    context.textAlign = "center";
    for (const { block } of this.stretches) {
      if (block && (block.size / this.rowBytes) * this.width >= 5) {
        const name = String(this.heap.field(block.op, ID));
        this.pieces(block, (x, y, width, height) => {
          context.fillRect(x, y, 0.6, height);
          if (width > name.length * 7 + 8) context.fillText(name, x + width / 2, y + height / 2 + 4);
        });
      }
    }
  }

  /** @param {CanvasRenderingContext2D} context @param {{offset: number, size: number}} range
   * @param {string} style @param {number[]} dashes @returns {void} */
  outline(context, range, style, dashes) {
    this.pieces(range, (x, y, width, height) => {
      context.setLineDash([]);
      Object.assign(context, { strokeStyle: "#fff", lineWidth: 5 });
      context.strokeRect(x, y, Math.max(width, 2), height);
      context.setLineDash(dashes);
      Object.assign(context, { strokeStyle: style, lineWidth: 3 });
      context.strokeRect(x, y, Math.max(width, 2), height);
    });
  }

  /** @param {{offset: number, size: number}[]} marks what is wrong at this op @returns {void} */
  draw(marks) {
    const context = freshContext(this.canvas), raster = this.raster();
    context.imageSmoothingEnabled = false;
    context.fillStyle = colour("muted");
    context.textAlign = "right";
    for (let row = 0; row < ROWS; row++) {
      const y = row * this.pitch;
      context.drawImage(raster, 0, row, raster.width, 1, GUTTER, y + ROW_GAP / 2, this.width, this.pitch - ROW_GAP);
      context.fillText(hex(this.low + row * this.rowBytes), GUTTER - 9, y + this.pitch / 2 + 4);
    }
    this.drawNames(context);

    const newest = this.stretches.find((it) => it.block?.born === this.step);
    if (marks.length > 0) {
      context.fillStyle = "#fffa"; // the rest fades, so that the marks stand out without any hue
      context.fillRect(GUTTER, 0, this.width, this.pitch * ROWS);
      context.fillStyle = `${colour("alarm")}99`;
      for (const mark of marks) this.pieces(mark, context.fillRect.bind(context));
      marks.forEach((mark, i) => this.outline(context, mark, colour("ink"), i > 0 ? [5, 3] : []));
    } else if (newest) {
      this.outline(context, newest, colour("ink"), []);
    }
  }
}
