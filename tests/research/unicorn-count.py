"""Prints how many instructions Unicorn executes in each COM or ELF file named."""

import struct
import sys

from unicorn import UC_ARCH_X86, UC_HOOK_CODE, UC_HOOK_INTR, UC_MODE_16, UC_MODE_32, Uc
from unicorn import x86_const as x86

PREFIXES = b"\x26\x2e\x36\x3e\x64\x65\x66\x67\xf2\xf3"


def load_elf(image):
    machine = Uc(UC_ARCH_X86, UC_MODE_32)
    machine.mem_map(0, 0x1000000)
    machine.reg_write(x86.UC_X86_REG_ESP, 0xFFFF00)
    entry, table, headers = struct.unpack_from("<24xII12xH", image)
    for index in range(headers):
        offset, address, size = struct.unpack_from("<4xII4xI", image, table + 32 * index)
        machine.mem_write(address, image[offset : offset + size])
    return machine, entry


def load_com(image):
    machine = Uc(UC_ARCH_X86, UC_MODE_16)
    machine.mem_map(0, 0x110000)
    machine.mem_write(0x8000, b"\xcd\x20".ljust(0x100, b"\0") + image)
    for name in "CS", "DS", "ES", "SS":
        machine.reg_write(getattr(x86, f"UC_X86_REG_{name}"), 0x800)
    machine.reg_write(x86.UC_X86_REG_SP, 0xFFFE)
    return machine, 0x8100


def count(image):
    is_elf = image.startswith(b"\x7fELF")
    machine, entry = (load_elf if is_elf else load_com)(image)
    counter = x86.UC_X86_REG_ECX if is_elf else x86.UC_X86_REG_CX
    total, previous = 0, None

    def on_instruction(_machine, address, size, _data):
        nonlocal total, previous
        # Unicorn comes to a repeated instruction once more, to find that the count is 0.
        is_over = address == previous and machine.mem_read(address, 1)[0] in PREFIXES and not machine.reg_read(counter)
        total += not is_over
        previous = address

    def on_interrupt(_machine, number, _data):
        eax = machine.reg_read(x86.UC_X86_REG_EAX)
        service = eax if is_elf else eax >> 8 & 0xFF
        if (number, service) in ((0x80, 1), (0x21, 0x4C)) or number == 0x20:
            machine.emu_stop()
        elif (number, service) == (0x80, 4):
            machine.reg_write(x86.UC_X86_REG_EAX, machine.reg_read(x86.UC_X86_REG_EDX))
        elif (number, service) == (0x21, 0x40):
            machine.reg_write(x86.UC_X86_REG_AX, machine.reg_read(x86.UC_X86_REG_CX))
        elif (number, service) not in ((0x21, 2), (0x21, 0x4A)):
            raise ValueError(f"interrupt {number:#x}, service {service:#x}")
        if number == 0x21 and service != 2:
            machine.reg_write(x86.UC_X86_REG_EFLAGS, machine.reg_read(x86.UC_X86_REG_EFLAGS) & ~1)

    machine.hook_add(UC_HOOK_CODE, on_instruction)
    machine.hook_add(UC_HOOK_INTR, on_interrupt)
    machine.emu_start(entry, 0xFFFFFF)
    return total


for name in sys.argv[1:]:
    with open(name, "rb") as file:
        print(count(file.read()))
