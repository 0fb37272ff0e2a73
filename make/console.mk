.PHONY: test-console bench-console-memory screenshots

test-console: $(BINARY) ## Drive the web console with Chromium, and check it with axe
	tests/lab/console/run.sh $(BINARY)

bench-console-memory: $(BINARY) ## Measure what the console costs with no browser connected
	tests/lab/console/run.sh $(BINARY) memory.mjs

screenshots: $(BINARY) ## Take the pictures of the console in docs/ again
	tests/lab/console/run.sh $(BINARY) screenshots.mjs
