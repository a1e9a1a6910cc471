import type { CompileResult } from "../core/compile-result.js";
import { compileOn, type CompileOptions } from "./compile-on.js";
import { Disk } from "./file-host.js";

export { wordsOfOptions, type CompileOptions } from "./compile-on.js";

const disk = new Disk();

/** Compiles one program and writes nothing. Faults of any kind come back as diagnostics. */
export function compile(request: CompileOptions): CompileResult {
  return compileOn(request.host ?? disk.host(request.folder ?? "."), request);
}
