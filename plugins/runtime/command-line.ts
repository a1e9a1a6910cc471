import template from "#generated/templates/runtime/command-line.js";
import type { Compilation, Format, Option, Plugin } from "../../core/index.js";
import { BLOCK_FLAG } from "../../core/kit/index.js";
import { addBlock, HOSTED, renderBlock } from "./block.js";

const name = "command-line";

/** Room for the longest path of a program, with its terminator. */
const PATH_BYTES: Partial<Record<Format["system"], number>> = { dos: 262, dpmi: 262, kolibri: 1024 };

/** DOS and Windows allow no longer line. Under KolibriOS a longer one is cut. */
const LINE_BYTES: Partial<Record<Format["system"], number>> = { dos: 128, dpmi: 128, kolibri: 4096, windows: 32770 };

/** Adds the block that splits the command line. `firstWord` gives statements that store a word of their own before it. */
export function addCommandLine(
  compilation: Compilation,
  spelling: string,
  option: Option<boolean>,
  firstWord?: (target: object) => string,
): void {
  const added = addBlock(compilation, {
    name,
    spelling,
    option,
    systems: HOSTED,
    render(target) {
      const { system } = compilation.settings.format;
      const bufferSize = (LINE_BYTES[system] ?? 0) + (firstWord ? (PATH_BYTES[system] ?? 0) : 0);
      return renderBlock(name, 500, template, { ...target, bufferSize, firstWord: firstWord?.(target) });
    },
  });
  compilation.hooks.supply.tap(name, (wanted) => {
    const target = wanted === "PARAMCOUNT" || wanted === "PARAMSTR" ? added() : undefined;
    return target && template({ ...target, [wanted]: true });
  });
}

export const parseCommandLine: Plugin = {
  name: "parse-command-line",
  apply(compilation): void {
    const option = compilation.options.declare({
      ...BLOCK_FLAG,
      name: "P",
      long: "parse-command-line",
      directive: "parsecommandline",
      help: "split the command line into words, for PARAMCOUNT and PARAMSTR",
    });
    addCommandLine(compilation, "/P", option);
  },
};
