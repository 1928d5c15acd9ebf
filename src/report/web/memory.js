// What an allocator has written, at any moment of a trace's first ops. What the words mean is the driver's finding.

/** @typedef {{name: string, file: string, line: number}} Frame */
/** @typedef {number | string} Where an offset in the heap, or a variable's name */
/**
 * @typedef {object} Access
 * @property {number} op -1 for mm_init
 * @property {number} time its place among the accesses of all ops
 * @property {boolean} writes
 * @property {boolean} inBulk memcpy and its like
 * @property {number} site
 * @property {Where} where
 * @property {number} length
 * @property {number | string | null} value an offset in the heap that it points to, or hex digits
 * @property {number} skipped how many accesses just before it were left out
 * @property {number} [destination] for a store to a link or a head: the start of the block that it leads to
 * @property {number} [lastRead] for a store: the time at which it is last read
 */
/** @typedef {Access & {where: number}} Word the store that put it there */
/** @typedef {{name: string, offset: number, size: number}} Role a header, footer or link */
/**
 * @typedef {object} Chunk a block as its header describes it, where a Block is only a payload
 * @property {string} kind allocated, free, epilogue, or lost for the rest of a heap that cannot be walked
 * @property {number} born it is there when the number of finished calls is at least this,
 * @property {number} died and less than this
 * @property {number} offset
 * @property {number} size
 * @property {number} payload the offset of its payload
 * @property {Role[]} roles the header first
 */

/** @param {{offset: number, size: number}} range @param {Where} where @param {number} length @returns {boolean} */
const overlaps = (range, where, length) => typeof where === "number" && range.offset < where + length && where < range.offset + range.size;

class Memory {
  /** @param {any} data as view_accesses.c writes it @param {Heap} heap */
  constructor(data, heap) {
    this.data = data;
    this.heap = heap;
    let time = 0;
    /** @type {Access[][]} by op, from mm_init's */
    this.calls = data.calls.slice(0, heap.lastOp + 2).map((/** @type {any[][]} */ call, /** @type {number} */ index) =>
      call.map(([kind, site, where, length, value, skipped, destination]) =>
        ({ op: index - 1, time: time++, writes: kind % 2 === 0, inBulk: kind > 2, site, where, length, value, skipped, destination })));
    /** @type {Chunk[]} by address */
    this.chunks = data.blocks.map((/** @type {any[]} */ [kind, born, died, offset, size, payload, ...roles]) =>
      ({ kind, born, died, offset, size, payload, roles: roles.map(([name, at, width]) => ({ name, offset: at, size: width })) }));
    this.chunks.sort((a, b) => a.offset - b.offset);
    this.at(this.lastOp, Infinity, (read, store) => (store.lastRead = read.time));
  }

  /** @returns {number} the last op that there is to show */
  get lastOp() {
    return this.calls.length - 2;
  }

  /** @param {number} site @returns {Frame[]} innermost first */
  frames(site) {
    const frames = [];
    for (let it = this.data.sites[site]; it; it = this.data.sites[it[0]]) {
      if (it[1] !== "") frames.push({ name: it[1], file: it[2], line: it[3] });
    }
    return frames;
  }

  /** @param {Access} word @returns {number | undefined} the offset that it leads to, as a pointer or as a link of another kind */
  static targetOf(word) {
    return typeof word.value === "number" ? word.value : word.destination;
  }

  /** The live payloads while an op runs. A block is the allocator's from the start of its free.
   * @param {number} op @param {boolean} isOver @returns {Block[]} */
  payloads(op, isOver) {
    const wasJudged = op >= 0 && op < this.heap.steps;
    return this.heap.blocksAt(wasJudged && (isOver || this.heap.field(op, SIZE) === 0) ? op + 1 : Math.max(op, 0));
  }

  /** The blocks are known only between calls. Within one, each new block appears when its header is written.
   * @param {number} op @param {number} done how many of its accesses are done @returns {Chunk[]} by address */
  chunksAt(op, done) {
    const call = this.calls[op + 1], storesLeft = call.slice(done).filter((access) => access.writes), calls = op + 2;
    const isOver = done === call.length, near = this.chunks.filter((chunk) => chunk.born <= calls && calls <= chunk.died);
    const fresh = near.filter((chunk) => chunk.born === calls &&
      (isOver || (done > 0 && !storesLeft.some((store) => overlaps(chunk.roles[0], store.where, store.length)))));
    return near.filter((chunk) => (chunk.born === calls ? fresh.includes(chunk)
      : chunk.died > calls || (!isOver && !fresh.some((it) => overlaps(it, chunk.offset, chunk.size)))));
  }

  /** @param {number} op @param {number} done how many of its accesses are done
   * @param {(read: Access, store: Word) => void} [onRead] hears of each read that does more than set or clear a bit
   * @returns {{words: Map<number, Word>, variables: Map<string, Access>}} */
  at(op, done, onRead) {
    /** @type {Map<number, Word>} */
    const words = new Map(), variables = new Map();
    /** @param {number} offset @param {number} length */
    const erase = (offset, length) => {
      const near = length > 64 ? [...words.keys()] : Array.from({ length: length + 15 }, (_, i) => offset - 15 + i);
      for (const at of near) if (at < offset + length && at + (words.get(at)?.length ?? 0) > offset) words.delete(at);
    };
    this.calls.slice(0, op + 2).forEach((call, index) => {
      const isOver = index <= op || done >= call.length;
      (isOver ? call : call.slice(0, done)).forEach((access, i) => {
        if (typeof access.where === "string") {
          if (access.writes && access.value !== null) variables.set(access.where, access);
        } else if (access.writes) {
          erase(access.where, access.length);
          if (!access.inBulk) words.set(access.where, /** @type {Word} */ (access));
        } else if (onRead && !access.inBulk && !(call[i + 1]?.writes && call[i + 1].where === access.where)) {
          const store = words.get(access.where);
          if (store) onRead(access, store);
        }
      });
      const isHandedOut = isOver && index > 0 && index <= this.heap.steps && !this.isBad(call.at(-1));
      if (isHandedOut) erase(this.heap.field(index - 1, OFFSET), this.heap.field(index - 1, SIZE));
    });
    return { words, variables };
  }

  /** @param {Access | undefined} access @returns {boolean} whether the replay was stopped at it */
  isBad(access) {
    return this.data.endsInBadAccess && access !== undefined && access === this.calls.at(-1)?.at(-1);
  }

  /** @param {number} op @returns {Access | undefined} the access that the message quotes, if it is this op's */
  blamedIn(op) {
    return op === this.heap.data.damage?.op ? this.calls[op + 1][this.data.blamed] : undefined;
  }

  /** @param {number} op @returns {Where | undefined} the word that is wrong, if this is the op that does the first damage */
  wrongAfter(op) {
    return op === this.heap.data.damage?.op ? this.data.wrong : undefined;
  }
}
