// Runs the front end on one program.
import type { Diagnostic, Host, OptionUse, Options, Plugin, SourceFile } from "../../core/index.js";
import type { Stamps } from "../file-host.js";
import { createCompiler, defaultOptions, Driver, failureOf, hasChanged, inOrder } from "../internals.js";
import type { Job } from "../plan.js";
import type { World } from "../world.js";
import { mended } from "./mend.js";
import { ProgramNames } from "./names.js";
import { problemOf } from "./problems.js";
import { Recorder } from "./recorder.js";
import type { Check, Names } from "./types.js";

/** Far more than a build shows, since names are known only as far as the check goes. */
const ERROR_LIMIT: OptionUse = { option: "MER", value: "500" };
/** Each costs a check. A program whose include folder is not known needs one for every header. */
const MOST_REPAIRS = 16;

export interface Request {
  readonly host: Host;
  readonly world: World;
  readonly plugins: readonly Plugin[];
  readonly job: Job;
  unusedIn(path: string): boolean;
}

export interface Run {
  readonly recorder: Recorder;
  /** Those of the ini files. */
  readonly faults: readonly Diagnostic[];
  readonly diagnostics: readonly Diagnostic[];
  readonly inputs: readonly string[];
}

function usesOf({ host, world, job }: Request, options: Options, faults: Diagnostic[]): OptionUse[] {
  let defaults: OptionUse[][] = [];
  try {
    defaults = defaultOptions(host, options, world);
  } catch (error) {
    faults.push(...failureOf(error).diagnostics);
  }
  const uses = inOrder([...defaults, ...job.options], options);
  return [...uses.filter(({ option }) => options.find(option)?.type !== "print"), ERROR_LIMIT];
}

function runOnce(request: Request): Run {
  const { host, plugins, job } = request;
  const recorder = new Recorder(request.unusedIn);
  const compiler = createCompiler(host, [new Driver(plugins), ...plugins], recorder);
  recorder.compilation = compiler.compilation;
  const faults: Diagnostic[] = [];
  const options = compiler.isReady ? usesOf(request, compiler.compilation.options, faults) : [];
  const { diagnostics, inputs } = compiler.run({ source: job.source, options });
  return { recorder, faults, diagnostics, inputs };
}

/** While an error keeps the compiler from the rest of the program, mends the text and reads it again. */
function namesOf(request: Request, first: Run): Names {
  const originals = new Map<string, SourceFile>();
  const repairs = new Map<string, { path: string; bytes: Uint8Array }>();
  const read: Host["read"] = (name) => {
    const file = request.host.read(name);
    return file && (repairs.get(file.path) ?? file);
  };
  let run = first;
  for (let count = 0; ; count++) {
    for (const [path, file] of run.recorder.files) if (!originals.has(path)) originals.set(path, file);
    const repair = count < MOST_REPAIRS ? mended(run) : undefined;
    if (!repair) return new ProgramNames(run, originals);
    repairs.set(repair.path, { path: repair.path, bytes: Buffer.from(repair.text, "latin1") });
    run = runOnce({ ...request, host: { ...request.host, read } });
  }
}

/** `earlier` is what was said of the project's own files. */
export function checkProgram(request: Request, earlier: readonly Diagnostic[], seen: Stamps): Check {
  const run = runOnce(request);
  let names: Names | undefined;
  return {
    problems: [
      ...[...earlier, ...run.faults].map((each) => problemOf(each, false)),
      ...run.diagnostics.map((each) => problemOf(each, run.recorder.isInUnusedCode(each))),
    ],
    inputs: run.inputs,
    get names() {
      return (names ??= namesOf(request, run));
    },
    isStale: () => hasChanged(seen),
  };
}
