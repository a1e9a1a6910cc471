import { getLookaheadPaths, type ILookaheadStrategy, type IOrAlt, type IToken, LLkLookaheadStrategy } from "chevrotain";

type Decision = Parameters<ILookaheadStrategy["buildLookaheadForAlternation"]>[0];
type Option = Parameters<ILookaheadStrategy["buildLookaheadForOptional"]>[0];
interface Reader {
  LA_FAST(distance: number): IToken;
}

/** For each type of token, the alternatives that it can start. One that may be empty suits every type. */
function tableOf(
  { prodOccurrence, rule }: Decision | Option,
  prodType: Option["prodType"] | "Alternation",
): (type: number) => number[] {
  const alternatives = getLookaheadPaths({ occurrence: prodOccurrence, rule, prodType, maxLookahead: 1 });
  return (type) =>
    alternatives.flatMap((paths, number) =>
      paths.some((path) => (path[0]?.tokenTypeIdx ?? type) === type) ? number : [],
    );
}

/** Chevrotain's analysis of one token ahead, made when a decision is first met and then read from a table. */
export class TableLookahead extends LLkLookaheadStrategy {
  constructor() {
    super({ maxLookahead: 1 });
  }

  override buildLookaheadForAlternation(decision: Decision): (alternatives?: IOrAlt<unknown>[]) => number | undefined {
    const table: number[][] = [];
    let starters: ReturnType<typeof tableOf> | undefined;
    return function (this: Reader, alternatives) {
      const type = this.LA_FAST(1).tokenTypeIdx;
      for (const number of (table[type] ??= (starters ??= tableOf(decision, "Alternation"))(type))) {
        const gate = alternatives![number]!.GATE;
        if (!gate || gate()) return number;
      }
      return undefined;
    };
  }

  override buildLookaheadForOptional(option: Option): () => boolean {
    const table: boolean[] = [];
    let starters: ReturnType<typeof tableOf> | undefined;
    return function (this: Reader) {
      const type = this.LA_FAST(1).tokenTypeIdx;
      return (table[type] ??= (starters ??= tableOf(option, option.prodType))(type)[0] === 0);
    };
  }
}
