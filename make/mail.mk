.PHONY: demo demo-arm64 test-released

demo: $(BINARY) ## Pair three real nodes on loopback, and get mail past two that are killed
	@tests/demo.sh $(BINARY)

demo-arm64: $(BINARY) out/linux-arm64/edgenode ## The same, with the arm64 binary as the shed under qemu-user
	@tests/demo.sh $(BINARY) tests/lab/run-arm64.sh out/linux-arm64/edgenode

test-released: $(BINARY) ## Run release 0.1.0 beside this build, and upgrade its nodes one by one while mail waits
	tests/lab/released.sh $(BINARY)
