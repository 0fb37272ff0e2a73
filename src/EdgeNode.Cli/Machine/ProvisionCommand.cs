using System.CommandLine;
using System.Security.Cryptography;
using System.Text;
using EdgeNode.Community.Pairing;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Storage;
using EdgeNode.Daemon.Hosting;
using EdgeNode.Daemon.Machine.Boot;

namespace EdgeNode.Cli.Machine;

/// <summary>Writes a card's settings and its label. It needs no running node.</summary>
internal sealed class ProvisionCommand
{
    private readonly Argument<string> _folder = CommandKit.Argument("DIR", "The card's boot partition, a drive named EDGENODE");
    private readonly Option<string?> _name = CommandKit.Option<string?>("--name", "NAME", "The board's name; without it, one is made up");
    private readonly Option<string?> _wifi = CommandKit.Option<string?>("--wifi", "SSID", "The network to join. Its password is asked for, or read from standard input");
    private readonly Option<string?> _country = CommandKit.Option<string?>("--country", "CC", "The two-letter country whose radio rules hold");
    private readonly Option<string[]> _sshKeys = CommandKit.Option<string[]>("--ssh-key", "FILE", "A .pub file whose keys may log in as root; may be repeated");
    private readonly Option<bool> _pair = CommandKit.Flag("--pair", "Open a pairing window on the first start, for a board with no button");
    private readonly Option<bool> _noLabel = CommandKit.Flag("--no-label", "Set no label code, so that each window has a new one");
    private readonly Option<bool> _force = CommandKit.Flag("--force", "Replace settings that are already there");

    public static Command Create(CommandKit kit) => new ProvisionCommand().Build(kit);

    private static IEnumerable<string> ReadKeys(string file)
    {
        string[] keys = [.. BootPartition.Read(file).Split('\n', StringSplitOptions.TrimEntries).Where(line => line is [not '#', ..])];
        return keys.Length > 0 && keys.All(SshSettings.IsPublicKey)
            ? keys
            : throw EdgeNodeException.BadRequest($"{file} is not a public SSH key. Name the file that ends in .pub, such as ~/.ssh/id_ed25519.pub.");
    }

    /// <summary>Refuses here what the board would refuse, without the line of a file that nobody has seen.</summary>
    private static void Check(CardSettings card, Invocation run)
    {
        try
        {
            NodeSetup.ReadWhole(SettingsFile.Parse(card.ToToml()), new NodeOptions(run.State, _ => null, run.Terminal.Error));
        }
        catch (EdgeNodeException e)
        {
            throw new UsageException(string.Join('\n', e.Message.Split('\n').Select(line => line.Split(": ", 2)[^1])));
        }
    }

    private static string Describe(CardSettings card, string settings, string? label, bool pair)
    {
        string?[] lines =
        [
            $"Wrote {settings} for '{card.Name}'.",
            card.Wifi is { Password: null } ? $"No password was given, so '{card.Wifi.Ssid}' must be an open network." : null,
            label is null ? null : $"Its pairing code is {card.LabelCode}. Note it or print {label} now: the board erases both when it starts.",
            $"Eject the card, start the board, {(pair ? null : "press its button, ")}and run: edgenode pair {card.LabelCode ?? "CODE"}",
        ];
        return string.Join('\n', lines.OfType<string>());
    }

    private Command Build(CommandKit kit) => kit.Command(
        "provision", "Write a board's name, Wi-Fi and pairing label to its card", [_folder, _name, _wifi, _country, _sshKeys, _pair, _noLabel, _force], run =>
        {
            Provision(run);
            return Task.CompletedTask;
        });

    private void Provision(Invocation run)
    {
        var folder = run.Get(_folder);
        var code = run.Get(_noLabel) ? null : PairingCode.Generate();
        var card = new CardSettings(
            run.Get(_name)?.Trim() ?? $"board-{RandomNumberGenerator.GetHexString(4, lowercase: true)}",
            code is null ? null : Label.Grouped(code),
            ReadWifi(run),
            [.. (run.Get(_sshKeys) ?? []).SelectMany(ReadKeys)]);
        Check(card, run);

        var wasThere = Directory.Exists(folder);
        var settings = card.WriteTo(folder, run.Get(_force));
        var (label, uri) = code is null ? default : (Path.Combine(folder, BootPartition.LabelName), new PairingUri(code, null, null).ToString());
        if (code is not null)
        {
            AtomicFile.Write(label, Encoding.UTF8.GetBytes(Label.Render(card.Name, code, uri)));
        }

        if (run.Get(_pair))
        {
            AtomicFile.Write(Path.Combine(folder, BootPartition.PairName), []);
        }

        run.Print(
            new JsonObject { ["name"] = card.Name, ["code"] = code, ["uri"] = uri, ["settings"] = settings, ["label"] = label },
            () => Describe(card, settings, label, run.Get(_pair)));
        if (!wasThere)
        {
            run.Note($"{folder} was made just now, so it is not a mounted card. Copy its files to the card's drive, EDGENODE.");
        }
    }

    private WifiSettings? ReadWifi(Invocation run) => (run.Get(_wifi), run.Get(_country)) switch
    {
        (null, null) => null,
        (null, _) => throw new UsageException("--country goes with --wifi."),
        var (ssid, country) => new WifiSettings(ssid, Password.Read(run, $"Password for '{ssid}' (none for an open network):"), country),
    };
}
