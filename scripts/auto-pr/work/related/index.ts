// What belongs to an issue besides its own text: its attachments, and the issues that make it up or that it points to.
import type { Folder } from "../../artifacts/folder.js";
import type { Claim, Job } from "../job.js";
import type { View } from "../view.js";

export interface Gaps {
  /** What could not be had, each as a sentence that is safe to publish. */
  missing: string[];
  /** Some of the issues that make it up are open, and the agent was not given them. */
  isPartial: boolean;
}

/** Called before any run, and again when the text may have changed. */
export async function gatherRelated(_claim: Claim, _view: View): Promise<void> {}

/** Puts the attachments where the agent can read them, and returns what a prompt is to say. */
export function supplyRelated(_job: Job): Record<string, string | undefined> {
  return {};
}

export function gapsOf(_folder: Folder): Gaps {
  return { missing: [], isPartial: false };
}
