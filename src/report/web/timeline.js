// The heap over time: ops from left to right, addresses from bottom to top.

const MARGIN = { left: 70, right: 12, top: 8, bottom: 34 };

class Timeline {
  /** @param {HTMLCanvasElement} canvas @param {Heap} heap @param {number} ceiling the highest address shown */
  constructor(canvas, heap, ceiling = heap.size) {
    this.canvas = canvas;
    this.heap = heap;
    this.ceiling = ceiling * 1.04;
    this.span = heap.steps + 1;
    this.width = Math.max(canvas.clientWidth - MARGIN.left - MARGIN.right, 1);
    this.height = Math.max(canvas.clientHeight - MARGIN.top - MARGIN.bottom, 1);

    // All but the cursor is drawn once and kept, which is what makes scrubbing cheap.
    this.context = freshContext(canvas);
    this.context.drawImage(this.raster(), MARGIN.left, MARGIN.top, this.width, this.height);
    this.drawAxes();
    this.drawCurve(heap.breaks, colour("ink"), false);
    this.drawCurve(heap.live, colour("alarm"), true);
    this.backdrop = html("canvas", { width: canvas.width, height: canvas.height });
    this.backdrop.getContext("2d").drawImage(canvas, 0, 0);
  }

  /** @param {number} step @returns {number} */
  x(step) {
    return MARGIN.left + (step / this.span) * this.width;
  }

  /** @param {number} offset @returns {number} */
  y(offset) {
    return MARGIN.top + (1 - clamp(offset / this.ceiling, 0, 1)) * this.height;
  }

  /** @param {number} x @returns {number} */
  stepAt(x) {
    return clamp(Math.floor(((x - MARGIN.left) / this.width) * this.span), 0, this.heap.steps);
  }

  /**
   * The exact share of each pixel that blocks cover, in O(blocks + pixels): each
   * rectangle adds only its four corners, and running sums then fill it in.
   * @param {number} columns @param {number} rows @param {(block: Block) => number} weigh
   * @returns {Float64Array} with columns + 2 entries to a row
   */
  coverage(columns, rows, weigh) {
    const stride = columns + 2, sums = new Float64Array(stride * (rows + 2));
    /** @param {number} step @param {number} offset @param {number} weight */
    const corner = (step, offset, weight) => {
      const x = (step / this.span) * columns, y = Math.min(offset / this.ceiling, 1) * rows;
      const at = Math.floor(y) * stride + Math.floor(x), right = x % 1, up = y % 1;
      sums[at] += weight * (1 - right) * (1 - up);
      sums[at + 1] += weight * right * (1 - up);
      sums[at + stride] += weight * (1 - right) * up;
      sums[at + stride + 1] += weight * right * up;
    };
    for (const block of this.heap.blocks) {
      const weight = weigh(block), end = block.offset + block.size;
      corner(block.born, block.offset, weight);
      corner(block.died, block.offset, -weight);
      corner(block.born, end, -weight);
      corner(block.died, end, weight);
    }
    for (let row = 0; row < rows; row++) {
      for (let at = row * stride, run = 0; at < row * stride + columns; at++) {
        run += sums[at];
        sums[at] = run + (row > 0 ? sums[at - stride] : 0);
      }
    }
    return sums;
  }

  /** @returns {HTMLCanvasElement} */
  raster() {
    const columns = Math.ceil(this.width * devicePixelRatio), rows = Math.ceil(this.height * devicePixelRatio);
    const covered = this.coverage(columns, rows, () => 1);
    const small = this.coverage(columns, rows, (block) => clamp((12 - Math.log2(block.size)) / 7, 0, 1));
    const [empty, light, dark] = ["holes", "payload", "payload-small"].map(channels);
    const image = new ImageData(columns, rows);
    for (let column = 0; column < columns; column++) {
      const step = Math.min(Math.floor(((column + 0.5) / columns) * this.span), this.heap.steps);
      const top = Math.min((this.heap.breaks[step] / this.ceiling) * rows, rows);
      for (let row = 0; row < top; row++) {
        const from = row * (columns + 2) + column, to = ((rows - 1 - row) * columns + column) * 4;
        for (let c = 0; c < 3; c++) {
          image.data[to + c] = empty[c] + covered[from] * (light[c] - empty[c]) + small[from] * (dark[c] - light[c]);
        }
        image.data[to + 3] = 255;
      }
    }
    return canvasOf(image);
  }

  /** @returns {void} */
  drawAxes() {
    const context = this.context, bottom = this.y(0);
    context.fillStyle = colour("muted");
    context.textAlign = "right";
    for (const offset of ticks(this.ceiling, 6, true)) {
      context.fillText(size(offset), MARGIN.left - 9, this.y(offset) + 4);
      context.fillRect(MARGIN.left - 5, this.y(offset), 5, 1);
    }
    context.textAlign = "center";
    for (const step of ticks(this.heap.steps, this.width / 110)) {
      const x = this.x(step + 0.5);
      context.fillText(count(step), Math.min(x, this.x(this.span) - 10), bottom + 18);
      context.fillRect(x, bottom, 1, 5);
    }
    context.fillText("ops", MARGIN.left + this.width / 2, bottom + 32);
    context.fillRect(MARGIN.left - 1, MARGIN.top, 1, this.height);
    context.fillRect(MARGIN.left, bottom, this.width, 1);
  }

  /** @param {Float64Array} values @param {string} style @param {boolean} edged @returns {void} */
  drawCurve(values, style, edged) {
    const context = this.context, stride = Math.ceil(this.span / (this.width / 2));
    context.save();
    context.beginPath();
    for (let step = 0; step < this.span; step += stride) {
      const most = values.subarray(step, step + stride).reduce((a, b) => Math.max(a, b));
      context.lineTo(this.x(step), this.y(most));
      if (stride === 1 || step + stride >= this.span) {
        context.lineTo(this.x(Math.min(step + stride, this.span)), this.y(most));
      }
    }
    context.lineJoin = "round";
    if (edged) { // a white edge keeps it visible over any colour
      Object.assign(context, { strokeStyle: "#fff", lineWidth: 4.5 });
      context.stroke();
    }
    Object.assign(context, { strokeStyle: style, lineWidth: 2 });
    context.stroke();
    context.restore();
  }

  /** @param {number} step @param {number} low @param {number} high the addresses in the map @returns {void} */
  drawCursor(step, low, high) {
    const context = this.context, x = this.x(step + 0.5);
    context.clearRect(0, 0, this.canvas.width, this.canvas.height);
    context.drawImage(this.backdrop, 0, 0, this.canvas.clientWidth, this.canvas.clientHeight);
    context.fillStyle = "#fff";
    context.fillRect(x - 2, MARGIN.top, 4, this.height);
    context.fillStyle = colour("ink");
    context.fillRect(x - 0.75, MARGIN.top, 1.5, this.height);
    if (high - low < this.heap.size) {
      context.fillRect(x - 4, this.y(high) - 1, 8, this.y(low) - this.y(high) + 2);
    }
    context.fillStyle = colour("alarm");
    if (this.heap.data.damage) { // a wedge under the op that does it
      const at = this.x(this.heap.data.damage.op + 1.5), bottom = this.y(0);
      context.fill(new Path2D(`M${at} ${bottom - 3} l6 11 h-12 z`));
    }
    for (const mark of this.heap.marks) {
      const top = this.y(mark.offset + mark.size);
      context.fillRect(this.x(this.span) + 2, top - 2, 8, this.y(mark.offset) - top + 4);
    }
  }
}
