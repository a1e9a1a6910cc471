import { fail } from "../../core/index.js";
import type { Compilation, Program, Syntax } from "../../core/index.js";

/** The result makes roots of the `_export` variables, as such functions are already, and checks all their names. */
export function watchExports({ hooks, names }: Compilation, plugin: string): (program: Program) => void {
  const variables: Syntax.Name[] = [];
  hooks.syntax.tap(plugin, (declaration) => {
    if (declaration.kind === "variables" && declaration.words.exported) {
      for (const { name } of declaration.declarators) if (name) variables.push(name);
    }
    return declaration;
  });
  return ({ roots }) => {
    for (const { text, position } of variables) roots.add(names.use(text, position));
    const taken = new Set<string>();
    for (const { name, exported, position } of roots) {
      if (!exported) continue;
      if (name === "memory") fail("the export 'memory' is the module's memory; give this another name", position);
      if (taken.has(name)) fail(`two exports are named '${name}'`, position);
      taken.add(name);
    }
  };
}
