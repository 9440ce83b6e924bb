// An issue's page: its heading, its pause, and one pane at a time.
/** @import { IssuePage } from "../issue.js" */
/** @import { Context, Pane } from "./api.js" */
import { keepUp, post, reader } from "./api.js";
import { costPane } from "./cost.js";
import { diffPane } from "./diff.js";
import { filePane } from "./document.js";
import { arrange, h, outwardLink, remembered, show } from "./dom.js";
import { draftOf } from "./forms.js";
import { logPane } from "./log.js";
import { planPane } from "./notes.js";
import { pausePanel } from "./pause.js";
import { addressOf, factsOf, pill, pullRequestName, STATES, waitOf } from "./row.js";

const PLAN = "plan.md";
const PANES = new Map(Object.entries({ diff: diffPane, log: logPane, cost: costPane }));
/** @type {Record<string, string>} */
const NAMES = {
  "initial-ramblings.md": "Issue",
  "research.md": "Research",
  "before-and-after.md": "Reproduction",
  "questions-answered.md": "Answered questions",
  [PLAN]: "Plan",
  "plan-review.md": "Plan review",
  "plan-annotations-addressed.md": "Earlier notes",
  "plan-implementation.md": "Checklist",
  "completed-summary.md": "Summary",
  "check.md": "Evidence",
  "review.md": "Review",
  "refresh-summary.md": "Refresh",
  "feedback.md": "Feedback",
  "ci-fixes.md": "CI fixes",
  diff: "Diff",
  log: "Agent log",
  cost: "Time and cost",
};

/** @param {string} key @param {AbortSignal} signal */
export function issueView(key, signal) {
  const query = { issue: key };
  const read = reader("issue", query);
  const [head, stage] = [h("header.issue-head"), h("div.stage")];
  const nav = navigation(key);
  let /** @type {IssuePage | undefined} */ page;
  /** Only the plan's pane is kept when it is left: it may hold a note. */
  let /** @type {ReturnType<typeof planPane> | undefined} */ plan;
  let /** @type {{ name: string, pane: Pane } | undefined} */ current;
  let [wanted, usual] = ["", ""];
  const { refresh, error } = keepUp(signal, update);

  /** @type {Context} */
  const context = {
    key,
    signal,
    refresh,
    send: (route, body) => post(route, query, body).finally(refresh),
    /** Says which pause and plan were shown last, since the server lifts no other. */
    async resume(route, answers) {
      if (draftOf(`note ${key}`).text.trim()) {
        throw new Error("A note on the plan is half written. Save or discard it first.");
      }
      const version = plan ? plan.version() : page && versionOf(page, PLAN);
      await context.send(route, { pause: page?.pause?.mark ?? null, plan: version, answers });
      // The button is gone, and what happens next is said here.
      pause.element.focus();
    },
  };
  const pause = pausePanel(context);

  async function update() {
    page = await read();
    if (signal.aborted) return;
    document.title = `${page.row.id} ${page.row.title} · auto-pr`;
    show(head, heading(page));
    pause.update(page);
    // Chosen once, so that the page does not change under its reader when the issue moves on.
    usual ||= usualPane(page);
    const name = wanted || usual;
    if (name === PLAN) plan ??= planPane(context, name);
    if (current?.name !== name) {
      current = { name, pane: (name === PLAN && plan) || PANES.get(name)?.(context) || filePane(context, name) };
    }
    nav.update(page.files, name);
    arrange(stage, [current.pane.element]);
    await current.pane.update(page);
  }

  const back = h("a.back.muted", { href: "#/" }, "← Board");
  return {
    element: h("div.issue", {}, back, head, pause.element, error, h("div.issue-body", {}, nav.element, stage)),
    open(pane = "") {
      wanted = pane;
      if (page) refresh();
    },
  };
}

/** @param {IssuePage} page @param {string} name */
function versionOf({ files }, name) {
  return files.find((file) => file.name === name)?.version;
}

/** @param {IssuePage} page */
function usualPane(page) {
  const { row, pause } = page;
  if (pause?.about === "approval") return "diff";
  if (row.state === "working" && page.logs.length > 0) return "log";
  const last = row.nextStep === null ? ["completed-summary.md"] : [];
  return [...last, PLAN, "research.md"].find((name) => versionOf(page, name)) ?? "initial-ramblings.md";
}

/** @param {IssuePage} page */
function heading({ row, pause, isAsked }) {
  return [
    h("h1", {}, row.title || row.id),
    h(
      "p.facts.muted",
      {},
      pill(row.state, STATES[row.state]),
      h("span", {}, row.id),
      row.pullRequest && outwardLink(row.pullRequest, pullRequestName(row.pullRequest)),
      factsOf(row),
      !pause && !isAsked && row.waitsFor && h("span", {}, waitOf(row)),
    ),
  ];
}

/** @param {string} key */
function navigation(key) {
  const linkTo = remembered((name) =>
    h("a", { href: addressOf(key, name) }, Object.hasOwn(NAMES, name) ? NAMES[name] : name),
  );
  const [files, work, others] = [h("div"), h("div"), h("div")];
  const more = h("details", { hidden: true }, h("summary", {}, "Other files"), others);
  const element = h("nav", { "aria-label": "Parts of this issue" }, files, work, more);
  let /** @type {HTMLElement | undefined} */ current;
  /** @param {IssuePage["files"]} all @param {string} name */
  const update = (all, name) => {
    /** @param {boolean} isMain */
    const links = (isMain) => all.filter((file) => file.isMain === isMain).map((file) => linkTo(file.name));
    arrange(files, links(true));
    arrange(work, [...PANES.keys()].map(linkTo));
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
