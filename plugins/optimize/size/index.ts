import type { PassList } from "../../../core/index.js";
import { dropUnused } from "./drop-unused.js";
import { shortestForms } from "./shortest-forms.js";
import { threadJumps } from "./thread-jumps.js";

export { dropUnused, threadJumps };

/** The passes that come last, once registers and frames are settled. */
export function addSizePasses(passes: PassList): void {
  passes.add(shortestForms);
}
