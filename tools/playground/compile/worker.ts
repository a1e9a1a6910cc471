// The compiler, in a thread of its own, so that typing never waits for it.
import { compile, type Image, type Plugin, proceduresOf } from "cmmc/browser";
import { originsOf, traceOrigins } from "cmmc/passes";
import { type Target, watchTarget } from "../../../cli/run/portable.js";
import { bytesOf } from "../work/file-bytes.js";
import { partsOf } from "./parts.js";
import { type Build, failedBuild, type Request } from "./protocol.js";

/** After the warnings, and after a report that may have traced the program already. */
const STAGE = 2000;
/** All but the hints, which would underline sound code. */
const WARNINGS = "/W /NW=merged-constants,register-used,short-operator,repeated-string,wide-product";

function build({ files: sources, options }: Request): Build {
  let image: Image | undefined;
  let target = (): Target | undefined => undefined;
  const watcher: Plugin = {
    name: "playground",
    apply(compilation) {
      target = watchTarget(compilation);
      compilation.hooks.done.tap("playground", (_, linked) => void (image = linked));
      compilation.hooks.lowered.tap({ name: "playground", stage: STAGE }, (passes) =>
        passes.observe({
          start(program) {
            for (const procedure of proceduresOf(program))
              if (!procedure.nodes.some((node) => node.kind === "instruction" && originsOf(node).length > 0))
                traceOrigins(procedure);
          },
        }),
      );
    },
  };
  const { files, diagnostics, summary, printed } = compile({
    source: sources[0]!.name,
    options: `${WARNINGS} ${options}`,
    files: Object.fromEntries(sources.map((file) => [file.name, bytesOf(file)])),
    plugins: [watcher],
  });
  const isWasm = target()?.system === "wasi";
  const parts = image && summary ? partsOf(image, sources, isWasm ? files[0]!.bytes : undefined) : [];
  return { files, diagnostics, summary, printed, parts, target: target() };
}

self.onmessage = ({ data }: MessageEvent<Request>) => {
  try {
    self.postMessage(build(data));
  } catch (error) {
    self.postMessage(failedBuild((error as Error).message));
  }
};
