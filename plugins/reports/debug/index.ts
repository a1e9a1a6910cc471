import { type Image, type Plugin, withExtension } from "../../../core/index.js";
import { warnerOfNoEffect } from "../../../core/kit/index.js";
import { requestTrace } from "../sources/trace.js";
import { dwarfSections } from "./dwarf/sections.js";
import { entryPointOf, withDebugSections } from "./elf-sections.js";
import { type DebugFacts, gatherFacts } from "./facts.js";
import { isForKolibri, mtdbgFile } from "./mtdbg.js";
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
      help: "describe the program to a debugger: in NAME.tds for DOS and Windows, NAME.dbg for KolibriOS, or an ELF file's DWARF",
    });
    const trace = requestTrace(compilation, "debug-information", () => wanted.value);
    const factsOf = (image: Image): DebugFacts => gatherFacts(image, trace, sources.main!);
    hooks.emit.tap("debug-information", (bytes, image) => {
      if (!wanted.value || settings.format.name !== "ELF") return bytes;
      const facts = factsOf(image);
      const dwarf = dwarfSections({ compilation, image, trace, facts }, entryPointOf(bytes));
      return withDebugSections(bytes, image, [...facts.symbols, ...facts.twins], dwarf);
    });
    hooks.done.tap("debug-information", (files, image) => {
      const { name } = settings.format;
      if (!wanted.value || name === "ELF") return;
      const program = files[0]!;
      const add = (extension: string, bytes: Uint8Array): void =>
        void files.push({ path: withExtension(program.path, extension), bytes });
      if (isForKolibri(program.bytes)) add(".dbg", mtdbgFile(factsOf(image), image, trace));
      else if (DOS_FORMATS.includes(name))
        add(".tds", turboDebuggerFile(factsOf(image), image, name, program.bytes.length));
      else if (WINDOWS_FORMATS.includes(name)) add(".tds", td32File(factsOf(image), program.bytes));
      else
        warn(
          "/DBG",
          `no debugger's format is written for ${name} output; --where, /MAP and /LST give the addresses`,
          options.placeOf(wanted),
        );
    });
  },
};
