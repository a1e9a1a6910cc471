import { ExitCode, fail, IrPrinter, withExtension } from "../../core/index.js";
import type { PassList, Plugin, Program } from "../../core/index.js";
import { LAST, requirePasses } from "./pass-control.js";
import { onceLowered, watchHeading } from "./whole-text.js";

const name = "emit-ir";

/** The pass after which a name's text is taken: for a group its last, and for a replaced pass the replacement. */
function passNamed(wanted: string, passes: PassList): string {
  const running = passes.replacementOf(wanted)?.name ?? wanted;
  return (
    passes
      .schedule()
      .findLast((group) => group.name === running)
      ?.passes.at(-1)!.name ?? running
  );
}

/** --emit-ir */
export const emitIr: Plugin = {
  name,
  apply(compilation) {
    const { options, hooks } = compilation;
    const wanted = options.declare({
      type: "list",
      long: name,
      argument: "names",
      separator: ",",
      group: "research",
      scope: "command-line",
      help: "write the IR after each of these passes, or after 'lower', to NAME.PASS.ir, which can be compiled",
    });
    const headingOf = watchHeading(compilation);
    const texts = new Map<string, string>();

    hooks.lowered.tap({ name, stage: LAST }, (passes) => {
      if (wanted.value.length === 0) return;
      options.about(wanted, () => requirePasses(wanted.value, ["lower", ...passes.names()]));
      const keep = (point: string, program: Program): void =>
        void texts.set(point, new IrPrinter().program(program, headingOf(passes)));
      if (wanted.value.includes("lower")) onceLowered(passes, (program) => keep("lower", program));
      passes.observe({
        after(pass, program) {
          for (const point of wanted.value) if (passNamed(point, passes) === pass.name) keep(point, program);
        },
        finish() {
          const idle = wanted.value.find((point) => !texts.has(point));
          if (idle) fail(`the pass '${idle}' did not run, so there is no IR after it`, undefined, ExitCode.badOption);
        },
      });
    });
    hooks.done.tap(name, (files) => {
      const program = files[0]!.path;
      for (const [point, text] of texts) {
        const path = withExtension(program, `.${point.replace(/[^\w.-]/g, "-")}.ir`);
        files.push({ path, bytes: new TextEncoder().encode(text) });
      }
    });
  },
};
