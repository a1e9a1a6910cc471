import { isIrFile, type Plugin, type Sources } from "../../core/index.js";

const name = "ir-library";

const HEADERS = ["stdio.h", "string.h", "stdlib.h", "ctype.h", "math.h", "time.h"];

/** Whether a file of the library, or one that it includes, defines the name or announces it. */
function offers(sources: Sources, path: string, definition: RegExp, seen: Set<string>): boolean {
  if (seen.has(path)) return false;
  seen.add(path);
  const text = sources.readInstalled(`lib/${path}`)?.text ?? "";
  const included = [...text.matchAll(/^#include <(.*)>/gm)];
  return definition.test(text) || included.some(([, other]) => offers(sources, other!, definition, seen));
}

/** Gives hand-written IR the standard header for each function that it calls and does not define. */
export const irLibrary: Plugin = {
  name,
  apply({ hooks, sources }) {
    hooks.missing.tap({ name, stage: -100 }, (wanted, { file }) => {
      if (!isIrFile(file.name) || !/^\w+$/.test(wanted)) return undefined;
      const definition = new RegExp(`^:[^(=;]*\\b${wanted} *\\(|^#pragma library on_demand.* ${wanted}\\b`, "m");
      const seen = new Set<string>();
      const header = HEADERS.find((each) => offers(sources, each, definition, seen));
      return header && `#include <${header}>`;
    });
  },
};
