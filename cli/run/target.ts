import type { Bits, Compilation, Format } from "../../core/index.js";

/** What decides how a program's file is run. */
export interface Target extends Pick<Format, "name" | "system" | "extension"> {
  readonly bits: Bits;
  readonly origin: number;
}

/** The answer is there once the program has been linked. */
export function watchTarget({ hooks, settings }: Compilation): () => Target | undefined {
  let target: Target | undefined;
  hooks.done.tap("run", (_, image) => {
    const { name, system, extension, bits } = settings.format;
    const origin = image.segments[0]?.origin ?? 0;
    target = {
      name,
      system,
      extension,
      origin,
      bits: system === "none" ? (image.chunks[0]?.chunk.bits ?? bits) : bits,
    };
  });
  return () => target;
}

/** What can run the program, if anything can. */
export function runnerOf({ system, extension, bits }: Target): "dos" | "flat" | "wasi" | "windows" | undefined {
  if (system === "wasi") return "wasi";
  if (system === "windows" && extension === ".exe") return "windows";
  if ((system === "dos" || system === "dpmi") && /^\.(com|exe)$/.test(extension)) return "dos";
  const isFlat = bits === 32 && ["linux", "kolibri", "none"].includes(system) && !/^\.o(bj)?$/.test(extension);
  return isFlat ? "flat" : undefined;
}
