using System.CommandLine;
using EdgeNode.Core.Text;
using EdgeNode.Daemon.Hosting;

namespace EdgeNode.Cli.Manual;

/// <summary>
/// The hidden command through which the completion scripts learn the names of nodes, pins and sensors. Given the words
/// before the cursor, it prints the names that may follow, one to a line. It exits with 1 where no name belongs, and
/// otherwise with 0, also when the node does not answer and nothing is printed.
/// </summary>
internal static class NameCompletion
{
    public const string CommandName = "complete-names";

    private const string Node = "NODE";
    private const string Pin = "PIN";
    private const string Sensor = "SENSOR";

    /// <summary>How long a frozen node, or a device that is off, may hold up the shell.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    public static Command Command(CommandKit kit)
    {
        var words = new Argument<string[]>("WORD") { Description = "The words that follow the program's name" };
        var command = kit.Command(
            CommandName, "Print the names that may follow, for a shell", [words], run => RunAsync(run, run.Get(words)));
        command.Hidden = true;
        return command.WithExamples($"edgenode {CommandName} -- pin read");
    }

    /// <summary>Whether a name can stand anywhere after this command, so that a script should ask.</summary>
    public static bool Concerns(CommandPage page) =>
        page.Arguments.Any(argument => IsName(CommandPage.PlaceholderOf(argument)))
        || page.Options.Any(option => IsName(option.HelpName));

    public static bool IsName(string? placeholder) => placeholder is Node or Pin or Sensor;

    private static async Task RunAsync(Invocation run, string[] words)
    {
        var line = TypedLine.Read(CommandPage.Of(run.Parsed.RootCommandResult), words);
        if (!IsName(line.NextPlaceholder))
        {
            run.ExitCode = 1;
            return;
        }

        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(run.Cancel);
        deadline.CancelAfter(Patience);
        using var client = new CommandClient(StateOf(line, run.Terminal), deadline.Token);
        try
        {
            var names = line.NextPlaceholder switch
            {
                Node => await NodesAsync(client),
                Pin => await PartsAsync(client, line, DeviceCapabilities.PinList, "pins", "pin"),
                _ => await PartsAsync(client, line, DeviceCapabilities.SensorList, "sensors", "sensor"),
            };
            var lines = names.Where(IsSafeToOffer).Distinct().Select(name => name + '\n');
            await run.Terminal.Out.WriteAsync(string.Concat(lines));
        }
        catch (Exception e) when (e is ApiException or OperationCanceledException)
        {
            // A message would land in the middle of the line that is being typed.
        }
    }

    /// <summary>The shell has not yet expanded the words, so a tilde is still there.</summary>
    private static StateFolder StateOf(TypedLine line, Terminal terminal)
    {
        var typed = line.Values.GetValueOrDefault("--state");
        return new StateFolder(typed switch
        {
            null or "" => NodeOptions.DefaultState(terminal.Environment),
            ['~', '/', .. var rest] => $"{terminal.Environment("HOME")}/{rest}",
            _ => typed,
        });
    }

    /// <summary>Strangers are left out, since anyone nearby can announce any name.</summary>
    private static async Task<IEnumerable<string?>> NodesAsync(CommandClient client)
    {
        var peers = await client.CallAsync(NodeApi.Peers);
        return peers.Where(peer => peer.Relation != "stranger" && !peer.Revoked).Select(peer => peer.Name);
    }

    private static async Task<IEnumerable<string?>> PartsAsync(
        CommandClient client, TypedLine line, string capability, string list, string field)
    {
        var node = line.Values.GetValueOrDefault("--node") ?? (await client.CallAsync(NodeApi.Status)).Id;
        var request = new CapabilityRequest { Capability = capability, Node = node };
        var answer = await client.CallAsync(BusApi.Call, request);
        var parts = (answer.Output as JsonObject)?[list] as JsonArray ?? [];
        return parts.Select(part => (part as JsonObject)?[field].AsText());
    }

    /// <summary>Other people choose these names. None may pass for an option, or for two lines.</summary>
    private static bool IsSafeToOffer(string? name) => name is [not '-', ..] && Printable.Line(name) == name;
}
