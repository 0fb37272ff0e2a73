.PHONY: lab-nexus

lab-nexus: $(BINARY) ## Test rooms against real js-libp2p, in a network namespace (needs npm)
	tests/lab/nexus/run.sh $(BINARY)
