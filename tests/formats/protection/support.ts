import * as assert from "uvu/assert";
import { compileSnippet, type SnippetOptions } from "../../support/index.js";

/** `reason` says why it has stayed one block. */
export function build(text: string, options: string, settings: SnippetOptions = {}) {
  const built = compileSnippet(text, { ...settings, options: `${options} /BA- --warn=one-block` });
  const reason = built.diagnostics.find(({ message }) => message.includes("one block"))?.message;
  assert.not.match(reason ?? "", "the analysis has failed");
  return { ...built, reason, isDivided: built.image.segments.some(({ name }) => name === "data") };
}
