// node page.cjs CHROMIUM URL TOKEN MARKUP ENDLESS KGFS: visits the graph of test_page.py.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { readFileSync } = require("node:fs");
const { dirname } = require("node:path");
const { chromium } = require("playwright-core");

const [executablePath, url, token, markup, endless, kgfs] = process.argv.slice(2);

const sees = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const visit = (page, view) => page.goto(`${url}#/${view}`);

async function run(page, query) {
  await page.getByLabel("SPARQL query").fill(query);
  await page.keyboard.press("Control+Enter");
}

async function awaitJobs(wanted) {
  for (let tries = 0; Boolean(await (await fetch(`${url}tree/updates/status`)).text()) !== wanted; tries++) {
    assert.ok(tries < 1000, `waiting for ${wanted ? "a job" : "no job"}`);
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
}

/** Runs the command that the view shows. */
async function shellOutput(page) {
  const env = { ...process.env, PATH: `${dirname(kgfs)}:${process.env.PATH}` };
  return execFileSync("bash", ["-c", await page.locator(".shell code").textContent()], { env, encoding: "utf8" });
}

const steps = {
  async searchesByKeyboard(page) {
    await visit(page, "");
    await sees(page, ".class", "Friend");
    assert.match(await shellOutput(page), /^Friend\t30\t/m);
    await page.keyboard.type("el");
    await sees(page, "[role=option]", "Eli");
    await page.keyboard.press("ArrowDown");
    await page.keyboard.press("Enter");
    await sees(page, "h1", "Eli");
    assert.match(await shellOutput(page), /^Eli \(ex:Eli\)/);
    await page.keyboard.press("/");
    await page.keyboard.type("friend\n");
    await sees(page, "h1", "30 matches");
    assert.equal((await shellOutput(page)).split("\n").length, 21);
    await page.goBack();
  },

  async followsLinksAndGoesBack(page) {
    await sees(page, ".in .pager", "1–8 of 31");
    await page.locator(".in").getByLabel("next page").click();
    await sees(page, ".in li", "Friend 14");
    await page.locator(".out").getByRole("link", { name: "Rome" }).click();
    await sees(page, "h1", "Rome");
    await sees(page, "figcaption", "Click a node");
    assert.equal(await page.locator(".vertex").count(), 3);
    await page.locator('.vertex[aria-label="Eli"] circle').last().click();
    await sees(page, "figcaption", "more links");
    assert.equal(await page.locator(".vertex").count(), 11);
    await page.goBack();
    await page.getByRole("link", { name: "List all 31" }).click();
    await sees(page, "td", "Friend 29");
    assert.equal((await shellOutput(page)).split("\n").length, 32);
    await visit(page, "node?term=ex:Nobody");
    await sees(page, ".state", "the graph has no ex:Nobody");
  },

  async showsMarkupAsText(page) {
    await visit(page, "node?term=ex:Odd");
    await sees(page, ".description", "bold");
    assert.equal(await page.locator("h1").textContent(), markup);
    assert.equal(await page.locator(".description").textContent(), `${markup}!`);
    assert.equal(await page.locator(".outside").getAttribute("href"), "http://example.org/Odd");
    await page.locator(".group", { hasText: "page" }).locator("dd a").click();
    await sees(page, ".identity", "javascript:");
    await sees(page, ".vertex", "<img");
    assert.equal(await page.locator("main img, main b, main a:not([href^='#/'])").count(), 0);
    await visit(page, "search?words=bold");
    assert.equal(await page.locator(".hits b").textContent(), markup);
  },

  async runsEveryExample(page) {
    await visit(page, "query");
    await sees(page, ".examples button", "Members of Friend");
    for (const example of await page.locator(".examples button").all()) {
      await example.click();
      await sees(page, ".summary", /[1-9]\d* (row|edge)s? in/);
    }
  },

  async runsAQuery(page) {
    await run(page, "SELECT ?who {\n  ?who ex:livesIn }");
    await sees(page, ".fault-message", "Line 2, column 19");
    assert.equal(await page.locator(".fault").textContent(), "}");
    await run(page, "SELECT ?who { ?who ex:livesin ?where }");
    await sees(page, ".hint", "ex:livesIn");
    await run(page, "SELECT ?who { ?who ex:livesIn ex:Rome FILTER (?who != 'x') } ORDER BY ?who");
    await sees(page, ".summary", "2 rows");
    assert.equal(await page.locator("td a").first().getAttribute("href"), "#/node?term=ex:Ada");
    assert.equal(await shellOutput(page), "?who\nex:Ada\nex:Eli\n");
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByLabel("Download as CSV").click()]);
    assert.equal(readFileSync(await download.path(), "utf8"), "who\r\nhttp://example.org/Ada\r\nhttp://example.org/Eli\r\n");
    await page.getByRole("button", { name: "Plan" }).click();
    await sees(page, ".plan", "ex:livesIn");
    await page.reload();
    await sees(page, ".summary", "2 rows");
  },

  async cancelsAQuery(page) {
    await run(page, endless);
    await awaitJobs(true);
    await page.getByRole("button", { name: "Cancel" }).click();
    await sees(page, ".state", "Cancelled");
    await awaitJobs(false);
  },

  async updatesOnlyWhenAsked(page) {
    await visit(page, "history");
    await sees(page, ".state", "No updates yet");
    await visit(page, `query?text=${encodeURIComponent('DELETE DATA { ex:Ada ex:age 36 } ; INSERT DATA { ex:Ada ex:says "a b" }')}`);
    await sees(page, ".state", "Run a query");
    await page.getByRole("button", { name: "Run", exact: true }).click();
    await page.getByLabel("Token").fill(token);
    await page.keyboard.press("Enter");
    await page.getByRole("link", { name: "See the history" }).click();
    await sees(page, ".changes td", "says");
    assert.deepEqual(await page.locator(".changes tbody tr").allTextContents(), ["−Adaage36", "+Adasaysa b"]);
  },

  async fitsAPhone(page) {
    await page.setViewportSize({ width: 360, height: 700 });
    for (const [view, sign] of [["", ".class"], ["node?term=ex:Odd", ".vertex"], ["query?text=DESCRIBE+ex:Odd", "td"]]) {
      await visit(page, view);
      await sees(page, sign);
      assert.equal(await page.evaluate("document.documentElement.scrollWidth > innerWidth"), false, view);
    }
  },
};

async function main() {
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  const page = await browser.newPage({ reducedMotion: "reduce" }), faults = [];
  page.setDefaultTimeout(60000);
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("dialog", () => faults.push("a script ran"));
  page.on("console", (message) => /Failed to load resource/.test(message.text()) || faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(`asked for ${request.url()}`));
  try {
    for (const [name, step] of Object.entries(steps)) {
      console.error(name);
      await step(page);
      assert.deepEqual(faults, []);
    }
  } finally {
    await browser.close();
  }
}

main();
