import { expect, test } from "vitest";
import { decide } from "../../scripts/auto-pr/issue/decide.ts";
import { forecast } from "../../scripts/auto-pr/issue/forecast.ts";
import { reviewsOf } from "../../scripts/auto-pr/issue/look.ts";
import { brief, checks, FINISHED, ISSUE, labelled, PLANNED, published, SPENT, settingsOf } from "./facts.js";

const table = (name, rows) =>
  test.each(rows)(`${name}: %s`, (...row) => {
    const [, facts, expected, settings] = row;
    expect(brief(decide(facts, settingsOf(settings)))).toBe(expected);
  });

const PAUSED = [...PLANNED, "paused.md"];
const NOTES = [...FINISHED, "plan-annotations.md"];
const closed = { isOpen: false };
const unlabelled = { trigger: "changed", issue: { isLabelled: false } };
const again = { trigger: "labelled", issue: { isLabelled: true } };

table("an issue", [
  ["is new", labelled(), "begin"],
  ["was closed since the poll", labelled({ issue: closed }), "refuse: the issue was closed"],
  ["lost its label", labelled({ issue: { isLabelled: false } }), "refuse: the label auto-pr was taken off"],
  ["was labelled by a stranger", labelled({ issue: { distrust: "who?" } }), "refuse: who?"],
  ["is approved by being named", labelled({ trigger: "named", issue: { distrust: "who?" } }), "begin"],
  ["is named, but closed", labelled({ trigger: "named", issue: closed }), "stop: the issue is closed"],
  ["is paused", labelled({ files: PAUSED }), "wait: pause"],
  ["is resumed by being named", labelled({ trigger: "named", files: PAUSED }), "begin"],
  ["hears commands while paused", labelled({ files: PAUSED, issue: { hasCommands: true } }), "obey"],
  [
    "hears an edit before a command",
    labelled({ files: PAUSED, issue: { hasCommands: true, hasAdditions: true } }),
    "hear",
  ],
  ["was worked on in another clone", labelled({ issue: { hasStatusComment: true } }), "restore"],
  ["has no label", labelled({ ...unlabelled, files: PLANNED }), "wait: label"],
  ["has no label, but was told to go on", labelled({ ...unlabelled, files: [...PLANNED, "go-on.md"] }), "begin"],
  ["waits for the day's budget", labelled({ overBudget: SPENT }), `stop: ${SPENT.message}`],
  ["has begun before the budget was spent", labelled({ overBudget: SPENT, files: [ISSUE] }), "begin"],
  ["has only its label left to move", published(again), "finish"],
]);

const begun = (more) => labelled({ done: [{ kind: "begin" }], files: PLANNED, ...more });

table("between steps", [
  ["the first missing file", begun({ files: [ISSUE, "plan.md"] }), "run-step: research"],
  ["notes come first", begun({ files: NOTES }), "run-step: plan-annotations"],
  ["a command", begun({ issue: { hasCommands: true } }), "obey"],
  ["a comment", begun({ issue: { hasAdditions: true } }), "hear"],
  ["a pause", begun({ files: PAUSED }), "stop: stopped before plan-implementation, as asked"],
  ["closed", begun({ issue: closed }), "stop: the issue was closed; stopped before plan-implementation"],
  [
    "named, it needs no label",
    begun({ trigger: "named", issue: { isLabelled: false } }),
    "run-step: plan-implementation",
  ],
  ["--until", begun({ until: "plan" }), "pause-after: plan"],
  ["nothing is left", begun({ files: FINISHED, issue: closed }), "finish"],
]);

table("a pull request that has ended", [
  ["merged", published({ pr: { state: "MERGED" } }), "tidy-up"],
  ["closed", published({ pr: { state: "CLOSED" } }), "tidy-up"],
  ["labelled again", published({ ...again, pr: { state: "MERGED", isRelabelled: true } }), "start-again"],
  ["labelled again, and closed", published({ issue: closed, pr: { state: "MERGED", isRelabelled: true } }), "tidy-up"],
  ["made way for", labelled({ pullRequest: { state: "MERGED", isRelabelled: true, isLeftBehind: true } }), "begin"],
]);

const RED = checks("passed", "failed");
const everything = { commentsFrom: "people", isStale: true, checks: RED };
const lagging = (commit, pr) =>
  published({ pr: { head: "head", isHeadLagging: true, ...pr, counts: { ...pr.counts, lag: { commit, at: 0 } } } });
const OFF = { followUp: { reviews: false, checks: false, conflicts: false } };

table("an open pull request", [
  ["needs nothing", published(), "wait: pull-request"],
  ["has lost its label", published({ pr: { ...everything, isHandsOff: true } }), "forget"],
  ["is for a closed issue", published({ issue: closed, pr: everything }), "forget: the issue is closed"],
  [
    "is for an issue that was reset",
    published({ files: [], record: undefined, done: [{ kind: "restore" }], pr: everything }),
    "wait: label",
  ],
  ["is not followed up", published({ pr: everything }), "wait: it needs a refresh onto main", OFF],
  ["gets late notes", published({ files: NOTES }), "begin"],
  ["has a request that is met", published({ files: [...FINISHED, "go-on.md"] }), "remove: go-on.md"],
  [
    "is resumed by being named",
    published({ trigger: "named", files: [...FINISHED, "paused.md"] }),
    "remove: paused.md",
  ],
  ["is named, and needs nothing", published({ trigger: "named", done: [{ kind: "wait" }] }), "finish"],
  ["has work to push", published({ pr: { ...everything, unpushed: "ci" } }), "follow-up: ci"],
  [
    "is asked to refresh",
    published({ pr: { commentsFrom: "people", counts: { refresh: true } } }),
    "follow-up: refresh",
  ],
  ["has moved on from a request to merge", published({ pr: { counts: { merge: "old" } } }), "drop-merge-request"],
  ["has a new base", published({ pr: { ...everything, hasNewBase: true } }), "follow-up: retarget"],
  [
    "has a comment that nobody answers",
    published({ pr: { commentsFrom: "people", hasPlainComment: true, checks: checks("passed") } }),
    "wait: not merged: a comment has no answer",
    { ...OFF, merge: { when: "green" } },
  ],
  [
    "would close new sub-issues",
    published({ pr: { closesTooMuch: true, checks: checks("passed") } }),
    "wait: not merged: the issue has open sub-issues that the work may not cover",
    { merge: { when: "green" } },
  ],
  ["has comments, before all else", published({ pr: everything }), "follow-up: feedback"],
  ["has comments, and no budget", published({ pr: everything, overBudget: SPENT }), `stop: ${SPENT.message}`],
  [
    "has bots' comments again",
    published({ pr: { commentsFrom: "bots", counts: { botRounds: 2 } } }),
    "follow-up: feedback",
  ],
  [
    "has bots' comments too often",
    published({ pr: { commentsFrom: "bots", counts: { botRounds: 3 } } }),
    "give-up: botRounds",
  ],
  [
    "has a person's comment after those",
    published({ pr: { commentsFrom: "people", counts: { botRounds: 3 } } }),
    "follow-up: feedback",
  ],
  ["is a draft that somebody pushed to", published({ pr: { saysNotReady: true, head: "new" } }), "follow-up: recheck"],
  [
    "is in the merge queue",
    published({ pr: { isInMergeQueue: true, isStale: true } }),
    "wait: it is in the merge queue",
  ],
  ["is stale, and red", published({ pr: { isStale: true, checks: RED } }), "follow-up: refresh"],
  ["is stale too often", published({ pr: { isStale: true, counts: { refreshes: 10 } } }), "give-up: refreshes"],
  [
    "is stale behind another",
    published({ isMergeNear: true, pr: { isStale: true } }),
    "wait: its refresh waits for the pull request ahead of it to merge",
  ],
  ["is red", published({ pr: { checks: RED } }), "follow-up: ci"],
  [
    "is red, with CI still running",
    published({ pr: { checks: checks("failed", "running") } }),
    "wait: CI is red, and still running",
  ],
  ...[{ checks: RED }, { isStale: true }, { counts: { merge: "new" } }, { isEvidenceOutdated: true }].map((pr) => [
    `lags behind a push, with ${Object.keys(pr)}`,
    lagging("head", pr),
    "wait: GitHub does not show the newest push yet",
  ]),
  ["starts to lag", published({ pr: { isHeadLagging: true } }), "note-lag: GitHub does not show the newest push yet"],
  ["lags for too long", lagging("head", { isLagLate: true }), "give-up: lag"],
  ["lagged long ago", lagging("old", { isLagLate: true }), "note-lag: GitHub does not show the newest push yet"],
  ["has caught up", lagging("head", { isLagLate: true, isHeadLagging: false }), "wait: pull-request"],
  [
    "lags, with replies to post",
    published({ pr: { isHeadLagging: true, unpushed: "feedback" } }),
    "follow-up: feedback",
  ],
  ["is red too often", published({ pr: { checks: RED, counts: { ciFixes: 3 } } }), "give-up: ciFixes"],
]);

const job = (id, state = "failed") => ({ name: "test", state, job: id, run: 9 });
const ciRerun = { commit: "abc", jobs: [1], checks: 1 };
const unrelated = (pr, more) => published({ pr: { unrelated: { answer: "" }, checks: [job(1)], ...pr }, ...more });
const rerun = (pr) => unrelated({ counts: { ciRerun }, ...pr });
const RERUNNING = "wait: the failed jobs are being run again";
const MERGES = { merge: { when: "green" } };

table("red CI that the agent found unrelated", [
  ["is run again", unrelated(), "follow-up: rerun"],
  ["with no attempts or budget left", unrelated({ counts: { ciFixes: 3 } }, { overBudget: SPENT }), "follow-up: rerun"],
  ["was run again on another commit", rerun({ head: "new" }), "follow-up: rerun"],
  ["is not of Actions", unrelated({ checks: RED }), "give-up: ciFixes"],
  ["is not followed up", unrelated(), "wait: pull-request", OFF],
  ["still shows the old attempt", rerun(), RERUNNING],
  ["shows it for too long", rerun({ isRerunLate: true }), "give-up: ciFixes"],
  ["is running again", rerun({ checks: [job(2, "running")], isRerunLate: true }), RERUNNING],
  [
    "shows no attempt",
    rerun({ checks: checks("passed"), counts: { ciRerun: { ...ciRerun, checks: 2 } } }),
    RERUNNING,
    MERGES,
  ],
  ["is green now", rerun({ checks: [job(2, "passed")] }), "follow-up: merge", MERGES],
  ["fails in the same way", rerun({ checks: [job(2)] }), "give-up: ciFixes"],
  ["fails in another way", rerun({ checks: [job(2)], unrelated: { isNews: true } }), "follow-up: ci"],
  ["the same, too often", unrelated({ unrelated: { isNews: true }, counts: { ciFixes: 3 } }), "give-up: ciFixes"],
]);

const pausedForCi = (more) => published({ files: [...FINISHED, "paused.md"], isPausedForCi: true, ...more });

table("a pause for red CI", [
  ["lifts when it is green", pausedForCi(), "lift-pause"],
  ...[RED, [], "unreadable", checks("passed", "running"), checks("skipped")].map((each) => [
    `stays with ${JSON.stringify(each)}`,
    pausedForCi({ pr: { checks: each } }),
    "wait: pause",
  ]),
  ["hears a command first", pausedForCi({ issue: { hasCommands: true } }), "obey"],
  ["stays without the label", pausedForCi({ pr: { isHandsOff: true } }), "forget"],
  ["is the only one that lifts", pausedForCi({ isPausedForCi: false }), "wait: pause"],
]);

const onRedBase = (pr) => published({ pr: { isDraft: true, saysNotReady: true, redBase: "new", checks: RED, ...pr } });
const outdated = (more) => published({ pr: { isEvidenceOutdated: true }, ...more });

table("evidence", [
  ["a red base has moved", onRedBase({ counts: { base: "old" } }), "follow-up: check-base"],
  ["it has not", onRedBase({ counts: { base: "new" } }), "wait: it waits for main to be mended"],
  ["it is mended", onRedBase({ counts: { base: "new", refresh: true } }), "follow-up: refresh"],
  ["refreshes are off", onRedBase(), "wait: it waits for main to be mended", { followUp: { conflicts: false } }],
  ["it has comments meanwhile", onRedBase({ commentsFrom: "people" }), "follow-up: feedback"],
  ["is about an earlier commit", outdated(), "follow-up: mark-outdated"],
  ["has just been marked", outdated({ done: [{ kind: "follow-up", step: "mark-outdated" }] }), "wait: pull-request"],
]);

const HELD = "it changes what the tests ask for, and no person has approved this commit";
const GREEN = { merge: { when: "green" }, followUp: { checks: false } };
const APPROVED = { merge: { when: "approved" } };
const merging = (name, pr, obstacle, settings = GREEN) => [
  name,
  published({ pr }),
  obstacle ? `wait: not merged: ${obstacle}` : "follow-up: merge",
  settings,
];

table("merging", [
  merging("green", {}),
  merging("passed and skipped", { checks: checks("passed", "skipped") }),
  merging("no checks", { checks: [] }, "no check has passed on it"),
  merging("only skipped", { checks: checks("skipped") }, "no check has passed on it"),
  merging("unreadable", { checks: "unreadable" }, "the token may not read its checks"),
  ...["running", "failed", "undecided"].map((state) =>
    merging(state, { checks: checks("passed", state) }, `not green: ${state}`),
  ),
  merging("a draft", { isDraft: true }, "it is not ready"),
  merging("said not to be ready", { saysNotReady: true }, "it is not ready"),
  merging("the same, and asked for", { saysNotReady: true, counts: { merge: "abc" } }),
  merging("an open thread", { hasUnresolvedThread: true }, "a review thread is unresolved"),
  merging("changes requested", { review: "changes-requested" }, "changes are requested"),
  merging("a review required", { review: "required" }, "the base branch's rules ask for a review"),
  merging("changed tests", { changesTests: true }, HELD),
  merging("the same, and approved", { changesTests: true, review: "approved" }),
  merging("the same, by a bot", { changesTests: true, review: "approved", isApprovedByBots: true }, HELD),
  merging("the same, and asked for by a person", { changesTests: true, counts: { merge: "abc" } }),
  merging("blocked", { mergeState: "BLOCKED" }, "the base branch's rules block it"),
  merging("blocked, with a queue", { mergeState: "BLOCKED", hasMergeQueue: true }),
  merging("unstable", { mergeState: "UNSTABLE" }, "GitHub gives its state as UNSTABLE"),
  merging("unstable for a run that does not count", { mergeState: "UNSTABLE", hasIgnoredChecks: true }),
  merging(
    "unstable for one that counts too",
    { mergeState: "UNSTABLE", hasIgnoredChecks: true, checks: checks("passed", "undecided") },
    "not green: undecided",
  ),
  merging(
    "labelled for approval",
    { needsApproval: true },
    "it was labelled auto-pr:approval, and this commit is not approved",
  ),
  merging("the same, and approved", { needsApproval: true, review: "approved" }),
  merging("not approved", {}, "this commit is not approved", APPROVED),
  merging("approved", { review: "approved" }, undefined, APPROVED),
  merging("asked for, where it never merges by itself", { counts: { merge: "abc" } }, undefined, {}),
  ["approved, where it never merges by itself", published({ pr: { review: "approved" } }), "wait: pull-request"],
  [
    "dropped by the queue too often",
    published({ pr: { hasMergeQueue: true, counts: { enqueued: 4 } } }),
    "give-up: enqueued",
    GREEN,
  ],
  ["red on the newest base", published({ done: [{ kind: "follow-up", step: "merge" }] }), "follow-up: refresh", GREEN],
]);

test.each([
  ["an approval", [["a", "APPROVED"]], "approved"],
  ["of an older commit", [["a", "APPROVED", "old"]], undefined],
  ["a stranger's", [["stranger", "APPROVED"]], undefined],
  ["a stranger's objection", [["stranger", "CHANGES_REQUESTED"]], undefined],
  [
    "an objection, and then a comment",
    [
      ["a", "CHANGES_REQUESTED"],
      ["a", "COMMENTED"],
    ],
    "changes-requested",
  ],
  [
    "an objection, and then an approval",
    [
      ["a", "CHANGES_REQUESTED"],
      ["a", "APPROVED"],
    ],
    "approved",
  ],
  [
    "another person's objection",
    [
      ["a", "CHANGES_REQUESTED"],
      ["b", "APPROVED"],
    ],
    "changes-requested",
  ],
])("reviews: %s", (_, given, review) => {
  const reviews = given.map(([login, state, oid = "abc"]) => ({ author: { login }, state, commit: { oid } }));
  const codeTrust = { has: ({ login }) => login !== "stranger" };
  expect(reviewsOf({ pullRequest: { reviews, threads: [], headRefOid: "abc" }, codeTrust }).review).toBe(review);
});

const ALL = ["fetch", "research", "plan", "plan-implementation", "implement", "review", "create-pr"];

test.each([
  ["a new issue", labelled(), ALL],
  ["--until", labelled({ until: "plan" }), ALL.slice(0, 3)],
  ["a deleted plan", labelled({ files: FINISHED.filter((name) => name !== "plan.md") }), ALL.slice(2)],
  ["late notes", published({ files: NOTES }), ["plan-annotations", ...ALL.slice(3)]],
  ["after a merge", published({ ...again, pr: { state: "MERGED", isRelabelled: true } }), ALL],
  ["after a closed pull request", published({ ...again, pr: { state: "CLOSED", isRelabelled: true } }), ["create-pr"]],
])("the forecast: %s", (_, facts, steps) => {
  const actions = [...forecast(facts, settingsOf())];
  expect(actions.flatMap(({ kind, step }) => (kind === "run-step" ? step.name : []))).toEqual(steps);
});
