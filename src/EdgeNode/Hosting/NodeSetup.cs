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

    public MeshSettings Mesh { get; private init; }

    public LogLevel LogLevel { get; }

    public IServiceCollection Services { get; } = new ServiceCollection();

    /// <summary>Reads the file as a node would, and starts nothing.</summary>
    /// <exception cref="EdgeNodeException">With the line and the cause of each problem.</exception>
    public static NodeSetup Read(SettingsFile file, NodeOptions options)
    {
        if (!SettingsHold.Holds(file, options))
        {
            return ReadWhole(file, options);
        }

        WiringSettings.WithholdTheRest(file);

        // Seeds can also come from the service's environment, which is the former owner's too.
        return Configure(new NodeSetup(file, options) { Mesh = MeshSettings.Read(file.Root) with { Seeds = [] } });
    }

    /// <summary>As <see cref="Read"/>, for a file that is on its way to a node, and so is under no <see cref="SettingsHold"/>.</summary>
    public static NodeSetup ReadWhole(SettingsFile file, NodeOptions options) => Configure(new NodeSetup(file, options));

    private static NodeSetup Configure(NodeSetup setup)
    {
        foreach (var feature in AllFeatures.List)
        {
            feature.Configure(setup);
        }

        setup.File.Validate();
        return setup;
    }
}
