import { isUtf8 } from "node:buffer";

/** UTF-8 or UTF-16, with or without a byte-order mark, else Windows-1252. Every line ends in `\n`. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const text = encoding === "windows-1252" ? decodeMixed(bytes) : decode(bytes, encoding);
  return normaliseNewlines(text.replace(/^\uFEFF+/, ""));
}

function decode(bytes: Uint8Array, encoding: string): string {
  if (encoding === "utf-8") return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
  const decoder = new TextDecoder(encoding);
  // Without `stream`, Node 20 reads Windows-1252 as Latin-1, which has no curly quotes, dashes or euro sign.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** One pasted byte must not garble the rest of a UTF-8 file, so what is valid UTF-8 is read as that. */
function decodeMixed(bytes: Uint8Array): string {
  return Buffer.from(bytes)
    .toString("latin1")
    .replace(/[\x80-\xFF]+/g, (run) => {
      const part = Buffer.from(run, "latin1");
      return isUtf8(part) ? part.toString() : decode(part, "windows-1252");
    });
}

export function normaliseNewlines(text: string): string {
  return text.replace(/\r\r\n|\r\n?/g, "\n");
}

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  // Spaces, newlines and punctuation in UTF-16 have a zero byte, always on the same side.
  const zeros = (side: number): number => bytes.filter((byte, index) => byte === 0 && index % 2 === side).length;
  if (bytes.includes(0) && bytes.length % 2 === 0) {
    const [even, odd] = [zeros(0), zeros(1)];
    if (odd > even * 4 && odd * 40 > bytes.length) return "utf-16le";
    if (even > odd * 4 && even * 40 > bytes.length) return "utf-16be";
  }
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}
