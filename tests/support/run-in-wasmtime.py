# Runs a WASI command in Wasmtime, with the current folder granted as ".": run-in-wasmtime.py MODULE [ARGUMENT]...
import sys

from wasmtime import ExitTrap, Linker, Module, Store, WasiConfig

wasi = WasiConfig()
wasi.argv = sys.argv[1:]
wasi.inherit_env()
wasi.inherit_stdin()
wasi.inherit_stdout()
wasi.inherit_stderr()
wasi.preopen_dir(".", ".")

store = Store()
store.set_wasi(wasi)
linker = Linker(store.engine)
linker.define_wasi()
instance = linker.instantiate(store, Module.from_file(store.engine, sys.argv[1]))
try:
    instance.exports(store)["_start"](store)
except ExitTrap as ending:
    sys.exit(ending.code)
