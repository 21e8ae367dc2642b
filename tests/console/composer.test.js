// Drives the composer as users of two tenants, over TLS too. The tests run in order.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { eventually, folder, launch, newPage, screenshot, start, startDaemon, stopAll } from "./harness.js";

const NAME = "Patrol <img src=x>";
const credential = (name, tenant) =>
  `[[credential]]\nname = "${name}"\ntenant = "${tenant}"\ntoken = "the-long-token-of-${name}"\ncreate = ["*"]\njoin = ["*"]\n`;

let browser, daemon, address, ann, rex, scenarioLink, runLink;
const pages = [];

async function serve(...args) {
  daemon = startDaemon("--credentials", "credentials.toml", ...args);
  address = (await daemon.ready()).console;
}

async function signIn(name, scheme = "http") {
  const page = await newPage(browser, { ignoreHTTPSErrors: true });
  pages.push(page);
  await page.goto(`${scheme}://${address}/`);
  await page.getByLabel("Token").fill(`the-long-token-of-${name}`);
  await page.keyboard.press("Enter");
  return Object.assign(page, {
    open: (title) => page.locator("#composer a", { hasText: title }).click(),
    visit: (hash) => page.evaluate((it) => (location.hash = it), hash),
    see: (selector, text) => page.locator(selector, { hasText: text }).first().waitFor(),
    push: (name) => page.getByRole("button", { name, exact: true }).click(),
    pick: (label, option) => page.getByRole("combobox", { name: label, exact: true }).selectOption({ label: option }),
    async enter(field, text) {
      await (field === "Name" ? page.getByLabel(field) : page.locator(`[id="${field}"]`)).fill(text);
      await page.keyboard.press("Enter");
    },
    async giveFile(button, file) {
      const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.push(button)]);
      await chooser.setFiles(file);
    },
    async fetchFile(button) {
      const [download] = await Promise.all([page.waitForEvent("download"), page.push(button)]);
      return readFileSync(await download.path(), "utf8");
    },
  });
}

/** Where a place that is so many pixels from the middle of the map is on the page. */
async function onMap(page, right, down) {
  const { x, y, width, height } = await page.locator("canvas").boundingBox();
  return [x + width / 2 + right, y + height / 2 + down];
}

before(async () => {
  writeFileSync(join(folder, "credentials.toml"), credential("ann", "blue") + credential("rex", "red"));
  await serve();
  browser = await launch();
  ann = await signIn("ann");
});

afterEach(() =>
  assert.deepEqual(
    pages.flatMap((page) => page.faults.splice(0)),
    [],
  ),
);

after(async () => {
  await browser?.close();
  stopAll();
});

test("the catalogue lists the models of muster models, with their parameters", async () => {
  const { models } = await start("models").ready();
  await ann.open("Catalogue");
  await ann.see(".model", "follow_route");
  assert.equal(await ann.locator(".model").count(), models.length);
  await screenshot(ann, "catalogue");
  await ann.getByLabel("Search").fill("turn_rate");
  await eventually("one model", async () => (await ann.locator(".model").count()) === 1);
  await ann.see(".model tr", "0.01 to 360 deg/s");
});

test("a scenario is composed in forms and on the map", async () => {
  await ann.open("Scenarios");
  await ann.push("New scenario");
  await ann.enter("name", NAME);

  await ann.pick("Add entity", "A new entity");
  await ann.enter("Name", "tank");
  await ann.pick("Movement model", "Stationary");
  await ann.pick("Side", "red");

  await ann.pick("Add entity", "A new entity");
  await ann.enter("Name", "hawk");
  await ann.pick("Movement model", "Air");
  await ann.enter("entities.hawk.movement.speed", "300 kg");
  await ann.see(".field .error", "unit");
  assert.ok(await ann.getByRole("button", { name: "Run", exact: true }).isDisabled());
  await screenshot(ann, "problem");
  await ann.enter("entities.hawk.movement.speed", "300 kt");
  await ann.push("Pick the position on the map");
  await ann.mouse.click(...(await onMap(ann, -220, 200)));
  await ann.pick("Add sensor", "Ground");
  await ann.pick("Add behaviour", "Attack");
  await ann.pick("Add behaviour", "Follow route");
  await ann.pick("Route", "Draw a new route…");
  for (const point of [
    [-180, 100],
    [-120, -120],
    [200, -200],
  ])
    await ann.mouse.click(...(await onMap(ann, ...point)));
  await ann.push("Done");

  // The last point goes over the tank, which is in the middle, so that the attack is in range.
  await ann.mouse.move(...(await onMap(ann, 200, -200)));
  await ann.mouse.down();
  await ann.mouse.move(...(await onMap(ann, 0, -20)), { steps: 3 });
  await ann.mouse.up();
  await ann.see(".inspector h3", "3 points");
  await ann.enter("Name", "approach");
  await ann.push("Remove point 3");
  await ann.see(".inspector h3", "2 points");
  await ann.push("Undo");
  await ann.see(".inspector h3", "3 points");
  await ann.see(".verdict", "Ready to run2 entities");
  await screenshot(ann, "route");

  await ann.push("Save");
  await ann.see("#head", `${NAME}Private`);
  scenarioLink = new URL(ann.url()).hash;
  assert.match(scenarioLink, /^#editor\?id=\w+$/);
});

test("it runs, and gives the results that its TOML gives to muster run", async () => {
  await ann.push("Run");
  await ann.see(".tile", "Attrition · destroyed · red1");
  runLink = new URL(ann.url()).hash;
  await screenshot(ann, "results");
  assert.match(await ann.fetchFile("Table CSV"), /,hawk,destroyed,tank\r?\n/);
  writeFileSync(join(folder, "patrol.toml"), await ann.fetchFile("Download TOML"));
  await ann.see(".results code", (await start("run", "patrol.toml").ready()).trace_sha256);
});

test("a second tenant reaches neither the scenario nor its results", async () => {
  rex = await signIn("rex");
  for (const [title, link] of [
    ["Scenarios", scenarioLink],
    ["Results", runLink],
  ]) {
    await rex.open(title);
    await rex.see(".empty", `No ${title.toLowerCase()} yet`);
    await rex.visit(link);
    await rex.see(".alert", "there is no such item");
    assert.ok(!(await rex.content()).includes("Patrol"));
  }
});

test("once it is shared they can copy and run it, but not change it", async () => {
  await ann.push("Edit the scenario");
  await ann.see(".verdict", "Ready to run");
  await ann.push("Share");
  await ann.getByLabel("Tenants", { exact: true }).fill("red");
  await screenshot(ann, "share");
  await ann.push("Apply");
  await ann.see("#head", "Shared with red");

  await rex.open("Scenarios");
  await rex.see("tr", "From blue");
  assert.equal(await rex.getByRole("button", { name: /Delete|Share/ }).count(), 0);
  await rex.push(NAME);
  await rex.enter("name", "Red's view");
  await rex.push("Save a copy");
  await rex.see("#head", "Red's viewPrivate");
  await rex.push("Run");
  await rex.see(".tile", "Attrition · destroyed · red1");
  await rex.visit(runLink);
  await rex.see(".alert", "there is no such item");
  await ann.open("Scenarios");
  await ann.see("tr", NAME);
  assert.equal(await ann.locator("tbody tr, main img").count(), 1);
});

test("a run is watched on the map, and cancelled", async () => {
  await ann.push(NAME);
  await ann.push("Watch");
  await ann.getByLabel("times real time").fill("1");
  await ann.push("Start");
  await ann.see(".sides", /2 entities.*Friendly1Opposing1/);
  await ann.getByLabel("Progress").waitFor();
  await screenshot(ann, "watch");
  await ann.push("Cancel run");
  await ann.see(".empty", "Cancelled");
  await ann.open("Results");
  await ann.see("tr", "Cancelled");
  await screenshot(ann, "runs");
});

test("a template is kept, and used in another scenario", async () => {
  await ann.visit(scenarioLink);
  await ann.push("hawk");
  await ann.push("Keep as template");
  await ann.push("Keep");
  await ann.open("Scenarios");
  await ann.push("Open the example");
  await ann.push("viper × 4");
  await screenshot(ann, "composer");
  await ann.pick("Add template", "From the library…");
  await ann.push("Add");
  await ann.pick("Add entity", "From “hawk”");
  assert.equal(await ann.locator('[id="entities.hawk.movement.speed"]').getAttribute("placeholder"), "300 kt");
  await ann.see(".verdict", "Ready to run13 entities");
});

test("text that names a file is refused with its line, and a sweep is charted", async () => {
  await ann.push("TOML");
  const box = ann.getByLabel("TOML");
  const text = (await box.inputValue()).replace("replications = 10", "replications = 2");
  await box.fill(`${text}[routes.other]\nfile = "credentials.toml"`);
  await ann.see(".problem", new RegExp(`line ${text.split("\n").length + 1} .*confined`));
  await screenshot(ann, "text");
  await box.fill(text.replace("8 min", "140 s").replace("[10, 20, 40, 80]", "[10, 80]"));
  await ann.see(".verdict", "4 runs");
  await ann.push("Run");
  await ann.see(".cases", "attack.cep");
  assert.equal(await ann.locator(".cases .bar").count(), 2);
  await screenshot(ann, "sweep");
});

test("a scenario and its route are imported, and give what they give as files", async () => {
  const example = (name) => join(import.meta.dirname, "../../examples/scenarios", name);
  await rex.open("Scenarios");
  await rex.giveFile("Import TOML", example("strike.toml"));
  await rex.locator(".problem", { hasText: "routes.road.file" }).click();
  await rex.giveFile("Import CSV", example("strike.toml"));
  await rex.see("dialog", "there is no header");
  await rex.push("Close");
  await rex.giveFile("Import CSV", example("road.csv"));
  await rex.see(".inspector h3", "10 points");
  await rex.push("Run");
  await rex.see(".results code", (await start("run", example("strike.toml")).ready()).trace_sha256);
});

test("after a restart, now with TLS, all is still there and runs", async () => {
  await Promise.all(pages.map((page) => page.close()));
  daemon.kill("SIGTERM");
  await daemon.ended;
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN=muster -keyout rti.key -out rti.pem";
  execFileSync("openssl", request.split(" "), { cwd: folder, stdio: "pipe" });
  await serve("--set", "tls.certificate=rti.pem", "--set", "tls.key=rti.key");
  await assert.rejects(fetch(`http://${address}/`));

  ann = await signIn("ann", "https");
  await ann.open("Templates");
  await ann.see("tr", "hawk");
  await ann.visit(runLink);
  await ann.see(".tile", "Attrition · destroyed · red1");
  await ann.visit(scenarioLink);
  await ann.see("#head", "Shared with red");
  assert.ok(await ann.getByRole("button", { name: "Watch" }).isDisabled());
  await ann.push("Run");
  await ann.see(".tile", "Attrition · destroyed · red1");
});
