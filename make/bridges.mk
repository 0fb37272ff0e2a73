.PHONY: test-hart-vectors

test-hart-vectors: out/linux-x64/edgenode out/linux-arm64/edgenode ## HART's vectors on both native binaries, arm64 under emulation
	tests/lab/hart-vectors.sh
