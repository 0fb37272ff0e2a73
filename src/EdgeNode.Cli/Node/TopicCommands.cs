using System.CommandLine;
using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Node;

internal static class TopicCommands
{
    public static IEnumerable<Command> All(CommandKit kit)
    {
        var topic = CommandKit.Argument("TOPIC", "Such as shed.door");
        var payload = CommandKit.OptionalArgument("PAYLOAD", "JSON, or else text");
        var community = CommandKit.Flag("--community", "Send it to every member, not only to your own devices");
        yield return kit.Command("publish", "Send a live message to whoever listens to its topic", [topic, payload, community], async run =>
        {
            var input = new JsonObject { ["topic"] = run.Get(topic), ["payload"] = JsonOrText(run.Get(payload)), ["community"] = run.Get(community) };
            run.Print(await run.Node.PostAsync("/v1/topics/publish", input), () => $"Published to {(run.Get(community) ? "the community" : "your devices")}.");
        });

        var pattern = CommandKit.OptionalArgument("PATTERN", "A topic, in which * stands for anything; all topics if left out");
        var count = ValueRules.WholeOption("--count", "N", "Stop after this many messages", 1);
        yield return kit.Command("subscribe", "Print live messages as they come", [pattern, count], async run =>
        {
            var (glob, left) = (run.Get(pattern) ?? "*", run.Get(count));
            await foreach (var message in run.Node.StreamAsync(
                HttpMethod.Get, UntypedClient.Query("/v1/topics/subscribe", ("pattern", glob)), opened: () => run.Note($"Listening to {glob}")))
            {
                if (message.Integer("missed") is > 0 and var missed)
                {
                    run.Note($"{missed} messages were lost, because they came faster than they were read.");
                }

                run.Print(message, () => Printable.Line(
                    $"{message.Text("name")}  {message.Text("topic")}  {message["payload"].AsText() ?? Encoding.UTF8.GetString(message["payload"].ToUtf8())}"));
                if (--left == 0)
                {
                    return;
                }
            }
        });
    }

    private static JsonNode? JsonOrText(string? text)
    {
        try
        {
            return text is null ? null : StrictJson.Parse(text);
        }
        catch (EdgeNodeException)
        {
            return text;
        }
    }
}
