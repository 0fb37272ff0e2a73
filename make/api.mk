.PHONY: lab-metrics lab-examples record

lab-metrics: $(BINARY) ## Have Debian's promtool judge the metrics, in a network namespace
	tests/lab/api/promtool.sh $(BINARY)

lab-examples: $(BINARY) ## Run the examples of the local API, and validate the OpenAPI file
	tests/lab/api/examples.sh $(BINARY)

record: ## Add new commands, settings, routes, fields, public members and messages to the fixtures and the OpenAPI file
	EDGENODE_RECORD=1 dotnet test tests/EdgeNode.Tests --filter 'SurfaceTests|LibraryTests|ParserTests'
	dotnet test tests/EdgeNode.Tests --no-build --filter Compatibility
