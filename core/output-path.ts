import type { Format } from "./format.js";
import type { Options } from "./options/options.js";
import { baseName, extensionOf, join, normalise, withExtension } from "./source/paths.js";

/** Declares the options that name the output file, and returns the function that works the name out. */
export function declareOutputPath(options: Options): (source: string, format: Format) => string {
  const shared = { type: "text", group: "output" } as const;
  const whole = options.declare({
    ...shared,
    name: "OPATH",
    long: "output",
    borrowed: ["o"],
    argument: "file",
    help: "the output file's whole name; by default it is written beside the source",
  });
  const stem = options.variable<string | undefined>(undefined);
  options.declare({
    type: "action",
    group: "output",
    long: "executable",
    borrowed: ["e"],
    argument: "name",
    help: "the output file's name, which gets the usual extension if it has none",
    run({ value }) {
      whole.set(undefined);
      stem.set(value);
    },
  });
  const extension = options.declare({
    ...shared,
    name: "EXT",
    long: "extension",
    argument: "ext",
    help: "the output file's extension, whatever the format",
  });
  const folder = options.declare({
    ...shared,
    long: "output-dir",
    borrowed: ["n"],
    argument: "folder",
    help: "write the output files to this folder",
  });
  return (source, format) => {
    const ending = (extension.value ?? format.extension).replace(/^\./, "");
    const usual = (name: string): string => withExtension(name, ending && `.${ending}`);
    const named = whole.value ?? (stem.value && (extensionOf(stem.value) ? stem.value : usual(stem.value)));
    if (folder.value === undefined) return normalise(named ?? usual(source));
    return join(folder.value, named ?? usual(baseName(source)));
  };
}
