// What a text points to, outside code.
import { attachmentAt } from "../../github/attachments.js";
import { type IssueRef, issueId } from "../../github/issues.js";
import { leniently } from "../../system/lenient.js";
import { type MarkdownNode, markdownNodes, plainText } from "../../text/markdown.js";

export interface Reference extends IssueRef {
  /** An unticked task is this issue. */
  isPart: boolean;
}

export interface Links {
  references: Reference[];
  attachments: string[];
  /** The hosts of pictures that are not attachments. */
  pictureHosts: string[];
}

/** `site` is the origin of the server's web pages, and `issue` is the one whose text it is. */
export interface Origin {
  site: string;
  issue: IssueRef;
}

const ADDRESS = /\bhttps?:\/\/[^\s<>"'`()[\]]*[^\s<>"'`()[\].,;:!?]/;
const SHORT = /(?<![\w/&.-])(?:([\w-]{1,40}\/[\w.-]{1,100})?#|GH-)([1-9]\d{0,8})(?![\w-])/i;
const TARGET = new RegExp(`${ADDRESS.source}|${SHORT.source}`, "gi");
const TASK = new RegExp(`^\\[ \\]\\s+(?:(${TARGET.source})|.*\\((${TARGET.source})\\)\\.?$)`, "i");
const PAGE = /^\/([\w-]+\/[\w.-]+)\/(?:issues|pull)\/([1-9]\d{0,8})(?:[/?#]|$)/;
/** Each is parsed by itself, or a fence that one leaves open would hide the rest. */
const COMMENT = /^(?=## Comment by )/m;

/** Each once, in reading order. Throws past a limit. */
export function linksIn(markdown: string, origin: Origin): Links {
  const found = markdown.split(COMMENT).map(targetsIn);
  const all = (kind: keyof Targets): string[] => found.flatMap((targets) => targets[kind]);
  const references = (targets: string[], isPart: boolean): Reference[] =>
    targets.flatMap((target) => referenceAt(target, origin) ?? []).map((ref) => ({ ...ref, isPart }));
  const foreign = all("pictures").filter((address) => !attachmentAt(address, origin.site));
  return {
    references: distinct([...references(all("tasks"), true), ...references(all("links"), false)], origin.issue),
    attachments: [...new Set(all("links").flatMap((address) => attachmentAt(address, origin.site) ?? []))],
    pictureHosts: [...new Set(foreign.flatMap((address) => leniently(() => new URL(address).host) || []))],
  };
}

/** The first mention of each issue but `own`. */
export function distinct<T extends IssueRef>(refs: readonly T[], own: IssueRef): T[] {
  const seen = new Set([issueId(own).toLowerCase()]);
  return refs.filter((ref) => seen.size < seen.add(issueId(ref).toLowerCase()).size);
}

type Targets = Record<"links" | "pictures" | "tasks", string[]>;

function targetsIn(markdown: string): Targets {
  const nodes = markdownNodes(markdown);
  const definitions = new Map(
    nodes.flatMap((node) => (node.type === "definition" ? [[node.identifier, node.url]] : [])),
  );
  const urlOf = (node: MarkdownNode): string | undefined => {
    if (node.type === "link" || node.type === "image") return node.url;
    return node.type === "linkReference" || node.type === "imageReference"
      ? definitions.get(node.identifier)
      : undefined;
  };
  const childrenOf = (node: MarkdownNode): MarkdownNode[] => ("children" in node ? node.children : []);
  const wordsOf = (node: MarkdownNode): string =>
    node.type === "inlineCode" ? "`" : (urlOf(node) ?? (childrenOf(node).map(wordsOf).join("") || plainText(node)));
  const [linked, quoted] = [new Set<MarkdownNode>(), new Set<MarkdownNode>()];
  const targets: Targets = { links: [], pictures: [], tasks: [] };
  const add = (address: string, isPicture: boolean): void => {
    targets.links.push(address);
    if (isPicture) targets.pictures.push(address);
  };
  const search = (text: string): void => {
    for (const [target] of text.matchAll(TARGET)) add(target, false);
  };
  for (const node of nodes) {
    const url = urlOf(node);
    for (const child of childrenOf(node)) {
      if (url !== undefined || linked.has(node)) linked.add(child);
      if (node.type === "blockquote" || quoted.has(node)) quoted.add(child);
    }
    // `[above](#2)` is an anchor.
    if (url && !url.startsWith("#")) add(url, node.type.startsWith("image"));
    if (node.type === "text" && !linked.has(node)) search(node.value);
    if (node.type === "html") {
      const html = node.value.replace(/<(pre|code)\b[\s\S]*?(?:<\/\1>|$)/gi, " ");
      const tags = html.matchAll(/<(\w+)\s(?:[^<>]*?\s)?(?:src|href)=["']?(https?:[^\s"'<>]+)/gi);
      for (const [, tag = "", address = ""] of tags) add(address, tag.toLowerCase() === "img");
      search(html.replace(/<[^<>]*>/g, " "));
    }
    if (node.type === "listItem" && node.children[0]?.type === "paragraph" && !quoted.has(node)) {
      const task = TASK.exec(wordsOf(node.children[0]).slice(0, 1000).split("\n")[0] ?? "");
      if (task) targets.tasks.push(task[1] ?? task[4] ?? "");
    }
  }
  return targets;
}

function referenceAt(target: string, { site, issue }: Origin): IssueRef | undefined {
  const isPage = target.toLowerCase().startsWith(`${site}/`);
  const match = isPage ? PAGE.exec(target.slice(site.length)) : SHORT.exec(target);
  return match?.index === 0 ? { repo: match[1] ?? issue.repo, number: Number(match[2]) } : undefined;
}
