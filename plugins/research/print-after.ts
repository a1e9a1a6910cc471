import { didYouMean, ExitCode, fail, IrPrinter, type Chunk, type Plugin, type Program } from "../../core/index.js";
import { LAST, requirePasses } from "./pass-control.js";
import { onceLowered, watchHeading } from "./whole-text.js";

const name = "print-after";

/** --print-after and --print-only. The text goes out as notes, which outlive a pass that fails. */
export const printAfter: Plugin = {
  name,
  apply(compilation) {
    const { options, hooks, diagnostics } = compilation;
    const headingOf = watchHeading(compilation);
    const list = { type: "list", argument: "names", separator: ",", group: "research" } as const;
    const wanted = options.declare({
      ...list,
      long: name,
      help: "print the IR after these passes; 'lower' is before the first, and 'all' shows every change",
    });
    const only = options.declare({ ...list, long: "print-only", help: "print only these functions or variables" });

    hooks.lowered.tap({ name, stage: LAST }, (passes) => {
      if (wanted.value.length === 0) return;
      options.about(wanted, () => requirePasses(wanted.value, ["lower", "all", ...passes.names()]));
      const names = wanted.value.map((each) => passes.replacementOf(each)?.name ?? each);
      const asks = (word: string): boolean => names.includes(word);
      const groups = passes.schedule().filter((group) => asks("all") || asks(group.name));
      const followed = new Set(groups.flatMap((group) => group.passes));
      const printer = new IrPrinter();
      const printed = new Set<string>();
      const chosen = ({ chunks }: Program): Chunk[] =>
        only.given ? chunks.filter(({ symbol }) => only.value.includes(symbol.name)) : chunks;
      const textsOf = (program: Program): Map<string, string> =>
        new Map(chosen(program).map((chunk) => [printer.nameOf(chunk.symbol), printer.chunk(chunk)]));
      const whole = (program: Program): string =>
        only.given ? [...textsOf(program).values()].join("\n") : printer.program(program, headingOf(passes));
      const print = (title: string, text: string): void => diagnostics.note(`${title}:\n${text}`);
      let earlier = new Map<string, string>();

      let isLowered = false;
      onceLowered(passes, (program) => {
        isLowered = true;
        if (asks("lower") || asks("all"))
          print(`the IR after ${program.progress?.passed.length ? "reading" : "lowering"}`, whole(program));
      });
      passes.observe({
        start(program) {
          const known = program.chunks.map(({ symbol }) => symbol.name);
          const unknown = only.value.find((each) => !known.includes(each));
          if (unknown)
            fail(
              `the program has no '${unknown}'${didYouMean(unknown, known)}`,
              options.placeOf(only),
              ExitCode.badOption,
            );
        },
        before(pass, program) {
          if (followed.has(pass) && !asks(pass.name)) earlier = textsOf(program);
        },
        after(pass, program, changed) {
          if (asks(pass.name)) {
            if (changed || !printed.has(pass.name)) print(`the IR after ${pass.name}`, whole(program));
            printed.add(pass.name);
          } else if (changed && isLowered && followed.has(pass)) {
            const now = textsOf(program);
            const gone = [...earlier.keys()].filter((key) => !now.has(key)).map((key) => `; ${key} is gone\n`);
            const texts = [...now].filter(([key, text]) => earlier.get(key) !== text).map(([, text]) => text);
            if (gone.length + texts.length > 0) print(`what ${pass.name} changed`, gone.join("") + texts.join("\n"));
          }
        },
        finish() {
          const groupNames = groups.map((group) => group.name);
          for (const each of names) {
            if (!["lower", "all", ...printed, ...groupNames].includes(each)) diagnostics.note(`${each} did not run`);
          }
        },
      });
    });
  },
};
