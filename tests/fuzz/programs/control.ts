// Random statements that choose, repeat or leave.
import { action, callStatement, plainPlace, put } from "./actions.js";
import { A, fit, Unspecified, unsigned, type Machine, type Type } from "./machine.js";
import { braced, leaf, lines, runBlock, type Signal, type Statement } from "./statement.js";
import { anyConstant, anyMemory, call, compute, condition, expression, isScalar, operand } from "./values.js";
import type { Condition, Routine, Scope } from "./values.js";

export interface Context extends Scope {
  result: Type | undefined;
  /** Every routine, for calls that `fuel` keeps from recursing for ever. */
  routines: Routine[];
  /** Statements to repeat, since the passes that share code need repeats. */
  used: Statement[];
  depth: number;
  inLoop: boolean;
  /** Not in the routine that runs first, or most of the program would never run. */
  mayReturn: boolean;
}

const MOST_TURNS = 20;
const DEEPEST = 3;

const inner = (context: Context, inLoop = context.inLoop) =>
  block({ ...context, depth: context.depth + 1, inLoop }, 1, 4);

function choose(test: Condition, yes: Statement[], no: Statement[], before = ""): Statement {
  return {
    blocks: [yes, no],
    text: () => `${before}if ${test.text} ${braced(yes)}${no.length > 0 ? ` else ${braced(no)}` : ""}`,
    run: (machine) => runBlock(machine, test.holds(machine) ? yes : no),
  };
}

function ifStatement(context: Context) {
  const { random } = context;
  const test = condition(context);
  const [yes, no] = [inner(context), random.chance(50) ? inner(context) : []];
  const tail = random.some(0, no.length > 0 ? 2 : 0, () => action(context));
  return choose(test, [...yes, ...tail], [...no, ...tail]);
}

/** A flag test sees the flags of the in-place operation or the assembly before it. */
function flagTest(context: Context) {
  const { random, word } = context;
  const [target, amount] = [plainPlace(context), anyConstant(context, word)];
  const [flag, form] = [random.pick(["ZEROFLAG", "CARRYFLAG", "MINUSFLAG"]), random.pick(["+=", "-=", "$cmp"])];
  const before =
    form === "$cmp" ? `$cmp ${target.text}, ${amount.text};\n` : `${target.text} ${form} ${amount.text};\n`;
  const holds = (machine: Machine) => {
    const exact = fit(target.read(machine), word) + (form === "+=" ? 1 : -1) * amount.read(machine);
    if (form !== "$cmp") put(machine, target, exact);
    if (flag === "CARRYFLAG") return exact !== fit(exact, word);
    return flag === "ZEROFLAG" ? fit(exact, word) === 0 : fit(exact, { ...word, signed: true }) < 0;
  };
  return choose({ text: `(${flag})`, holds }, inner(context), [], before);
}

function repeat(machine: Machine, body: Statement[], enters: boolean, again: () => boolean): Signal {
  for (let turn = 0, goes = enters; goes; goes = again()) {
    if (++turn > MOST_TURNS) throw new Unspecified();
    const signal = runBlock(machine, body);
    if (signal === "break" || signal === "return") return signal === "return" ? signal : undefined;
  }
}

function countedLoop(context: Context): Statement {
  const { random } = context;
  const counter = random.chance(20) ? plainPlace(context) : anyMemory(context, isScalar);
  const [name, count, form] = [counter.text, 1 + random.below(5), random.pick(["for", "for", "loop", "while", "do"])];
  const body = inner(context, true);
  const headers = {
    for: [`for (${name} = 0; ${name} < ${count}; ${name}++)`, ""],
    loop: [`${name} = ${count};\nloop (${name})`, ""],
    while: [`${name} = ${count};\nwhile (${name}--)`, ""],
    do: [`${name} = ${count};\ndo`, ` while (${name}--);`],
  };
  return {
    blocks: [body],
    text: () => `${headers[form][0]} ${braced(body)}${headers[form][1]}`,
    run(machine) {
      const again = () => {
        put(machine, counter, counter.read(machine) + (form === "for" ? 1 : -1));
        return form === "for" ? counter.read(machine) < count : counter.read(machine) !== 0;
      };
      put(machine, counter, form === "for" ? 0 : count);
      return repeat(machine, body, form !== "while" || again(), again);
    },
  };
}

function whileLoop(context: Context): Statement {
  const [test, body] = [condition(context), inner(context, true)];
  return {
    blocks: [body],
    text: () => `while ${test.text} ${braced(body)}`,
    run: (machine) => repeat(machine, body, test.holds(machine), () => test.holds(machine)),
  };
}

function switchStatement(context: Context): Statement {
  const { random } = context;
  const subject = operand(context, [], false);
  const isMasked = random.chance(60);
  let next = random.below(3);
  const arms = random.some(1, random.pick([3, 10]), () => {
    const low = next + (random.chance(20) ? random.below(4) : 0);
    next = low + 1 + (random.chance(15) ? 2 : 0);
    const body = block({ ...context, depth: DEEPEST }, 0, 2);
    return { low, high: next - 1, body: random.chance(75) ? [...body, leaf("break;", () => "break")] : body };
  });
  const otherwise = random.chance(50) ? random.pick(arms) : undefined;
  const title = (arm: (typeof arms)[0]) =>
    arm === otherwise ? "default:\n" : `case ${arm.low}${arm.high > arm.low ? `...${arm.high}` : ""}:\n`;
  return {
    blocks: arms.map(({ body }) => body),
    text: () =>
      `switch (${subject.text}${isMasked ? " & 7" : ""}) {\n${arms.map((arm) => title(arm) + lines(arm.body)).join("")}}`,
    run(machine) {
      const whole = compute(machine, subject, subject.kind === "register" && !isMasked ? [] : [A]);
      const value = isMasked ? whole & 7 : whole;
      const chosen = arms.find((arm) => arm !== otherwise && value >= arm.low && value <= arm.high) ?? otherwise;
      const signal = runBlock(machine, chosen ? arms.slice(arms.indexOf(chosen)).flatMap(({ body }) => body) : []);
      return signal === "break" ? undefined : signal;
    },
  };
}

export function returnStatement(context: Context) {
  const { result } = context;
  if (!result) return leaf("return;", () => "return");
  const value = expression(context, result, A);
  return leaf(`return ${value.text};`, (machine) => {
    machine.store(A, result, compute(machine, value, [A]));
    return "return";
  });
}

function leave(context: Context) {
  const word = context.inLoop ? context.random.pick(["break", "continue"] as const) : undefined;
  const returns = !word || (context.mayReturn && context.random.chance(30));
  return choose(condition(context), [returns ? returnStatement(context) : leaf(`${word};`, () => word)], []);
}

/** A call of any routine, itself included, and sometimes through its address. */
function guardedCall(context: Context) {
  const { random } = context;
  const routine = random.pick(context.routines);
  const isIndirect = !routine.isMethod && routine.parameters.length === 0 && random.chance(60);
  const invocation = callStatement(context, call(context, routine, isIndirect ? "hook" : routine.name));
  const holds = (machine: Machine) => machine.load(FUEL, unsigned(1)) !== 0;
  const burn = leaf(`fuel--; ${isIndirect ? `hook = #${routine.name}; ` : ""}${invocation.text()}`, (machine) => {
    machine.store(FUEL, unsigned(1), machine.load(FUEL, unsigned(1)) - 1);
    return invocation.run(machine);
  });
  return choose({ text: "(fuel)", holds }, [burn], []);
}

/** Where the model keeps `fuel`: between the registers and the other globals. */
export const FUEL = 24;

export function block(context: Context, least: number, most: number): Statement[] {
  const { random, used } = context;
  const compound = context.depth < DEEPEST ? 1 : 0;
  const fresh = () => used[used.push(action(context)) - 1];
  const repeated = () => used.slice(random.below(used.length)).slice(0, 3);
  const makers = [
    [60, fresh],
    [12, repeated],
    [10 * compound, ifStatement],
    [2 * compound, flagTest],
    [6 * compound, countedLoop],
    [compound, whileLoop],
    [3 * compound, switchStatement],
    [context.inLoop || context.mayReturn ? 3 : 0, leave],
    [2, guardedCall],
  ] as const;
  const make = () => random.weighted<(context: Context) => Statement | Statement[]>(makers)(context);
  return random.some(least, most, make).flat();
}
