using System.Text.Json.Nodes;

namespace EdgeNode.Tests.Platform;

/// <summary>A boot partition, and the /etc of the board that it is in.</summary>
internal sealed class Card : IAsyncDisposable
{
    public const string SshKey = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAABAgMEBQYHCAkKCwwNDg8QERITFBUWFxgZGhscHR4f me@laptop";

    private readonly TempFolder _drive = new();

    public TempFolder Etc { get; } = new();

    public TestNode Node { get; } = new("shed");

    public string Path => _drive.Path;

    public string Settings => this["edgenode.toml"];

    public string NodeSettings => Etc["edgenode/edgenode.toml"];

    public string Supplicant => Etc["edgenode/wpa_supplicant.conf"];

    public string this[string name] => _drive[name];

    public static string AllTextIn(string folder) => string.Concat(Directory.GetFiles(folder, "*", SearchOption.AllDirectories).Select(File.ReadAllText));

    public Task<Outcome> ProvisionAsync(string input, params string[] options) => Node.PipeAsync(input, ["provision", Path, .. options]);

    /// <summary>What the image does before it starts the node.</summary>
    public Task<JsonNode> BootAsync() => Node.JsonAsync("import-boot", Path, "--etc", Etc.Path, "--system");

    public async ValueTask DisposeAsync()
    {
        await Node.DisposeAsync();
        _drive.Dispose();
        Etc.Dispose();
    }
}
