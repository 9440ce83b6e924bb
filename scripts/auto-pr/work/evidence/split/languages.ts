import { go } from "./go.js";
import { javascript } from "./javascript.js";
import { python } from "./python.js";
import { rust } from "./rust.js";
import type { Language } from "./source.js";

export function languageOf(path: string): Language | undefined {
  return [javascript, python, go, rust].find(({ files }) => files.test(path));
}
