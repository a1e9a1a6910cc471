// Declares imports that the program uses without declaring them.
import { baseName, ExitCode, fail } from "../../core/index.js";
import type { Compilation, External } from "../../core/index.js";
import { readExports } from "./read-exports.js";

export const KERNEL = "kernel32.dll";

const PREDECLARED = new Set([
  "ExitProcess",
  "GetCommandLineA",
  "GetEnvironmentStringsA",
  "GetModuleHandleA",
  "GetStdHandle",
]);

interface Library {
  readonly name: string;
  readonly ordinals: ReadonlyMap<string, number>;
  /** The exported name, with any `@8`, by the name that calls use. */
  readonly spellings: ReadonlyMap<string, string>;
}

export interface Libraries {
  /** Reads the files that nothing has needed yet, so that a bad one never passes unnoticed. */
  check(): void;
  ordinalOf(external: External): number | undefined;
}

function readLibrary({ sources }: Compilation, path: string): Library {
  const name = baseName(path);
  const ordinals = readExports(sources.readBinary(path), path);
  if (/[^ -~]|"/.test(name)) {
    fail(`Windows imports only from libraries with plain ASCII names, unlike '${name}'`, undefined, ExitCode.badOption);
  }
  const spellings = new Map<string, string>();
  for (const exported of ordinals.keys()) {
    const bare = exported.replace(/@\d+$/, "");
    if (!ordinals.has(bare) || bare === exported) spellings.set(bare, exported);
  }
  return { name, ordinals, spellings };
}

/** /IND=, and the functions of the start-up code. */
export function supplyImports(compilation: Compilation): Libraries {
  const { options, hooks, settings } = compilation;
  const paths = options.declare({
    type: "list",
    group: "windows",
    name: "IND",
    long: "import-library",
    argument: "file",
    help: "declare every function that this DLL exports",
  });
  const read = new Map<string, Library>();
  const libraries = (): Library[] =>
    options.about(paths, () =>
      paths.value.map((path) => read.get(path) ?? read.set(path, readLibrary(compilation, path)).get(path)!),
    );

  // Early, since a library that the user names should win over the run-time library.
  hooks.supply.tap({ name: "windows-imports", stage: -10 }, (name) => {
    if (settings.format.system !== "windows") return undefined;
    if (PREDECLARED.has(name)) return `extern WINAPI "${KERNEL}" { ${name}; }`;
    const library = libraries().find(({ spellings }) => spellings.has(name));
    return library && `extern WINAPI "${library.name}" { ${library.spellings.get(name)}; }`;
  });
  return {
    check: () => void libraries(),
    ordinalOf: ({ library, name, ordinal }) =>
      ordinal ??
      libraries()
        .find((each) => each.name.toLowerCase() === library!.toLowerCase())
        ?.ordinals.get(name),
  };
}
