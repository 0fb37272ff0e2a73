using System.CommandLine;
using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Node;

internal static class TopicCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Publish(kit), Subscribe(kit)];

    private static Command Publish(CommandKit kit)
    {
        var topic = CommandKit.Argument("TOPIC", "Such as shed.door");
        var payload = CommandKit.OptionalArgument("PAYLOAD", "JSON, or else text");
        var community = CommandKit.Flag("--community", "Send it to every member, not only to your own devices");
        Task RunAsync(Invocation run) => PublishAsync(run, run.Get(topic), run.Get(payload), run.Get(community));
        const string Description = "Send a live message to whoever listens to its topic";
        return kit.Command("publish", Description, [topic, payload, community], RunAsync)
            .Under(Heading.Mail)
            .WithExamples("edgenode publish shed.door open", "edgenode publish street.power off --community");
    }

    private static Command Subscribe(CommandKit kit)
    {
        var pattern = CommandKit.OptionalArgument(
            "PATTERN", "A topic, in which * stands for anything; all topics if left out");
        var count = ValueRules.WholeOption("--count", "N", "Stop after this many messages", 1);
        Task RunAsync(Invocation run) => SubscribeAsync(run, run.Get(pattern) ?? "*", run.Get(count));
        return kit.Command("subscribe", "Print live messages as they come", [pattern, count], RunAsync)
            .Under(Heading.Mail)
            .WithExamples("edgenode subscribe 'sensor.*'", "edgenode subscribe pin.door --count 1");
    }

    private static async Task PublishAsync(Invocation run, string topic, string? payload, bool community)
    {
        var request = new PublishRequest { Topic = topic, Payload = JsonOrText(payload), Community = community };
        var message = await run.Client.CallAsync(TopicsApi.Publish, request);
        run.Print(message, community ? "Published to the community." : "Published to your devices.");
    }

    private static async Task SubscribeAsync(Invocation run, string pattern, long? count)
    {
        var request = new SubscribeRequest { Pattern = pattern };
        var messages = run.Client.StreamAsync(TopicsApi.Subscribe, request, () => run.Note($"Listening to {pattern}"));
        var printed = 0L;
        await foreach (var message in messages)
        {
            if (message.Missed > 0)
            {
                run.Note($"{message.Missed} messages were lost, because they came faster than they were read.");
            }

            run.Print(message, run.Json ? string.Empty : Describe(message));
            printed++;
            if (printed == count)
            {
                return;
            }
        }
    }

    private static string Describe(TopicMessageInfo message)
    {
        var payload = message.Payload.AsText() ?? Encoding.UTF8.GetString(message.Payload.ToUtf8());
        return Printable.Line($"{message.Name}  {message.Topic}  {payload}");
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
