# `make install`, `make uninstall` and `make deb`. PREFIX and DESTDIR have their usual meanings.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSCONFDIR ?= /etc

DOC_FOLDER = $(DATADIR)/doc/tierwise
SHARE_FOLDER = $(DATADIR)/tierwise
CONFIG_FILE = $(SYSCONFDIR)/tierwise/tierwise.conf
MAN_FILE = $(DATADIR)/man/man8/tierwise.8
COMPLETION_FILE = $(DATADIR)/bash-completion/completions/tierwise
UNIT_FILE = $(UNITDIR)/tierwise.service
SHARE_FILES := $(addprefix scripts/dist/,tierwise.conf alerts.yml dashboard.json)
DOC_FILES := $(patsubst ./%,%,$(wildcard README.md LICENSE) $(shell find docs -type f -not -name '*.pyc'))

# $(1) with this installation's version and paths filled in, installed as $(2).
install_adapted = sed -e 's|@VERSION@|$(VERSION)|g' -e 's|/usr/bin/tierwise|$(BINDIR)/tierwise|g' \
	-e 's|/usr/share/\(doc/\)\?tierwise|$(DATADIR)/\1tierwise|g' \
	-e 's|/etc/tierwise|$(SYSCONFDIR)/tierwise|g' $(1) | install -D -m 644 /dev/stdin '$(DESTDIR)$(2)'

.PHONY: install uninstall deb
install: all
	$(call say,INSTALL,$(DESTDIR)$(PREFIX))
	$(Q)install -D -m 755 $(BUILD)/tierwise '$(DESTDIR)$(BINDIR)/tierwise'
	$(Q)$(call install_adapted,docs/tierwise.8,$(MAN_FILE))
	$(Q)$(call install_adapted,scripts/dist/tierwise.service,$(UNIT_FILE))
	$(Q)install -D -m 644 scripts/dist/completion.bash '$(DESTDIR)$(COMPLETION_FILE)'
	$(Q)install -D -m 644 -t '$(DESTDIR)$(SHARE_FOLDER)' $(SHARE_FILES)
	$(Q)for file in $(filter-out docs/tierwise.8,$(DOC_FILES)); do \
		install -D -m 644 $$file '$(DESTDIR)$(DOC_FOLDER)'/$$file || exit 1; done
	$(Q)[ -e '$(DESTDIR)$(CONFIG_FILE)' ] || \
		install -D -m 644 scripts/dist/tierwise.conf '$(DESTDIR)$(CONFIG_FILE)'

# The measurements stay, and so does a configuration that was edited.
uninstall:
	$(call say,REMOVE,$(DESTDIR)$(PREFIX))
	$(Q)if cmp -s '$(DESTDIR)$(SHARE_FOLDER)/tierwise.conf' '$(DESTDIR)$(CONFIG_FILE)'; then \
		rm '$(DESTDIR)$(CONFIG_FILE)' && \
		rmdir --ignore-fail-on-non-empty '$(DESTDIR)$(SYSCONFDIR)/tierwise'; \
	elif [ -e '$(DESTDIR)$(CONFIG_FILE)' ]; then \
		echo 'Kept $(DESTDIR)$(CONFIG_FILE), which was edited.' >&2; fi
	$(Q)rm -f '$(DESTDIR)$(BINDIR)/tierwise' '$(DESTDIR)$(MAN_FILE)' '$(DESTDIR)$(UNIT_FILE)' \
		'$(DESTDIR)$(COMPLETION_FILE)'
	$(Q)rm -rf '$(DESTDIR)$(SHARE_FOLDER)' '$(DESTDIR)$(DOC_FOLDER)'

deb:
	$(Q)scripts/install-packages.sh build deb
	$(Q)$(SUBMAKE) all
	$(Q)rm -rf $(BUILD)/deb
	$(Q)umask 022 && $(MAKE) --no-print-directory install PREFIX=/usr UNITDIR=/lib/systemd/system \
		SYSCONFDIR=/etc DESTDIR=$(abspath $(BUILD))/deb/debian/tierwise
	$(Q)scripts/make-deb.sh $(BUILD)/deb $(VERSION) $(BUILD)
