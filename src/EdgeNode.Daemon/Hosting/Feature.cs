namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// Joins one area of the product to the daemon: its settings, services and routes. It holds no state.
/// </summary>
internal abstract class Feature
{
    /// <summary>
    /// Reads every setting of the area, and registers its services. <c>config check</c> and each reload run it too, so
    /// it does nothing else.
    /// </summary>
    public virtual void Configure(NodeSetup setup)
    {
    }

    /// <summary>Runs once the services can be had, before anything starts. A reload does not run it again.</summary>
    public virtual void Map(NodeRoutes routes)
    {
    }
}
