// The rules of what a run may cost. Nothing here touches a file.

/** One budget, as it stands. */
export interface Account {
  limitUsd: number;
  /** By runs that are over. */
  usedUsd: number;
  /** The caps of the runs in flight. */
  reservedUsd: number;
  /** How many runs may yet start on what is free, this one included. */
  starters: number;
}

export type Share<A> =
  | { kind: "spent" | "reserved"; account: A }
  /** `isAll`: a run that reaches this cap has spent a budget, and not merely its part of one. */
  | { kind: "granted"; capUsd: number; isAll: boolean };

/** A run that is cut short is mostly wasted, so fewer runs at once are better than smaller caps. */
export const SMALLEST_SHARE_USD = 0.5;

/** `outgrownUsd` is the largest share that was too small for the step. Doubling it bounds the repeats. */
export function shareOf<A extends Account>(accounts: readonly A[], outgrownUsd = 0): Share<A> {
  const spent = accounts.find(isSpent);
  if (spent) return { kind: "spent", account: spent };
  const all = Math.min(...accounts.map(leftOf));
  const least = Math.min(all, Math.max(SMALLEST_SHARE_USD, 2 * outgrownUsd));
  const short = accounts.find((account) => freeOf(account) < least);
  if (short) return { kind: "reserved", account: short };
  const capUsd = Math.max(least, Math.min(...accounts.map(evenPartOf)));
  return { kind: "granted", capUsd, isAll: capUsd >= all };
}

export function isSpent(account: Pick<Account, "limitUsd" | "usedUsd">): boolean {
  return leftOf(account) <= 0;
}

/**
 * What a run counts for if it is cut off and never reports. The whole cap would let one crash block the day, and only
 * what was seen would let a crash loop spend unseen for ever. So the margin is a quarter, then a half, then all.
 */
export function assumedCost(capUsd: number, seenUsd: number, earlierLosses: number): number {
  return Math.min(capUsd, rounded(seenUsd + (capUsd / 4) * 2 ** earlierLosses));
}

function leftOf({ limitUsd, usedUsd }: Pick<Account, "limitUsd" | "usedUsd">): number {
  return rounded(limitUsd - usedUsd);
}

function freeOf(account: Account): number {
  return rounded(leftOf(account) - account.reservedUsd);
}

/** In whole cents, so that the CLI's own rounding cannot make the parts more than the whole. */
function evenPartOf(account: Account): number {
  const free = freeOf(account);
  return account.starters > 1 ? Math.floor(rounded((free * 100) / account.starters)) / 100 : free;
}

/** Eight runs of $0.10 must spend $0.80. */
function rounded(amount: number): number {
  return Math.round(amount * 1e6) / 1e6;
}
