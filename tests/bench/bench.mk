# `make bench` runs every benchmark in turn, on a machine that should be otherwise idle, and
# then fails if any missed a target.
# BENCHMARKS picks some of them. PEERS is passed to the engine's benchmark, for example:
#   make bench BENCHMARKS=engine PEERS="--peer 'other=/opt/other {}'"

BENCHMARKS ?= $(patsubst tests/bench/bench_%.py,%,$(sort $(wildcard tests/bench/bench_*.py)))
BENCH_PROGRAMS := $(addprefix $(BUILD)/tests/bench/,baseline paths reader)

.PHONY: bench bench-programs
bench:
	$(Q)scripts/install-packages.sh build check bench
	$(Q)$(SUBMAKE) bench-programs
	$(Q)export PYTHONPATH=tests TIERWISE_BUILD=$(abspath $(BUILD)); status=0; \
	$(foreach name,$(BENCHMARKS),echo "== $(name)"; \
		$(PYTHON) tests/bench/bench_$(name).py $(if $(filter engine,$(name)),$(PEERS)) || status=1;) \
	exit $$status

bench-programs: test-programs $(BENCH_PROGRAMS)

$(BENCH_PROGRAMS): %: %.o $(BUILD)/libtierwise.a
	$(Q)$(LINK) -o $@ $^ $(LDLIBS)

-include $(BENCH_PROGRAMS:=.d)
