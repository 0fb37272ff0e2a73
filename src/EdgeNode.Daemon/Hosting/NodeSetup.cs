using EdgeNode.Core.Settings;
using EdgeNode.Mesh;

namespace EdgeNode.Daemon.Hosting;

/// <summary>The settings, and what the features make of them. Reading one starts nothing.</summary>
internal sealed class NodeSetup
{
    private readonly List<LiveSettings> _live = [];
    private readonly List<OptionalPart> _optional = [];

    private NodeSetup(SettingsFile file, NodeOptions options, MeshSettings mesh, LogLevel logLevel)
    {
        File = file;
        Options = options;
        Mesh = mesh;
        LogLevel = logLevel;
    }

    public SettingsFile File { get; }

    public SettingsTable Settings => File.Root;

    public NodeOptions Options { get; }

    public MeshSettings Mesh { get; }

    public LogLevel LogLevel { get; }

    /// <summary>
    /// What always runs. It must not depend on the settings which services these are, since a reload keeps them.
    /// </summary>
    public IServiceCollection Services { get; } = new ServiceCollection();

    public IReadOnlyList<LiveSettings> Live => _live;

    public IReadOnlyList<OptionalPart> Optional => _optional;

    /// <summary>Reads the file as a node would.</summary>
    /// <exception cref="EdgeNodeException">With the line and the cause of each problem.</exception>
    public static NodeSetup Read(SettingsFile file, NodeOptions options)
    {
        if (!SettingsHold.Holds(file, options))
        {
            return ReadWhole(file, options);
        }

        WiringSettings.WithholdTheRest(file);

        // Seeds can also come from the service's environment, which is the former owner's too.
        return Configure(file, options, MeshSettings.Read(file.Root) with { Seeds = [] });
    }

    /// <summary>
    /// As <see cref="Read"/>, for a file that is on its way to a node, and so is under no <see cref="SettingsHold"/>.
    /// </summary>
    public static NodeSetup ReadWhole(SettingsFile file, NodeOptions options) =>
        Configure(file, options, MeshSettings.Read(file.Root));

    /// <summary>
    /// Has a reload put these settings into the running node's <see cref="Current{T}"/>, if one of the keys has
    /// changed.
    /// </summary>
    public void Follow<T>(T settings, params string[] keys)
        where T : class => _live.Add(new LiveSettings(keys, services => services.Get<Current<T>>().Replace(settings)));

    /// <summary>For settings that take more than a <see cref="Current{T}"/> to apply.</summary>
    public void Add(LiveSettings settings) => _live.Add(settings);

    /// <summary>Call it only when the settings switch the part on.</summary>
    public void Add(OptionalPart part) => _optional.Add(part);

    private static NodeSetup Configure(SettingsFile file, NodeOptions options, MeshSettings mesh)
    {
        var setup = new NodeSetup(file, options, mesh, ReadLogLevel(file.Root));
        foreach (var feature in AllFeatures.List)
        {
            feature.Configure(setup);
        }

        file.Validate();
        return setup;
    }

    private static LogLevel ReadLogLevel(SettingsTable root) =>
        root.Choice("log_level", "info", "debug", "info", "warning", "error") switch
        {
            "debug" => LogLevel.Debug,
            "info" => LogLevel.Information,
            "warning" => LogLevel.Warning,
            _ => LogLevel.Error,
        };
}

/// <summary>Settings of parts that always run.</summary>
/// <param name="Keys">
/// What they were read from, such as <c>mail</c> or <c>name</c>. With none, every reload applies them.
/// </param>
/// <param name="Apply">
/// Gives them to the running node. It does not throw: what cannot be done becomes a health condition.
/// </param>
internal sealed record LiveSettings(IReadOnlyList<string> Keys, Action<IServiceProvider> Apply)
{
    public bool AreDue(SettingsFile former, SettingsFile next) => Keys.Count == 0 || former.Differs(next, Keys);
}
