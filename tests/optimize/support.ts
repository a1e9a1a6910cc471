import * as assert from "uvu/assert";
import { compileChecked, printTests } from "../support/index.js";

interface Expectation {
  options?: string;
  bits?: 16 | 32;
  prints: string;
  /** Looks at the build. `without` builds it again with more options. */
  check?(built: Built, without: (options: string) => Built): void;
}

type Built = ReturnType<typeof compileChecked> & { code(name: string): string; names: string[] };

/** Gives a function that adds two tests of a program: what it prints, and what it was compiled to. */
export function programTests(test, usualOptions: string) {
  const prints = printTests(test);
  return (name: string, text: string, { options = "", bits, prints: expected, check }: Expectation) => {
    prints(name, text, expected, { bits, options: `${usualOptions} ${options}` });
    for (const mode of !check ? [] : bits ? [bits] : ([16, 32] as const)) {
      const build = (more: string): Built => {
        const built = compileChecked(text, mode, { options: `${usualOptions} ${options} ${more}` });
        const names = built.image.chunks.map(({ chunk }) => chunk.symbol.name);
        return { ...built, names, code: (each) => built.instructions(each).join("; ") };
      };
      test(`${name}: its code [${mode}]`, () => check!(build(""), build));
    }
  };
}

/** Checks that a pass makes the program smaller. */
export const gainsFrom = (pass: string) => (built: Built, without: (options: string) => Built) => {
  const [size, other] = [built.bytes.length, without(`--disable-pass=${pass}`).bytes.length];
  assert.ok(size < other, `${size} bytes with ${pass}, and ${other} without`);
};

/** Gives a function that adds tests that a program prints the same without the optimiser and under both goals. */
export function everyBuildTests(test) {
  const prints = printTests(test);
  return (name: string, text: string, expected: string, bits?: 16 | 32) => {
    for (const options of ["--no-optimize", "/OC", "/OS"])
      prints(`${name} (${options})`, text, expected, { bits, options: `${options} --verify-each` });
  };
}
