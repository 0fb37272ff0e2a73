using System.Net;
using System.Net.Sockets;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;

namespace EdgeNode.Daemon.Doctor;

/// <summary>Looks, from the command line, for what keeps a node from starting.</summary>
internal static class StoppedNode
{
    public static IReadOnlyList<Finding> Examine(NodeOptions options)
    {
        var state = options.State;
        List<Finding> findings =
        [
            Finding.Error(
                "node",
                $"No node is running on {state.Path}.",
                "Mend what follows, then start it: `sudo systemctl start edgenode`, or `edgenode run`."),
            .. Settings(options),
            MachineChecks.Clock(new MeshClock(TimeProvider.System, MeshClock.SystemIsSynchronised)),
        ];
        if (!Directory.Exists(state.Path))
        {
            findings.Add(Finding.Note(
                "disk",
                $"{state.Path} does not exist yet.",
                "The first start makes it. If the node has run before, name its folder with --state."));
            return findings;
        }

        return [.. findings, MachineChecks.Disk(state.Path), .. Keys(options)];
    }

    private static IEnumerable<Finding> Settings(NodeOptions options)
    {
        try
        {
            var listen = NodeSetup.Read(options.LoadSettings(), options).Mesh.Listen;
            var verdict = options.SettingsPath is { } path
                ? $"{path} is valid."
                : "There is no file, so the defaults hold.";
            return [Finding.Good("settings", verdict), Port(listen)];
        }
        catch (EdgeNodeException e)
        {
            var nextStep = $"Correct it, and try it with `edgenode config check {options.SettingsPath ?? "FILE"}`.";
            return e.Message.Split('\n').Select(problem => Finding.Error("settings", problem, nextStep));
        }
    }

    private static Finding Port(IPEndPoint listen)
    {
        try
        {
            using var socket = new Socket(listen.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(listen);
            return Finding.Good("ports", $"TCP {listen} is free.");
        }
        catch (SocketException e)
        {
            return Finding.Error(
                "ports",
                $"TCP {listen} cannot be had: {e.Message}.",
                "`sudo ss -ltnp` shows who has it. Stop that program, or change `listen`.");
        }
    }

    private static IEnumerable<Finding> Keys(NodeOptions options)
    {
        try
        {
            var secrets = new SecretFiles(options.State.Keys, DataKey.FromEnvironment(options.Environment));
            return secrets.Names.Any() || File.Exists(options.State.Database)
                ? MachineChecks.Keys(secrets)
                : [Finding.Note("keys", "The node has no key yet.", "The first start makes one.")];
        }
        catch (UnauthorizedAccessException)
        {
            const string NextStep = "Run `sudo edgenode doctor` to check them.";
            return [Finding.Note("keys", "Only the node's own user may read its keys.", NextStep)];
        }
        catch (EdgeNodeException e)
        {
            return [Finding.Error("keys", e.Message, $"Correct {DataKey.Variable}.")];
        }
    }
}
