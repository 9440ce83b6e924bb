import type { z } from "zod";

/** Undefined unless the text is JSON of that shape. */
export function parseJson<Schema extends z.ZodTypeAny>(schema: Schema, text = ""): z.output<Schema> | undefined {
  try {
    return schema.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}
