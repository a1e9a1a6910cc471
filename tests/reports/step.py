# For gdb: runs a program an instruction at a time, and prints JSON that compares each backtrace with the truth.
# The truth is a list of the calls that have been seen to run and have not returned.
import json
import os

import gdb

MOST_STEPS = int(os.environ.get("MOST_STEPS", 20000))

gdb.execute("set backtrace past-main on")
gdb.execute("set backtrace past-entry on")
gdb.execute("set suppress-cli-notifications on")
gdb.execute("starti", to_string=True)


def register(frame, name):
    value = frame.read_register(name)
    return None if value.is_optimized_out else int(value) & 0xFFFFFFFF


def backtrace():
    frames, frame = [], gdb.newest_frame()
    while frame is not None and len(frames) < 200:
        frames.append(frame)
        frame = frame.older()
    return frames


def describe(frame):
    place = frame.find_sal()
    return [frame.name(), place.line, frame.type() == gdb.INLINE_FRAME]


def run_instruction(calls):
    frame = gdb.newest_frame()
    [code] = frame.architecture().disassemble(frame.pc())
    text, back = code["asm"], frame.pc() + code["length"]
    call = {"back": back, "ebp": register(frame, "ebp"), "esp": register(frame, "esp")}
    gdb.execute("stepi", to_string=True)
    if not gdb.selected_inferior().pid:
        return
    frame = gdb.newest_frame()
    # A call of the next instruction of the same function only learns its address.
    if text.startswith("call") and not (frame.pc() == back and "+" in text):
        calls.append(call)
    elif text.startswith(("ret", "lret", "iret", "jmp    *")) and calls:
        if frame.pc() == calls[-1]["back"]:
            calls.pop()
        elif not text.startswith("jmp    *0x"):
            # As after longjmp.
            calls[:] = [each for each in calls if each["esp"] > register(frame, "esp")]


def agrees(found, truth):
    """EBP may be given as lost, but not wrongly."""
    return len(found) == len(truth) and all(a[0] == b[0] and a[1] in (None, b[1]) for a, b in zip(found, truth))


calls, wrong, seen, steps = [], [], {}, 0
while gdb.selected_inferior().pid and steps < MOST_STEPS:
    frames = backtrace()
    callers = [older for newer, older in zip(frames, frames[1:]) if newer.type() != gdb.INLINE_FRAME]
    found = [[frame.pc(), register(frame, "ebp")] for frame in callers]
    truth = [[call["back"], call["ebp"]] for call in reversed(calls)]
    if not agrees(found, truth):
        wrong.append(f"at {frames[0].pc():#x} in {frames[0].name()}: found {found}, but it is {truth}")
    described = [describe(frame) for frame in frames]
    seen[json.dumps(described)] = described
    run_instruction(calls)
    steps += 1

ended = not gdb.selected_inferior().pid
print("RESULT", json.dumps({"steps": steps, "ended": ended, "wrong": wrong, "backtraces": list(seen.values())}))
