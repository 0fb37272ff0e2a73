.PHONY: fuzz

FUZZ_SECONDS ?= 20

fuzz: ## Fuzz each parser for FUZZ_SECONDS; PARSERS="beacon gossip" chooses some
	tests/EdgeNode.Fuzz/fuzz.sh $(FUZZ_SECONDS) $(PARSERS)
