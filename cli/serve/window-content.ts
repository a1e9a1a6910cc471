import type { Target } from "../run/target.js";

/** What the page of --window fetches as `program.json`. Bytes are in base 64. */
export type WindowContent =
  | { readonly messages: string }
  | {
      readonly name: string;
      readonly bytes: string;
      readonly target: Target;
      readonly args: readonly string[];
      readonly files: readonly (readonly [name: string, bytes: string])[];
    };
