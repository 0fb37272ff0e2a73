using System.CommandLine;
using System.Text;

namespace EdgeNode.Cli.Bus;

/// <summary>The commands of the bus, and what they share.</summary>
internal static class CallCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
    [
        new CapabilitiesCommand().Create(kit),
        new CallCommand().Create(kit),
        new ResultsCommand().Create(kit),
        new TokenCommand().Create(kit),
    ];

    /// <summary>Scripts tell refusals apart by the contract's code.</summary>
    public static async Task WithCodeAsync(Task call)
    {
        try
        {
            await call;
        }
        catch (ApiException e)
        {
            throw new ApiException(e.Code, $"{e.Message} ({e.Code})", e);
        }
    }

    /// <summary>A capability's output for a person: its text if that is all of it, and otherwise JSON.</summary>
    public static string Show(JsonNode? output)
    {
        if (output is JsonObject { Count: 1 } && output["text"].AsText() is { } text)
        {
            return text;
        }

        return Indented(output);
    }

    public static string Indented(JsonNode? json) => Encoding.UTF8.GetString(json.ToUtf8(indented: true));
}
