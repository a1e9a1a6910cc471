import { type Image, type Plugin, withExtension } from "../../../core/index.js";
import { warnerOfNoEffect } from "../../../core/kit/index.js";
import { withDebugSections } from "./elf-sections.js";
import { type DebugFacts, gatherFacts } from "./facts.js";
import { td32File } from "./td32.js";
import { turboDebuggerFile } from "./turbo-debugger.js";

const DOS_FORMATS = ["COM", "TEXE", "EXE", "SYM", "SYS"];
const WINDOWS_FORMATS = ["W32", "W32C", "DLL"];

/** /DBG */
export const debugInformation: Plugin = {
  name: "debug-information",
  apply(compilation): void {
    const { options, hooks, settings, sources } = compilation;
    const warn = warnerOfNoEffect(compilation);
    const wanted = options.declare({
      type: "flag",
      name: "DBG",
      long: "debug",
      group: "reports",
      help: "describe names and lines to a debugger: in NAME.tds for DOS and Windows, as DWARF in an ELF file",
    });
    const factsOf = (image: Image): DebugFacts => gatherFacts(image, sources.main!);
    hooks.emit.tap("debug-information", (bytes, image) =>
      wanted.value && settings.format.name === "ELF" ? withDebugSections(bytes, image, factsOf(image)) : bytes,
    );
    hooks.done.tap("debug-information", (files, image) => {
      const { name } = settings.format;
      if (!wanted.value || name === "ELF") return;
      const program = files[0]!;
      const add = (bytes: Uint8Array): void => void files.push({ path: withExtension(program.path, ".tds"), bytes });
      if (DOS_FORMATS.includes(name)) add(turboDebuggerFile(factsOf(image), image, name, program.bytes.length));
      else if (WINDOWS_FORMATS.includes(name)) add(td32File(factsOf(image), program.bytes));
      else
        warn(
          "/DBG",
          `no debugger's format is written for ${name} output; /MAP and /LST give the addresses`,
          options.placeOf(wanted),
        );
    });
  },
};
