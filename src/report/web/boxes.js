// The heap at one moment as a row of boxes: one for each word that matters, and a long one for each payload or gap.

const WORD_WIDTH = 62, LETTER_WIDTH = 8.2, MOST_VARIABLES = 24;

/**
 * @typedef {object} Box
 * @property {string} kind word, stale, variable, user or blank
 * @property {string} label
 * @property {string} caption
 * @property {Where} where
 * @property {number} length
 * @property {number} width
 * @property {string} [role] header, footer, next and so on
 * @property {Access} [word]
 * @property {Chunk} [chunk] the block that it is part of
 * @property {number} [keptWith] it starts a block, whose boxes should share a row: this many
 * @property {number} x
 * @property {number} y
 */

/** @param {Access} access @returns {string} */
function valueText(access) {
  if (access.value === null) return "?"; // it was stopped before it happened
  if (typeof access.value === "number") return `\u2192${hex(access.value)}`;
  return access.value === "0" ? "0" : `0x${access.value}`;
}

/** @template {{offset: number, size: number}} Range
 * @param {Range[]} ranges by address @param {number} where @returns {Range | undefined} the one that it lies in */
function rangeAround(ranges, where) {
  let [low, high] = [0, ranges.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = ranges[middle].offset <= where ? [middle + 1, high] : [low, middle];
  }
  return low > 0 && overlaps(ranges[low - 1], where, 1) ? ranges[low - 1] : undefined;
}

/** A word in a block is stale if it is not a tag or a link, and nothing reads it again. A tree keeps
 * more than its links in a free block, so the word after the last link is given the benefit of the doubt.
 * @param {Word} word @param {Chunk | undefined} chunk @param {number} time @returns {boolean} */
function isStale(word, chunk, time) {
  if (!chunk || word.where < chunk.payload || (word.lastRead ?? -1) >= time) return false;
  const isKnown = chunk.roles.some((role) => overlaps({ ...role, size: role.size * (role.name === "link" ? 2 : 1) }, word.where, word.length));
  const isMiniBlock = chunk.kind === "free" && chunk.size <= 16;
  return !isKnown && !isMiniBlock && ["free", "allocated"].includes(chunk.kind);
}

/** The boxes keep their places through one op, so the heap is cut wherever the op will need an edge.
 * Words that were already stale get no box, unless something still leads to them.
 * @param {Memory} memory @param {number} op @returns {number[]} */
function edgesFor(memory, op) {
  const call = memory.calls[op + 1], breaks = memory.heap.breaks, { words, variables } = memory.at(op, 0);
  const before = memory.chunksAt(op, 0), chunks = [...before, ...memory.chunksAt(op, call.length)];
  const live = [...words.values()].filter((word) => !isStale(word, rangeAround(before, word.where), call[0]?.time ?? 0));
  const ledTo = [...live, ...variables.values()].flatMap((word) => words.get(Memory.targetOf(word) ?? NaN) ?? []);
  const wrong = memory.wrongAfter(op), touched = call.filter((it) => typeof it.where === "number");
  const wide = new Set([...live, ...touched].filter((word) => word.length === 8).map((word) => word.where));
  /** @param {Role} role such as two links of 4 bytes, which one store has written */
  const isPartOfAWord = (role) => role.size < 8 && (wide.has(role.offset) || wide.has(role.offset - role.size));
  const ranges = [
    ...[...live, ...ledTo, ...touched].map((word) => [Number(word.where), word.length]),
    ...[...chunks, ...chunks.flatMap((chunk) => chunk.roles).filter((role) => !isPartOfAWord(role))].map((range) => [range.offset, range.size]),
    ...[false, true].flatMap((isOver) => memory.payloads(op, isOver)).map((block) => [block.offset, block.size]),
    ...(typeof wrong === "number" ? [[wrong, words.get(wrong)?.length ?? 0]] : []),
    [0, breaks[Math.min(op + 1, breaks.length - 1)]],
  ];
  return [...new Set(ranges.flatMap(([offset, length]) => [offset, offset + length]))].sort((a, b) => a - b);
}

/** When there are too many to draw, the op's own come first, and then those that lead somewhere.
 * @param {Memory} memory @param {number} op @param {Map<string, Access>} variables their values now @returns {Box[]} */
function variableBoxes(memory, op, variables) {
  const call = memory.calls[op + 1], all = [...memory.at(op, call.length).variables];
  const inHand = new Set([memory.wrongAfter(op), ...call.map((access) => access.where)]);
  /** @param {[string, Access]} variable */
  const rank = ([name, word]) => (name === memory.wrongAfter(op) ? 4 : 0) + (Memory.targetOf(word) !== undefined ? 2 : 0) + (inHand.has(name) ? 1 : 0);
  const chosen = new Set([...all].sort((a, b) => rank(b) - rank(a)).slice(0, MOST_VARIABLES));
  return all.filter((variable) => chosen.has(variable)).map(([name, later]) => {
    const word = variables.get(name);
    return { kind: word ? "variable" : "blank", word, label: word ? valueText(word) : "", caption: name, where: name,
      length: later.length, width: Math.max(WORD_WIDTH + 12, name.length * 6 + 6), x: 0, y: 0 };
  });
}

/** @param {Memory} memory @param {number} op @param {number} done @param {Map<number, Word>} words @returns {Box[]} */
function heapBoxes(memory, op, done, words) {
  const call = memory.calls[op + 1], time = (call[0]?.time ?? 0) + done, edges = edgesFor(memory, op);
  const chunks = memory.chunksAt(op, done), after = memory.chunksAt(op, call.length);
  const payloads = memory.payloads(op, done === call.length && !memory.isBad(call.at(-1)));
  const wholes = new Set([false, true].flatMap((when) => memory.payloads(op, when)).map((it) => `${it.offset} ${it.size}`));
  const wordsInOp = new Set([memory.wrongAfter(op), ...call.filter((it) => !it.inBulk).map((it) => it.where),
    ...[...memory.chunksAt(op, 0), ...after].flatMap((chunk) => chunk.roles.map((role) => role.offset))]);
  const edgeNumbers = new Map(edges.map((edge, i) => [edge, i]));
  return edges.slice(0, -1).map((where, i) => {
    const length = edges[i + 1] - where, word = words.get(where), chunk = rangeAround(chunks, where), block = rangeAround(payloads, where);
    const isHead = word?.destination !== undefined && where < chunks[0]?.offset;
    const role = isHead ? "head" : chunk?.roles.filter((it) => overlaps({ offset: where, size: length }, it.offset, 1)).map((it) => it.name).join(" and ");
    const finalChunk = rangeAround(after, where), isWord = word !== undefined || (length <= 16 && wordsInOp.has(where));
    const width = isWord ? WORD_WIDTH : clamp(14 * Math.log2(length) - 8, wholes.has(`${where} ${length}`) ? WORD_WIDTH : 14, 110);
    const isRoomy = width >= 44, name = block ? `${width < WORD_WIDTH ? "" : "block "}${memory.heap.field(block.op, ID)}` : size(length);
    const content = word ? { kind: isStale(word, chunk, time) ? "stale" : "word", word, label: valueText(word) }
      : { kind: block ? "user" : "blank", label: (role || where === memory.wrongAfter(op)) && !block ? "?" : isRoomy ? name : "" };
    const keptWith = finalChunk?.offset === where ? (edgeNumbers.get(where + finalChunk.size) ?? i) - i : 0;
    return { ...content, role, chunk, keptWith, caption: isRoomy ? hex(where) : "", where, length, width, x: 0, y: 0 };
  });
}

/** @param {Memory} memory @param {number} op @param {number} done @returns {Box[]} variables first, with no places yet */
function boxesFor(memory, op, done) {
  const { words, variables } = memory.at(op, done);
  const boxes = [...variableBoxes(memory, op, variables), ...heapBoxes(memory, op, done, words)];
  for (const box of boxes) box.width = Math.max(box.width, box.word ? box.label.length * LETTER_WIDTH + 6 : 0, (box.role?.length ?? 0) * 6 + 20);
  return boxes;
}
