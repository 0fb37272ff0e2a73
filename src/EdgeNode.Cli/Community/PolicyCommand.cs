using System.CommandLine;
using System.Globalization;
using EdgeNode.Community.Members;

namespace EdgeNode.Cli.Community;

internal static class PolicyCommand
{
    public static Command Create(CommandKit kit)
    {
        var changes = new Argument<string[]>("KEY=VALUE")
        {
            Description = "Changes, which need the root key",
            Arity = ArgumentArity.ZeroOrMore,
        };
        Task RunAsync(Invocation run) => ShowOrChangeAsync(run, run.Get(changes));
        return kit.Command("policy", "Show or change the community's rules", [changes], RunAsync)
            .Under(Heading.Community)
            .WithExamples("edgenode policy", "edgenode policy default_member_can_invite=false");
    }

    private static async Task ShowOrChangeAsync(Invocation run, string[] changes)
    {
        var policy = changes.Length == 0
            ? await run.Client.CallAsync(CommunityApi.Policy)
            : await run.Client.CallAsync(CommunityApi.SetPolicy, ReadChanges(changes));

        // People see and type the same keys as programs do.
        var rows = ApiJson.ToNode(policy).AsObject().Select(rule => (string?[])[rule.Key, rule.Value?.ToJsonString()]);
        run.Print(policy, Table.Align(rows));
    }

    private static PolicyRequest ReadChanges(string[] changes)
    {
        var fields = new JsonObject();
        foreach (var change in changes)
        {
            if (change.Split('=', 2, StringSplitOptions.TrimEntries) is not [var key, var value])
            {
                throw new UsageException("Write each change as KEY=VALUE.");
            }

            fields[key] = ReadValue(value);
        }

        Policy.CheckChanges(fields);
        return ApiJson.FromNode<PolicyRequest>(fields);
    }

    private static JsonNode ReadValue(string text)
    {
        if (bool.TryParse(text, out var flag))
        {
            return flag;
        }

        if (long.TryParse(text, CultureInfo.InvariantCulture, out var number))
        {
            return number;
        }

        return text;
    }
}
