// The run-time library, as the build has packed it. A file is unpacked when it is first read.
import { inflateSync, strFromU8, strToU8 } from "fflate";
import type { Host, HostFile } from "../../core/index.js";
import { memoryHost } from "../../core/source/memory-host.js";

/** The files of lib/ by their paths there, deflated and in base 64. */
declare const PACKED_LIBRARY: Readonly<Record<string, string>>;

const HOME = "/cmmc";

/** Its files hold their packed text. It knows the names and the folders. */
const packed = memoryHost(
  Object.fromEntries(Object.entries(PACKED_LIBRARY).map(([name, text]) => [`${HOME}/lib/${name}`, text])),
);
const unpacked = new Map<HostFile, HostFile>();

function read(path: string): HostFile | undefined {
  const file = packed.read(path);
  if (file && !unpacked.has(file)) {
    unpacked.set(file, { path: file.path, bytes: inflateSync(strToU8(atob(strFromU8(file.bytes)), true)) });
  }
  return file && unpacked.get(file);
}

export const libraryHost: Host = { ...packed, read, compilerFolder: HOME };

/** Takes the place of the Windows format's function of this name, which reads the disk. */
export function tableText(name: string): string {
  return strFromU8(read(`${HOME}/lib/cmmc/win32/${name}.txt`)!.bytes, true);
}
