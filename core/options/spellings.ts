import { type Claimant, type Claims, Holders } from "./claims.js";
import { isInvertible, type Option, type OptionSpec, spelling } from "./spec.js";

export interface Declared extends Claimant {
  /** Without the spellings that it has given up. */
  spec: OptionSpec;
  readonly stored: Option<unknown>;
}

export function wordsOf({ name, long }: OptionSpec): string[] {
  return [...new Set([name, long].flatMap((word) => word?.toLowerCase() ?? []))];
}

/** Words that reach an option only as long as no other has them for its own. */
function indirectWordsOf(spec: OptionSpec): string[] {
  const inverted = isInvertible(spec) ? wordsOf(spec).map((word) => `no-${word}`) : [];
  return [...inverted, ...(spec.borrowed ?? []).map((short) => short.toLowerCase())];
}

/** Which option each word names. */
export class Spellings {
  readonly specs: OptionSpec[] = [];
  private readonly byWord: Holders<Declared>;
  private readonly byBorrowed: Holders<Declared>;
  /** Those of options from outside. */
  private readonly indirectWords = new Set<string>();

  constructor(private readonly claims: Claims) {
    this.byWord = new Holders(claims, "option");
    this.byBorrowed = new Holders(claims, "borrowed");
  }

  find(word: string): Declared | undefined {
    return this.byWord.get(word.toLowerCase());
  }

  add(declared: Declared): void {
    const { spec } = declared;
    const losers = [
      ...(spec.borrowed ?? []).map((short) => this.byBorrowed.claim(short, declared, () => `option -${short}`)),
      ...wordsOf(spec).map((word) => this.byWord.claim(word, declared, () => `option ${spelling(spec)}`)),
    ];
    this.specs.push(spec);
    if (!declared.builtIn) for (const word of indirectWordsOf(spec)) this.indirectWords.add(word);
    for (const word of this.indirectWords) losers.push(this.withdraw(word));
    for (const loser of new Set(losers)) if (loser) this.trim(loser);
  }

  private withdraw(word: string): Declared | undefined {
    const holder = this.byWord.get(word);
    return holder && this.claims.isLent("option", word, holder) && this.byWord.delete(word) ? holder : undefined;
  }

  /** An option keeps its other spellings. With no word left, it is gone from the help too. */
  private trim(declared: Declared): void {
    const { spec } = declared;
    const kept = (word: string | undefined): string | undefined =>
      word !== undefined && this.find(word) === declared ? word : undefined;
    const borrowed = spec.borrowed?.filter((short) => this.byBorrowed.get(short) === declared);
    declared.spec = { ...spec, name: kept(spec.name), long: kept(spec.long), borrowed };
    this.specs.splice(this.specs.indexOf(spec), 1, ...(wordsOf(declared.spec).length > 0 ? [declared.spec] : []));
  }
}
