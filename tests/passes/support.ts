import { tryCompile } from "../support/index.js";
import { createCompiler } from "../../cli/compiler.js";
import { defaultPlugins } from "../../cli/default-plugins.js";
import { proceduresOf, readProgram } from "../../core/index.js";
import { analyse } from "../../core/passes/index.js";
import { memoryHost } from "../../core/source/memory-host.js";

/** A plugin named `theirs` that does something with the list of passes. */
export const tapping = (use, name = "theirs") => ({ name, apply: ({ hooks }) => hooks.lowered.tap(name, use) });
export const adding = (...steps) => tapping((passes) => steps.forEach((step) => passes.add(step)));

/** Uses loops, calls, a switch, a table of strings and the library, so that most passes have work to do. */
export const PROGRAM = `#include <stdio.h>
int table[20];
int depth(int n) { if (n < 2) return n; return depth(n - 1) + depth(n - 2); }
int pick(int n) { switch (n) { case 0: return 3; case 1: return 9; case 2: return 4; case 3: return 1; case 4: return 7; } return 0; }
int main() int i, sum; {
  sum = 0;
  for (i = 0; i < 20; i++) table[i] = i * 7 / 3;
  for (i = 0; i < 20; i++) sum += table[i] + pick(i);
  printf("%d %d %s", sum, depth(10), "done");
  return 0;
}`;
export const PRINTS = "461 55 done";

/** The names of the passes in the order that they run. */
export function scheduleOf(options: string, ...plugins) {
  const names: string[] = [];
  const watcher = tapping((passes) => passes.observe({ before: ({ name }) => names.push(name) }), "watcher");
  const { diagnostics } = tryCompile("void main() {}", { options, plugins: [...plugins, watcher] });
  return { names, messages: diagnostics.map(({ message }) => message) };
}

/** Analyses IR text. `get(analysis, "f")` asks about one procedure. */
export function analysed(text: string) {
  const program = readProgram(text);
  const context = analyse(program, createCompiler(memoryHost({}), defaultPlugins).compilation);
  const procedure = (name = "f") => proceduresOf(program).find(({ symbol }) => symbol.name === name)!;
  return { program, context, procedure, get: (analysis, name = "f") => context.get(analysis, procedure(name)) as any };
}
