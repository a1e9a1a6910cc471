// Asks mingw-w64's compiler and libraries about the Windows API.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

const PREFIX = "i686-w64-mingw32-";
const HEADERS = ["windows", "windowsx", "commctrl", "richedit", "shlobj", "tlhelp32", "winres"];
/** kernel32 exports these, but the headers turn them into inline code. */
export const HIDDEN_PROTOTYPES = {
  InterlockedCompareExchange: "LONG $(LONG *, LONG, LONG)",
  InterlockedDecrement: "LONG $(LONG *)",
  InterlockedExchange: "LONG $(LONG *, LONG)",
  InterlockedExchangeAdd: "LONG $(LONG *, LONG)",
  InterlockedIncrement: "LONG $(LONG *)",
  RtlFillMemory: "void $(void *, SIZE_T, BYTE)",
  RtlMoveMemory: "void $(void *, void *, SIZE_T)",
  RtlZeroMemory: "void $(void *, SIZE_T)",
};

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "cmmc-"));
process.on("exit", () => fs.rmSync(folder, { recursive: true }));

function run(tool: string, args: string[], input = ""): { stdout: string; stderr: string } {
  const result = spawnSync(PREFIX + tool, args, { cwd: folder, input, encoding: "latin1", maxBuffer: 1 << 28 });
  if (result.error) throw result.error;
  return result;
}

function gcc(args: string[], lines: readonly string[] = []): ReturnType<typeof run> {
  const text = [...HEADERS.map((name) => `#include <${name}.h>`), "#line 1", ...lines].join("\n");
  return run("gcc", ["-w", "-ftrack-macro-expansion=0", ...args, "-x", "c", "-"], text);
}

export interface Macro {
  readonly parameters: string[] | undefined;
  readonly body: string;
}

/** Every macro, and for every name the header that has it first. */
export function readHeaders(): { macros: Map<string, Macro>; homes: Map<string, string> } {
  const macros = new Map<string, Macro>();
  const homes = new Map(Object.keys(HIDDEN_PROTOTYPES).map((name) => [name, "winbase"]));
  let header = "";
  for (const line of gcc(["-E", "-dD"]).stdout.split("\n")) {
    header = /^# \d+ ".*?(\w+)(?:\.h|>)"/.exec(line)?.[1] ?? header;
    const [, directive, name, parameters, body] = /^#(define|undef) (\w+)(?:\((.*?)\))? ?(.*)/.exec(line) ?? [];
    if (directive === "undef") macros.delete(name!);
    else if (directive)
      macros.set(name!, { parameters: parameters?.match(/\w+/g) ?? (parameters === "" ? [] : undefined), body: body! });
    for (const word of line[0] === "#" ? [name ?? ""] : (line.match(/\w+/g) ?? []))
      if (!homes.has(word)) homes.set(word, header);
  }
  return { macros, homes };
}

/** What the preprocessor makes of each text. */
export function expand(texts: ReadonlyMap<string, string>): Map<string, string> {
  const { stdout } = gcc(
    ["-E", "-P"],
    Array.from(texts, ([name, text]) => `@_${name}_ ${text}`),
  );
  return new Map(
    Array.from(stdout.matchAll(/@_(\w+)_ ([^@]*)/g), ([, name, text]) => [name!, text!.replace(/\s+/g, " ").trim()]),
  );
}

/** Compiles the lines that can be compiled. */
function compileValid(args: string[], lines: readonly string[]): string {
  const { stdout, stderr } = gcc(args, lines);
  const faulty = new Set(Array.from(stderr.matchAll(/^<stdin>:(\d+):\d+: error/gm), ([, line]) => Number(line) - 1));
  if (stderr && !faulty.size) throw new Error(stderr);
  return faulty.size
    ? compileValid(
        args,
        lines.filter((_, line) => !faulty.has(line)),
      )
    : stdout;
}

/** The values of those texts that are constants and fit in 32 bits. An added bit makes gcc spell out even a zero. */
export function valuesOf(texts: ReadonlyMap<string, string>): Map<string, number> {
  const lines = Array.from(texts, ([name, text]) => `long long is_${name} = (long long)(${text}) + (1LL << 40);`);
  const assembly = compileValid(["-S", "-o", "-"], lines);
  const values = new Map<string, number>();
  for (const [, name, low, high] of assembly.matchAll(/^_is_(\w+):\s+\.long\s+(-?\d+)\s+\.long\s+(-?\d+)$/gm)) {
    const value = (Number(low) >>> 0) + (Number(high) - 256) * 2 ** 32;
    if (value >= -(2 ** 31) && value < 2 ** 32) values.set(name!, value);
  }
  return values;
}

/** A node of the debugging information, with its attributes by their names after `DW_AT_`. */
export interface Entry {
  readonly tag: string;
  readonly attributes: Record<string, string | undefined>;
  readonly children: Entry[];
  type?: Entry | undefined;
}

/** Every type that the headers declare, and for each of the functions a variable `to_Name` that points to it. */
export function describe(functions: readonly string[]): Entry[] {
  const hidden: Record<string, string | undefined> = HIDDEN_PROTOTYPES;
  const lines = functions.map(
    (name) => `${hidden[name]?.replace("$", `(*to_${name})`) ?? `__typeof__(${name}) *to_${name}`};`,
  );
  compileValid(["-c", "-g", "-fno-eliminate-unused-debug-types", "-o", "types.o"], lines);
  const byOffset = new Map<string, Entry>();
  const open: Entry[] = [];
  for (const line of run("objdump", ["--dwarf=info", "types.o"]).stdout.split("\n")) {
    const [, depth, offset, tag] = /^ <(\d+)><(\w+)>: .*\(DW_TAG_(\w+)\)/.exec(line) ?? [];
    const [, attribute, value] = /DW_AT_(\w+) *: (?:\(indirect.*?\): )?(.*)/.exec(line) ?? [];
    if (attribute) open.at(-1)!.attributes[attribute] = value;
    if (!tag) continue;
    const entry: Entry = { tag, attributes: {}, children: [] };
    open.length = Number(depth);
    open.at(-1)?.children.push(entry);
    open.push(entry);
    byOffset.set(`<0x${offset}>`, entry);
  }
  for (const entry of byOffset.values()) entry.type = byOffset.get(entry.attributes.type ?? "");
  return open[0]!.children;
}

export function exportsOf(library: string): string[] {
  const file = run("gcc", [`-print-file-name=lib${library}.a`]).stdout.trim();
  return Array.from(run("nm", [file]).stdout.matchAll(/ I __imp__(\w+)/g), ([, name]) => name!);
}
