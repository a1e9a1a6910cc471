import type { Compilation, PluginIdentity } from "../compilation.js";
import { faultInStep } from "../contracts/passes.js";
import { fail } from "../diagnostics/compile-error.js";
import { didYouMean } from "../diagnostics/suggest.js";
import type { WarningKind } from "../diagnostics/warnings.js";
import { proceduresOf, type Program } from "../ir/program.js";
import { type Claimant, claimsOf } from "../options/claims.js";
import { failOption } from "../options/values.js";
import { type Order, orderSteps, type Step } from "./order.js";
import type { Pass, PassGroup, PassObserver } from "./pass.js";
import { type Progress, remainderOf, UNSTARTED } from "./progress.js";
import { PassRunner } from "./runner.js";

export const PASS_ORDER: WarningKind = {
  number: 61,
  name: "pass-order",
  help: "a pass does not run where its plugin seems to want it",
  shown: "always",
};

/** A group as it was added. A lone pass is a group of one. */
interface Entry extends Step {
  readonly group: PassGroup;
  readonly owner: PluginIdentity | undefined;
}

/** The passes over the machine instructions of one program. */
export class PassList {
  private readonly entries: Entry[] = [];
  private readonly byName = new Map<string, Pass>();
  private readonly owners = new Map<Pass, PluginIdentity | undefined>();
  private readonly replacements = new Map<string, Pass>();
  private readonly expected = new Set<string>();
  private readonly disabled = new Set<string>();
  private readonly observers: PassObserver[] = [];
  private chosen: readonly string[] | undefined;
  private runner: PassRunner | undefined;
  private mayFallBack = true;
  private verifiesAnalyses = false;

  constructor(private readonly compilation: Compilation) {}

  /** Adds to the end of its phase, or with no phase to the end of the list, unless `before` says otherwise. */
  add(step: Pass | PassGroup): void {
    const owner = this.compilation.activePlugin();
    refuseFaulty(step, owner);
    const { name, phase, leaves, before, after } = step;
    const group = "passes" in step ? step : { name, phase, leaves, before, after, passes: [step], rounds: 1 };
    for (const pass of group.passes) {
      this.claimName(pass, owner);
      if (!this.owners.has(pass)) this.owners.set(pass, this.authorOf(pass) ?? owner);
    }
    const names = [name, ...group.passes.map((pass) => pass.name)];
    this.entries.push({ name, phase, leaves, before, after, names, group, owner, isBuiltIn: owner?.builtIn ?? false });
  }

  /** Runs a pass wherever the one of that name would run, whether it has been added yet or not. */
  replace(name: string, pass: Pass): void {
    const [owner, earlier] = [this.compilation.activePlugin(), this.replacements.get(name)];
    refuseFaulty(pass, owner);
    if (earlier) failOption(`${this.describe(earlier)} and ${titleOf(pass.name, owner)} both replace '${name}'`);
    // A copy has an owner of its own, even if it is made from a built-in pass.
    const copy: Pass = Object.create(pass);
    this.replacements.set(name, copy);
    this.owners.set(copy, owner);
  }

  /** The pass that has been added under this name, which a replacement may call. */
  find(name: string): Pass | undefined {
    return this.byName.get(name);
  }

  /** The pass that runs in the place of the one of this name, if it has been replaced. */
  replacementOf(name: string): Pass | undefined {
    return this.replacements.get(name);
  }

  /** Names passes that other options would add, so that to mention one is not taken for a slip. */
  expect(names: readonly string[]): void {
    for (const name of names) this.expected.add(name);
  }

  /** Leaves out a pass or a group, whether it has been added yet or not. */
  disable(name: string): void {
    this.disabled.add(name);
  }

  /** Runs just these passes, in this order. */
  choose(names: readonly string[]): void {
    this.chosen = names;
  }

  observe(observer: PassObserver): void {
    this.observers.push(observer);
  }

  /** Makes the failure of an optional pass an error, as that of any other is. */
  refuseFailures(): void {
    this.mayFallBack = false;
  }

  /** After each change, compares the analyses that are kept with fresh ones. A difference is the pass's failure. */
  verifyAnalyses(): void {
    this.verifiesAnalyses = true;
  }

  /** The names of all passes and groups, disabled or not. */
  names(): string[] {
    const replacing = [...this.replacements].flatMap(([name, pass]) => (this.byName.has(name) ? pass.name : []));
    return [...new Set([...this.entries.flatMap(({ names }) => names), ...replacing])];
  }

  /** The plugin that added a pass. */
  ownerOf(pass: Pass): PluginIdentity | undefined {
    return this.owners.get(pass);
  }

  /** For a message: `the pass 'x' of the plugin 'y'`. */
  describe(pass: Pass): string {
    return titleOf(pass.name, this.ownerOf(pass));
  }

  /** For an observer of a pass: how far the program has come. */
  get progress(): Progress {
    return this.runner?.progress ?? UNSTARTED;
  }

  /** What `run` does. A lone pass is a group of one. */
  schedule(): PassGroup[] {
    const groups = this.chosen ? this.chosenGroups(this.chosen) : this.order().steps.map(({ group }) => group);
    return groups.flatMap((group) => (this.disabled.has(group.name) ? [] : this.asItRuns(group)));
  }

  /** Warns of each wish about the order that is not met. `run` does this first. */
  checkOrder(): void {
    const warn = (message: string): void => this.compilation.diagnostics.warn(PASS_ORDER, message);
    const known = [...this.names(), ...this.expected];
    const check = (title: string, wish: string, name: string): unknown =>
      known.includes(name) || warn(`${title} ${wish} '${name}', but there is no such pass${didYouMean(name, known)}`);
    for (const [name, pass] of this.replacements) check(this.describe(pass), "replaces", name);
    if (this.chosen) return;
    const target = this.compilation.targets.chosen;
    for (const { name, owner, phase, before = [], after = [] } of this.entries.filter(({ isBuiltIn }) => !isBuiltIn)) {
      if (phase && !target.phases.includes(phase) && !this.disabled.has(name))
        warn(`${titleOf(name, owner)} does not run: the target '${target.name}' has no phase '${phase}'`);
      for (const other of before) check(titleOf(name, owner), "is to run before", other);
      for (const other of after) check(titleOf(name, owner), "is to run after", other);
    }
    for (const { name, owner, phase } of this.order().torn) {
      const outcome = phase ? `it runs at the end of the phase '${phase}'` : "its 'before' is ignored";
      warn(
        `${titleOf(name, owner)} asks for a place that the order of the built-in passes does not have, so ${outcome}`,
      );
    }
    const schedule = this.schedule();
    if (this.withoutLooseValues(schedule).length < schedule.length)
      warn("no pass allocates registers, so the phase 'values' has nothing to work on and the code will be poor");
  }

  run(program: Program): void {
    const { compilation, observers, mayFallBack, verifiesAnalyses } = this;
    for (const observer of observers) observer.start?.(program);
    this.checkOrder();
    const isBuiltIn = (pass: Pass): boolean => this.ownerOf(pass)?.builtIn ?? false;
    this.runner = new PassRunner(program, compilation, { observers, mayFallBack, verifiesAnalyses, isBuiltIn });
    this.runner.run(this.withoutLooseValues(this.scheduleFor(program)));
    compilation.diagnostics.current = undefined;
    for (const observer of observers) observer.finish?.(program);
  }

  /** A program that was read from IR text goes on from where it was written. */
  private scheduleFor(program: Program): PassGroup[] {
    const { progress } = program;
    if (!progress) return this.schedule();
    const { diagnostics, targets } = this.compilation;
    if (!targets.chosen.phases.includes(progress.phase))
      fail(`the IR is in the phase '${progress.phase}', which the target '${targets.chosen.name}' does not have`);
    const isBuiltIn = (pass: Pass): boolean => this.ownerOf(pass)?.builtIn ?? false;
    const { groups, missed } = this.chosen
      ? { groups: this.schedule(), missed: [] }
      : remainderOf(this.schedule(), progress, (pass) => isBuiltIn(pass) && !pass.optional);
    for (const pass of missed.filter((each) => !isBuiltIn(each)))
      diagnostics.warn(PASS_ORDER, `${this.describe(pass)} does not run: the IR is in the phase '${progress.phase}'`);
    const loose = proceduresOf(program).find(({ virtuals }) => virtuals !== undefined)?.symbol;
    if (loose && !this.endsInValues && !groups.some(({ leaves }) => leaves === "allocated"))
      fail(`'${loose.name}' has virtual registers, and no pass that is left allocates them`, loose.position);
    return groups;
  }

  /** A built-in pass that is newer than a plugin may be still runs, but the name then means the plugin's. */
  private claimName(pass: Pass, owner: PluginIdentity | undefined): void {
    const earlier = this.byName.get(pass.name) ?? pass;
    const claimantOf = (plugin: PluginIdentity | undefined): Claimant => ({ title: "", builtIn: !!plugin?.builtIn });
    const rivals = [claimantOf(this.ownerOf(earlier)), claimantOf(owner)] as const;
    const loser =
      earlier === pass ? rivals[0] : claimsOf.get(this.compilation.options)?.loser("pass", pass.name, rivals);
    if (!loser)
      failOption(`two passes are named ${pass.name}${owner ? `; the second is of the plugin '${owner.name}'` : ""}`);
    if (loser === rivals[0]) this.byName.set(pass.name, pass);
  }

  /** The optimiser adds a target's passes, but they are still those of the target's plugin. */
  private authorOf({ name }: Pass): PluginIdentity | undefined {
    const { targets } = this.compilation;
    return targets.chosen.passes?.some((pass) => pass.name === name) ? targets.author : undefined;
  }

  private get endsInValues(): boolean {
    return !this.compilation.targets.chosen.phases.includes("allocated");
  }

  private order(): Order<Entry> {
    const { phases } = this.compilation.targets.chosen;
    const suits = ({ phase, leaves }: Entry): boolean =>
      [phase, leaves].every((each) => !each || phases.includes(each));
    const withAliases = (entry: Entry): Entry => {
      const isLost = (name: string): boolean =>
        entry.group.passes.some((pass) => pass.name === name && pass !== this.byName.get(name));
      const own = entry.names.filter((name) => !isLost(name));
      return { ...entry, names: [...own, ...own.flatMap((name) => this.replacements.get(name)?.name ?? [])] };
    };
    return orderSteps(this.entries.filter(suits).map(withAliases), this.endsInValues);
  }

  /** Virtual registers are made only if the target takes them, or a later pass will replace them. */
  private withoutLooseValues(schedule: readonly PassGroup[]): PassGroup[] {
    const last = this.endsInValues ? Infinity : schedule.findLastIndex(({ leaves }) => leaves === "allocated");
    return schedule.filter(({ leaves }, at) => leaves !== "values" || at < last);
  }

  private asItRuns(group: PassGroup): PassGroup[] {
    const enabled = ({ name }: Pass): boolean => !this.disabled.has(name);
    const replaced = (pass: Pass): Pass => this.replacements.get(pass.name) ?? pass;
    const passes = group.passes.filter(enabled).map(replaced).filter(enabled);
    const name = this.replacements.get(group.name)?.name ?? group.name;
    return passes.length > 0 ? [{ ...group, name, passes }] : [];
  }

  /** A built-in pass that is not optional is part of the program, as the library's calls around `main` are. */
  private chosenGroups(names: readonly string[]): PassGroup[] {
    const isNeeded = ({ name, isBuiltIn, group }: Entry): boolean =>
      isBuiltIn && !names.includes(name) && group.passes.every(({ optional }) => !optional);
    return [...this.entries.filter(isNeeded).map(({ group }) => group), ...names.map((name) => this.groupNamed(name))];
  }

  private groupNamed(name: string): PassGroup {
    const replaced = [...this.replacements].find(([, pass]) => pass.name === name)?.[0];
    const pass = this.byName.get(name) ?? this.byName.get(replaced!);
    if (pass) return { name: pass.name, phase: pass.phase, leaves: pass.leaves, passes: [pass], rounds: 1 };
    return this.entries.find((entry) => entry.name === name)?.group ?? failOption(`there is no pass named ${name}`);
  }
}

function titleOf(name: string, owner: PluginIdentity | undefined): string {
  return `the pass '${name}'${owner && !owner.builtIn ? ` of the plugin '${owner.name}'` : ""}`;
}

function refuseFaulty(step: Pass | PassGroup, owner: PluginIdentity | undefined): void {
  const fault = !owner?.builtIn && faultInStep(titleOf(step?.name, owner), step);
  if (fault) failOption(fault);
}
