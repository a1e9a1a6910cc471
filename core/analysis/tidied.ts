import type { Editor } from "../ir/editor.js";
import type { Node } from "../ir/nodes.js";
import { tidyJumps } from "../ir/tidy-jumps.js";
import type { PassContext } from "../passes/analyses.js";
import { callGraph } from "./call-graph.js";

/** As `editor.finish()`, with the jumps and labels tidied afterwards. */
export function tidied(editor: Editor, context: PassContext): Node[] | undefined {
  const nodes = editor.finish();
  return nodes && tidyJumps(nodes, context.get(callGraph).tabled, context.compilation.instructions);
}
