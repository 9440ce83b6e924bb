import { mkdirSync, rmSync } from "node:fs";
import { FILE } from "../../artifacts/names.js";
import { listDirectory } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { digest } from "../../text/format.js";
import { unlessPastLimit } from "../../text/limits.js";
import { type Claim, warn } from "../job.js";
import { newestLabelling } from "../trust.js";
import { isWithheld, type View } from "../view.js";
import { gatherAttachments } from "./attachments.js";
import { gatherIssues } from "./issues.js";
import { type Links, linksIn } from "./links.js";
import { type Gathered, gapSentences, type Item, isLost, pathOf, readGathered, writeGathered } from "./record.js";

/** After this many, a host that does not answer is taken to be out of reach, as it is behind a firewall. */
const MOST_POSTPONEMENTS = 2;
const LATE = "had only after the review";
const NONE: Links = { references: [], attachments: [], pictureHosts: [] };

/** Asks GitHub only if the links in `text`, the count of sub-issues or the labelling is new, or a file is missing. */
export async function gather(claim: Claim, view: View, text: string): Promise<void> {
  const { folder } = claim;
  const { issue, github } = view;
  const links = unlessPastLimit<Links | undefined>(
    () => linksIn(text, { site: github.client.site, issue }),
    () => undefined,
  );
  const status = isWithheld(view) ? "withheld" : undefined;
  const labelled = newestLabelling(issue, claim.host.settings.triggerLabel)?.at;
  const id = digest(JSON.stringify([links, labelled, issue.subIssues, issue.isPrivate, status])).slice(0, 16);
  const earlier = readGathered(folder);
  const isReviewed = folder.names().has(FILE.review);
  const isStale = (item: Item): boolean => isLost(folder, item) || (item.gap === LATE && !isReviewed);
  if (earlier.id === id && !earlier.items.some(isStale)) return;
  if (!earlier.id && issue.subIssues.total === 0 && JSON.stringify(links) === JSON.stringify(NONE)) return;

  mkdirSync(pathOf(folder), { recursive: true });
  const issues = await gatherIssues(claim, view, links?.references ?? []);
  const attachments = await gatherAttachments(
    claim,
    view,
    [{ issue, links: links ?? NONE }, ...issues.given],
    (detail) => {
      const tally = (earlier.tally ?? 0) + 1;
      if (tally > MOST_POSTPONEMENTS) return;
      writeGathered(folder, { ...earlier, tally });
      throw new Problem("postponed", "an attachment of the issue cannot be fetched", { detail });
    },
  );
  const unread = links ? [] : [{ name: "what the issue points to", gap: "its text is past a limit", isDue: true }];
  const items: Item[] = [...attachments, ...issues.items, ...unread].map((item) =>
    isReviewed && isLate(item, earlier)
      ? { ...item, about: `${item.name}, which is not part of this work`, gap: LATE }
      : item,
  );
  writeGathered(folder, { id, items, status });
  for (const name of listDirectory(pathOf(folder))) {
    if (!items.some(({ file }) => file === name)) rmSync(pathOf(folder, name), { recursive: true, force: true });
  }
  const said = gapSentences({ items: earlier.items });
  for (const sentence of gapSentences({ items }))
    if (!said.includes(sentence)) warn(claim, sentence.replaceAll("\u200B", ""));
}

/** Work that was done without a part does not come to cover it when the part is given. */
function isLate({ name, isDue, gap }: Item, earlier: Gathered): boolean {
  return (
    Boolean(isDue && !gap && earlier.id) && !earlier.items.some((each) => each.name === name && each.isDue && !each.gap)
  );
}
