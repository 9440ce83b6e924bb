const LONGEST_LINE_BYTES = 8 * 1024 * 1024;

/** Splits a stream into lines in bounded memory: a line of over 8 MiB is dropped. */
export function lineReader(onLine: (line: string) => void): { write(chunk: Buffer): void; end(): void } {
  let parts: Buffer[] = [];
  let size = 0;
  const add = (part: Buffer): void => {
    size += part.length;
    if (size > LONGEST_LINE_BYTES) parts = [];
    else parts.push(part);
  };
  const end = (): void => {
    const line = Buffer.concat(parts).toString();
    parts = [];
    size = 0;
    if (line) onLine(line);
  };
  const write = (chunk: Buffer): void => {
    let start = 0;
    for (let newline = chunk.indexOf(10); newline !== -1; newline = chunk.indexOf(10, start)) {
      add(chunk.subarray(start, newline));
      end();
      start = newline + 1;
    }
    if (start < chunk.length) add(chunk.subarray(start));
  };
  return { write, end };
}
