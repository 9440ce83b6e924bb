// For failures that mean no more than "there is none".

/** Undefined if `action` throws. */
export function leniently<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Undefined unless the text is JSON. */
export function jsonIn(text = ""): unknown {
  return leniently(() => JSON.parse(text));
}
