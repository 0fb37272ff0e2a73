.PHONY: test-nat

test-nat: $(BINARY) ## Relays, STUN, WireGuard, IPv6 and a reverse proxy in network namespaces; needs root
	EDGENODE_BINARY=$(BINARY) tests/lab/nat/run.sh
