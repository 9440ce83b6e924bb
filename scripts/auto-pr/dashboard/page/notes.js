// The plan, with the notes beside it.
/** @import { IssuePage } from "../issue.js" */
/** @import { Context } from "./api.js" */
import { filePane } from "./document.js";
import { build, h, show } from "./dom.js";
import { attempts, draftOf, field } from "./forms.js";
import { passagesOf, quoteOf, rangesOf, selectedRange, walkPassages } from "./passages.js";

/** @param {Context} context @param {string} name */
export function planPane(context, name) {
  const plan = filePane(context, name, { isBusy: () => !composer.element.hidden, onShown });
  const { article } = plan;
  const composer = noteComposer(context);
  const [list, effect] = [h("div.prose.note-list"), h("p.muted")];
  const { attempt, error } = attempts();
  let /** @type {Range | undefined} */ chosen;

  /** @param {Range} [range] */
  const write = (range) => {
    const back = range ? passagesOf(article).find(({ tabIndex }) => tabIndex === 0) : general;
    composer.open(range ? quoteOf(article, range) : {}, range, back);
    getSelection()?.removeAllRanges();
    offer.hidden = true;
  };
  const offer = h(
    "button.primary.offer",
    // Pressing a button would otherwise end the selection that it is about.
    { hidden: true, onmousedown: (event) => event.preventDefault(), onclick: () => write(chosen) },
    "Add a note",
  );
  const general = h("button", { onclick: () => write() }, "Note on the whole plan");
  const revise = () => attempt(() => context.resume("revise"));
  const reviseButton = h("button.primary", { hidden: true, onclick: revise }, "Revise the plan");
  const resetPassages = walkPassages(article, () => write(selectedRange(article)));

  function followSelection() {
    const range = selectedRange(article);
    offer.hidden = !range;
    if (!range) return;
    chosen = range;
    const [end, sheet] = [range.getBoundingClientRect(), plan.element.getBoundingClientRect()];
    offer.style.setProperty("--x", `${Math.max(8, Math.min(end.right - sheet.left - 50, sheet.width - 130))}px`);
    offer.style.setProperty("--y", `${end.bottom - sheet.top + 8}px`);
  }
  document.addEventListener("selectionchange", followSelection, { signal: context.signal });
  plan.element.append(offer);

  function onShown() {
    resetPassages();
    markQuotes();
  }
  function markQuotes() {
    const quotes = [...list.querySelectorAll(":scope > blockquote")].map((quote) => quote.textContent);
    highlight("noted", rangesOf(article, quotes));
  }

  const kbd = (/** @type {string} */ name) => h("kbd", {}, name);
  const hint = h(
    "p.muted",
    {},
    "Select a passage of the plan to write a note on it.",
    h("span.keys", {}, "Keys: ", kbd("↑"), kbd("↓"), " move, ", kbd("Shift"), " extends, ", kbd("Enter"), " writes"),
  );
  const rail = h(
    "aside.notes",
    { "aria-label": "Notes" },
    h("h2", {}, "Notes"),
    hint,
    list,
    composer.element,
    h("div.buttons", {}, reviseButton, general),
    error,
    effect,
  );
  return {
    element: h("div.with-notes", {}, plan.element, rail),
    version: plan.version,
    /** @param {IssuePage} page */
    async update(page) {
      if (show(list, build(page.notes))) markQuotes();
      reviseButton.hidden = !page.notes || !page.pause;
      show(effect, effectOfNotes(page));
      await plan.update(page);
      rail.hidden = !plan.version() && !page.notes && composer.element.hidden;
    },
  };
}

/** @param {IssuePage} page */
function effectOfNotes({ row, pause, notes, isRevising, isTask }) {
  if (row.state === "done" && !isTask) return "The issue is merged or closed, so no agent will read a note.";
  if (isRevising) return "The agent is revising the plan. A further note gets a round of its own.";
  if (!pause) return "A note goes to the agent next, and the steps after the plan run again.";
  return notes ? "The agent works the notes in, and the new plan waits for you." : "";
}

/** @param {Context} context */
function noteComposer({ key, send }) {
  const draft = draftOf(`note ${key}`);
  const quote = h("blockquote", {}, draft.quote);
  const { attempt, error } = attempts();
  let /** @type {HTMLElement | undefined} */ opener;

  const close = () => {
    draft.text = "";
    text.value = "";
    element.hidden = true;
    highlight("writing", []);
    opener?.focus({ preventScroll: true });
  };
  const save = () =>
    attempt(async () => {
      // What was typed from here on would not be in the note, and would go when the field is emptied.
      text.readOnly = true;
      await send("note", draft).finally(() => {
        text.readOnly = false;
      });
      close();
    });
  const text = field(draft, { rows: 4, "aria-label": "Your note", placeholder: "What should change?" }, save);
  const element = h(
    "div.composer",
    { hidden: !draft.text, onkeydown: (event) => event.key === "Escape" && !draft.text.trim() && close() },
    quote,
    text,
    error,
    h(
      "div.buttons",
      {},
      h("button.primary", { title: "Ctrl+Enter", onclick: save }, "Save note"),
      h("button", { onclick: close }, "Discard"),
    ),
  );
  /**
   * With a note half written, this moves it to the new passage.
   * @param {{ quote?: string, section?: string }} about @param {Range} [range] @param {HTMLElement} [back]
   */
  const open = (about, range, back) => {
    [draft.quote, draft.section] = [about.quote, about.section];
    opener = back;
    show(quote, about.quote);
    show(error);
    highlight("writing", range ? [range] : []);
    element.hidden = false;
    text.focus();
  };
  return { element, open };
}

/**
 * Colours text without touching the document, so a selection stays as it is.
 * @param {string} name @param {Range[]} ranges
 */
function highlight(name, ranges) {
  CSS.highlights?.set(name, new Highlight(...ranges));
}
