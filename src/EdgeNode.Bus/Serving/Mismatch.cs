using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus.Serving;

internal static class Mismatch
{
    private const int MostTypos = 3;
    private const int MostChoicesShown = 20;

    /// <summary>Says why none of the offers serves the request: its name, its version or its params.</summary>
    /// <param name="nobody">Begins the sentence, like "No node offers".</param>
    public static BusException Explain(CallRequest request, IReadOnlyList<Offer> offers, string nobody)
    {
        var name = CapabilityName.Shorten(request.Capability);
        var opening = $"{nobody} {name}";
        var named = offers.Where(offer => offer.Name == request.Capability).ToList();
        if (named.Count == 0)
        {
            return new BusException(ErrorCodes.NotFound, $"{opening}. {Hint(name, offers)}")
            {
                NotStarted = true,
                NotOffered = true,
            };
        }

        var compatible = named.FindAll(offer => offer.Version.Satisfies(request.Version));
        return compatible.Count == 0
            ? WrongVersion(request, named, opening)
            : WrongParams(request, compatible, opening);
    }

    private static string Hint(string name, IReadOnlyList<Offer> offers)
    {
        var near = Spelling.Nearest(name, offers.Select(offer => CapabilityName.Shorten(offer.Name)));
        if (near is not null && Spelling.Distance(name, near) <= MostTypos)
        {
            return $"Did you mean {near}?";
        }

        if (name.StartsWith("llm.", StringComparison.Ordinal) || name == "embed.text")
        {
            return "Point [ai] url at a model server on a bigger node, and check that both are running.";
        }

        return "`edgenode capabilities` lists what is on offer.";
    }

    private static BusException WrongVersion(CallRequest request, List<Offer> named, string opening)
    {
        var versions = named.Select(offer => $"{offer.Name}@{offer.Version}").Distinct().ToList();
        var message = $"{opening} in 'version' {request.Version}, only {string.Join(", ", versions)}.";
        return new BusException(ErrorCodes.SchemaMismatch, message)
        {
            NotStarted = true,
            AltCapabilities = versions,
            SchemaHashExpected = named[0].SchemaHash,
        };
    }

    private static BusException WrongParams(CallRequest request, List<Offer> compatible, string opening)
    {
        var key = compatible[0].FindUnmet(request.Params) ?? "";
        var choices = compatible
            .SelectMany(offer => offer.Choices(key))
            .Select(Show)
            .Distinct()
            .Take(MostChoicesShown)
            .DefaultIfEmpty("nothing");
        var code = key == "model" ? ErrorCodes.NotImplemented : ErrorCodes.NotFound;
        var wanted = $"'params.{Printable.Excerpt(key)}' {Show(request.Params[key])}";
        return BusException.Refusal(code, $"{opening} with {wanted}. On offer: {string.Join(", ", choices)}.");
    }

    private static string Show(JsonNode? value) => Printable.Excerpt(value.AsText() ?? value?.ToJsonString() ?? "null");
}
