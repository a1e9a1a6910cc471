import { forEachStatement, type Position, type Syntax, type Traits } from "../../core/index.js";
import { defineWarning, type Warn } from "./define.js";

const SHORT_JUMP_BYTES = 2;

/** The keywords that have a short form, each with the position that its jump will have. */
function jumpsOf(statement: Syntax.Statement): [keyword: Position, jump: Position][] {
  if (statement.kind === "if") return statement.arms.map(({ position, condition }) => [position, condition.position]);
  const { kind, position } = statement;
  if (kind === "while" || kind === "for") return [[position, position]];
  return kind === "goto" || kind === "break" || kind === "continue" ? [[position, position]] : [];
}

const isJump = ({ flow, condition }: Traits): boolean =>
  flow === "jump" || (flow === "branch" && condition !== undefined);

export const shortJumps = defineWarning(
  {
    number: 3,
    name: "short-operator",
    help: "a statement could be written in its short form, such as IF",
    hint: true,
    frequent: true,
  },
  ({ hooks, instructions, name, isOn, remember }) => {
    const candidates = new Map<Position | undefined, { word: string; keyword: Position; warn: Warn }>();
    hooks.syntax.tap(name, (declaration) => {
      if (declaration.kind !== "function" || declaration.body?.kind !== "body" || !isOn()) return declaration;
      const warn = remember();
      forEachStatement(declaration.body.statements, (statement) => {
        for (const [keyword, jump] of jumpsOf(statement)) {
          const { file, startOffset, macro } = keyword;
          const word = statement.kind;
          if (!macro && !file.builtIn && file.text.startsWith(word, startOffset))
            candidates.set(jump, { word, keyword, warn });
        }
      });
      return declaration;
    });
    hooks.done.tap(name, (_files, { chunks }) => {
      if (candidates.size === 0) return;
      const short = new Set<Position | undefined>();
      for (const { node, size } of chunks.flatMap(({ nodes }) => nodes)) {
        if (node.kind !== "instruction" || !isJump(instructions.traits(node.op))) continue;
        if (size === SHORT_JUMP_BYTES) short.add(node.position);
        else candidates.delete(node.position);
      }
      for (const [jump, { word, keyword, warn }] of candidates) {
        if (short.has(jump))
          warn(`${word.toUpperCase()} would do here, though this compiler makes the jump short anyway`, keyword);
      }
    });
  },
);
