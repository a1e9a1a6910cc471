import type { Compilation } from "../compilation.js";
import type { Options } from "../options/options.js";
import type { Option } from "../options/spec.js";

/** The options that more than one format obeys. */
export interface SharedOptions {
  /** /SA= */
  readonly startAddress: Option<number | undefined>;
  /** /WIB= */
  readonly imageBase: Option<number | undefined>;
  /** /NS */
  readonly noStub: Option<boolean>;
}

const declared = new WeakMap<Options, SharedOptions>();

function declare(options: Options): SharedOptions {
  const scope = "before-code";
  return {
    startAddress: options.declare({
      type: "number",
      name: "SA",
      long: "start-address",
      directive: "startaddress",
      group: "start-up",
      scope,
      help: "the address of the first byte of a COM file (0x100) or a raw image",
    }),
    imageBase: options.declare({
      type: "number",
      name: "WIB",
      long: "image-base",
      directive: "imagebase",
      group: "output",
      scope,
      help: "the address at which a Windows or ELF file (0x400000) or a /B32 image (0) is loaded",
    }),
    noStub: options.declare({
      type: "flag",
      name: "NS",
      long: "omit-stub",
      group: "output",
      help: "leave out the DOS stub",
    }),
  };
}

/** Call it in `apply`. Whichever format asks first declares them, so each works without the others. */
export function sharedOptions({ options }: Compilation): SharedOptions {
  const shared = declared.get(options) ?? declare(options);
  declared.set(options, shared);
  return shared;
}
