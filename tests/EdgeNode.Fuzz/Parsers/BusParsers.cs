using EdgeNode.Bus;
using EdgeNode.Bus.Links;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Tokens;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Mesh.Gossip;
using static EdgeNode.Fuzz.Parser;

namespace EdgeNode.Fuzz.Parsers;

internal static class BusParsers
{
    public static IEnumerable<Parser> All =>
    [
        new("call", ReadCall, typeof(InvalidDataException), () =>
        [
            CallMessage.Of(new CallRequest("llm.chat", new() { ["n"] = 1 }) { Params = new() { ["model"] = "m" } }).Encode(),
            CallMessage.Of(new CallResult("done", new() { ["ms"] = 2 })).Encode(),
            CallMessage.Of(EdgeNodeException.OverCapacity("Busy.")).Encode(),
            (CallMessage.Of(new CallRequest("experimental.ping", [])) with { Ticket = 7, StartBy = 1500 }).Encode(),
        ]),
        new("call-lease", bytes => [Lease.Decode(bytes).ToString()], typeof(InvalidDataException), () => [new Lease(7, Lease.Shortest).Encode()]),
        new(
            "offers",
            bytes => [.. OfferList.Decode(bytes).Offers.Select(offer => new object[] { offer.Name, offer.Version, offer.Trust, offer.Timeout, offer.Params })],
            typeof(InvalidDataException),
            () => [new OfferList(9, [new("llm.chat", CapabilityVersion.One) { Params = new() { ["model"] = "m" } }]).Encode()]),
        new(
            "announcement",
            bytes => Announcement.From(Sample.Bulletin(BulletinKind.Manifest, bytes)) is { } said ? [said.Digest, said.Names, said.HasMore] : null,
            null,
            () => [Announcement.Of(9, ["llm.chat", "experimental.tool.water"]).Encode()]),
        new("token", bytes => [CapabilityTokens.FromText(Text(bytes))], typeof(EdgeNodeException), () => Utf8(CapabilityTokens.ToText(new() { ["capability"] = "llm.chat" }))),
        new("json-schema", ReadSchema, typeof(EdgeNodeException), () => Utf8(
            """{"schema":{"type":"object","required":["n"],"properties":{"n":{"type":["integer","null"],"maximum":3},"l":{"items":{"enum":["a"]},"maxItems":2}}},"value":{"n":3,"l":["a"]}}""")),
    ];

    private static object?[] ReadCall(byte[] bytes)
    {
        var message = CallMessage.Decode(bytes);
        try
        {
            return message.Kind > CallMessageKind.SignedCall ? [message.ToResult().ToJson()]
                : message.ToCall().Request is var call ? [call.Capability, call.Version, call.ToBody()] : [];
        }
        catch (EdgeNodeException refusal)
        {
            return [refusal.Code];
        }
    }

    private static object?[] ReadSchema(byte[] bytes)
    {
        var json = StrictJson.ParseObject(bytes);
        JsonSchema.Parse(Text(json["schema"].ToUtf8())).Validate(json["value"], "value");
        return [json["value"]];
    }
}
