// Drives headless Chromium over its debugging pipe, so the tests need no packages.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

export async function openPage(path) {
  const profile = mkdtempSync(join(tmpdir(), "chromium-"));
  const browser = spawn(process.env.CHROMIUM ?? "chromium", [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe",
    "--window-size=1366,900", `--user-data-dir=${profile}`,
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ], { stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"] });

  const waiting = new Map(), problems = [], url = pathToFileURL(path).href;
  let received = "", nextId = 0, sessionId;
  browser.stdio[4].setEncoding("utf8").on("data", (data) => {
    const messages = (received + data).split("\0");
    received = messages.pop();
    for (const { id, method, params, result, error } of messages.map((text) => JSON.parse(text))) {
      if (error) problems.push(error);
      waiting.get(id ?? method)?.(result);
      const fetches = method === "Network.requestWillBeSent" && params.request.url !== url &&
        !params.request.url.startsWith("data:");
      if (fetches || /exceptionThrown|consoleAPICalled|entryAdded|DialogOpening/.test(method)) {
        problems.push({ method, params });
      }
    }
  });
  const event = (key) => new Promise((resolve) => waiting.set(key, resolve));
  const send = (method, params = {}) => {
    browser.stdio[3].write(`${JSON.stringify({ id: ++nextId, method, params, sessionId })}\0`);
    return event(nextId);
  };
  const evaluate = async (expression) => {
    const reply = await send("Runtime.evaluate", { expression, awaitPromise: true, returnByValue: true });
    if (reply.exceptionDetails) throw new Error(reply.exceptionDetails.exception.description);
    return reply.result.value;
  };
  const act = async (method, params) => {
    await send(method, params);
    await evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))");
  };

  const { targetId } = await send("Target.createTarget", { url: "about:blank" });
  ({ sessionId } = await send("Target.attachToTarget", { targetId, flatten: true }));
  for (const domain of ["Page", "Runtime", "Log", "Network"]) await send(`${domain}.enable`);
  await Promise.all([event("Page.loadEventFired"), send("Page.navigate", { url })]);

  return {
    problems,
    evaluate,
    text: (id) => evaluate(`document.getElementById("${id}").textContent`),
    press: (key) => act("Input.dispatchKeyEvent", { type: "keyDown", key }),
    async pointAt(id, right, down, more = {}) {
      const box = await evaluate(`document.getElementById("${id}").getBoundingClientRect().toJSON()`);
      await act("Input.dispatchMouseEvent",
        { type: "mouseMoved", x: box.x + right * box.width, y: box.y + down * box.height, ...more });
    },
    async close() {
      sessionId = undefined;
      send("Browser.close");
      await once(browser, "exit");
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
