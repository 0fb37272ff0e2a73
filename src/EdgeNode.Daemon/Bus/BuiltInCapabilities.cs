using EdgeNode.Bus;
using EdgeNode.Core.Text;

namespace EdgeNode.Daemon.Bus;

/// <summary>What every node offers, whatever its hardware and settings.</summary>
internal sealed class BuiltInCapabilities(CapabilityRegistry registry, ApiRoutes api) : IPart
{
    public void Attach()
    {
        registry.Register(Ping(), (call, _) => Task.FromResult(new CallResult(call.Input.DeepClone())));
        registry.Register(Describe(), (call, _) => Task.FromResult(new CallResult(SchemasOf(call))));
        registry.Register(Admin(), AnswerFromAfarAsync);
    }

    private static CapabilityDescriptor Ping() => new(BuiltInCapabilityNames.Ping, Trust.Member)
    {
        Description = "Answer with the input",
        Effect = CapabilityEffect.Read,
        Idempotent = true,
        MaxConcurrent = 256,
    };

    private static CapabilityDescriptor Describe() => new(BuiltInCapabilityNames.Describe, Trust.Member)
    {
        Description = "Give a capability's schemas",
        InputSchema = """{"type":"object","required":["capability"],"properties":{"capability":{"type":"string"}}}""",
        Effect = CapabilityEffect.Read,
        Idempotent = true,
        BoundToNode = true,
    };

    private static CapabilityDescriptor Admin() => new(BuiltInCapabilityNames.Admin, Trust.Administrator)
    {
        Description = "Serve --node of status, peers, doctor and the like",
        InputSchema = """
            {"type":"object","required":["method","path"],
            "properties":{"method":{"enum":["GET","POST"]},"path":{"type":"string"},"input":{"type":"object"}}}
            """,
        BoundToNode = true,
    };

    private JsonObject SchemasOf(Call call)
    {
        var name = CapabilityName.Expand(call.Input.Text("capability"));
        var found = registry.VisibleTo(call.Caller).LastOrDefault(offered => offered.Descriptor.Name == name);
        if (found is null)
        {
            throw EdgeNodeException.NotFound(
                $"'input.capability' {Printable.Excerpt(name)} is not on offer here. Name its node with --node.");
        }

        var schemas = found.Descriptor.Schemas();
        schemas["schema_hash"] = found.Offer.SchemaHash;
        return schemas;
    }

    private async Task<CallResult> AnswerFromAfarAsync(Call call, CancellationToken cancel)
    {
        var method = call.Input.Text("method");
        var path = call.Input.Text("path");
        var input = call.Input.OptionalObject("input") ?? [];
        return new CallResult(await api.AnswerFromAfarAsync(method, path, input, new ApiCall(call.Principal, cancel)));
    }
}
