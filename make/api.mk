.PHONY: openapi lab-metrics lab-examples lab-worker record

lab-metrics: $(BINARY) ## Have Debian's promtool judge the metrics, in a network namespace
	tests/lab/api/promtool.sh $(BINARY)

lab-examples: $(BINARY) ## Run the examples of the local API, and validate the OpenAPI file
	tests/lab/api/examples.sh $(BINARY)

lab-worker: $(BINARY) ## Run the manual's worker on 1,000 jobs while it is killed 100 times
	tests/lab/api/worker.sh $(BINARY)

openapi: ## Write docs/openapi.json from the declarations in EdgeNode.Api
	dotnet run --project tools/EdgeNode.OpenApi -- docs/openapi.json

record: openapi ## Add new commands, settings, routes, fields, public members and messages to the fixtures
	EDGENODE_RECORD=1 dotnet test tests/EdgeNode.Tests --filter 'SurfaceTests|LibraryTests|ParserTests'
	dotnet test tests/EdgeNode.Tests --no-build --filter Compatibility
