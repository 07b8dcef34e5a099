# `make lint`. clang-tidy leaves a stamp per file, so a second run looks only at what changed.

C_FILES = $(shell find bpf vmlinux user tests -name '*.[ch]')
SHELL_FILES = .ci/run $(shell find scripts tests -name '*.sh' -o -name '*.bash')
PYTHON_SOURCE = $(shell find scripts docs -name '*.py')
TIDY_STAMPS := $(patsubst %.c,$(BUILD)/tidy/%.ok,$(shell find user tests -name '*.c'))

.PHONY: lint lint-format lint-layout lint-tidy lint-scripts format
lint: lint-format lint-layout lint-scripts lint-tidy

lint-format:
	$(Q)clang-format --dry-run --Werror $(C_FILES)

lint-layout:
	$(Q)$(PYTHON) scripts/check_layout.py

lint-scripts:
	$(Q)shellcheck -x $(SHELL_FILES)
	$(Q)$(PYTHON) -m flake8
	$(Q)$(if $(PYTHON_SOURCE),$(PYTHON) -m mypy --strict --ignore-missing-imports \
		--cache-dir $(BUILD)/mypy $(PYTHON_SOURCE))

lint-tidy: $(TIDY_STAMPS)

$(BUILD)/tidy/%.ok: %.c .clang-tidy | all
	$(call say,TIDY,$<)
	$(Q)mkdir -p $(@D)
	$(Q)clang-tidy --quiet $< -- -std=c11 $(INCLUDES) >$@.log 2>&1 || { cat $@.log; exit 1; }
	$(Q)touch $@

format:
	clang-format -i $(C_FILES)
