# cocotb's own Makefile, with Tagwire's models. Run it with Tagwire's environment activated.
SIM ?= icarus
SHIM := $(shell python -c "from tagwire_tb.sim import SHIMS; print(SHIMS['rc522'])")

VERILOG_SOURCES = door_bench.v ../plain_verilog/knocker.v $(SHIM)
COCOTB_TOPLEVEL = door_bench
COCOTB_TEST_MODULES = check_door

include $(shell cocotb-config --makefiles)/Makefile.sim
