// One replay, as page.c writes it. A "step" is the moment after that many ops.

/** @typedef {{op: number, born: number, died: number, offset: number, size: number}} Block */
/** @typedef {{offset: number, size: number, id: string, line: number}} Mark */

const [KIND, SLOT, ID, LINE, SIZE, OFFSET, GROWTH, FIELDS] = [0, 1, 2, 3, 4, 5, 6, 7];

class Heap {
  /** @param {any} data */
  constructor(data) {
    this.data = data;
    this.steps = data.ops.length / FIELDS;
    /** The last op to look at. One that fails has no step of its own. */
    this.lastOp = Math.max(this.steps - 1, data.failure?.op ?? -1);
    this.breaks = new Float64Array(this.steps + 1);
    this.live = new Float64Array(this.steps + 1);
    this.peakStep = 0;
    /** @type {Block[]} by address; a block is live for born <= step < died */
    this.blocks = [];
    /** @type {Mark[]} the blocks involved in the failure */
    this.marks = data.failure?.involved ?? [];

    /** @type {(Block | undefined)[]} */
    const slots = [];
    let heapSize = 0;
    this.breaks[0] = data.initialBreak;
    for (let op = 0; op < this.steps; op++) {
      const slot = this.field(op, SLOT), bytes = this.field(op, SIZE), old = slots[slot];
      if (old) old.died = op + 1;
      const block = { op, born: op + 1, died: this.steps + 1, offset: this.field(op, OFFSET), size: bytes };
      slots[slot] = bytes > 0 ? block : undefined;
      if (bytes > 0) this.blocks.push(block);
      this.breaks[op + 1] = heapSize += this.field(op, GROWTH);
      this.live[op + 1] = this.live[op] + bytes - (old?.size ?? 0);
      if (this.live[op + 1] > this.live[this.peakStep]) this.peakStep = op + 1;
    }
    this.blocks.sort((a, b) => a.offset - b.offset);
    this.size = Math.max(this.breaks[this.steps], 64);
  }

  /** @param {number} op @param {number} field @returns {any} */
  field(op, field) {
    return this.data.ops[op * FIELDS + field];
  }

  /** @param {number} step @returns {Block[]} in address order */
  blocksAt(step) {
    return this.blocks.filter((block) => block.born <= step && step < block.died);
  }

  /** @param {number} op @returns {string} "line 7: free block 3" */
  title(op) {
    const failure = this.data.failure;
    if (op < 0) return "mm_init";
    return op < this.steps ? `line ${this.field(op, LINE)}: ${this.describe(op)}` : `line ${failure.line}: ${failure.text}`;
  }

  /** @param {number} op @returns {string} */
  describe(op) {
    const kind = this.field(op, KIND), id = this.field(op, ID), bytes = count(this.field(op, SIZE));
    return [`malloc ${bytes} bytes as block ${id}`, id === -1 ? "free NULL" : `free block ${id}`,
      `realloc block ${id} to ${bytes} bytes`, `calloc ${bytes} bytes as block ${id}`][kind];
  }
}
