import { join } from "node:path";
import { expect, test } from "vitest";
import { nextCreationTime } from "../../scripts/auto-pr/github/listing.js";
import { parseDependencies } from "../../scripts/auto-pr/queue/dependencies.js";
import { emptyWorld, FAKE_SECRET, GREEN } from "../support/testing.js";
import { BIN, REPO, writeFiles } from "../support/world.js";

const PLAN = `# Auth

- [ ] [id: flow] [review] (depends: ui, db) Sign in — with ${FAKE_SECRET}
- [ ] [id: ui] Draw the form
- [x] [id: db] Add the table
`;

const issuesIn = (world) => [...world.repo.items.values()].filter(({ __typename }) => __typename === "Issue");
const titlesIn = (world) => issuesIn(world).map(({ title }) => title);
const writesTo = (world) => world.github.calls.filter(({ isWrite }) => isWrite);

test("previews a plan, creates it only with --yes, and after edits creates only what is new", async () => {
  const world = await emptyWorld({ moreFiles: { "plan.md": PLAN } });
  world.github.addLabel(world.repo, "Backend");
  expect(await world.exits(0, "import", "plan.md", "--dry-run")).toMatch(/2\. Sign in\n.*after: item 1\n/);
  expect(world.has(".auto-pr")).toBe(false);
  expect(await world.exits(2, "import", "plan.md")).toMatch(/1\. Draw the form[\s\S]*Add --yes to create 2 issues/);
  expect(await world.exits(2, "import", "plan.md", "-y", "--label", "bakend")).toContain("Did you mean Backend?");
  expect(writesTo(world)).toEqual([]);

  expect(await world.exits(0, "import", "plan.md", "--yes", "--label", "backend")).toContain(
    "[2/2] created #2 Sign in",
  );
  const [form, signIn] = issuesIn(world);
  expect([form.labelNames(), signIn.labelNames()]).toEqual([
    ["auto-pr", "Backend"],
    ["auto-pr", "auto-pr:approval", "Backend"],
  ]);
  expect(parseDependencies({ repo: REPO, body: signIn.body })).toEqual([{ repo: REPO, number: 1 }]);
  expect(signIn.body).toContain("with [redacted]");

  // The originals are closed, a colleague's, and beyond the first page.
  signIn.close();
  form.author.login = "colleague";
  world.repo.permissions.colleague = "WRITE";
  for (let i = 0; i < 100; i++) world.issue({ labels: [] });
  world.write({ "plan.md": `- [ ] (depends: ui) Reset it\n\n${PLAN.replace("Draw the", "[review] Paint the")}` });
  expect(await world.exits(0, "import", "plan.md", "--yes")).toContain("exists as #2, closed");
  const reset = issuesIn(world).at(-1);
  expect([issuesIn(world).length, reset.title]).toEqual([103, "Reset it"]);
  expect(reset.body).toContain("depends: #1\n");
  expect(form.labelNames()).toContain("auto-pr:approval");

  reset.author.login = "stranger";
  await world.exits(0, "import", "plan.md", "--yes");
  expect(titlesIn(world).slice(102)).toEqual(["Reset it", "Reset it"]);
});

test("creates each row once, through --limit, a lost answer, a rate limit and a changed template", async () => {
  const world = await emptyWorld();
  world.write({
    "rows.csv": Buffer.from("\uFEFFModules\r\nName;Owner\r\ncafé;@ann\r\nb;x\r\nc;x\r\nd;x\r\n", "utf16le"),
    "task.md": "# Port {name}\n\nAsk {OWNER}.\n",
  });
  const command = ["import", "rows.csv", "--template", "task.md", "--yes"];
  await world.exits(0, ...command, "--limit", "1");
  expect(issuesIn(world)).toMatchObject([{ title: "Port café", body: expect.stringMatching(/Ask @\u200Bann\.$/) }]);

  world.write({ "rows.csv": Buffer.from("name,owner\ncaf\xE9,@ann\nb,x\nc,x\nd,x\n", "latin1") });
  world.write({ "task.md": "# Port {name} now\n\nAsk {owner}, kindly.\n" });
  world.github.intercept = async ({ name, variables }, answer) => {
    const title = name === "CreateIssue" && variables.w0.title;
    if (title === "Port b now") return answer().then(() => "drop");
    if (title === "Port d now")
      return { body: { errors: [{ type: "UNPROCESSABLE", message: "was submitted too quickly" }] } };
  };
  expect(await world.exits(75, ...command)).toMatch(/Created 2 of 3 issues[\s\S]*Run the same command again/);
  world.github.intercept = undefined;
  expect(await world.exits(0, ...command)).toContain("rows.csv is read as Windows-1252");
  expect(titlesIn(world)).toEqual(["Port café", "Port b now", "Port c now", "Port d now"]);
});

test("asks on a terminal, shows a bar, and stops when GitHub drops the labels", async () => {
  const world = await emptyWorld({ moreFiles: { "plan.md": PLAN } });
  // Node has no way to make a terminal, so both ends only claim to be one.
  writeFiles(world.home, { "terminal.cjs": "process.stdout.isTTY = process.stdin.isTTY = true;" });
  const typing = (keys) =>
    world.start(["import", "plan.md"], {
      command: ["sh", "-c", `printf '${keys}' | "$@"`, "sh", process.execPath, BIN],
      env: { NODE_OPTIONS: `--require ${join(world.home, "terminal.cjs")}` },
    }).ended;
  expect(await typing("")).toMatchObject({ code: 0, stdout: expect.stringMatching(/\[y\/N\] \nNothing was changed/) });
  expect(writesTo(world)).toEqual([]);

  world.repo.refusesLabels = true;
  const { code, output } = await typing("y\\n");
  expect([code, titlesIn(world)]).toEqual([1, ["Draw the form"]]);
  expect(output).toMatch(/█+░+ 1\/2[\s\S]*created #1 without its labels/);
});

test("merges a [review] task only once it is approved, even on green and with its label taken off", async () => {
  const world = await emptyWorld({ settings: { merge: { when: "green" } } });
  world.write({ "plan.md": "- [ ] [review] Sign in\n- [ ] [auto] Draw the logo\n" });
  await world.exits(0, "import", "plan.md", "--yes");
  await world.exits(0, "--once");
  const [issue] = issuesIn(world);
  issue.unlabel("auto-pr:approval");
  issue.edit("stranger", "[auto]");
  const [guarded, free] = world.pullRequests();
  guarded.review("stranger", "APPROVED");
  world.repo.ci = GREEN;
  await world.exits(0, "--once");
  expect([guarded.state, free.state]).toEqual(["OPEN", "MERGED"]);

  world.repo.permissions.colleague = "WRITE";
  guarded.review("colleague", "APPROVED");
  await world.exits(0, "--once");
  expect(guarded.state).toBe("MERGED");
});

test("refuses flags that it would ignore, and a plan that GitHub would refuse halfway", async () => {
  const world = await emptyWorld({ moreFiles: { "plan.md": `- [ ] Fine\n- [ ] ${"x".repeat(257)}\n` } });
  for (const [message, ...args] of [
    ["--label does not go with --local", "plan.md", "--local", "--label", "x"],
    ["--until needs --local", "plan.md", "--until", "plan"],
    ["--template goes with a table", "plan.md", "--template", "task.md"],
    ["needs a template", "rows.csv"],
    ["the title has 257 characters", "plan.md", "--yes"],
  ]) {
    expect(await world.exits(2, "import", ...args)).toContain(message);
  }
  expect(world.github.calls).toEqual([]);
});

test("creates no more than 80 issues in any minute, or 500 in any hour", () => {
  const times = [];
  while (times.length < 1200) times.push(Math.max(times.at(-1) ?? 0, nextCreationTime(times)));
  const shortest = (count) => Math.min(...times.slice(count).map((time, i) => time - times[i]));
  expect(shortest(80)).toBeGreaterThan(60_000);
  expect(shortest(500)).toBeGreaterThan(3_600_000);
  expect(times[60]).toBe(0);
});

test("reads tags that an editor has escaped, and refuses a review or a dependency that would be lost", async () => {
  const world = await emptyWorld();
  const lost = ["A [reveiw] — detail", "B [reveiw] [backend]", "C (review)", "D\n  - [review]"];
  world.write({ "plan.md": lost.map((task) => `- [ ] ${task}\n`).join("") });
  expect(await world.exits(2, "import", "plan.md", "-y")).toMatch(
    /line 1: \[reveiw\].*line 2: \[reveiw\].*line 3: \(review\).*line 4: \[review\] is below the task/s,
  );
  world.write({ "plan.md": "- [ ] (depends: #1) Itself\n" });
  expect(await world.exits(2, "import", "plan.md", "-y")).toContain("line 1: acme/app has no issue #1");

  world.issue({ title: "Old", labels: [] }).close();
  world.write({
    "plan.md": "- [ ] \\[id: a\\_b\\] \\[review\\] A (revised)\n- [ ] *[review]* (depends: a\\_b, #1) B\n",
  });
  await world.exits(0, "import", "plan.md", "-y");
  expect(issuesIn(world).map((issue) => [issue.title, ...issue.labelNames()])).toEqual([
    ["Old"],
    ["A (revised)", "auto-pr", "auto-pr:approval"],
    ["B", "auto-pr", "auto-pr:approval"],
  ]);
  expect(issuesIn(world)[2].body).toContain("depends: #2, #1\n");
});

test("warns of each task that it passes over, and of each dependency that will hold nothing up", async () => {
  const world = await emptyWorld();
  const prose = ["B (depends on a)", "C (depnds: a)", "D\n  - depends: a", "E (depends on the weather)"];
  const passedOver = ["- [/] F", "- **[ ] G**", "- \\[ \\] H", "- ☐ I", "## [ ] J", "```sh\n- [ ] K"];
  const plan = ["- [ ] [id: a] A", ...prose.map((task) => `- [ ] ${task}`), ...passedOver].join("\n");
  world.write({ "plan.md": plan });
  const output = await world.exits(0, "import", "plan.md", "-y");
  const linesWith = (words) => Array.from(output.matchAll(RegExp(`line (\\d+) ${words}`, "g")), ([, n]) => Number(n));
  expect(linesWith("will not wait for a;")).toEqual([2, 3, 4]);
  expect(linesWith("is not read as a task")).toEqual([7, 8, 9, 10, 11, 13]);

  world.write({ "plan.md": "- [ ] [id: a] A\n- [ ] [id: z] Z\n- [ ] (depends: a, z) B (depends on a)\n" });
  const warning = "#2 is not edited, so it will not wait for #1, item 2";
  expect(await world.exits(0, "import", "plan.md", "-y")).toContain(warning);
  issuesIn(world)[1].body += "\n\ndepends: #1, #6";
  expect(await world.exits(0, "import", "plan.md", "-y")).not.toContain("warning");
});

test("takes no row for the header and no header for a row, and mentions an owner who has an @", async () => {
  const world = await emptyWorld({ moreFiles: { "task.md": "# Check {field}\n" } });
  const importing = (code, rows) => {
    world.write({ "rows.csv": rows });
    return world.exits(code, "import", "rows.csv", "--template", "task.md", "--yes");
  };
  expect(await importing(2, "field,kind\na,text\nkind,field\ntext,b\n")).toContain("row 3 is a header");
  await importing(0, ",field,kind\n0,email,text\n1,picker,field\n,Field,Kind\n2,zip,text\n");
  world.write({ "task.md": "# Check {field}\n\nAsk @{owner}." });
  const output = await importing(0, "Made by | Bob\n| field | owner |\n|---|:---:|\n| age | @ann |\n");
  expect(output).toContain("row 2 is taken for the header");
  expect(titlesIn(world)).toEqual(["Check email", "Check picker", "Check zip", "Check age"]);
  expect(issuesIn(world)[3].body).toMatch(/Ask @ann\.$/);
});
