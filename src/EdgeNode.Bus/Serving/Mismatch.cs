using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus.Serving;

internal static class Mismatch
{
    /// <summary>Says why none of the offers serves the request: its name, its version or its params.</summary>
    /// <param name="nobody">Begins the sentence, like "No node offers".</param>
    public static BusException Explain(CallRequest request, IReadOnlyList<Offer> offers, string nobody)
    {
        var name = CapabilityName.Shorten(request.Capability);
        var named = offers.Where(offer => offer.Name == request.Capability).ToList();
        if (named.Count == 0)
        {
            var near = Spelling.Nearest(name, offers.Select(offer => CapabilityName.Shorten(offer.Name)));
            var hint = near is not null && Spelling.Distance(name, near) <= 3 ? $"Did you mean {near}?"
                : name.StartsWith("llm.", StringComparison.Ordinal) || name == "embed.text"
                    ? "Point [ai] url at a model server on a bigger node, and check that both are running."
                : "`edgenode capabilities` lists what is on offer.";
            return new BusException(ErrorCodes.NotFound, $"{nobody} {name}. {hint}") { NotStarted = true, NotOffered = true };
        }

        var compatible = named.FindAll(offer => offer.Version.Satisfies(request.Version));
        if (compatible.Count == 0)
        {
            var versions = named.Select(offer => $"{offer.Name}@{offer.Version}").Distinct().ToList();
            return new BusException(ErrorCodes.SchemaMismatch, $"{nobody} {name} in 'version' {request.Version}, only {string.Join(", ", versions)}.")
            {
                NotStarted = true,
                AltCapabilities = versions,
                SchemaHashExpected = named[0].SchemaHash,
            };
        }

        var key = compatible[0].FindUnmet(request.Params) ?? "";
        var choices = compatible.SelectMany(offer => offer.Choices(key)).Select(Show).Distinct().Take(20).DefaultIfEmpty("nothing");
        return BusException.Refusal(
            key == "model" ? ErrorCodes.NotImplemented : ErrorCodes.NotFound,
            $"{nobody} {name} with 'params.{Printable.Excerpt(key)}' {Show(request.Params[key])}. On offer: {string.Join(", ", choices)}.");
    }

    private static string Show(JsonNode? value) => Printable.Excerpt(value.AsText() ?? value?.ToJsonString() ?? "null");
}
