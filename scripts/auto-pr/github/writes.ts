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

/** For what only the REST API can do. */
export interface Post extends Pick<Write, "guard"> {
  path: string;
  repeatable: false;
}

type Send = (document: string, variables: Record<string, unknown>) => Promise<Record<string, unknown>>;

interface Queued<W = Write | Post> {
  write: W;
  resolve(payload: unknown): void;
  reject(error: unknown): undefined;
}

/** GitHub gives a request ten seconds. */
const LARGEST_BATCH = 10;
const LONGEST_GATHERING_MS = SECOND / 100;

/** Returns a function that sends a write once, and gives its payload or its own errors. */
export function writeQueue(
  { send, post }: { send: Send; post(path: string): Promise<void> },
  intervalMs: number,
  signal: AbortSignal,
): (write: Write | Post) => Promise<unknown> {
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
      batch.splice(creation && "path" in creation.write ? 1 : LARGEST_BATCH);
      queue = queue.filter((each) => !batch.includes(each));
      const guarded = await Promise.all(
        batch.map((each) => Promise.resolve(each.write.guard?.()).then(() => each, each.reject)),
      );
      const allowed = guarded.flatMap((each) => each ?? []);
      const [first] = allowed;
      if (first && "path" in first.write) await post(first.write.path).then(first.resolve, first.reject);
      else if (first) await sendBatch(send, allowed as Queued<Write>[]);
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

async function sendBatch(send: Send, batch: readonly Queued<Write>[]): Promise<void> {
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
