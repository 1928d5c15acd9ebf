// node pages.mjs SCENARIO PAGE NASTY_NAME
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { openPage } from "./chromium.mjs";

const [scenario, path, nasty] = process.argv.slice(2);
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
    await page.evaluate("goTo(6)");
    assert.equal(await page.text("call"), "Line 6: free block 2");
    assert.ok(await countOf("#paper .arrow") >= 3, "the list's head, a next and a prev");
    assert.equal(await countOf("#paper .user"), 2);
    const sources = [];
    for (await page.press("s"); /Line 7/.test(await page.text("call")) && sources.length < 40; await page.press("s")) {
      assert.equal(await countOf("#paper .box.written.now"), 1);
      sources.push(await page.text("source"));
    }
    assert.ok(sources.some((text) => /coalesce|mm_free/.test(text)) && sources.length > 5);
    await page.evaluate("goTo(7)");
    assert.ok(await countOf("#paper .stale") >= 2);
    assert.equal(await page.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
  },

  async badStore() {
    assert.match(await page.text("call"), /Line 2/);
    assert.equal(await countOf("#paper .bad"), 1);
    assert.match(await page.text("source"), /first\[21\] \^= 4/);
  },

  async noOps() {
    assert.match(await page.text("failure"), /crash, before the first op/);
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
    assert.equal(await countOf("#histogram rect"), 3);
  },
};

try {
  await scenarios[scenario]();
  assert.deepEqual(page.problems, []);
} finally {
  await page.close();
}
