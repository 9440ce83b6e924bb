// What the buttons and text fields have in common.
/** @import { Attributes } from "./dom.js" */
import { h, remembered, show } from "./dom.js";

/** @typedef {{ text: string, quote?: string, section?: string }} Draft */

const /** @type {Draft[]} */ drafts = [];

/** Text that has not been sent. It outlives a visit to another issue, and the browser asks before it is thrown away. */
export const draftOf = remembered(() => {
  const /** @type {Draft} */ draft = { text: "" };
  drafts.push(draft);
  return draft;
});

addEventListener("beforeunload", (event) => {
  if (drafts.some(({ text }) => text.trim())) event.preventDefault();
});

/** @param {Draft} draft @param {Attributes} attributes @param {() => void} onSubmit */
export function field(draft, attributes, onSubmit) {
  const element = h("textarea", {
    ...attributes,
    oninput() {
      draft.text = element.value;
    },
    onkeydown: ({ key, ctrlKey, metaKey }) => key === "Enter" && (ctrlKey || metaKey) && onSubmit(),
  });
  element.value = draft.text;
  return element;
}

/** `attempt` runs one action at a time, and `error` shows why it failed. */
export function attempts() {
  const error = h("p.error", { role: "alert" });
  let isBusy = false;
  /** @param {() => Promise<void>} action */
  const attempt = async (action) => {
    if (isBusy) return;
    isBusy = true;
    show(error);
    await action().catch((/** @type {Error} */ { message }) => show(error, message));
    isBusy = false;
  };
  return { attempt, error };
}
