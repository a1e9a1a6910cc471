"""Calls the entry point of each PE file with a stack that grows as Windows grows it: only into the very next page.

Prints a line for each: EAX, and the number of pages that the stack has grown to, or what went wrong.
"""
import sys

import pefile
from unicorn import UC_ARCH_X86, UC_HOOK_MEM_READ, UC_HOOK_MEM_WRITE, UC_MODE_32, Uc
from unicorn.x86_const import UC_X86_REG_EAX, UC_X86_REG_ESP

PAGE = 0x1000
BOTTOM, TOP = 0x100000, 0x200000
RETURN = TOP - PAGE // 2


def run(path):
    pe = pefile.PE(path, fast_load=True)
    header = pe.OPTIONAL_HEADER
    cpu = Uc(UC_ARCH_X86, UC_MODE_32)
    cpu.mem_map(header.ImageBase, -(-header.SizeOfImage // PAGE) * PAGE)
    cpu.mem_write(header.ImageBase, pe.get_memory_mapped_image())
    cpu.mem_map(BOTTOM, TOP - BOTTOM)
    # Near the bottom of the one committed page, so that little is to spare.
    esp = TOP - PAGE + 8
    cpu.mem_write(esp, RETURN.to_bytes(4, "little"))
    cpu.reg_write(UC_X86_REG_ESP, esp)
    committed, skipped = TOP - PAGE, False

    def touch(_cpu, _access, address, _size, _value, _data):
        nonlocal committed, skipped
        skipped = skipped or address < committed - PAGE
        committed = min(committed, address - address % PAGE)

    cpu.hook_add(UC_HOOK_MEM_READ | UC_HOOK_MEM_WRITE, touch, begin=BOTTOM, end=TOP)
    cpu.emu_start(header.ImageBase + header.AddressOfEntryPoint, RETURN, count=1_000_000)
    return "skipped the guard page" if skipped else f"{cpu.reg_read(UC_X86_REG_EAX)} {(TOP - committed) // PAGE}"


for each in sys.argv[1:]:
    print(run(each))
