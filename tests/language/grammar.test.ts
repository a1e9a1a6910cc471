import { test } from "uvu";
import * as assert from "uvu/assert";
import { Grammar } from "../../core/syntax/grammar/grammar.js";
import { createLexer } from "../../core/syntax/lexer.js";

// The compiler skips these checks to start faster.
test("Chevrotain finds no fault in the grammar", () => assert.not.throws(() => new Grammar(true)));
test("Chevrotain finds no fault in the lexer", () => assert.not.throws(() => createLexer(true)));

test.run();
