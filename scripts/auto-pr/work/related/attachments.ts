// The pictures and text files that approved texts point to.
import { type Download, download, signedIn } from "../../github/attachments.js";
import { type GitHubIssue, issueId } from "../../github/issues.js";
import { readRendered } from "../../github/related.js";
import { listDirectory, writeAtomically } from "../../system/files.js";
import { leniently } from "../../system/lenient.js";
import { MINUTE, sleep } from "../../system/time.js";
import { decodeText } from "../../text/decode.js";
import { digest } from "../../text/format.js";
import { redact } from "../../text/secrets.js";
import type { Claim } from "../job.js";
import type { View } from "../view.js";
import type { Links } from "./links.js";
import { type Item, pathOf } from "./record.js";

export interface Source {
  issue: GitHubIssue;
  links: Links;
}

const MOST_FILES = 20;
const MOST_MIB = 10;
const MOST_BYTES = MOST_MIB * 1024 * 1024;
const LONGEST_MS = 2 * MINUTE;

/** The kinds that models take, by their first bytes in hexadecimal. */
const PICTURES = { png: /^89504e470d0a1a0a/, jpg: /^ffd8ff/, gif: /^474946383[79]61/, webp: /^52494646.{8}57454250/ };

/** `onOutage` may throw. If it does not, the file is left out. */
export async function gatherAttachments(
  { folder, host }: Claim,
  view: View,
  sources: readonly Source[],
  onOutage: (detail: string) => void,
): Promise<Item[]> {
  const fetchFile = fetcher(view, sources);
  const kept = listDirectory(pathOf(folder)).filter((file) => !file.endsWith(".tmp"));
  const obtain = async (address: string): Promise<Pick<Item, "file" | "gap">> => {
    // The digest keeps a file from being taken for instructions, as CLAUDE.md would be.
    const stem = `${digest(address).slice(0, 8)}-${nameOf(address)}`;
    const had = kept.find((file) => file.startsWith(`${stem}.`));
    if (had) return { file: had };
    let result = await fetchFile(address);
    if (result.kind === "outage") result = await sleep(500, host.signal).then(() => fetchFile(address));
    host.signal.throwIfAborted();
    if (result.kind === "outage") onOutage(result.detail);
    if (result.kind !== "file") return { gap: result.kind === "outage" ? "GitHub did not answer" : "gone, or refused" };
    if (result.bytes.length > MOST_BYTES) return { gap: `larger than ${MOST_MIB} MiB` };
    const type = typeOf(result.bytes, address);
    if (!type) return { gap: "not a picture or a text file, or not what it claims to be" };
    writeAtomically(pathOf(folder, `${stem}.${type}`), type === "txt" ? withoutSecrets(result.bytes) : result.bytes);
    return { file: `${stem}.${type}` };
  };
  const items: Item[] = [];
  const seen = new Set<string>();
  for (const { issue, links } of sources) {
    for (const address of links.attachments.filter((each) => !seen.has(each))) {
      const got =
        seen.add(address).size > MOST_FILES ? { gap: `past the limit of ${MOST_FILES} files` } : await obtain(address);
      const about =
        got.file && `the ${got.file.endsWith(".txt") ? "text file" : "picture"} ${address} in ${issueId(issue)}`;
      items.push({ name: `the attachment \`${nameOf(address)}\``, about, ...got });
    }
    for (const each of links.pictureHosts)
      items.push({ name: `pictures on \`${each}\``, gap: "not attached to the issue" });
  }
  return items;
}

/** The extension to keep it under. Text is always `txt`, so that no test runner or linter picks it up. */
export function typeOf(bytes: Buffer, address: string): string | undefined {
  const start = bytes.subarray(0, 12).toString("hex");
  const picture = Object.entries(PICTURES).find(([, signature]) => signature.test(start));
  if (picture) return picture[0];
  const text = decodeText(bytes.subarray(0, 4096));
  // biome-ignore lint/suspicious/noControlCharactersInRegex: text has none of these
  if (/[\x00-\x06\x0E-\x19]|^%PDF-/.test(text)) return undefined;
  if (/^\s*<(?:!doctype html|html)\b/i.test(text)) return /\.html?$/i.test(address) ? "txt" : undefined;
  const claimsText = /\/files\/\d+\/[^/]+$/.test(address) && !/\.(?:png|jpe?g|gif|webp)$/i.test(address);
  return claimsText || /<svg\b/.test(text) ? "txt" : undefined;
}

/** For a public issue no token is used, since anybody can put the address of a private file into one. */
function fetcher(
  { github: { client }, issue }: View,
  sources: readonly Source[],
): (address: string) => Promise<Download> {
  const limits = { mostBytes: MOST_BYTES, deadline: Date.now() + LONGEST_MS };
  let html: string | undefined;
  return async (address) => {
    const get = (url: string, sendsToken = false): Promise<Download> =>
      download(client, url, { ...limits, sendsToken });
    if (!issue.isPrivate) return get(address);
    html ??= await readRendered(
      client,
      sources.filter(({ links }) => links.attachments.length > 0).map((each) => each.issue),
    );
    const signed = signedIn(html, address, client.site);
    let result: Download = signed ? await get(signed) : { kind: "refused" };
    if (result.kind === "refused") result = await get(address, true);
    return result.kind === "refused" ? get(address) : result;
  };
}

/** Otherwise byte for byte, since the file's encoding may be what the issue is about. */
function withoutSecrets(bytes: Buffer): Buffer | string {
  const text = decodeText(bytes);
  const safe = redact(text);
  return safe === text ? bytes : safe;
}

function nameOf(address: string): string {
  const last = address.slice(address.lastIndexOf("/") + 1);
  return (leniently(() => decodeURIComponent(last)) ?? last).replace(/[^\w.-]+/g, "_").slice(-60);
}
