// A function's locals and arguments. Offsets count from where EBP points if it has a frame, so arguments begin at 8.
import { hasFrame } from "../../ir/frames.js";
import type { Slot } from "../../ir/operands.js";
import type { Procedure } from "../../ir/program.js";
import { Area, type Place } from "./area.js";
import { type Cell, Doubt, type Network } from "./network.js";
import { EVERYWHERE, Region } from "./regions.js";
import { exactly } from "./spans.js";

export const RETURN_ADDRESS = 4;
export const FIRST_ARGUMENT = 8;

/** An index may run over into any other local. */
const LOCALS = { low: -Infinity, high: 0 };

export class Frame {
  readonly area: Area;
  private readonly whole: Region;
  private readonly slots = new Map<Slot, Region>();

  /** The entry point has no caller in the program. */
  constructor(
    private readonly network: Network,
    procedure: Procedure,
    isEntry: boolean,
  ) {
    const area = (this.area = new Area(network));
    this.whole = Object.assign(new Region("stack"), { area });
    if (isEntry) return;
    const guard = (offset: number, held: Region): void => {
      network.copy(network.holding(held, exactly(0)), this.word(offset).written);
      network.watch(this.word(offset).read, (region, { step, at }) => {
        if (region === held ? step !== 0 || at !== 0 : region.isAddress)
          throw new Doubt("it may change where a function returns to", procedure.symbol.position);
      });
    };
    guard(RETURN_ADDRESS, new Region("code"));
    if (hasFrame(procedure)) guard(0, new Region("unknown"));
  }

  word(offset: number): Place {
    return this.area.place(exactly(offset), 4);
  }

  addressAt(offset: number): Cell {
    return this.network.holding(this.whole, exactly(offset));
  }

  addressIn(slot: Slot, offset: number): Cell {
    if (!this.slots.has(slot)) {
      const own = { low: slot.offset, high: slot.offset + slot.size };
      const reach = slot.size > 4 && slot.offset < 0 ? LOCALS : EVERYWHERE;
      this.slots.set(slot, Object.assign(new Region("stack"), { area: this.area, start: slot.offset, own, reach }));
    }
    return this.network.holding(this.slots.get(slot)!, exactly(offset));
  }
}
