import renderList from "#generated/templates/research/passes.js";
import { type Compilation, didYouMean, ExitCode, fail, PassList, type Plugin } from "../../core/index.js";

const name = "pass-control";

/** After every plugin has added its passes. */
export const LAST = Infinity;

export function requirePasses(names: readonly string[], known: readonly string[]): void {
  const unknown = names.find((each) => !known.includes(each));
  if (unknown === undefined) return;
  const hint = didYouMean(unknown, known) || "; --list-passes shows those that these options give";
  fail(`there is no pass named '${unknown}'${hint}`, undefined, ExitCode.badOption);
}

function listPasses(compilation: Compilation): string {
  const passes = new PassList(compilation);
  compilation.hooks.lowered.call(passes);
  passes.checkOrder();
  const width = Math.max(0, ...passes.names().map(({ length }) => length)) + 2;
  const groups = passes.schedule().map((group) => {
    const isLone = group.passes.length === 1 && group.passes[0]!.name === group.name;
    const lines = group.passes.map((pass) =>
      `${(isLone ? pass.name : `  ${pass.name}`).padEnd(width)}  ${pass.description ?? ""}`.trimEnd(),
    );
    return { heading: !isLone && group.name.padEnd(width), rounds: group.rounds > 1 && group.rounds, lines };
  });
  return renderList({ groups });
}

/** --list-passes, --disable-pass and --passes. */
export const passControl: Plugin = {
  name,
  apply(compilation) {
    const { options, hooks } = compilation;
    const list = { type: "list", argument: "names", separator: ",", group: "research" } as const;
    options.declare({
      type: "print",
      long: "list-passes",
      group: "research",
      help: "list the passes that the other options give, in the order they run",
      print: () => listPasses(compilation),
    });
    const disabled = options.declare({ ...list, long: "disable-pass", help: "leave out these passes or groups" });
    const chosen = options.declare({
      ...list,
      long: "passes",
      help: "run just these passes, in this order, or 'none'",
    });
    hooks.lowered.tap({ name, stage: LAST }, (passes) => {
      const names = chosen.value.filter((each) => each !== "none");
      options.about(disabled, () => requirePasses(disabled.value, passes.names()));
      options.about(chosen, () => requirePasses(names, passes.names()));
      for (const each of disabled.value) passes.disable(each);
      if (chosen.given) passes.choose(names);
    });
  },
};
