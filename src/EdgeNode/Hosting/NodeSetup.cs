using EdgeNode.Core.Settings;
using EdgeNode.Features;
using EdgeNode.Mesh;

namespace EdgeNode.Hosting;

/// <summary>The settings, and the services that the features make of them.</summary>
internal sealed class NodeSetup
{
    private NodeSetup(SettingsFile file, NodeOptions options)
    {
        (File, Options, Mesh) = (file, options, MeshSettings.Read(file.Root));
        LogLevel = file.Root.Choice("log_level", "info", "debug", "info", "warning", "error") switch
        {
            "debug" => LogLevel.Debug,
            "info" => LogLevel.Information,
            "warning" => LogLevel.Warning,
            _ => LogLevel.Error,
        };
    }

    public SettingsFile File { get; }

    public SettingsTable Settings => File.Root;

    public NodeOptions Options { get; }

    public MeshSettings Mesh { get; }

    public LogLevel LogLevel { get; }

    public IServiceCollection Services { get; } = new ServiceCollection();

    /// <summary>Reads the file as a node would, and starts nothing.</summary>
    /// <exception cref="EdgeNodeException">With the line and the cause of each problem.</exception>
    public static NodeSetup Read(SettingsFile file, NodeOptions options)
    {
        SettingsHold.Apply(file, options.State);
        var setup = new NodeSetup(file, options);
        foreach (var feature in AllFeatures.List)
        {
            feature.Configure(setup);
        }

        file.Validate();
        return setup;
    }
}
