import type { Format, InterruptCall, InterruptEffects, Plugin, StateMask } from "../../core/index.js";
import { BX, Flag, generalRegister, registerMask, registerNamed } from "../../core/index.js";
import { systemOf } from "../../core/passes/index.js";
import { SERVICES, type Services } from "./system-services.js";

const masks = new Map<string, StateMask>();

function maskOf(names: string): StateMask {
  if (!masks.has(names))
    masks.set(
      names,
      names.split(" ").reduce((mask, name) => (name ? mask | registerMask(registerNamed(name)!) : mask), 0),
    );
  return masks.get(names)!;
}

function bufferOf({ transfers }: Services, service: number, { known }: InterruptCall): InterruptEffects["buffer"] {
  if (!transfers?.services.includes(service)) return undefined;
  const bytes = typeof transfers.size === "number" ? transfers.size : known(registerNamed(transfers.size)!);
  return bytes === undefined ? undefined : { address: registerNamed(transfers.address)!, bytes };
}

function describe(system: Services, call: InterruptCall): InterruptEffects | undefined {
  const { known } = call;
  const service = known(registerNamed(system.selector)!);
  const finer = system.subfunctions?.[service!];
  const subfunction = finer && known(generalRegister(BX, 4));
  const row =
    finer?.find(([numbers]) => numbers.includes(subfunction!)) ??
    system.rows.find(([numbers]) => numbers.includes(service!));
  if (!row) return undefined;
  return {
    reads: maskOf(system.selector) | maskOf(row[1]) | Flag.direction,
    mayWrite: maskOf(row[2]) | system.changedFlags,
    stops: system.exits.includes(service!),
    buffer: bufferOf(system, service!, call),
    isolated: system.isolated?.includes(service!),
  };
}

/** Tells the optimiser which registers the common services of KolibriOS, Linux and DOS use. */
export const systemCalls: Plugin = {
  name: "system-calls",
  apply({ hooks, settings }): void {
    let system: Format["system"] | undefined;
    hooks.interrupt.tap("system-calls", (call) => {
      system ??= systemOf(settings, call.program);
      const services = SERVICES[system]?.find(({ interrupt }) => interrupt === call.number);
      return services && call.bits === (system === "dos" ? 16 : 32) ? describe(services, call) : undefined;
    });
  },
};
