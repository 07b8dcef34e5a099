# `sudo make demo`. The build is a second make, since the libraries may only just have arrived.

.PHONY: demo
demo:
	$(Q)scripts/install-packages.sh build demo
	$(Q)$(SUBMAKE) all
	$(Q)scripts/demo.sh $(BUILD)/tierwise
