import { MAKEFILES, targetsOf } from "../makefile.js";
import { type Ecosystem, inside, isUsable, KINDS, namesFor } from "./ecosystem.js";

export const make: Ecosystem = {
  manifests: MAKEFILES,
  parts(project) {
    const targets = [...targetsOf(project).keys()];
    return KINDS.flatMap((kind) => {
      const name = namesFor(kind, targets).find((target) => isUsable(project, kind, `make ${target}`));
      return name ? { kind, command: inside(project, `make ${name}`) } : [];
    });
  },
};
