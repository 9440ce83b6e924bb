// An issue's page: its heading, its pause, and one pane at a time.
import { keepUp, post, reader } from "./api.js";
import { costPane } from "./cost.js";
import { diffPane } from "./diff.js";
import { filePane } from "./document.js";
import { arrange, h, outwardLink, remembered, show } from "./dom.js";
import { logPane } from "./log.js";
import { planPane } from "./notes.js";
import { pausePanel } from "./pause.js";
import { addressOf, factsOf, pullRequestName, STATES, waitOf } from "./row.js";

const PLAN = "plan.md";
const PANES = { diff: diffPane, log: logPane, cost: costPane };
const NAMES = {
  "initial-ramblings.md": "Issue",
  "research.md": "Research",
  "questions-answered.md": "Answered questions",
  [PLAN]: "Plan",
  "plan-review.md": "Plan review",
  "plan-annotations-addressed.md": "Earlier notes",
  "plan-implementation.md": "Checklist",
  "completed-summary.md": "Summary",
  "review.md": "Review",
  "refresh-summary.md": "Refresh",
  "feedback.md": "Feedback",
  "ci-fixes.md": "CI fixes",
  diff: "Diff",
  log: "Agent log",
  cost: "Time and cost",
};

export function issueView(key, signal) {
  const query = { issue: key };
  const read = reader("issue", query);
  const [head, stage, error] = [h("header.issue-head"), h("div.stage"), h("p.error", { role: "alert" })];
  const nav = navigation(key);
  const panes = new Map();
  let page;
  let wanted;
  let usual;

  const context = {
    key,
    query,
    signal,
    refresh: () => refresh(),
    async send(route, body) {
      try {
        await post(route, query, body);
      } finally {
        await refresh();
      }
    },
    /** Says which pause and plan were shown last, since the server lifts no other. */
    async resume(route, more) {
      const plan = panes.has(PLAN) ? panes.get(PLAN).version() : versionOf(page, PLAN);
      await context.send(route, { pause: page.pause?.mark ?? null, plan, ...more });
      // The button is gone, and what happens next is said here.
      pause.element.focus();
    },
  };
  const pause = pausePanel(context);

  async function update() {
    page = await read();
    if (signal.aborted) return;
    document.title = `${page.row.id} ${page.row.title} · auto-pr`;
    show(head, [page.row, page.pause === null && !page.isAsked], heading);
    pause.update(page);
    // Chosen once, so that the page does not change under its reader when the issue moves on.
    usual ??= usualPane(page);
    const name = wanted || usual;
    // Only the plan's pane is kept when it is left: it may hold a note.
    for (const other of panes.keys()) if (other !== name && other !== PLAN) panes.delete(other);
    if (!panes.has(name)) panes.set(name, paneFor(name, context));
    nav.update(page.files, name);
    arrange(stage, [panes.get(name).element]);
    await panes.get(name).update(page);
  }
  const refresh = keepUp(signal, update, (reason) => show(error, reason, () => reason));

  const back = h("a.back", { href: "#/" }, "← Board");
  return {
    element: h("div.issue", {}, back, head, pause.element, error, h("div.issue-body", {}, nav.element, stage)),
    open(pane) {
      wanted = pane;
      if (page) refresh();
    },
  };
}

function paneFor(name, context) {
  if (Object.hasOwn(PANES, name)) return PANES[name](context);
  return name === PLAN ? planPane(context, name) : filePane(context, name);
}

function versionOf({ files }, name) {
  return files.find((file) => file.name === name)?.version;
}

function usualPane(page) {
  const { row, pause } = page;
  if (pause?.about === "approval") return "diff";
  if (row.state === "working" && page.logs.length > 0) return "log";
  const last = row.nextStep === null ? ["completed-summary.md"] : [];
  return [...last, PLAN, "research.md"].find((name) => versionOf(page, name)) ?? "initial-ramblings.md";
}

function heading([row, showsWait]) {
  return [
    h("h1", {}, row.title || row.id),
    h(
      "p.facts",
      {},
      h("span.pill", { "data-state": row.state }, h("span.dot"), STATES[row.state]),
      h("span", {}, row.id),
      row.pullRequest && outwardLink(row.pullRequest, pullRequestName(row.pullRequest)),
      factsOf(row),
      showsWait && row.waitsFor && h("span", {}, waitOf(row)),
    ),
  ];
}

function navigation(key) {
  const linkTo = remembered((name) =>
    h("a", { href: addressOf(key, name) }, Object.hasOwn(NAMES, name) ? NAMES[name] : name),
  );
  const [files, work, others] = [h("div"), h("div"), h("div")];
  const more = h("details", { hidden: true }, h("summary", {}, "Other files"), others);
  const element = h("nav", { "aria-label": "Parts of this issue" }, files, work, more);
  let current;
  const update = (all, name) => {
    const links = (isMain) => all.filter((file) => file.isMain === isMain).map((file) => linkTo(file.name));
    arrange(files, links(true));
    arrange(work, Object.keys(PANES).map(linkTo));
    arrange(others, links(false));
    more.hidden = others.children.length === 0;
    if (current === linkTo(name)) return;
    current?.removeAttribute("aria-current");
    current = linkTo(name);
    current.setAttribute("aria-current", "page");
    more.open ||= others.contains(current);
    element.scrollLeft = current.offsetLeft - element.clientWidth / 3;
  };
  return { element, update };
}
