import type { Plugin, Position, SourceFile } from "../../core/index.js";
import { Regrouper } from "./regroup.js";
import { restoreConditions } from "./statements.js";

const name = "c-precedence";

/** Reads expressions as C does, with `?:` and with tests as values. */
export const cPrecedence: Plugin = {
  name,
  apply({ hooks, options, sources }) {
    let everywhere = false;
    // By place and not by time, because a dynamic body is parsed long after its file has ended.
    const pragmas = new Map<SourceFile, { readonly from: number; readonly on: boolean }[]>();
    options.declare({
      type: "action",
      long: name,
      invertible: true,
      group: "source",
      help: "read expressions as C does, with ?: and comparisons as values; as a pragma, in the rest of that file",
      run({ inverted, position }) {
        if (!position || !sources.main) return void (everywhere = !inverted);
        pragmas.set(position.file, [
          ...(pragmas.get(position.file) ?? []),
          { from: position.startOffset, on: !inverted },
        ]);
      },
    });
    const isOnAt = ({ file, startOffset }: Position): boolean =>
      pragmas.get(file)?.findLast(({ from }) => from < startOffset)?.on ?? (everywhere && !file.builtIn);

    let regrouper: Regrouper | undefined;
    hooks.parsed.tap(name, (expression) =>
      isOnAt(expression.position) ? (regrouper ??= new Regrouper()).regroup(expression) : expression,
    );
    hooks.syntax.tap(name, (declaration) => {
      if (!regrouper || declaration.kind !== "function" || declaration.body?.kind !== "body") return declaration;
      const statements = declaration.body.statements.map((statement) => restoreConditions(statement, regrouper!));
      return { ...declaration, body: { ...declaration.body, statements } };
    });
  },
};
