.PHONY: histories test-ownership

HISTORIES ?= 100000

histories: ## Hold the membership rules to their model over HISTORIES random histories
	EDGENODE_HISTORIES=$(HISTORIES) dotnet test tests/EdgeNode.Community.Tests -c Release --filter ModelTests --logger 'console;verbosity=detailed'

test-ownership: $(BINARY) ## Act out thefts and hostile neighbours, and the manual's answers to them, on native nodes
	EDGENODE_BINARY=$(abspath $(BINARY)) dotnet test tests/EdgeNode.Tests --filter 'FullyQualifiedName~EdgeNode.Tests.Ownership&Needs!=Lab'
