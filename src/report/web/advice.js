// What the driver has to say: the message on a failure or a warning, and what costs the most points.

/** @param {string} text @param {() => void} act @returns {HTMLElement} a button that looks like a link */
function linkTo(text, act) {
  return Object.assign(html("button", { class: "link" }, text), { onclick: act });
}

/** The line of C, and what follows it, go beside the rest.
 * @param {Heap} heap @param {(op: number) => void} goToOp @returns {void} */
function showMessage(heap, goToOp) {
  const { failure, damage } = heap.data;
  /** @type {[string, string][]} each part's kind and text */
  const parts = heap.data.message;
  byId("failure").hidden = !failure && parts.length === 0;
  byId("failure").classList.toggle("warning", !failure);
  const links = [];
  if (damage && damage.op !== failure?.op) {
    links.push(linkTo(`The first damage is ${damage.op < 0 ? "in" : "on"} ${heap.title(damage.op)}`, () => goToOp(damage.op)));
  }
  if (failure) {
    links.push(linkTo(failure.op < 0 ? "It fails before the first op" : `It fails on ${heap.title(failure.op)}`, () => goToOp(failure.op)));
  }
  byId("failure-title").replaceChildren(html("b", {}, failure?.kind ?? "warning"), ...links);

  const nodes = parts.map(([kind, text]) => html(kind === "drawing" || kind === "source" ? "pre" : "p", { class: kind }, text));
  const place = parts.findIndex(([kind]) => kind === "place");
  const halves = place < 0 ? [nodes] : [nodes.slice(0, place), nodes.slice(place)];
  byId("failure-text").replaceChildren(...halves.map((half) => html("div", {}, ...half)));
}

/** @typedef {{trace: string, trace_number: number, cause: string, points: number, op: number, line: number, evidence: string, idea: string}} Cause */

/** As under -V. The rest are folded away. */
const CAUSES_SHOWN = 4, LEAST_SHARE_SHOWN = 0.001;

/** As under -V, the causes that one idea would mend count as one. @param {Cause[]} causes dearest first
 * @returns {{points: number, causes: Cause[]}[]} dearest first */
function groupCauses(causes) {
  return [...new Set(causes.map((cause) => cause.idea))]
    .map((idea) => causes.filter((cause) => cause.idea === idea))
    .map((group) => ({ points: group.reduce((sum, cause) => sum + cause.points, 0), causes: group }))
    .sort((a, b) => b.points - a.points);
}

/** @param {{causes?: Cause[], causes_pay_together?: boolean, fullPoints: number}} data
 * @param {(cause: Cause) => void} goToCause @returns {void} */
function showCauses(data, goToCause) {
  const decimals = data.fullPoints < 50 ? 2 : 1;
  const groups = groupCauses(data.causes ?? []);
  const rows = groups.map(({ points, causes }) => {
    const evidence = html("div", {});
    /** @param {Cause} cause */
    const tell = (cause) => (evidence.textContent = (causes.length > 1 ? `${cause.trace}: ` : "") + cause.evidence);
    tell(causes[0]);
    const links = causes.map((cause) => linkTo(
      `${cause.trace}:${cause.line}${causes.length > 1 ? ` (${fixed(cause.points, decimals)})` : ""}`, () => (tell(cause), goToCause(cause))));
    return html("div", { class: "cause" }, html("b", {}, `${causes[0].cause}, ${fixed(points, decimals)} points`),
      html("div", {}, html("div", { class: "links" }, ...links), evidence), html("div", {}, `Try: ${causes[0].idea}`));
  });
  const dear = groups.filter((group) => group.points >= LEAST_SHARE_SHOWN * data.fullPoints).length;
  const rest = rows.splice(clamp(dear, 1, CAUSES_SHOWN));
  byId("causes").hidden = rows.length === 0;
  byId("causes").append(...rows);
  if (rest.length > 0) byId("causes").append(html("details", {}, html("summary", { class: "muted" }, `${rest.length} more`), ...rest));
  byId("together").hidden = !data.causes_pay_together;
}
