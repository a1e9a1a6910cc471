// Each kind of input that the compiler reads: where its samples come from, and how a changed one is given to it.
import fs from "node:fs";
import path from "node:path";
import { CommandLine } from "../../../cli/command-line.js";
import { createCompiler } from "../../../cli/compiler.js";
import { defaultPlugins } from "../../../cli/default-plugins.js";
import { Driver } from "../../../cli/driver.js";
import { Disk } from "../../../cli/file-host.js";
import { openText, optionsOf } from "../../../cli/option-files.js";
import type { CompileResult } from "../../../core/compile-result.js";
import { isCompileError, printProgram, readProgram } from "../../../core/index.js";
import { asStub } from "../../../core/kit/index.js";
import { isOptionUse, parseArguments } from "../../../core/options/arguments.js";
import { memoryHost } from "../../../core/source/memory-host.js";
import { readExports } from "../../../formats/windows/read-exports.js";
import { jobsOf } from "../../conformance/runner.js";
import { FILES, SCRIPT } from "../../formats/windows/sample-script.js";
import { compileSnippet, ROOT, runPasses, tryCompile } from "../../support/index.js";
import { mutateBytes, mutateText } from "./mutate.js";
import type { Random } from "./random.js";

export interface Trial {
  readonly input: Uint8Array;
  readonly options: string;
  /** Gives nothing if the input was taken but no program is made from it. May throw a `CompileError`. */
  read(input: Uint8Array): CompileResult | undefined;
}

const MAIN = "void main() {}";

/** In place of the real one, which would take longer to compile than most cases. */
const CHECK = `unsigned shown;
:void show(unsigned value) { shown = value; }
:void showint(int value) { shown = value; }
:void showhex(dword value) { shown = value; }
:void say(unsigned text) { shown = text; }`;

const FORMATS = "/EXE /TEXE /MEOS /MEOS /ELF /W32 /W32C /DLL /D32 /B32 /OBJ /COFF /ROM".split(" ");
const SWITCHES = "/OC /OC /OS /3 /4 /7 /ON /DE /OST /UL /AC /AP /AS /BA- /IA /IV /W /LST /MAP /DBG /P /AT /UST"
  .split(" ")
  .concat("--c-precedence", "--warn=all", "--verify-each");

function once<Value>(make: () => Value) {
  let value: Value;
  return () => (value ??= make());
}

const bytesOf = (text: string) => Buffer.from(text, "latin1");
const textOf = (bytes: Uint8Array) => Buffer.from(bytes).toString("latin1");
const withoutComments = (bytes: Uint8Array) => textOf(bytes).replace(/(^|\s)\/\/.*/g, "");
const mutated = (random: Random, text: string, others: string[]) =>
  bytesOf(mutateText(random, text, random.pick(others)));

function folder(name: string) {
  const names = fs.readdirSync(path.join(ROOT, name)).toSorted();
  return Object.fromEntries(names.map((each) => [each, fs.readFileSync(path.join(ROOT, name, each))]));
}

const examples = once(() => folder("examples/formats"));
const built = (name: string) => compileSnippet(examples()[name], { name, files: examples() }).bytes;
const binaries = once(() => ({
  "dll.dll": built("dll.c--"),
  "exe.exe": built("exe.c--"),
  "com.com": built("com.c--"),
}));

const sources = once(() => {
  const cases = jobsOf({ modes: [16] }).concat(jobsOf({ modes: [32] }));
  const files = { ...examples(), ...binaries() };
  return [
    ...cases.map(({ bytes, settings: { name, options, files: own } }) => ({
      text: withoutComments(bytes),
      settings: { name, files: { ...own, "check.h--": CHECK } },
      options: options.join(" "),
    })),
    ...Object.entries(examples())
      .filter(([name]) => name.endsWith(".c--"))
      .flatMap(([, bytes]) => Array(4).fill({ text: withoutComments(bytes), settings: { files }, options: "" })),
  ];
});
const sourceTexts = once(() => sources().map(({ text }) => text));

/** Keeps a few of the plain statements, so that a trial is quick and its changes fall on more that matters. */
function shortened(random: Random, text: string) {
  const statement =
    /^\t+(?!(?:byte|char|word|short|int|dword|long|qword|unsigned|float|double|static|struct)\b)[\w$*][^{}:\n]*[=(+$][^{}:\n]*\n/gm;
  const count = text.match(statement)?.length ?? 0;
  return random.chance(10) ? text : text.replace(statement, (line) => (random.below(count) < 5 ? line : ";"));
}

function source(random: Random): Trial {
  const { text, settings, options: own } = random.pick(sources());
  const format = random.chance(25) ? [random.pick(FORMATS)] : [];
  const options = [own, ...format, ...random.some(0, 3, () => random.pick(SWITCHES))].join(" ");
  return {
    input: mutated(random, shortened(random, text), sourceTexts()),
    options,
    read: (input) => tryCompile(input, { ...settings, options }),
  };
}

const disk = new Disk({});
const compilerOn = (host) => createCompiler(host, [new Driver(defaultPlugins), ...defaultPlugins]);

const declared = once(() => compilerOn(memoryHost({})).compilation.options);

/** One line for each option that there is. */
const optionLines = once(() =>
  declared().specs.flatMap((spec) => {
    const value = spec.type === "number" ? "=16" : spec.choices ? `=${spec.choices[0]}` : spec.argument ? "=x" : "";
    return [spec.name && `/${spec.name}`, spec.long && `--${spec.long}`].flatMap((name) => (name ? name + value : []));
  }),
);
const OPTION_SAMPLES = ['/D=A=1 "-DB=a b"', "-I one;two", "; a comment", "/R-", '/IP="a b"', "@other", "/MEOS", "/W32"];
const OPTIONS_PROGRAM = `#ifndef A\n#define A "a"\n#endif\nint a = 1, b; void main() { loop (a) b += A; }`;

/** The files stay in memory, since a changed option may name any output. */
function optionFile(random: Random, name: string, usesOf): Trial {
  const lines = random.some(1, 4, () => random.pick(random.chance(80) ? optionLines() : OPTION_SAMPLES));
  const text = lines.map((line) => (name.endsWith(".ini") ? line.replace(/^\//, "") : line)).join("\r\n");
  return {
    input: mutated(random, text, optionLines()),
    options: name,
    read(input) {
      const files = { [name]: input, other: "/OC", x: "", "a.c--": OPTIONS_PROGRAM };
      const host = memoryHost(files, disk.host(import.meta.dirname));
      const options = usesOf(host, declared());
      return compilerOn(host).run({ source: "a.c--", options });
    },
  };
}

const ini = (random: Random) =>
  optionFile(random, "a.ini", (host, options) => optionsOf(openText(host, "a.ini"), options));

const response = (random: Random) =>
  optionFile(random, "a.rsp", (host, options) => {
    const line = new CommandLine(["@a.rsp"]);
    line.read(host);
    return line.passages.flatMap(({ words }) => parseArguments(options, words).filter(isOptionUse));
  });

const statements = once(() => [SCRIPT, textOf(examples()["w32.rc"]), ...SCRIPT.split(/\n(?=\d|STRINGTABLE)/)]);

function script(random: Random): Trial {
  const read = (input) =>
    tryCompile(`#include "a.rc"\n${MAIN}`, { options: "/W32", files: { ...FILES, "a.rc": input } });
  return { input: mutated(random, random.pick(statements()), statements()), options: "/W32", read };
}

function picture(random: Random): Trial {
  const [keyword, name] = random.pick([
    ["ICON", "a.ico"],
    ["CURSOR", "a.cur"],
    ["BITMAP", "art/a.bmp"],
    ["FONT", "a.ico"],
  ]);
  const text = `#pragma resource start\n1 ${keyword} "x"\n#pragma resource end\n${MAIN}`;
  const read = (x) => tryCompile(text, { options: "/W32", files: { x } });
  return { input: mutateBytes(random, FILES[name]), options: keyword, read };
}

/** `parse` alone sees most inputs, since it is far quicker than a build. */
function binary(random: Random, name: string, text: string, options: string, parse?): Trial {
  const builds = !parse || random.chance(20);
  const read = (input) => (builds ? tryCompile(text, { options, files: { [name]: input } }) : void parse(input, name));
  return { input: mutateBytes(random, binaries()[name]), options, read };
}

const dll = (random: Random) =>
  binary(random, "dll.dll", "void main() { Add(1); }", `/W32 /IND=dll.dll ${random.pick(["", "/WO"])}`, readExports);

const stub = (random: Random) =>
  random.chance(5)
    ? binary(random, "com.com", MAIN, "/SYM com.com")
    : binary(random, "exe.exe", MAIN, random.pick(["/W32 /WS=exe.exe", "/D32 /STUB=exe.exe"]), asStub);

const irTexts = new Map<object, string>();

/** As it is lowered, or as the passes leave it. */
function irOf(sample) {
  if (!irTexts.has(sample)) {
    const print = (program) => void irTexts.set(sample, printProgram(program));
    const observer = sample.text.length % 3 ? { start: print } : { finish: print };
    const apply = ({ hooks }) => hooks.lowered.tap("print", (passes) => passes.observe(observer));
    irTexts.set(sample, "");
    tryCompile(bytesOf(sample.text), {
      ...sample.settings,
      options: sample.options,
      plugins: [{ name: "print", apply }],
    });
  }
  return irTexts.get(sample)!;
}

function ir(random: Random): Trial {
  const text = irOf(random.pick(sources()));
  const options = random.pick(["/OC", "/OS"]);
  return {
    input: mutated(random, text, [text]),
    options,
    read(input) {
      // Most are refused here, which spares setting up a compiler.
      readProgram(textOf(input));
      try {
        return void runPasses(textOf(input), { options });
      } catch (error) {
        throw isCompileError(error.cause) ? error.cause : error;
      }
    },
  };
}

/** Each with its share of the trials, in per cent. */
export const READERS: Record<string, readonly [number, (random: Random) => Trial]> = {
  source: [35, source],
  ini: [10, ini],
  response: [10, response],
  script: [10, script],
  picture: [3, picture],
  ir: [12, ir],
  dll: [10, dll],
  stub: [10, stub],
};
