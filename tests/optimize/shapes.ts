import * as assert from "uvu/assert";
import { compileChecked, printTests } from "../support/index.js";

export interface Shape {
  prints: string;
  bits?: 16 | 32;
  options?: string;
  /** The goal under which the instructions of `f`, joined by "; ", are looked at. Both, if there is none. */
  goal?: "/OS" | "/OC";
  has?: RegExp;
  lacks?: RegExp;
}

/** Gives a function that adds tests of what a program prints in every build, and of what its `f` is optimised to. */
export function shapeTests(test) {
  const prints = printTests(test);
  return (name: string, text: string, { prints: expected, bits, options = "", goal, has, lacks }: Shape) => {
    const common = `${options} --verify-each --disable-pass=inline-calls`;
    prints(`${name} (--no-optimize)`, text, expected, { bits, options: `${options} --no-optimize` });
    for (const each of ["/OS", "/OC"]) {
      prints(`${name} (${each})`, text, expected, { bits, options: `${each} ${common}` });
      if ((goal ?? each) !== each || !(has ?? lacks)) continue;
      for (const mode of bits ? [bits] : ([16, 32] as const)) {
        test(`${name}: its code (${each}) [${mode}]`, () => {
          const built = compileChecked(text, mode, { options: `${each} ${common}` });
          const code = built.instructions("f").join("; ");
          if (has) assert.match(code, has, `${has} is not in: ${code}`);
          if (lacks) assert.not.match(code, lacks, `${lacks} is in: ${code}`);
        });
      }
    }
  };
}
