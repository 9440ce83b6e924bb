// What must hold of `decide` whatever the facts are.
import { expect, test } from "vitest";
import { decide } from "../../scripts/auto-pr/issue/decide.ts";
import { forecast } from "../../scripts/auto-pr/issue/forecast.ts";
import { fc } from "../support/property.js";
import { checks, FINISHED, published, SPENT, settingsOf } from "./facts.js";

/** Mostly the usual value, or few cases would get as far as the last rules. */
const mostly = (usual, ...others) =>
  fc.oneof({ weight: 7, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary: fc.constantFrom(...others) });
const flags = (...names) => Object.fromEntries(names.map((name) => [name, mostly(false, true)]));

const anyFacts = fc
  .record({
    trigger: fc.constantFrom("changed", "changed", "labelled", "named"),
    done: mostly([], [{ kind: "begin" }], [{ kind: "restore" }]),
    until: mostly(undefined, "plan", "review"),
    overBudget: mostly(undefined, SPENT),
    isPausedForCi: fc.boolean(),
    kept: mostly(FINISHED.length, 0, 1, 3, 6),
    more: fc.tuple(...["paused.md", "go-on.md", "plan-annotations.md"].map((name) => mostly([], [name]))),
    issue: fc.record({
      isOpen: mostly(true, false),
      isLabelled: fc.boolean(),
      distrust: mostly(undefined, "who?"),
      ...flags("hasCommands", "hasAdditions"),
    }),
    pr: fc.record({
      state: mostly("OPEN", "CLOSED", "MERGED"),
      ...flags("isHandsOff", "isRelabelled", "isLeftBehind", "isDraft", "saysNotReady", "isStale", "isFresh"),
      ...flags("hasMergeQueue", "isInMergeQueue", "hasUnresolvedThread", "needsApproval"),
      ...flags("changesTests", "isApprovedByBots", "isEvidenceOutdated"),
      redBase: mostly(undefined, "new"),
      mergeState: mostly("CLEAN", "BLOCKED", "UNSTABLE", "UNKNOWN"),
      checks: mostly(
        checks("passed"),
        [],
        "unreadable",
        checks("passed", "failed"),
        checks("failed"),
        [{ name: "job", state: "failed", job: 2, run: 9 }],
        [{ name: "job", state: "failed", job: 1, run: 9 }],
        checks("passed", "running"),
      ),
      unrelated: fc.constantFrom(undefined, { isNews: true }, { isNews: false }),
      isRerunLate: fc.boolean(),
      commentsFrom: mostly(undefined, "people", "bots"),
      review: fc.constantFrom(undefined, "approved", "approved", "required", "changes-requested"),
      counts: fc.record({
        merge: mostly(undefined, "abc", "old"),
        ciFixes: fc.nat(4),
        ciRerun: mostly(undefined, { commit: "abc", jobs: [1], checks: 1 }),
        botRounds: fc.nat(4),
      }),
    }),
  })
  .map(({ kept, more, ...rest }) => published({ ...rest, files: [...FINISHED.slice(0, kept), ...more.flat()] }));
const anySettings = fc.constantFrom(...["never", "approved", "green"].map((when) => settingsOf({ merge: { when } })));

const CASES = fc.sample(fc.tuple(anyFacts, anySettings), { seed: 20_261, numRuns: 20_000 });
const isWork = ({ kind }) => ["begin", "run-step", "follow-up"].includes(kind);
const is =
  (name) =>
  ({ step }) =>
    step === name;
const pr = (holds) => (facts, settings) => holds(facts.pullRequest, settings);
const isNew = ({ done }) => done.every(({ kind }) => kind !== "begin");

test.each([
  ["never merges a draft", is("merge"), pr(({ isDraft }) => !isDraft)],
  [
    "merges only what is open and green",
    is("merge"),
    pr(({ state, checks }) => state === "OPEN" && checks.length === 1 && checks[0].state === "passed"),
  ],
  [
    "never merges against a reviewer",
    is("merge"),
    pr((each) => !each.hasUnresolvedThread && !each.commentsFrom && each.review !== "changes-requested"),
  ],
  [
    "never merges for a closed issue, a pause or notes",
    is("merge"),
    ({ issue, files }) => issue.isOpen && !files.has("paused.md") && !files.has("plan-annotations.md"),
  ],
  [
    "merges only with leave",
    is("merge"),
    pr(
      ({ counts, review, needsApproval }, { merge: { when } }) =>
        counts.merge === "abc" || (when !== "never" && review === "approved") || (when === "green" && !needsApproval),
    ),
  ],
  [
    "merges changed tests only on a person's word",
    is("merge"),
    pr(
      (each) =>
        !each.changesTests || each.counts.merge === "abc" || (each.review === "approved" && !each.isApprovedByBots),
    ),
  ],
  ["pays for no run on CI while the base is red", is("ci"), pr(({ redBase }) => !redBase)],
  ["never pays for a paused issue", isWork, ({ files, trigger }) => !files.has("paused.md") || trigger === "named"],
  ["runs no step while there is a pause", ({ step }) => step?.name, ({ files }) => !files.has("paused.md")],
  ["hears people before any work", isWork, ({ issue }) => !issue.hasCommands && !issue.hasAdditions],
  [
    "starts nothing on a stranger's label",
    isWork,
    (facts) => !(facts.trigger === "labelled" && facts.issue.distrust && isNew(facts)),
  ],
  ["keeps its hands off when told to", ({ kind }) => kind === "follow-up", pr(({ isHandsOff }) => !isHandsOff)],
  [
    "mends CI only within the bound and the budget",
    is("ci"),
    (facts) => facts.pullRequest.counts.ciFixes < 3 && !facts.overBudget,
  ],
  ["pays for no run on CI without news", is("ci"), pr(({ unrelated }) => !unrelated || unrelated.isNews)],
  ["runs jobs again once, after the agent", is("rerun"), pr(({ unrelated, counts }) => unrelated && !counts.ciRerun)],
  [
    "lifts only a pause for CI, when that is green and no command waits",
    ({ kind }) => kind === "lift-pause",
    ({ isPausedForCi, issue, pullRequest: { checks } }) =>
      isPausedForCi && !issue.hasCommands && checks.length === 1 && checks[0].state === "passed",
  ],
  [
    "answers bots only within the bound",
    is("feedback"),
    pr(({ commentsFrom, counts }) => commentsFrom === "people" || counts.botRounds < 3),
  ],
])("%s", (_, applies, holds) => {
  const cases = CASES.filter(([facts, settings]) => applies(decide(facts, settings)));
  expect(cases.length).toBeGreaterThan(10);
  expect(cases.find(([facts, settings]) => !holds(facts, settings))).toBeUndefined();
});

test("comes to an end", () => {
  const isEndless = ([facts, settings]) => {
    let count = 0;
    for (const _ of forecast(facts, settings)) if (++count > 20) return true;
    return false;
  };
  expect(CASES.find(isEndless)).toBeUndefined();
});
