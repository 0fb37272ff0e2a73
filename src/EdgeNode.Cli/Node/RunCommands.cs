using System.CommandLine;
using System.Text;
using EdgeNode.Core.Settings;
using EdgeNode.Daemon.Hosting;

namespace EdgeNode.Cli.Node;

/// <summary>Running a node, and its settings.</summary>
internal static class RunCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Run(kit), Reload(kit), Config(kit)];

    private static Command Run(CommandKit kit)
    {
        var config = CommandKit.Option<string?>(
            "--config", "FILE", "The settings; without it, edgenode.toml in the state folder, if there is one");
        var virtualBoard = CommandKit.Flag("--virtual-board", "Use the virtual board where no hardware is found");
        return kit.Command("run", "Run the node until it is stopped", [config, virtualBoard], run =>
            {
                var options = run.NodeOptions with
                {
                    Config = run.Get(config),
                    VirtualBoard = run.Get(virtualBoard),
                    Attended = run.Terminal.CanAsk,
                };
                return DaemonProcess.RunAsync(options, run.Cancel);
            })
            .Under(Heading.Upkeep)
            .WithExamples("edgenode run", "edgenode run --state ./shed --config shed.toml --virtual-board");
    }

    private static Command Reload(CommandKit kit)
    {
        const string Description = "Apply what has changed in the settings file, and leave the rest running";
        return kit.Command("reload", Description, [], ReloadAsync)
            .Under(Heading.Upkeep)
            .WithExamples("edgenode reload");
    }

    private static async Task ReloadAsync(Invocation run)
    {
        var answer = await AskToReloadAsync(run);
        var read = answer.File is null ? "There is no settings file, so the defaults hold." : $"Read {answer.File}.";
        var changes = answer.Changed.Count == 0
            ? "No setting has changed."
            : $"Applied: {string.Join(", ", answer.Changed)}.";
        run.Print(answer, $"{read} {changes}");
        foreach (var warning in answer.Warnings)
        {
            run.Note($"Warning: {warning}");
        }
    }

    private static async Task<ReloadAnswer> AskToReloadAsync(Invocation run)
    {
        try
        {
            return await run.Client.CallAsync(NodeApi.Reload);
        }
        catch (ApiException e) when (e.Code == ApiErrors.NotFound)
        {
            throw EdgeNodeException.NotFound(
                "The node that is running is of an earlier release, which has no `reload`. Restart it.");
        }
    }

    private static Command Config(CommandKit kit) =>
        CommandKit.Group("config", "Work with settings", Check(kit), LastGood(kit)).Under(Heading.Upkeep);

    private static Command Check(CommandKit kit)
    {
        var file = CommandKit.Argument("FILE", "A settings file");
        return kit.Command("check", "Check a settings file and show its effect", [file], run =>
            {
                var settings = SettingsFile.Load(run.Get(file), run.Terminal.Environment);
                var effective = NodeSetup.Read(settings, run.NodeOptions).File.Effective;
                run.Print(effective, string.Join('\n', Lines(effective, prefix: string.Empty)));
                return Task.CompletedTask;
            })
            .WithExamples("edgenode config check /etc/edgenode/edgenode.toml");
    }

    private static IEnumerable<string> Lines(JsonObject table, string prefix)
    {
        foreach (var (key, value) in table)
        {
            if (value is JsonObject section)
            {
                foreach (var line in Lines(section, $"{prefix}{key}."))
                {
                    yield return line;
                }
            }
            else if (value is not null)
            {
                yield return $"{prefix}{key} = {Encoding.UTF8.GetString(value.ToUtf8())}";
            }
        }
    }

    private static Command LastGood(CommandKit kit) =>
        kit.Command("last-good", "Print the last settings that were good and not empty, secrets included", [], run =>
            {
                var text = LastGoodSettings.ReadForOwner(run.NodeOptions);
                if (run.Json || run.Terminal.IsScreen)
                {
                    run.Print(new SettingsText(text), text.TrimEnd());
                }
                else
                {
                    run.Terminal.Out.Write(text);
                }

                return Task.CompletedTask;
            })
            .WithExamples("sudo edgenode config last-good > edgenode.toml");
}
