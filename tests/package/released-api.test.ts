// Every declaration in the reports of release 0.1.0 still stands in api/: it may have grown, and nothing else.
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT } from "../support/index.js";

// The project's own TypeScript has no parser to call, and API Extractor brings one.
const ts = createRequire(createRequire(import.meta.url).resolve("@microsoft/api-extractor"))("typescript");

const RELEASED = path.join(import.meta.dirname, "released-api");

/** Plugins are given these and never make one, so they may gain members that are not optional. */
const MADE_BY_THE_COMPILER = new Set(["Compilation", "DirectiveReader", "GlobalNames", "Settings", "ExitCode"]);

/** A report numbers namesakes, as in `Target_2`. */
const nameOf = (node) => (node.declarationList?.declarations[0] ?? node).name?.getText().replace(/_\d+$/, "");
const isOptional = (node) => Boolean(node.questionToken ?? node.dotDotDotToken ?? node.initializer);
const bare = (node) => (ts.isParenthesizedTypeNode(node) ? bare(node.type) : node);
const alternativesOf = (node) => (ts.isUnionTypeNode(node) ? node.types.map(bare) : [node]);

function partsOf(node) {
  const parts = [];
  const lists = new Set([node.members, node.parameters, node.modifiers].flatMap((list) => list ?? []));
  ts.forEachChild(node, (child) => void (lists.has(child) || parts.push(child)));
  // A parameter's name is no part of the promise.
  return ts.isParameter(node) ? parts.filter((part) => part !== node.name) : parts;
}

function honours(promised, present, mayGainMembers: boolean): boolean {
  const [old, now] = [bare(promised), bare(present)];
  const same = (one, other) => other !== undefined && honours(one, other, mayGainMembers);
  const allAmong = (olds = [], nows = []) => olds.every((one) => nows.some((other) => same(one, other)));
  if (ts.isUnionTypeNode(old) || ts.isUnionTypeNode(now)) return allAmong(alternativesOf(old), alternativesOf(now));
  if (old.kind !== now.kind) return false;
  if (ts.isNamedExports(old))
    return old.elements.every((one) => now.elements.some((other) => nameOf(one) === nameOf(other)));
  if (ts.isIdentifier(old) || ts.isLiteralExpression(old))
    return old.text.replace(/_\d+$/, "") === now.text.replace(/_\d+$/, "");
  const gained = (now.members ?? []).filter((member) => !old.members.some((each) => nameOf(each) === nameOf(member)));
  const isReadonly = (node) => node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ReadonlyKeyword) ?? false;
  const [oldParts, nowParts] = [partsOf(old), partsOf(now)];
  return (
    allAmong(old.modifiers, now.modifiers) &&
    isReadonly(old) === isReadonly(now) &&
    allAmong(old.members, now.members) &&
    (mayGainMembers || gained.every(isOptional)) &&
    (old.parameters ?? []).every((each, index) => same(each, now.parameters[index])) &&
    (now.parameters ?? []).slice(old.parameters?.length).every(isOptional) &&
    oldParts.length === nowParts.length &&
    oldParts.every((part, index) => same(part, nowParts[index]))
  );
}

/** The names of the declarations that `present` has lost or narrowed. */
function broken(promised: string, present: string) {
  const [olds, nows] = [promised, present].map(
    (text) => ts.createSourceFile("api.d.ts", text, ts.ScriptTarget.Latest, true).statements,
  );
  const stands = (old) => {
    const mayGainMembers = ts.isClassDeclaration(old) || MADE_BY_THE_COMPILER.has(nameOf(old));
    return nows.some((now) => nameOf(now) === nameOf(old) && honours(old, now, mayGainMembers));
  };
  assert.ok(olds.length > 0);
  return olds.filter((old) => !stands(old)).map((old) => nameOf(old) ?? old.getText());
}

const codeOf = (file: string) => /^```ts$([^]*)^```/m.exec(fs.readFileSync(file, "utf8"))[1];

for (const name of fs.readdirSync(RELEASED)) {
  test(`${name} honours the release`, () => {
    assert.equal(broken(codeOf(path.join(RELEASED, name)), codeOf(path.join(ROOT, "api", name))), []);
  });
}

test("the comparison tells growth from loss", () => {
  const promised = 'export interface A { a?: "x" | "y"; b: number[]; f(p: string, q?: number): void; }';
  const isBrokenBy = ([from, to]) => broken(promised, promised.replace(from, to)).length > 0;
  const growth = [
    ['"y"', '"y" | "z"'],
    ["b:", "c?: 1; b:"],
    ["number)", "number, r?: 1)"],
    ["p:", "path:"],
  ];
  const loss = [
    [' | "y"', ""],
    ["a?", "a"],
    ["b: number[];", ""],
    ["b:", "c: 1; b:"],
    ["b:", "readonly b:"],
    ["q?", "q"],
    ["number)", "number, r: 1)"],
    ["string", '"s"'],
    ["export ", ""],
    ["A", "B"],
  ];
  assert.equal([growth.filter(isBrokenBy), loss.filter(isBrokenBy)], [[], loss]);
});

test.run();
