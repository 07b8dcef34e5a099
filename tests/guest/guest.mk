# The tests in guests, with the kernels side by side. Narrow a run with KERNELS=6.1 or PYTEST_ARGS.

KERNELS ?= 6.1 6.12
GUEST_CHECKS := $(KERNELS:%=check-guest-%)

test-programs: $(BUILD)/tests/guest/no_fentry.so

.PHONY: check-guests $(GUEST_CHECKS)
check-guests: test-programs
	$(Q)$(SUBMAKE) --output-sync=target $(GUEST_CHECKS)

$(GUEST_CHECKS): check-guest-%:
	$(Q)TIERWISE_KERNELS=$* TIERWISE_BUILD=$(abspath $(BUILD)) \
		$(PYTHON) -m pytest -q tests/guest $(PYTEST_ARGS)
