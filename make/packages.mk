VERSION := $(shell sed -n 's|.*<Version>\(.*\)</Version>.*|\1|p' Directory.Build.props)
PREFIX ?= /usr/local
PACKAGING := $(shell find aot/packages boards/systemd boards/udev -type f)

.PHONY: package install uninstall test-install test-nixos

package: out/packages/SHA256SUMS ## Make the .deb, tarball and dotnet tool for arm64 and amd64, and the API's NuGet package, in out/packages

out/packages/SHA256SUMS: out/tree/linux-x64/install.sh out/tree/linux-arm64/install.sh
	aot/packages/all.sh $(VERSION) out/tree out/packages

# This machine's binary writes the manual and the completions, whichever one is being packed.
out/tree/%/install.sh: out/%/edgenode $(BINARY) $(PACKAGING)
	aot/packages/tree.sh $< $(BINARY) $(@D)

install: out/tree/$(HOST_RID)/install.sh ## Install under PREFIX (/usr/local); SERVICE=1 also starts the systemd service
	DESTDIR='$(DESTDIR)' $< --prefix '$(PREFIX)' $(if $(SERVICE),--service)

uninstall: out/tree/$(HOST_RID)/install.sh ## Remove what `make install` put under PREFIX, keeping the identity and the mail
	DESTDIR='$(DESTDIR)' $< --prefix '$(PREFIX)' --remove

test-install: package ## Install by all four routes outside the checkout, then pair and mail between them (root)
	tests/lab/install/run.sh

test-nixos: ## Evaluate the NixOS module and compare its unit with the systemd one
	tests/lab/nixos/check.sh
