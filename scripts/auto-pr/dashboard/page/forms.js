// What the buttons and text fields have in common.
import { fill, h, remembered } from "./dom.js";

const drafts = [];

/** Text that has not been sent. It outlives a visit to another issue, and the browser asks before it is thrown away. */
export const draftOf = remembered(() => {
  const draft = { text: "" };
  drafts.push(draft);
  return draft;
});

addEventListener("beforeunload", (event) => {
  if (drafts.some(({ text }) => text.trim())) event.preventDefault();
});

export function field(draft, attributes, onSubmit) {
  const element = h("textarea", {
    ...attributes,
    oninput() {
      draft.text = element.value;
    },
    onkeydown({ key, ctrlKey, metaKey }) {
      if (key === "Enter" && (ctrlKey || metaKey)) onSubmit();
    },
  });
  element.value = draft.text;
  return element;
}

/** Returns a function that runs one action at a time, and shows in `error` why it failed. */
export function attempts(error) {
  let isBusy = false;
  return async (action) => {
    if (isBusy) return;
    isBusy = true;
    fill(error);
    try {
      await action();
    } catch ({ message }) {
      fill(error, message);
    } finally {
      isBusy = false;
    }
  };
}

export function requireNoOpenNote(key) {
  if (draftOf(`note ${key}`).text.trim())
    throw new Error("A note on the plan is half written. Save or discard it first.");
}
