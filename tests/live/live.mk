# The programs that the live tests run, on this machine and in guests.

LIVE_PROGRAMS := $(BUILD)/tests/live/tally $(BUILD)/tests/live/workload

test-programs: $(LIVE_PROGRAMS)

$(BUILD)/tests/live/tally: $(BUILD)/tests/live/tally.o $(BUILD)/libtierwise.a
	$(Q)$(LINK) -o $@ $^ $(LDLIBS)

$(BUILD)/tests/live/workload: $(BUILD)/tests/live/workload.o $(BUILD)/tests/live/uring.o
	$(Q)$(LINK) -o $@ $^ -luring

-include $(wildcard $(BUILD)/tests/live/*.d)
