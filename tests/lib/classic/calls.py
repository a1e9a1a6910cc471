# Calls functions of a COM file in Unicorn, where interrupts do nothing, and tells what each changed and did.
import json, struct, sys
from unicorn import UC_ARCH_X86, UC_HOOK_INSN, UC_HOOK_INTR, UC_MODE_16, Uc, x86_const

START = dict(EAX=0xA1A26104, EBX=0xB1B28005, ECX=0xC1C20106, EDX=0xD1D20307, ESI=0x51528100, EDI=0x61620108,
             EBP=0x71727374, DS=0x1000, ES=0x5000, SS=0x1000)
PARTS = {f"{r}{half}": (f"E{r}X", mask) for r in "ABCD" for half, mask in (("L", 0xFF), ("H", 0xFF00))}
PARTS |= {r: (f"E{r}", 0xFFFF) for r in ("SI", "DI", "BP")}
PARTS |= {r: (r, 0xFFFF0000 if len(r) == 3 else 0xFFFF) for r in START}
RETURN, STACK = 0xFFF0, 0xFF00

job = json.load(sys.stdin)
cpu = Uc(UC_ARCH_X86, UC_MODE_16)
cpu.mem_map(0, 0x110000)
get = lambda name: cpu.reg_read(getattr(x86_const, "UC_X86_REG_" + name))
put = lambda name, value: cpu.reg_write(getattr(x86_const, "UC_X86_REG_" + name), value)
acts = []

def read_port(_, port, *rest):
    acts.append(f"in {port:X}")
    return 0x08 if len(acts) % 2 else 0xF7

cpu.hook_add(UC_HOOK_INTR, lambda _, number, __: acts.append(f"int {number:X} {get('AX'):04X}"))
cpu.hook_add(UC_HOOK_INSN, read_port, None, 1, 0, x86_const.UC_X86_INS_IN)
cpu.hook_add(UC_HOOK_INSN, lambda _, port, size, value, __: acts.append(f"out {port:X} {value:X}"), None, 1, 0, x86_const.UC_X86_INS_OUT)
cpu.mem_write(0xFFFF0, b"\xCD\xFF\xEA" + struct.pack("<HH", RETURN, 0x1000))  # a reset shows as int FF

def call(address, words):
    acts.clear()
    cpu.mem_write(0x10100, bytes(job["image"]))
    cpu.mem_write(0x18005, b"12\0")
    cpu.mem_write(0x16104, b"aB\0")
    cpu.mem_write(0x10000, b"\2\0" * 16)  # stack arguments are 2, 4 and so on, where this makes strings and images
    cpu.mem_write(0x10000 + STACK, struct.pack(f"<{words + 1}H", RETURN, *range(2, 2 + 2 * words, 2)))
    for name, value in dict(START, CS=0x1000, SP=STACK, EFLAGS=0x202).items():
        put(name, value)
    cpu.emu_start(0x10000 + address, 0x10000 + RETURN, count=500_000)
    changed = [part for part, (whole, mask) in PARTS.items() if (get(whole) ^ START[whole]) & mask]
    if get("EFLAGS") & 0x400:
        changed.append("DF")
    return dict(changed=changed, acts=acts[:20], popped=get("SP") - STACK - 2)

json.dump({name: call(*at) for name, at in job["functions"].items()}, sys.stdout)
