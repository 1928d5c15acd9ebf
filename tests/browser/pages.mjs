// node pages.mjs SCENARIO PAGE NASTY_NAME [FILE], where FILE is what the same run printed
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { openPage } from "./chromium.mjs";

const [scenario, path, nasty, printed] = process.argv.slice(2);
setTimeout(() => assert.fail("the browser stopped answering"), 120000).unref();
const page = await openPage(path);

// The number of a canvas's pixels that are clearly blue, which only payload is.
const bluePixels = (id) => page.evaluate(`(() => {
  const canvas = document.getElementById("${id}");
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, i) => i % 4 === 0 && data[i + 2] > red + 70).length;
})()`);
const countOf = (selector) => page.evaluate(`document.querySelectorAll("${selector}").length`);
const textsOf = (selector) => page.evaluate(`[...document.querySelectorAll("${selector}")].map((it) => it.textContent)`);
const click = async (selector) => {
  await page.evaluate(`document.querySelector("${selector}").click()`);
  await page.evaluate("new Promise(requestAnimationFrame)");
};
const oneLine = (text) => text.replace(/\s+/g, " ").trim();

// Each block's bar, with the names of the words under it: "free, 96 bytes: header next prev footer".
const blocksDrawn = () => page.evaluate(`[...document.querySelectorAll("#paper .bar")].reduce((blocks, bar) => {
  const edges = bar.querySelector("rect").getBoundingClientRect();
  const roles = [...document.querySelectorAll("#paper .role")].map((role) => [role.getBoundingClientRect(), role.textContent])
    .filter(([{ x, y }]) => edges.left < x && x < edges.right && Math.abs(y - edges.bottom) < 15)
    .sort(([a], [b]) => a.x - b.x).map(([, name]) => " " + name).join("");
  if (bar.textContent.startsWith("\u2026")) blocks[blocks.length - 1] += roles;
  else blocks.push(bar.textContent.replace(" bytes", "") + ":" + roles);
  return blocks;
}, [])`);

// Every part of the message is on the page, and is what the terminal said.
async function checkMessage() {
  const terminal = readFileSync(printed, "utf8"), parts = await textsOf("#failure-text p");
  assert.ok(parts.length >= 4);
  for (const part of parts) assert.ok(oneLine(terminal).includes(oneLine(part)), part);
  const rows = await textsOf("#failure-text pre");
  assert.ok(rows.length >= 3, "the blocks before and after, and the line of C");
  for (const row of rows) assert.ok(terminal.includes(`    ${row.slice(0, 90)}`), row);
  assert.match(await page.evaluate(`getComputedStyle(document.querySelector("#failure-text pre")).fontFamily`), /monospace/);
}

const scenarios = {
  async view() {
    assert.equal(await page.text("title"), `mm.c on ${nasty}.rep`);
    assert.match(await page.text("op"), /op 4, on line 4: malloc 5,000 bytes as block 9/);
    assert.match(await page.text("breakdown"), /payload4\.98 KB.*holes3\.9/);
    await page.evaluate(`byId("map").scrollIntoView({block: "end"})`);
    assert.ok(await bluePixels("timeline") > 10000);
    await page.pointAt("map", 0.5, 0.85);
    assert.match(await page.text("tip"), /block 9: 5,000 bytes, from line 4/);
    await page.pointAt("map", 0.5, 0.15);
    assert.match(await page.text("tip"), /^holes/);

    await page.press("ArrowLeft");
    assert.match(await page.text("op"), /op 3, on line 3: free block 7/);
    await page.press("Home");
    assert.equal(await page.text("op"), "After mm_init");
    assert.equal(await bluePixels("map"), 0);
    await page.pointAt("slider", 0.99, 0.5, { type: "mousePressed", button: "left", clickCount: 1 });
    await page.pointAt("slider", 0.99, 0.5, { type: "mouseReleased", button: "left", clickCount: 1 });
    assert.match(await page.text("op"), /op 6/);

    await page.press("p");
    const before = await bluePixels("map");
    await page.pointAt("map", 0.5, 0.85, { type: "mouseWheel", deltaX: 0, deltaY: -100 });
    assert.ok(await bluePixels("map") > before * 1.2);
    await page.press("0");
    assert.equal(await bluePixels("map"), before);

    await page.evaluate(`{ const it = byId("traces"); it.selectedIndex = 1; it.dispatchEvent(new Event("change")); }`);
    assert.equal(await page.text("title"), "mm.c on mixed.rep");
  },

  async failure() {
    assert.match(await page.text("op"), /Op 3 fails, on line 3: a 2 77/);
    assert.match(await page.text("failure"), /overlaps block 0/);
    await page.evaluate(`byId("map").scrollIntoView({block: "end"})`);
    await page.pointAt("map", 0.5, 0.15);
    assert.match(await page.text("tip"), /block 2: 77 bytes.*\n.*\nblock 0: 64 bytes/);
  },

  // Blocks 0 and 2 are free when block 1 is freed.
  async words() {
    await page.evaluate("goToOp(5)");
    assert.equal(await page.text("call"), "Line 6: free block 2");
    assert.ok(await countOf("#paper .arrow") >= 3, "the list's head, a next and a prev");
    assert.equal(await countOf("#paper .arrow.prev"), 1);
    const blocks = await blocksDrawn(), free = "free, 48: header next prev footer";
    assert.deepEqual(blocks.slice(0, 3).map((it) => it.replace(/^allocated.*/, "allocated").replace(" and ", " ")), [free, "allocated", free]);
    assert.equal(blocks.at(-1), "epilogue: header");
    assert.equal(await countOf("#paper .user"), 2);
    const sources = [];
    for (await page.press("s"); /Line 7/.test(await page.text("call")) && sources.length < 40; await page.press("s")) {
      assert.equal(await countOf("#paper .box.written.now"), 1);
      sources.push(await page.text("source"));
    }
    assert.ok(sources.some((text) => /coalesce|mm_free/.test(text)) && sources.length > 5);
    await page.evaluate("goToOp(6)");
    assert.match((await blocksDrawn())[0], /^free, 144: header next (and )?prev footer$/);
    assert.ok(await countOf("#paper .stale") >= 2);
    assert.equal(await page.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
  },

  async badStore() {
    assert.match(await page.text("call"), /Line 2/);
    assert.equal(await countOf("#paper .bad"), 1);
    assert.match(await page.text("source"), /first\[21\] \^= 4/);
  },

  async plainWords() {
    assert.match(await page.text("layout"), /could not learn/);
    assert.ok(await countOf("#paper .word") >= 2 && await countOf("#paper .user") === 2);
    assert.equal(await countOf("#paper .bar, #paper .role"), 0);
  },

  // The merge on line 8 writes no footer, and the crash comes more than 1,000 ops later.
  async damage() {
    await checkMessage();
    assert.equal(await page.text("call"), "Line 8: free block 1, which does the first damage");
    assert.deepEqual(await textsOf("#paper .box.wrong .role"), ["footer"]);
    assert.deepEqual(await textsOf("#paper .box.now .role"), ["header"]);
    assert.match((await textsOf("#accesses .now.bad"))[0], /write.*0x90/);
    assert.match((await textsOf("#source code"))[0], /size != 144.*<b>/);
    assert.equal(await countOf("#failure-text b, #source b"), 0);
    assert.equal((await blocksDrawn())[0], "free, 144: header footer");

    await page.press("ArrowLeft");
    assert.equal(await countOf("#paper .wrong"), 0);
    assert.equal((await blocksDrawn())[0], "free, 48: header footer");
    await page.evaluate("goToOp(60)");
    assert.match(await page.text("call"), /^Line 61:/);
    await click("#failure-title button:last-child");
    assert.match(await page.text("op"), /^Op 1,\d+ fails/);
    assert.equal(await page.evaluate(`byId("paper").checkVisibility({ visibilityProperty: true })`), false);
    await click("#failure-title button");
    assert.equal(await countOf("#paper .box.wrong"), 1);
    assert.equal(await page.evaluate(`byId("paper").checkVisibility({ visibilityProperty: true })`), true);
  },

  async warning() {
    assert.equal(await page.text("title"), "mm.c on t.rep");
    assert.match(await page.text("failure-title"), /^warning/);
    await checkMessage();
    assert.match(await page.text("call"), /^Line 8:/);
    assert.deepEqual(await textsOf("#paper .box.wrong .role"), ["footer"]);
  },

  async wrongHead() {
    assert.deepEqual(await textsOf("#paper .box.wrong .caption"), ["global_heads"]);
    assert.equal(await countOf("#paper .arrow.wrong"), 1);
  },

  // Each malloc walks the whole heap, so most of what it reads must be left out.
  async abridged() {
    await page.evaluate("goToOp(198)");
    assert.equal(await page.text("call"), "Line 199: malloc 24 bytes as block 198");
    assert.ok(await countOf("#accesses .skipped") > 0);
    assert.equal((await blocksDrawn()).filter((block) => /^allocated, 32: header footer$/.test(block)).length, 199);
    assert.ok(!(await textsOf("#paper .box text")).includes("?"));
  },

  async causes() {
    const terminal = oneLine(readFileSync(printed, "utf8")).split("What costs the most points:")[1];
    const ranked = terminal.match(/[a-z-]+, [\d.]+ points(?=:)/g);
    assert.ok(ranked.length >= 2);
    assert.deepEqual(await textsOf("#causes > .cause > b"), ranked);
    for (const sentence of (await textsOf(".cause .links + div, .cause > div:last-child")).slice(0, 2 * ranked.length)) {
      assert.ok(terminal.includes(sentence), sentence);
    }
    const places = (await textsOf(".cause button")).map((text) => text.match(/^(.*\.rep):(\d+)/));
    assert.ok(new Set(places.map(([, trace]) => trace)).size >= 2);
    for (const [i, [, trace, line]] of places.entries()) {
      await page.evaluate(`document.querySelectorAll(".cause button")[${i}].click(), new Promise(requestAnimationFrame)`);
      assert.ok((await page.text("title")).endsWith(` on ${trace}`));
      assert.match(await page.text("op"), new RegExp(`on line ${line}:`));
    }
  },

  async noOps() {
    assert.match(await page.text("failure"), /crash.*fails before the first op/);
  },

  // The times are reported, not asserted: they depend on the machine.
  async long() {
    const opened = await page.evaluate(`performance.getEntriesByType("navigation")[0].loadEventStart`);
    const frame = await page.evaluate(`(async () => {
      const start = performance.now();
      for (let i = 1; i <= 100; i++) {
        byId("slider").value = i * 1000;
        byId("slider").dispatchEvent(new Event("input"));
        await new Promise(requestAnimationFrame);
      }
      return (performance.now() - start) / 100;
    })()`);
    assert.match(await page.text("op"), /op 100,000,/);
    await click("#beyond button");
    assert.match(await page.text("op"), /After op 1,/);
    assert.ok((await textsOf("#paper .user text")).includes("block 0"));
    console.log(`100,000 ops: opened in ${opened.toFixed(0)} ms, ${frame.toFixed(1)} ms a frame while scrubbing`);
  },

  async compare() {
    assert.equal(await countOf("circle"), 3);
    assert.ok((await page.text("rows")).includes(`${nasty}.c`));
    assert.deepEqual(await page.evaluate(`[byId("design0").value, byId("design1").value]`), ["mm.c, first fit", "mm.c, best fit"]);
    const before = await page.text("caption1");
    await page.evaluate(`{ const it = byId("design1"); it.selectedIndex = 2; it.dispatchEvent(new Event("change")); }`);
    assert.notEqual(await page.text("caption1"), before);
    assert.ok(await bluePixels("side0") > 1000 && await bluePixels("side1") > 1000);
  },

  async grades() {
    const links = await page.evaluate(`[...document.querySelectorAll("#rows a")].map((a) => [a.textContent, a.href])`);
    assert.deepEqual(links.map(([name]) => name), [nasty, "naive", "absent"]);
    assert.ok(links.every(([, href]) => existsSync(fileURLToPath(href))));
    assert.equal(await countOf("#histogram rect"), 2, "one who handed nothing in has no index");
  },
};

try {
  await scenarios[scenario]();
  assert.deepEqual(page.problems, []);
} finally {
  await page.close();
}
