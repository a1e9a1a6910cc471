import { ExitCode, fail } from "../../core/index.js";
import type { Format, Plugin } from "../../core/index.js";

const name = "startup-file";

function includeLine(path: string): string {
  if (/["\r\n]/.test(path))
    fail("the name after /SF= cannot hold a quote or a line break", undefined, ExitCode.badOption);
  const bytes = Array.from(new TextEncoder().encode(path), (byte) => String.fromCharCode(byte));
  return `#include "${bytes.join("")}"\n`;
}

/** The file stands in for the format's start-up code and for every block. Its `__startup` is the entry point. */
export const startupFile: Plugin = {
  name,
  apply({ options, hooks, settings, sources }): void {
    const file = options.declare({
      type: "text",
      name: "SF",
      long: name,
      argument: "file",
      group: "start-up",
      scope: "before-code",
      help: "compile this source in place of the built-in start-up code",
    });
    hooks.startup.tap({ name, stage: -100 }, () => {
      const path = file.value;
      if (path === undefined || settings.jumpToMain === "none" || !settings.format.startup) return;
      // Looked for here, since a fault in the start-up code's own #include could name no line of the user's.
      const line = options.about(file, () => includeLine(path));
      options.about(file, () => sources.readBinary(path));
      // A format may be an instance of a class, whose methods are not its own members.
      const replaced: Format = Object.assign(Object.create(Object.getPrototypeOf(settings.format)), settings.format);
      options.format.set(Object.assign(replaced, { startup: () => line, runsBlock: () => false }));
    });
  },
};
