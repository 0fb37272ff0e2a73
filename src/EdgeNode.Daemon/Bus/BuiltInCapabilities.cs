using EdgeNode.Bus;
using EdgeNode.Core.Text;

namespace EdgeNode.Daemon.Bus;

/// <summary>What every node offers, whatever its hardware and settings.</summary>
internal sealed class BuiltInCapabilities
{
    public const string Admin = CapabilityName.Experimental + "admin";
    public const string Describe = CapabilityName.Experimental + "describe";

    public BuiltInCapabilities(CapabilityRegistry registry, ApiRoutes api)
    {
        registry.Register(
            new(CapabilityName.Experimental + "ping", Trust.Member) { Description = "Answer with the input", Idempotent = true, MaxConcurrent = 256 },
            (call, _) => Task.FromResult(new CallResult(call.Input.DeepClone())));

        registry.Register(
            new(Describe, Trust.Member)
            {
                Description = "Give a capability's schemas",
                InputSchema = """{"type":"object","required":["capability"],"properties":{"capability":{"type":"string"}}}""",
                Idempotent = true,
                BoundToNode = true,
            },
            (call, _) => Task.FromResult(new CallResult(SchemasOf(registry, call))));

        registry.Register(
            new(Admin, Trust.Administrator)
            {
                Description = "Serve --node of status, peers, doctor and the like",
                InputSchema = """
                    {"type":"object","required":["method","path"],
                    "properties":{"method":{"enum":["GET","POST"]},"path":{"type":"string"},"input":{"type":"object"}}}
                    """,
                BoundToNode = true,
            },
            async (call, cancel) => new CallResult(await api.AnswerFromAfarAsync(
                call.Input.Text("method"), call.Input.Text("path"), call.Input.OptionalObject("input") ?? [], new ApiCall(call.Principal, cancel))));
    }

    private static JsonObject SchemasOf(CapabilityRegistry registry, Call call)
    {
        var name = CapabilityName.Expand(call.Input.Text("capability"));
        var found = registry.VisibleTo(call.Caller).LastOrDefault(registration => registration.Descriptor.Name == name)
            ?? throw EdgeNodeException.NotFound($"'input.capability' {Printable.Excerpt(name)} is not on offer here. Name its node with --node.");
        var schemas = found.Descriptor.Schemas();
        schemas["schema_hash"] = found.Offer.SchemaHash;
        return schemas;
    }
}
