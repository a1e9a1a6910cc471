"""Runs small programs quickly: 32-bit ones natively, and COM files in Unicorn.

Its argument is 16 or 32. It prints "ready" or "unable", and then answers each program, a line of hex, with "HEX FAULT".
"""
import os
import resource
import signal
import struct
import sys
import threading
import time

try:
    import unicorn
    from unicorn import x86_const as x86
except ImportError:
    unicorn = None

CPU_SECONDS = 0.25
WALL_SECONDS = 30
LONGEST_OUTPUT = 4096
SEGMENT = 0x1000
# The smallest ELF file that exits with 0.
PROBE = struct.pack(
    "<21I", 0x464C457F, 0x10101, 0, 0, 0x30002, 1, 0x10054, 52, 0, 0, 0x200034, 1, 0, 1, 0, 0x10000, 0x10000, 91, 91, 7, 0x1000
) + bytes.fromhex("31c04031dbcd80")


def run_native(image):
    program = os.memfd_create("program")
    os.write(program, image)
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            os.close(0)
            os.dup2(writing, 1)
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
            signal.alarm(WALL_SECONDS)
            os.execve(program, ["program"], {})
        finally:
            os._exit(127)
    os.close(writing)
    os.close(program)
    with open(reading, "rb") as pipe:
        output = pipe.read(LONGEST_OUTPUT)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == -signal.SIGPROF:
        return output, "the program hangs"
    return output, f"the program ends with {signal.Signals(-status).name if status < 0 else status}" if status else ""


class Dos:
    """The few services that the programs use, and their own interrupt handlers."""

    def __init__(self, image):
        self.cpu = unicorn.Uc(unicorn.UC_ARCH_X86, unicorn.UC_MODE_16)
        self.cpu.mem_map(SEGMENT * 16, 0x11000)
        self.cpu.mem_write(SEGMENT * 16 + 0x100, image)
        for name in "CS", "DS", "ES", "SS":
            self[name] = SEGMENT
        self["SP"], self["IP"], self["FPCW"], self["FPTAG"] = 0xFFFE, 0x100, 0x37F, 0xFFFF
        self.cpu.hook_add(unicorn.UC_HOOK_INTR, self.stop_at)
        self.vectors, self.output, self.interrupt = {}, b"", None
        self.deadline = time.process_time() + CPU_SECONDS

    def __getitem__(self, name):
        return self.cpu.reg_read(getattr(x86, f"UC_X86_REG_{name}"))

    def __setitem__(self, name, value):
        self.cpu.reg_write(getattr(x86, f"UC_X86_REG_{name}"), value)

    def stop_at(self, cpu, number, _):
        self.interrupt = number
        cpu.emu_stop()

    def enter_handler(self, number):
        self["SP"] = self["SP"] - 6
        self.cpu.mem_write(self["SS"] * 16 + self["SP"], struct.pack("<3H", self["IP"], self["CS"], self["EFLAGS"] & 0xFFFF))
        self["CS"], self["IP"] = self.vectors[number]

    def run(self):
        while time.process_time() < self.deadline:
            self.interrupt = None
            self.cpu.emu_start(self["CS"] * 16 + self["IP"], 0)
            service = self["AH"] if self.interrupt == 0x21 else None
            if self.interrupt in self.vectors:
                self.enter_handler(self.interrupt)
            elif service == 0x4C:
                return ""
            elif service == 0x25:
                self.vectors[self["AL"]] = self["DS"], self["DX"]
            elif service == 0x40:
                self.output += self.cpu.mem_read(self["DS"] * 16 + self["DX"], min(self["CX"], LONGEST_OUTPUT))
            elif self.interrupt is not None:
                return f"the program raises interrupt {self.interrupt}"
        return "the program hangs"


running = None


def watch():
    while True:
        time.sleep(0.1)
        dos = running
        if dos and time.process_time() > dos.deadline:
            dos.cpu.emu_stop()


def run_dos(image):
    global running
    running = dos = Dos(image)
    try:
        fault = dos.run()
    except unicorn.UcError as error:
        fault = f"the program crashes: {error}"
    running = None
    return dos.output, fault


def runs_natively():
    return hasattr(os, "memfd_create") and run_native(PROBE) == (b"", "")


resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
wanted = sys.argv[1]
print("ready" if (runs_natively() if wanted == "32" else unicorn) else "unable", flush=True)
if wanted == "16":
    threading.Thread(target=watch, daemon=True).start()
for line in sys.stdin:
    output, fault = (run_native if wanted == "32" else run_dos)(bytes.fromhex(line))
    print(output.hex(), fault, flush=True)
