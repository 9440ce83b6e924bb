// Why the issue waits, and the button that goes on. The two are never apart, since going on approves.
/** @import { IssuePage } from "../issue.js" */
/** @import { Context } from "./api.js" */
import { build, h, show } from "./dom.js";
import { attempts, draftOf, field } from "./forms.js";
import { sentence } from "./row.js";

/** A click that was meant for the pause before must not land on one that has just taken its place. */
const TIME_TO_NOTICE_MS = 2000;

/** @param {Context} context */
export function pausePanel({ key, resume }) {
  const draft = draftOf(`answers ${key}`);
  const [headline, advice, text, questions] = [h("h2"), h("p.advice"), h("div.prose"), h("div.prose")];
  const { attempt, error } = attempts();
  let /** @type {string | null | undefined} */ mark;

  const goOn = () =>
    button.disabled ||
    attempt(async () => {
      await resume("continue", asking.hidden ? undefined : draft.text);
      draft.text = "";
      answers.value = "";
    });
  const button = h("button.primary", { onclick: goOn });
  const answers = field(draft, { rows: 3, "aria-label": "Your answers", placeholder: "Your answers" }, goOn);
  const asking = h("div.asking", {}, questions, answers);
  const details = h("details", {}, h("summary.fold.muted", {}, "paused.md"), text);
  const panel = h(
    "section.pause",
    { "aria-label": "Pause", hidden: true },
    h("div.pause-text", {}, headline, advice, asking, details),
    button,
  );
  const next = h("div.notice", { role: "status" });

  /** @param {IssuePage} page */
  function update(page) {
    const { pause } = page;
    if (pause && pause.mark !== mark) {
      details.open = pause.about !== "plan" && pause.about !== "questions";
      if (mark !== undefined) {
        button.disabled = true;
        setTimeout(() => button.removeAttribute("disabled"), TIME_TO_NOTICE_MS);
      }
    }
    mark = pause?.mark ?? null;
    panel.hidden = !pause;
    show(next, page.isAsked && whoGoesOn(page));
    if (!pause) return;
    panel.dataset.about = pause.about;
    asking.hidden = !page.questions;
    const [label, meaning] = wordsFor(page);
    show(headline, sentence(pause.headline));
    show(advice, meaning);
    show(button, label);
    // With notes waiting, revising is the more careful way on.
    button.classList.toggle("primary", !page.notes || Boolean(page.questions));
    show(text, build(pause.text));
    show(questions, build(page.questions), page.answers && [h("h4", {}, "Already in answers.md"), build(page.answers)]);
  }
  return { element: h("div.standing", { tabindex: -1 }, panel, error, next), update };
}

/** @param {IssuePage} page */
function wordsFor({ pause, questions, notes }) {
  if (questions) return ["Answer and continue", "Where you give no answer, the recommendation holds."];
  const label = notes ? "Continue with the notes" : "Continue";
  if (pause?.about === "approval")
    return [label, "Read the diff first: continuing approves the protected paths below."];
  if (pause?.about !== "plan") return [label, "Continuing tries again from here."];
  if (notes)
    return [label, "Revise to see the plan again, or continue to have your notes worked in with no second look."];
  return [label, "Write notes on what should change, or continue to have it built as it stands."];
}

/** @param {IssuePage} page */
function whoGoesOn({ isTask, command }) {
  if (isTask && !command) return "No loop takes up a local task. Run the command that started it again.";
  const words = isTask
    ? "No loop takes up a local task. Go on with:"
    : "A waiting loop takes this up within seconds. If nothing starts, as with no loop running or no label on the issue, go on with:";
  return [words, h("code.command", {}, command)];
}
