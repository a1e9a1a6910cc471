import renderBytes from "#generated/templates/research/explore-bytes.js";
import renderGraph from "#generated/templates/research/explore-graph.js";
import renderStyle from "#generated/templates/research/explore-style.js";
import renderViews from "#generated/templates/research/explore-views.js";
import renderPage from "#generated/templates/research/explore.html.js";
import { baseName, ExitCode, fail, type Image, type OutputFile, type Plugin } from "../../core/index.js";
import { History } from "./history.js";
import { LAST } from "./pass-control.js";

const name = "explore";

function pageOf(history: History, image: Image, program: OutputFile): string {
  const numbers = new Map([...history.functions.keys()].map((symbol, number) => [symbol, number]));
  const chunks = image.chunks.map(({ chunk: { symbol, kind, section }, size }) => ({
    name: history.functions.get(symbol)?.name ?? symbol.name,
    kind:
      section === "post"
        ? "post"
        : kind === "procedure" || section === "code"
          ? "code"
          : kind === "string"
            ? kind
            : "data",
    size,
    ...history.placeOf(symbol.position),
    function: numbers.get(symbol),
  }));
  const { files, lines, functions } = history;
  const data = { files, lines, functions: [...functions.values()], chunks, fileSize: program.bytes.length };
  return renderPage({
    program: baseName(program.path),
    // With no `<`, nothing in a source can end the element that holds it.
    data: JSON.stringify(data).replaceAll("<", "\\u003c"),
    style: renderStyle(),
    scripts: [renderGraph(), renderBytes(), renderViews()],
  });
}

/** --explore */
export const explore: Plugin = {
  name,
  apply({ options, hooks, instructions }) {
    const path = options.declare({
      type: "text",
      long: name,
      argument: "page.html",
      group: "research",
      scope: "command-line",
      help: "write a page that shows each function's IR after each pass, and where the bytes go",
    });
    let history: History | undefined;
    hooks.lowered.tap({ name, stage: LAST }, (passes) => {
      if (path.value === undefined) return;
      // `--explore game.c--` would otherwise take a source for the page.
      if (!/\.html?$/i.test(path.value)) {
        fail(`--explore writes a page, so '${path.value}' must end in .html`, undefined, ExitCode.badOption);
      }
      history = new History(instructions);
      passes.observe({
        start: (program) => history!.record(program.progress?.passed.length ? "read" : "lower", program),
        after: (pass, program, changed) => void (changed && history!.record(pass.name, program)),
      });
    });
    hooks.done.tap(name, (files, image) => {
      if (!history) return;
      history.record("frames", image.program);
      files.push({ path: path.value!, bytes: new TextEncoder().encode(pageOf(history, image, files[0]!)) });
    });
  },
};
