// What an allocator has written, at any moment of a short trace. It knows no block layout.

/** @typedef {{name: string, file: string, line: number}} Frame */
/**
 * @typedef {object} Access
 * @property {number} op -1 for mm_init
 * @property {boolean} writes
 * @property {boolean} inBulk memcpy and its like
 * @property {number} site
 * @property {number | string} where an offset in the heap, or a variable's name
 * @property {number} length
 * @property {number | string | null} value an offset in the heap that it points to, or hex digits
 */
/** @typedef {Access & {offset: number, isStale?: boolean}} Word the store that put it there */

class Memory {
  /** @param {any} data as view.c writes it @param {Heap} heap */
  constructor(data, heap) {
    this.data = data;
    this.heap = heap;
    /** @type {Access[][]} by op, from mm_init's; a word that is read again at once is listed once */
    this.calls = Array.from({ length: heap.steps + 1 }, () => []);
    for (const [op, kind, site, where, length, value] of data.log) {
      const access = { op, writes: kind % 2 === 0, inBulk: kind > 2, site, where, length, value };
      if (op < -1 || op > heap.steps) continue;
      const call = (this.calls[op + 1] ??= []), last = call.at(-1);
      if (access.writes || !last || last.writes || last.where !== where) call.push(access);
    }
    const stopsEarly = data.isCut || data.endsInBadStore;
    if (stopsEarly) this.calls.length = clamp((data.log.at(-1)?.[0] ?? -1) + 2, 1, this.calls.length);
    this.offsetSites = this.findOffsetSites();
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

  /** @param {Access} access @returns {number} its value as a plain number; NaN for a pointer */
  static number(access) {
    return typeof access.value === "string" ? parseInt(access.value, 16) : NaN;
  }

  /**
   * Some allocators link by offsets. A line of code is taken to write those if every value from it
   * is the place of some word, and one of them was followed there.
   * @returns {Set<number>}
   */
  findOffsetSites() {
    const places = new Set(), followed = new Set(), refuted = new Set(), writerOf = new Map();
    for (const call of this.calls) {
      const words = call.filter((access) => !access.inBulk);
      for (const access of words) if (access.writes) places.add(access.where);
      words.forEach((access, i) => {
        const value = Memory.number(access);
        if (access.writes) {
          writerOf.set(access.where, access.site);
          if (value !== 0 && (value % 4 !== 0 || !(places.has(value) || places.has(value - 4)))) refuted.add(access.site);
        } else if (value > 0 && words.slice(i + 1, i + 4).some((next) => next.where !== access.where && Math.abs(Number(next.where) - value) <= 8)) {
          followed.add(writerOf.get(access.where));
        }
      });
    }
    // One accessor may be called from many places, and each place follows few of its links.
    /** @param {number} site */
    const line = (site) => this.frames(site)[0]?.line;
    const refutedLines = new Set([...refuted].map(line));
    const isFollowed = [...followed].some((site) => !refutedLines.has(line(site)));
    return new Set(this.calls.flat().map((access) => access.site).filter((site) => isFollowed && !refutedLines.has(line(site))));
  }

  /** @param {Access} word @returns {number | undefined} the offset that it leads to, if it is a link */
  targetOf(word) {
    if (typeof word.value === "number") return word.value;
    const value = Memory.number(word);
    return this.offsetSites.has(word.site) && value > 0 ? value : undefined;
  }

  /** The live payloads while an op runs. A block is the allocator's from the start of its free.
   * @param {number} op @param {boolean} isOver @returns {Block[]} */
  payloads(op, isOver) {
    const wasJudged = op >= 0 && op < this.heap.steps;
    return this.heap.blocksAt(wasJudged && (isOver || this.heap.field(op, SIZE) === 0) ? op + 1 : Math.max(op, 0));
  }

  /** @param {number} op @param {number} done how many of its accesses are done
   * @returns {{words: Word[], variables: Map<string, Access>}} the words by offset */
  at(op, done) {
    /** @type {Map<number, Word>} */
    const words = new Map(), variables = new Map();
    /** @param {number} offset @param {number} length */
    const erase = (offset, length) => {
      const near = length > 64 ? [...words.keys()] : Array.from({ length: length + 15 }, (_, i) => offset - 15 + i);
      for (const at of near) if (at < offset + length && at + (words.get(at)?.length ?? 0) > offset) words.delete(at);
    };
    this.calls.slice(0, op + 2).forEach((call, index) => {
      const isOver = index <= op || done === call.length;
      for (const access of isOver ? call : call.slice(0, done)) {
        if (!access.writes) continue;
        if (typeof access.where === "string") {
          if (access.value !== null) variables.set(access.where, access);
          continue;
        }
        erase(access.where, access.length);
        if (!access.inBulk) words.set(access.where, { ...access, offset: access.where });
      }
      const isHandedOut = isOver && index > 0 && index <= this.heap.steps && !this.isBad(call.at(-1));
      if (isHandedOut) erase(this.heap.field(index - 1, OFFSET), this.heap.field(index - 1, SIZE));
    });
    const sorted = [...words.values()].sort((a, b) => a.offset - b.offset);
    this.markStale(sorted, words);
    return { words: sorted, variables };
  }

  /** @param {Access | undefined} access @returns {boolean} whether the replay was stopped at it */
  isBad(access) {
    const failure = this.heap.data.failure;
    const stopped = this.data.endsInBadStore || ["crash", "stray_access"].includes(failure?.symptom);
    return stopped && !this.data.isCut && access !== undefined && access === this.calls.at(-1)?.at(-1);
  }

  /** Between two equal tags of a free block, only the links just after the header still matter.
   * @param {Word[]} sorted @param {Map<number, Word>} words @returns {void} */
  markStale(sorted, words) {
    /** @param {Word | undefined} word */
    const freeSize = (word) => (word && Memory.number(word) % 2 === 0 ? Memory.number(word) - (Memory.number(word) % 8) : 0);
    let header = sorted[0], end = -Infinity;
    for (const word of sorted) {
      if (word.offset < end) {
        const isLink = this.targetOf(word) !== undefined || Memory.number(word) === 0;
        word.isStale = !isLink || word.offset > header.offset + header.length + 2 * word.length;
      } else if (word.offset > end && this.targetOf(word) === undefined && freeSize(word) > word.length) {
        const footer = word.offset + freeSize(word) - word.length;
        if (freeSize(words.get(footer)) === freeSize(word)) [header, end] = [word, footer];
      }
    }
  }
}
