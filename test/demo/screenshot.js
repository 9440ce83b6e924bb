// `node test/demo/screenshot.js` remakes docs/dashboard.png from the demo.
import { join } from "node:path";
import { launchChromium } from "../support/chromium.js";
import { PACKAGE } from "../support/world.js";
import { startDashboardDemo } from "./dashboard.js";
import { demoWorld } from "./world.js";

const browser = await launchChromium();
const world = await demoWorld();
try {
  await world.run("--once");
  const { url } = await startDashboardDemo(world);
  const page = await browser.newPage({ viewport: { width: 1280, height: 920 }, deviceScaleFactor: 1.5 });
  await page.goto(`${url}#/app/issue-2`);
  const write = async (passage, note) => {
    await page.locator("article p", { hasText: passage }).press("Enter");
    await page.getByLabel("Your note").fill(note);
  };
  await write("Round the tip", "Round it up instead. Nobody should be tipped less than the percentage says.");
  await page.getByRole("button", { name: "Save note" }).click();
  await page.getByLabel("Your note").waitFor({ state: "hidden" });
  await write("is not told apart", "Fine for now, but say so in the doc comment.");
  await page.evaluate(() => scrollTo(0, 0));
  await page.screenshot({ path: join(PACKAGE, "docs/dashboard.png") });
} finally {
  await browser.close();
  await world.close();
}
