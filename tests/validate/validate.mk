# `make validate` compares predictions with real caches in guests; see docs/internals/accuracy.md.
# VALIDATE_ARGS narrows a run: make validate VALIDATE_ARGS='--kernel 6.12 --workload churn bcache'.

ACCURACY_WORKLOAD := $(BUILD)/tests/validate/accuracy-workload

.PHONY: validate
validate:
	$(Q)scripts/install-packages.sh build check
	$(Q)$(SUBMAKE) all $(ACCURACY_WORKLOAD)
	$(Q)TIERWISE_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m validate $(VALIDATE_ARGS)

test-programs: $(ACCURACY_WORKLOAD)

$(ACCURACY_WORKLOAD): $(BUILD)/tests/validate/workload.o
	$(Q)$(LINK) -o $@ $^ -lm
