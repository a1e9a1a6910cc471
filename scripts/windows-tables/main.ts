// Rewrites the tables of lib/cmmc/win32 from what mingw-w64 says of the Windows API. macros.txt is written by hand.
import fs from "node:fs";
import path from "node:path";
import { isChosen, isEveryday, LIBRARIES } from "./choice.js";
import { describe, expand, exportsOf, HIDDEN_PROTOTYPES, readHeaders, valuesOf, type Entry } from "./mingw.js";
import { aggregateText, callbacksOf, isAggregate, scalarName, signatureOf, underlying } from "./types.js";

type Rows = Map<string, string>;

const FOLDER = path.join(import.meta.dirname, "..", "..", "lib", "cmmc", "win32");

const { macros, homes } = readHeaders();
const chosen = (name: string): boolean => isChosen(name, homes.get(name));
const libraries = new Map(
  LIBRARIES.toReversed().flatMap((library) => exportsOf(library).map((name) => [name, library])),
);
const entries = describe([...libraries.keys()].filter((name) => homes.has(name) && chosen(name)));
const typedefs = entries.filter(
  ({ tag, attributes: { name = "" } }) => tag === "typedef" && chosen(name) && /^[A-Z]/.test(name),
);
const plainMacros = [...macros].filter(([name, { parameters }]) => !parameters && chosen(name)).map(([name]) => name);
const expansions = expand(new Map(plainMacros.map((name) => [name, name])));

function write(table: string, legend: string, rows: Rows): void {
  const lines = [...rows.keys()].toSorted().map((name) => `${name} ${rows.get(name)}\n`);
  fs.writeFileSync(
    path.join(FOLDER, `${table}.txt`),
    `# ${legend}\n# Written by npm run windows-tables.\n${lines.join("")}`,
  );
  console.log(`${table}: ${rows.size}`);
}

/** Adds the macros that are only another name for a row, such as MessageBox. */
function withAliases(rows: Rows): Rows {
  const aliases = [...expansions].filter(([name, target]) => name !== target && rows.has(target));
  const real = (name: string): string => rows.get(name)!.replace(/^(?!= ).*/, `= ${name}`);
  return new Map([...rows, ...aliases.map(([name, target]) => [name, real(target)] as const)]);
}

function constants(): Rows {
  const rows: Rows = new Map();
  const enumerators = entries.flatMap(({ tag, children }) => (tag === "enumeration_type" ? children : []));
  const numbers = new Map(enumerators.flatMap(({ attributes: { name = "" } }) => (chosen(name) ? [[name, name]] : [])));
  for (const [name, text] of expansions) {
    // A class such as WC_LINK has only a wide name, but here a name with no suffix is narrow.
    if (/^L?"[^"]*"$/.test(text)) rows.set(name, name.endsWith("W") ? text : text.replace(/^L/, ""));
    else if (/^[^"{};.]+$|offsetof|sizeof/.test(text)) numbers.set(name, text);
  }
  for (const [name, value] of valuesOf(numbers)) {
    const isSmall = value > -0x10000 && value < 10;
    if (isEveryday(name, value))
      rows.set(name, isSmall ? String(value) : `0x${(value >>> 0).toString(16).toUpperCase()}`);
  }
  return rows;
}

function structs(): Rows {
  const names = new Map<Entry, string>();
  const named = typedefs.flatMap(({ type, attributes }) => {
    const inner = underlying(type);
    return isAggregate(inner) && inner.children.length > 0 ? [[attributes.name!, inner] as const] : [];
  });
  for (const [name, type] of named) if (!names.has(type)) names.set(type, name);
  const textOf = (name: string, type: Entry): string =>
    names.get(type) === name ? aggregateText(type, names) : `= ${names.get(type)}`;
  return withAliases(new Map(named.map(([name, type]) => [name, textOf(name, type)])));
}

function types(): Rows {
  const rows: Rows = new Map();
  for (const { type, attributes } of typedefs) if (scalarName(type)) rows.set(attributes.name!, scalarName(type)!);
  for (const [name, target] of expansions) if (rows.has(target)) rows.set(name, rows.get(target)!);
  return rows;
}

function imports(): Rows {
  const rows: Rows = new Map();
  for (const { tag, type, attributes } of entries) {
    const name = tag === "variable" ? /^to_(\w+)/.exec(attributes.name ?? "")?.[1] : undefined;
    const target = name && underlying(underlying(type)?.type);
    const signature = target && target.tag === "subroutine_type" && signatureOf(target);
    // A name that is also a macro has been described as whatever that stands for.
    const isItself = name && (expansions.get(name) ?? name) === name;
    if (signature && (isItself || name! in HIDDEN_PROTOTYPES)) rows.set(name!, `${libraries.get(name!)} ${signature}`);
  }
  return new Map([...withAliases(rows), ...rows]);
}

function callbacks(functions: Rows): Rows {
  const rows: Rows = new Map();
  for (const { tag, type, attributes } of entries) {
    const name = (tag === "variable" && /^to_(\w+)/.exec(attributes.name ?? "")?.[1]) || "";
    const text = /^\w/.test(functions.get(name) ?? "") && callbacksOf(underlying(underlying(type)!.type)!);
    if (text) rows.set(name, text);
  }
  return rows;
}

/** Drops the casts, and the parentheses that group nothing. */
function bare(text: string, isType: (name: string) => boolean): string {
  const plain = text
    .replace(/\s|\b__MSABI_LONG|(?<=\b(?:\d+|0x\w+))[LU]+\b/g, "")
    .replace(/\((?:const|struct)?(\w+)\**\)(?=[\w(-])/g, (cast, name) => (isType(name) ? "" : cast))
    .replace(/(?<!\w)\((-?\w+(?:\([^()]*\))?)\)/g, "$1")
    .replace(/^\((\w+\(.*\))\)$/, "$1");
  return plain === text ? text : bare(plain, isType);
}

/** The macros that only call a function with their arguments and with constants, such as ListView_InsertItem. */
function shorthands(functions: Rows, values: Rows, rows: Rows = new Map()): Rows {
  const typeNames = new Set(entries.flatMap(({ tag, attributes }) => (tag === "typedef" ? attributes.name! : [])));
  const isType = (name: string): boolean =>
    typeNames.has(expansions.get(name) ?? name) || /^(int|void|short)$/.test(name);
  const known = rows.size;
  for (const [name, macro] of macros) {
    const { parameters, body } = macro.parameters ? macro : (macros.get(expansions.get(name) ?? "") ?? macro);
    if (!parameters || !chosen(name) || functions.has(name) || name.startsWith("FORWARD_")) continue;
    const letters = parameters.map((_, at) => String.fromCharCode(97 + at));
    const text = bare(body, isType).replace(/\w+/g, (word) => letters[parameters.indexOf(word)] ?? word);
    const [, callee = "", list = ""] = /^(\w+)\(((?:[\w,]|-\d|MAKE[LW](?:PARAM|ONG)\([\w,]*\))*)\)$/.exec(text) ?? [];
    const target = expansions.get(callee) ?? callee;
    const isKnown = (word: string): boolean =>
      letters.includes(word) || values.has(word) || /^(\d|NULL$|MAKE)/.test(word);
    if (!(functions.has(target) || rows.has(target)) || !(list.match(/\w+/g) ?? []).every(isKnown)) continue;
    rows.set(name, `(${letters.join(", ")}) ${target}(${list.replaceAll(",", ", ")})`);
  }
  // One may stand for another that is defined after it.
  return rows.size > known ? shorthands(functions, values, rows) : rows;
}

const [functions, values] = [imports(), constants()];
write("constants", "A name, and a number or a string.", values);
write("types", "A name, and the type of C-- that it stands for.", types());
write("structs", "A name, and its members or = another name.", structs());
write("imports", "A name, and its DLL, result and parameters or = another name.", functions);
write(
  "callbacks",
  "A name, and the arguments that it calls: 0 itself, 0:40:4 at 4 in a struct of 40 bytes, 0* further on.",
  callbacks(functions),
);
write("shorthands", "A name, its parameters, and the call that it stands for.", shorthands(functions, values));
