import dllTemplate from "#generated/templates/formats/dll.js";
import exeTemplate from "#generated/templates/formats/windows.js";
import { baseName, ExitCode, fail } from "../../core/index.js";
import type { Compilation, Format, Image, LinkSymbol, Plugin } from "../../core/index.js";
import type { Program, SegmentPlan, StartupBlock, Syntax } from "../../core/index.js";
import { asStub, characters, chooseEntry, chooseProtection, concat, dwords } from "../../core/kit/index.js";
import { imagePlan, padTo, postPlan, type Protection, refusalStub, renderStartup } from "../../core/kit/index.js";
import { describeImport } from "./api/system-calls.js";
import { checkArgumentCounts } from "./api/argument-counts.js";
import { supplyHeaders } from "./api/headers.js";
import { checkArgumentBytes } from "./argument-check.js";
import { exportTable } from "./exports.js";
import { type Boundary, guardFunctions } from "./guards/index.js";
import { Imports } from "./imports.js";
import { PeLayout } from "./layout.js";
import { supplyImports } from "./libraries.js";
import { declareWindowsOptions, type WindowsOptions } from "./options.js";
import { mirrorsMemory, PAGE, type PeHeader, SUBSYSTEM } from "./pe-file.js";
import { collectResources } from "./resources/index.js";
import { probeLargeFrames } from "./stack-probes.js";
import { supplyStartupVariables } from "./startup-variables.js";

const DEFAULT_BASE = 0x400000;
const BASE_STEP = 0x10000;

interface Kind {
  readonly name: string;
  readonly help: string;
  readonly subsystem: number;
  readonly isDll: boolean;
  readonly defines: readonly string[];
}

/** What is known once the source has been read. */
interface Build {
  readonly kind: Kind;
  readonly program: Program;
  readonly entry: LinkSymbol;
  readonly post: SegmentPlan;
  readonly exports: readonly LinkSymbol[];
}

const KINDS: readonly Kind[] = [
  { name: "W32", help: "write a Windows GUI program", subsystem: SUBSYSTEM.gui, isDll: false, defines: [] },
  {
    name: "W32C",
    help: "write a Windows console program",
    subsystem: SUBSYSTEM.console,
    isDll: false,
    defines: ["__CONSOLE__"],
  },
  {
    name: "DLL",
    help: "write a Windows DLL",
    subsystem: SUBSYSTEM.console,
    isDll: true,
    defines: ["__CONSOLE__", "__DLL__"],
  },
];

function stubOf(compilation: Compilation, { noStub, stub }: WindowsOptions): Uint8Array {
  const path = stub.value;
  if (noStub.value) return concat([padTo(characters("MZ"), 0x3c), dwords(0x40)]);
  return path === undefined
    ? refusalStub(compilation, "Needs Win32")
    : compilation.options.about(stub, () => asStub(compilation.sources.readBinary(path), path));
}

function headerOf(
  compilation: Compilation,
  chosen: WindowsOptions,
  { subsystem, isDll }: Kind,
  protection: Protection,
): PeHeader {
  const imageBase = chosen.imageBase.value ?? DEFAULT_BASE;
  if (imageBase % BASE_STEP !== 0 || imageBase === 0) {
    fail(
      "a Windows file's /WIB= must be a multiple of 0x10000, and not 0",
      compilation.options.placeOf(chosen.imageBase),
      ExitCode.badOption,
    );
  }
  const { stackSize } = compilation.settings;
  return {
    stub: stubOf(compilation, chosen),
    imageBase,
    fileAlignment: chosen.fileAlignment.value,
    isDll,
    subsystem,
    stackSize,
    // It is the program that decides for a process, and not its DLLs.
    preventsExecution: protection === "process" && !isDll,
  };
}

/** /WMB is the default too, but only in so many words does it ask for one block. */
function allowsDivision({ options }: Compilation, chosen: WindowsOptions, { isDll }: Kind, isWished: boolean): boolean {
  const { oneSection, fileAlignment } = chosen;
  if (!mirrorsMemory({ fileAlignment: fileAlignment.value }))
    return isWished || isDll || !(oneSection.given && oneSection.value);
  const message = "--protect needs /WAF=512 or more, since Windows maps any other file as one block";
  return isWished && fail(message, options.placeOf(fileAlignment), ExitCode.badOption);
}

function startup({ settings }: Compilation, { isDll }: Kind, all: readonly StartupBlock[]): string {
  // Windows has zeroed the post variables.
  const blocks = all.filter(({ name }) => name !== "clear-post");
  return renderStartup(isDll ? dllTemplate : exeTemplate, blocks, settings, { hasBlocks: blocks.length > 0 });
}

/** Windows calls a DLL's own `main` as it calls an export. The start-up code saves what it changes. */
function boundaryOf({ kind, entry, exports }: Build): Boundary {
  const callsMain = kind.isDll && !entry.position?.file.builtIn;
  return {
    entries: new Set(callsMain ? [...exports, entry] : exports),
    hasCallbacks: true,
    keepsRegisters: () => true,
  };
}

/** The names of `_export` variables. A dynamic one would otherwise be dropped as unused. */
function watchExportedVariables({ hooks }: Compilation): Syntax.Name[] {
  const exported: Syntax.Name[] = [];
  hooks.syntax.tap("windows", (declaration) => {
    if (declaration.kind === "variables" && declaration.words.exported) {
      for (const { name } of declaration.declarators) if (name) exported.push(name);
    }
    return declaration;
  });
  return exported;
}

export const windows: Plugin = {
  name: "windows",
  apply(compilation): void {
    const { options, hooks, names, diagnostics } = compilation;
    const chosen = declareWindowsOptions(compilation);
    const libraries = supplyImports(compilation);
    const initialiseVariables = supplyStartupVariables(compilation);
    const exportedVariables = watchExportedVariables(compilation);
    const headers = supplyHeaders(compilation);
    const checkCounts = checkArgumentCounts(compilation, headers);
    const resources = collectResources(compilation, headers);
    let built: Build | undefined;
    let layout: PeLayout | undefined;
    let linked: Image;
    const protection = chooseProtection(compilation, (isWished) => {
      if (!built || !allowsDivision(compilation, chosen, built.kind, isWished)) return undefined;
      const { entry, exports } = built;
      return { imageBase: chosen.imageBase.value ?? DEFAULT_BASE, entry, exports, imported: describeImport };
    });

    function finish(kind: Kind, program: Program): void {
      libraries.check();
      const exports = new Set([...program.roots].filter(({ exported }) => exported));
      for (const { text, position } of exportedVariables) exports.add(names.use(text, position));
      for (const symbol of exports) program.roots.add(symbol);
      const entry = kind.isDll && names.find("__startup") ? names.use("__startup") : chooseEntry(compilation, program);
      program.roots.add(entry);
      built = { kind, program, entry, post: postPlan(compilation), exports: [...exports] };
    }

    function arrange({ kind, program, post, exports }: Build): PeLayout {
      const header = headerOf(compilation, chosen, kind, protection());
      const imports = new Imports({
        fastCalls: chosen.fastCalls.value,
        lookupTable: !chosen.shortImports.value,
        ordinalOf: (external) => (chosen.ordinals.value ? libraries.ordinalOf(external) : undefined),
      });
      probeLargeFrames(program);
      imports.bind(program);
      const rvaOf = (symbol: LinkSymbol): number => linked.addressOf(symbol) - header.imageBase;
      const fileName = String.fromCharCode(...new TextEncoder().encode(baseName(compilation.outputPath())));
      const contents = {
        header,
        oneSection: chosen.oneSection.value && !kind.isDll,
        isDivided: protection() !== "none",
        isPacked:
          program.chunks.every((chunk) => chunk.kind !== "procedure" || chunk.goal === "size") ||
          compilation.settings.goal === "size",
        bss: chosen.bss.value,
        relocatable: chosen.relocations.value || kind.isDll,
        tables: { imports: imports.table, exports: exportTable(fileName, exports, rvaOf), resources: resources() },
        importsStart: imports.start,
        post,
      };
      return new PeLayout(contents, program);
    }

    hooks.lowered.tap("windows", () => {
      if (!built) return;
      checkArgumentBytes(built.program, diagnostics);
      checkCounts(built.program);
      initialiseVariables(built.program);
    });
    guardFunctions(compilation, "windows", () => built && boundaryOf(built));
    hooks.layout.tap({ name: "windows", stage: -100 }, () => {
      if (built) layout = arrange(built);
    });

    for (const kind of KINDS) {
      const format: Format = {
        name: kind.name,
        extension: kind.isDll ? ".dll" : ".exe",
        bits: 32,
        system: "windows",
        defines: ["__TLS__", "__WIN32__", ...kind.defines],
        convention: "stdcall",
        linksExternals: true,
        startup: (blocks) => startup(compilation, kind, blocks),
        finish: (program) => finish(kind, program),
        // A file alignment below 512 asks for a small file.
        sharedPageBytes: () =>
          protection() === "none" && !mirrorsMemory({ fileAlignment: chosen.fileAlignment.value }) ? PAGE : undefined,
        // A pass may ask before the tables are known.
        segments: () => layout?.plans ?? [imagePlan(DEFAULT_BASE), built!.post],
        emit: (image) => layout!.file((linked = image), built!.entry),
      };
      options.addFormat(format, { option: kind.name, help: kind.help });
    }
  },
};
