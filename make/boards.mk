.PHONY: test-gpio bench-idle-cpu

test-gpio: out/linux-x64/edgenode out/linux-arm64/edgenode ## Pair by button and LED on an emulated board's kernel GPIO
	bash .ci/steps/60-gpio.sh

bench-idle-cpu: $(BINARY) ## Measure what an idle node with a button costs
	tests/lab/gpio/idle-cpu.sh $(BINARY)
