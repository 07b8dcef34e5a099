# libFuzzer targets. Each tests/fuzz/fuzz_NAME.c becomes $(BUILD)/fuzz/fuzz_NAME, which a test in
# this folder runs through support.fuzz. `make check` runs each briefly from a fixed seed;
# `make fuzz FUZZ_SECONDS=600 PYTEST_ARGS='-k msr'` runs them for longer from a new one.

FUZZ_SECONDS ?= 60
# Only parsers are instrumented, to keep the build short. The rest comes from the plain library.
FUZZ_SOURCES += $(wildcard $(addprefix user/,base/number.c base/units.c base/money.c input/*.c \
	 trace/*.c \
	trace/*/*.c config/*.c profile/profile_read.c profile/recording_notes.c profile/*_json.c))
FUZZ_FLAGS := -g1 -O1 -pthread -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_MAINS := $(wildcard tests/fuzz/fuzz_*.c)
FUZZERS := $(FUZZ_MAINS:tests/%.c=$(BUILD)/%)
FUZZ_OBJECTS := $(patsubst %.c,$(BUILD)/fuzz/%.o,$(sort $(FUZZ_SOURCES)))

.PHONY: fuzz fuzzers
fuzzers: $(FUZZERS)
test-programs: fuzzers

fuzz: all fuzzers
	$(Q)TIERWISE_FUZZ_SECONDS=$(FUZZ_SECONDS) TIERWISE_BUILD=$(abspath $(BUILD)) \
		$(PYTHON) -m pytest -v tests/fuzz $(PYTEST_ARGS)

$(BUILD)/fuzz/%.o: %.c
	$(call say,FUZZ-CC,$<)
	$(Q)mkdir -p $(@D) && $(CLANG) -std=c11 $(INCLUDES) $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link \
		-MMD -MP -c -o $@ $<

$(BUILD)/fuzz/parsers.a: $(FUZZ_OBJECTS)
	$(Q)rm -f $@ && $(AR) qcs $@ $^

$(FUZZERS): $(BUILD)/fuzz/%: $(BUILD)/fuzz/tests/fuzz/%.o $(BUILD)/fuzz/parsers.a $(BUILD)/libtierwise.a
	$(call say,LINK,$@)
	$(Q)$(CLANG) $(FUZZ_FLAGS) -fsanitize=fuzzer -o $@ $^ $(LDLIBS)

-include $(FUZZ_OBJECTS:.o=.d) $(FUZZ_MAINS:%.c=$(BUILD)/fuzz/%.d)
