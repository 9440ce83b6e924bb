// Where GitHub keeps what people attach, and how it is fetched. `site` is the origin of the server's web pages.
import { leniently } from "../system/lenient.js";
import { errorCode } from "../system/problem.js";
import type { Client } from "./client.js";

/** An `outage` may pass. Its `detail` never has the address, which may be signed. */
export type Download = { kind: "file"; bytes: Buffer } | { kind: "refused" } | { kind: "outage"; detail: string };

const GITHUB = "https://github.com";
const UUID = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}";
const ASSET = `assets/(?:\\d+/)?${UUID}`;
const FILE = "files/\\d+/[^/]+";
const ON_SITE = new RegExp(`^/(?:user-attachments|[\\w-]+/[\\w.-]+)/(?:${ASSET}|${FILE})$`);
const ON_ENTERPRISE = new RegExp(`^(?:/storage)?/user/\\d+/files/${UUID}$`);
const SIGNED = new RegExp(`^(?:/\\d+/\\d+-|(?:/storage)?/user/\\d+/files/)(${UUID})(?:\\.\\w+)?$`);
const PICTURE_HOSTS = /^(?:private-)?user-images\.githubusercontent\.com$/;
const STORAGE_HOSTS =
  /^(?:objects\.githubusercontent|github-production-(?:user-asset|repository-file)-\w+\.s3\.amazonaws)\.com$/;
const MOST_REDIRECTS = 3;

/** The lasting address of the attachment that `address` is for, if it is for one. */
export function attachmentAt(address: string, site: string): string | undefined {
  const url = parse(address);
  if (!url) return undefined;
  const { origin, pathname } = url;
  if (origin === site && ON_SITE.test(pathname)) return origin + pathname;
  if (site !== GITHUB) {
    const isOwn = origin === site || origin === site.replace("//", "//media.");
    return isOwn && ON_ENTERPRISE.test(pathname) ? origin + pathname : undefined;
  }
  if (origin === "https://user-images.githubusercontent.com") return origin + pathname;
  // Copied from the page, with a signature that has long run out.
  const id = servesPictures(url, site) && SIGNED.exec(pathname)?.[1];
  return id ? `${site}/user-attachments/assets/${id}` : undefined;
}

/** The signed address of a private picture in rendered issues. The HTML holds strangers' comments too. */
export function signedIn(html: string, attachment: string, site: string): string | undefined {
  const id = attachment.split("/").at(-1);
  return Array.from(html.matchAll(/\bsrc="([^"]+)"/g), ([, address = ""]) => address.replaceAll("&amp;", "&")).find(
    (address) => {
      const url = parse(address);
      return url?.search && servesPictures(url, site) && SIGNED.exec(url.pathname)?.[1] === id;
    },
  );
}

/** On the site itself only attachments count, since a refusal there is a redirect to the sign-in page. */
export function mayFollow(url: URL, site: string): boolean {
  if (url.origin === site) return attachmentAt(url.href, site) !== undefined;
  const isStorage = site === GITHUB && url.protocol === "https:" && STORAGE_HOSTS.test(url.host);
  return isStorage || servesPictures(url, site);
}

/** Stops reading once the file is longer than `mostBytes`. */
export async function download(
  client: Client,
  address: string,
  options: { sendsToken: boolean; mostBytes: number; deadline: number },
): Promise<Download> {
  let url = new URL(address);
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    if (Date.now() > options.deadline) return { kind: "outage", detail: "the downloads took too long" };
    const answer = await client.getFile(url, options).catch((error) => errorCode(error) ?? "no answer in time");
    if (typeof answer !== "object") return { kind: "outage", detail: `${url.host}: ${answer}` };
    const { status, headers, bytes } = answer;
    if (status === 200) return { kind: "file", bytes };
    if (status >= 500 || [408, 429].includes(status)) return { kind: "outage", detail: `${url.host}: HTTP ${status}` };
    const next = status < 400 && headers.location ? parse(String(headers.location), url) : undefined;
    if (!next || !mayFollow(next, client.site)) break;
    url = next;
  }
  return { kind: "refused" };
}

/** An enterprise keeps files on its own host, or on one below it. */
function servesPictures(url: URL, site: string): boolean {
  const own = new URL(site);
  if (url.protocol !== own.protocol) return false;
  return site === GITHUB ? PICTURE_HOSTS.test(url.host) : `.${url.hostname}`.endsWith(`.${own.hostname}`);
}

function parse(address: string, base?: URL): URL | undefined {
  return leniently(() => new URL(address, base));
}
