// The dashboard, started as a person would, and issue folders for it to show.

/** `api(route, query, body)` asks as the page does; with a body, it posts. */
export async function startDashboard(world, args = [], options = {}) {
  const started = world.start(["dashboard", ...args], options);
  await Promise.race([started.says("Ctrl-C"), started.ended]);
  const url = /http:\S+/.exec(started.stdout)?.[0];
  if (!url) throw new Error(`The dashboard did not start:\n${started.output}`);
  const api = async (route, query, body) => {
    // A test that runs git holds up its own process, which then would not see a kept connection being closed.
    const headers = { origin: new URL(url).origin, "content-type": "application/json", connection: "close" };
    const post = body === undefined ? {} : { method: "POST", headers, body: JSON.stringify(body) };
    const response = await fetch(`${url}api/${route}?${new URLSearchParams(query)}`, post);
    const text = await response.text();
    return { status: response.status, text, data: response.ok ? JSON.parse(text) : undefined };
  };
  return Object.assign(started, { url, api });
}

/** Writes files to the folder of an issue, which is taken as far as its plan. Returns the folder's path in the clone. */
export function plannedIssue(world, number, files = {}, title = `Issue ${number}`) {
  const folder = typeof number === "number" ? `.auto-pr/app/issue-${number}` : `.auto-pr/local/${number}`;
  const all = {
    ".gitignore": "*\n",
    "initial-ramblings.md": `# ${title}\n`,
    "research.md": "# Research\n",
    "plan.md": "# Plan\n\nAdd a file.\n",
    ...files,
  };
  world.write(Object.fromEntries(Object.entries(all).map(([name, text]) => [`${folder}/${name}`, text])));
  return folder;
}

export function pausedText(id, message = "the plan is ready for your review", source = "plan") {
  return `---\nid: ${id}\n${source ? `source: ${source}\n` : ""}---\n\n# acme/app#1 paused: ${message}\n`;
}
