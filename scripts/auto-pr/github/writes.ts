// Writes are paced. Those that queue up meanwhile go out together, as the fields of one mutation.
import { SECOND, sleep } from "../system/time.js";
import { graphqlFault } from "./faults.js";

export interface Write {
  /** The mutation's field, such as `addComment`. */
  field: string;
  input: Record<string, unknown>;
  /** What to read from its payload. */
  select?: string;
  /** Whether doing it twice does no harm. */
  repeatable: boolean;
  /** Called at the last moment before each attempt. What it throws ends the write. */
  guard?(): Promise<void>;
}

type Send = (document: string, variables: Record<string, unknown>) => Promise<Record<string, unknown>>;

interface Queued {
  write: Write;
  resolve(payload: unknown): void;
  reject(error: unknown): undefined;
}

/** GitHub gives a request ten seconds. */
const LARGEST_BATCH = 10;
const LONGEST_GATHERING_MS = SECOND / 100;

/** Returns a function that sends a write once, and gives its payload or its own errors. */
export function writeQueue(send: Send, intervalMs: number, signal: AbortSignal): (write: Write) => Promise<unknown> {
  let queue: Queued[] = [];
  let isSending = false;
  let lastWrite = 0;

  const drain = async (): Promise<void> => {
    isSending = true;
    while (queue.length > 0) {
      // If this is cut short, so is the sending, which tells each writer.
      await sleep(Math.max(lastWrite + intervalMs - Date.now(), LONGEST_GATHERING_MS), signal).catch(() => {});
      // GitHub limits how fast things are created, not only requests, so a batch creates one thing at most.
      const creation = queue.find(({ write }) => !write.repeatable);
      const batch = [...(creation ? [creation] : []), ...queue.filter(({ write }) => write.repeatable)];
      batch.splice(LARGEST_BATCH);
      queue = queue.filter((each) => !batch.includes(each));
      const guarded = await Promise.all(
        batch.map((each) => Promise.resolve(each.write.guard?.()).then(() => each, each.reject)),
      );
      const allowed = guarded.flatMap((each) => each ?? []);
      if (allowed.length > 0) await sendBatch(send, allowed);
      lastWrite = Date.now();
    }
    isSending = false;
  };
  return (write) =>
    new Promise((resolve, reject) => {
      queue.push({ write, resolve, reject: (error) => void reject(error) });
      if (!isSending) void drain();
    });
}

async function sendBatch(send: Send, batch: readonly Queued[]): Promise<void> {
  const writes = batch.map(({ write }) => write);
  const names = writes.map(({ field }) => field.replace(/^./, (first) => first.toUpperCase()));
  const parameters = names.map((name, i) => `$w${i}: ${name}Input!`).join(", ");
  const fields = writes.map(
    ({ field, select = "clientMutationId" }, i) => `w${i}: ${field}(input: $w${i}) { ${select} }`,
  );
  const variables = Object.fromEntries(writes.map(({ input }, i) => [`w${i}`, input]));
  try {
    const data = await send(`mutation ${names[0]}(${parameters}) { ${fields.join("\n")} }`, variables);
    for (const [i, { resolve }] of batch.entries()) resolve(data[`w${i}`]);
  } catch (error) {
    const fault = graphqlFault(error);
    for (const [i, { resolve, reject }] of batch.entries()) {
      const errors = fault?.errors.filter(({ path }) => !path || path[0] === `w${i}`);
      const payload = Object(fault?.data)[`w${i}`];
      if (errors?.length === 0 && payload) resolve(payload);
      else reject(errors?.length ? { ...fault, errors } : error);
    }
  }
}
