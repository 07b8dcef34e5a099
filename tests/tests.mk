# `make check` and its parts. PYTEST_ARGS narrows a run: make check-offline PYTEST_ARGS='-k replay'.

UNIT_SOURCES := $(wildcard tests/unit/*/test_*.c)
UNIT_SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/unit/support/*.c))
UNIT_TESTS := $(UNIT_SOURCES:%.c=$(BUILD)/%)

.PHONY: check check-unit check-sanitized check-suites check-offline check-live test-programs
check:
	$(Q)scripts/install-packages.sh build check
	$(Q)$(SUBMAKE) check-unit
	$(Q)$(SUBMAKE) check-sanitized
	$(Q)$(SUBMAKE) test-programs
	$(Q)$(MAKE) --no-print-directory check-suites check-guests

check-unit: $(UNIT_TESTS)
	$(Q)for test in $^; do $$test || exit 1; done

check-sanitized:
	$(Q)$(MAKE) --no-print-directory BUILD=$(BUILD)/sanitized CFLAGS='-g $(SANITIZERS)' check-unit

# Other *.mk files add the programs that their suites need as prerequisites of test-programs.
test-programs: all
check-suites: test-programs
	$(Q)$(SUBMAKE) --output-sync=target check-offline check-live

# Side by side, since only the second loads BPF programs or mounts anything.
check-offline: SUITES = tests/cli tests/fuzz
check-live: SUITES = tests/live tests/service
check-offline check-live: test-programs
	$(Q)TIERWISE_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q $(SUITES) $(PYTEST_ARGS)

# Libraries that a test preloads.
$(BUILD)/tests/%.so: tests/%.c
	$(call say,CC,$<)
	$(Q)mkdir -p $(@D) && $(CC) -std=c11 -D_GNU_SOURCE $(WARNINGS) -O2 -shared -fPIC -o $@ $<

$(BUILD)/tests/unit/support.a: $(UNIT_SUPPORT)
	$(Q)mkdir -p $(@D) && rm -f $@ && $(AR) qcs $@ $^

$(UNIT_TESTS): %: %.o $(BUILD)/tests/unit/support.a $(BUILD)/libtierwise.a
	$(Q)$(LINK) -o $@ $^ $(LDLIBS) -lcmocka

-include $(UNIT_TESTS:=.d) $(UNIT_SUPPORT:.o=.d)
