.PHONY: test-limits

test-limits: $(BINARY) ## Push native nodes past each limit on loopback, within 96 MiB; LIMITS_QUICK=1 shortens it
	EDGENODE_BINARY=$(abspath $(BINARY)) dotnet test tests/EdgeNode.Tests --filter 'FullyQualifiedName~EdgeNode.Tests.Overload&Needs=Lab'
