.PHONY: simulation soak scale chaos

SIMULATION := artifacts/bin/EdgeNode.Simulation/release/EdgeNode.Simulation
SEEDS ?= $(shell seq 1 20)
SOAK_MINUTES ?= 240
SIZES ?= 10 100 1000
CHAOS_NODES ?= 30
CHAOS_SECONDS ?= 600
CHAOS_SEED ?= 1

simulation:
	dotnet build tests/EdgeNode.Simulation -c Release -v q

soak: simulation histories ## Run `make histories`, and simulate SOAK_MINUTES of faults for each of SEEDS, on 3 to 16 nodes
	@for seed in $(SEEDS); do \
	  printf 'seed %s: ' $$seed; \
	  $(SIMULATION) faults --seed $$seed --nodes $$((3 + seed % 14)) --minutes $(SOAK_MINUTES) || exit; \
	done

scale: simulation ## Simulate convergence and idle traffic for SIZES nodes in each profile
	@tests/EdgeNode.Simulation/scale.sh $(SIMULATION) $(SIZES)

chaos: $(BINARY) ## Afflict CHAOS_NODES native nodes in namespaces for CHAOS_SECONDS; needs root
	tests/EdgeNode.Chaos/chaos.sh $(BINARY) $(CHAOS_NODES) $(CHAOS_SECONDS) $(CHAOS_SEED)
