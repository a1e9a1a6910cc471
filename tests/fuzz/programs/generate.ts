// Builds a whole random program from a seed, and works out what it must print.
import { block, FUEL, returnStatement, type Context } from "./control.js";
import { B, C, D, DI, FIRST_GLOBAL, fit, Machine, SI, Unspecified, unsigned, type Type } from "./machine.js";
import { Random } from "./random.js";
import { blocksIn, leaf, lines, runBlock, type Statement } from "./statement.js";
import { anyConstant, register, type Routine, type Scope, type Variable } from "./values.js";

export interface Generated {
  bits: 16 | 32;
  /** Those of its functions. */
  bodies: Statement[][];
  text(): string;
  /** The words it prints. Throws `Unspecified` if the language does not say. */
  evaluate(): string[];
}

interface Definition extends Routine {
  locals: Variable[];
  body: Statement[];
  dynamic: boolean;
}

const TYPES: Type[] = [
  unsigned(1),
  { name: "char", size: 1, signed: true },
  unsigned(2),
  { name: "short", size: 2, signed: true },
  unsigned(4),
  { name: "long", size: 4, signed: true },
];
const ARRAY_LENGTH = 4;
const STARTING_FUEL = 6;

const anyType = ({ random, types, word }: Scope) =>
  random.pick(random.chance(60) ? types.filter(({ size }) => size === word.size) : types);
const declarator = ({ name, type, length }: Variable) => `${type.name} ${name}${length > 1 ? `[${length}]` : ""}`;

/** Gives variables that follow each other from `base`. */
function allocator(base: (machine: Machine) => number) {
  let next = 0;
  return (name: string, type: Type, length = 1, details: Partial<Variable> = {}): Variable => {
    const offset = next;
    next += Math.max(4, type.size * length);
    return { name, type, length, address: (machine) => base(machine) + offset, ...details };
  };
}

function declareRoutine(scope: Scope, name: string): Definition {
  const { random, word } = scope;
  const allocate = allocator((machine) => machine.frame);
  const isMethod = name !== "start" && random.chance(20);
  const convention = random.pick(["pascal", "pascal", "cdecl", "stdcall", ...(isMethod ? [] : ["fastcall"])]);
  const registers = [B, DI, SI, C, D].filter(() => random.chance(40)).map((whole) => register(whole, word.size));
  const stacked = random.some(0, 3, (index) =>
    random.chance(15)
      ? allocate(`p${index}`, unsigned(random.pick([1, word.size])), 1, { pointer: true })
      : allocate(`p${index}`, anyType(scope)),
  );
  const locals = random.some(0, 4, (index) =>
    allocate(`${random.chance(10) ? "shared" : "v"}${index}`, anyType(scope), random.chance(8) ? ARRAY_LENGTH : 1),
  );
  const definition: Definition = {
    name,
    result: name !== "start" && random.chance(60) ? anyType(scope) : undefined,
    convention: name === "start" ? "pascal" : convention,
    parameters: name === "start" ? [] : convention === "fastcall" ? registers : stacked,
    isMethod,
    locals,
    body: [],
    dynamic: name !== "start" && random.chance(40),
    enter: (machine) => void runBlock(machine, definition.body),
  };
  return definition;
}

function header({ name, result, convention, parameters }: Definition, word: Type, owner = "") {
  const list = parameters.map((each) =>
    "kind" in each ? each.text : `${(each.pointer ? word : each.type).name} ${each.name}`,
  );
  return `${result?.name ?? "void"} ${convention} ${owner}${name}(${list.join(", ")})`;
}

function initialise(scope: Scope, { name, type, length, address }: Variable) {
  return Array.from({ length }, (_, index) => {
    const value = anyConstant(scope, type);
    return leaf(`${name}${length > 1 ? `[${index * type.size}]` : ""} = ${value.text};`, (machine) =>
      machine.store(address(machine) + index * type.size, type, value.read(machine)),
    );
  });
}

function fillBody(scope: Scope, routines: Definition[], routine: Definition, members: Variable[]) {
  const stacked = routine.parameters.filter((each) => "name" in each);
  const context: Context = {
    ...scope,
    locals: [...stacked, ...routine.locals, ...(routine.isMethod ? members : [])],
    callees: routines.slice(0, routines.indexOf(routine)),
    recent: [...routine.parameters.filter((each) => "kind" in each), register(DI, scope.word.size)],
    result: routine.result,
    routines: routines.slice(0, -1),
    used: [],
    depth: 0,
    inLoop: false,
    mayReturn: routine.name !== "start",
  };
  const setUp = routine.locals.flatMap((local) => initialise(scope, local));
  const statements = routine.name === "start" ? block(context, 10, 20) : block(context, 1, scope.random.pick([2, 9]));
  routine.body.push(...setUp, ...statements, ...(routine.result ? [returnStatement(context)] : []));
}

/** The last is the one that runs first. One may have a twin, with the same body under another name. */
function declareRoutines(scope: Scope, members: Variable[]) {
  const { random } = scope;
  const routines = random.some(2, 6, (index) => declareRoutine(scope, `f${index}`));
  const twin = { ...random.pick(routines), name: "twin" };
  routines.push(...(random.chance(30) ? [twin] : []), declareRoutine(scope, "start"));
  for (const routine of routines) if (routine !== twin) fillBody(scope, routines, routine, members);
  return routines;
}

/** Removes the statements whose results the language leaves open, such as reading a spoilt register. */
function repair(program: Generated) {
  for (;;) {
    try {
      return void program.evaluate();
    } catch (error) {
      if (!(error instanceof Unspecified)) throw error;
      for (const each of program.bodies.flatMap(blocksIn)) {
        each.splice(0, Infinity, ...each.filter((statement) => statement !== error.statement));
      }
    }
  }
}

export function generate(seed: number, bits: 16 | 32): Generated {
  const random = new Random(seed);
  const word = unsigned(bits / 8);
  const types = TYPES.slice(0, bits === 32 || random.chance(25) ? 6 : 4);
  const scope: Scope = { random, word, types, globals: [], locals: [], objects: [], callees: [], recent: [] };
  const allocate = allocator(() => FIRST_GLOBAL);
  const plain = [
    allocate("trace", word),
    ...types.map((type, index) => allocate(`g${index}`, type)),
    ...random.some(2, 4, (index) => allocate(`h${index}`, anyType(scope), random.pick([1, ARRAY_LENGTH]))),
  ];
  const allocateMember = allocator((machine) => machine.self);
  const members = random.some(2, 4, (index) =>
    allocateMember(`m${index}`, anyType(scope), random.chance(20) ? ARRAY_LENGTH : 1, { isMember: true }),
  );
  scope.objects = ["one", "two"].map((name, index) => ({ name, address: 256 * (index + 1) }));
  const fields = scope.objects.map(({ name, address }) => {
    const allocateField = allocator(() => address);
    return members.map((member) => allocateField(`${name}.${member.name}`, member.type, member.length));
  });
  scope.globals = [...plain, ...fields.flat()];
  const starts = new Map(
    scope.globals.map((each) => [each, random.some(each.length, each.length, () => anyConstant(scope, each.type))]),
  );
  const routines = declareRoutines(scope, members);

  const listOf = (variables: Variable[]) =>
    `{${variables.flatMap((each) => starts.get(each)!.map(({ text }) => text))}}`;
  const prototypes = (isMethod: boolean) =>
    routines.filter((each) => each.isMethod === isMethod).map((each) => `${header(each, word)};`);
  const define = (each: Definition) =>
    `${each.dynamic ? ":" : ""}${header(each, word, each.isMethod ? "Thing::" : "")}\n{\n` +
    `${each.locals.map((local) => `\t${declarator(local)};\n`).join("")}${lines(each.body)}}`;
  const elements = scope.globals.flatMap((each) => starts.get(each)!.map((start, index) => ({ each, start, index })));
  const print = ({ each, index }: (typeof elements)[0]) =>
    `${each.type.size > word.size ? "showhex" : "show"}(${each.name}[${index * each.type.size}]);`;
  const program: Generated = {
    bits,
    bodies: routines.map(({ body }) => body),
    text: () =>
      [
        `struct Thing { ${members.map((each) => `${declarator(each)};`).join(" ")} ${prototypes(true).join(" ")} };`,
        ...scope.objects.map(({ name }, index) => `Thing ${name} = ${listOf(fields[index])};`),
        ...plain.map((each) => `${declarator(each)} = ${listOf([each])};`),
        `byte fuel = ${STARTING_FUEL}; unsigned int hook;`,
        ...prototypes(false),
        ...routines.map(define),
        `void main() { ${[B, DI].map((whole) => `${register(whole, word.size).text} = ${whole};`).join(" ")} start();`,
        `${elements.map(print).join(" ")} }\n`,
      ].join("\n"),
    evaluate() {
      const machine = new Machine();
      const at = ({ each, index }: (typeof elements)[0]) => each.address(machine) + index * each.type.size;
      for (const element of elements) machine.store(at(element), element.each.type, element.start.read(machine));
      for (const whole of [B, DI]) machine.store(whole, word, whole);
      machine.store(FUEL, unsigned(1), STARTING_FUEL);
      routines.at(-1)!.enter(machine);
      const finals = elements.map((element) => {
        const value = machine.load(at(element), element.each.type);
        return element.each.type.size > word.size ? hex(value) : String(fit(value, word));
      });
      return [...machine.output.map(String), ...finals];
    },
  };
  repair(program);
  return program;
}

const hex = (value: number) => (value >>> 0).toString(16).toUpperCase().padStart(8, "0");
