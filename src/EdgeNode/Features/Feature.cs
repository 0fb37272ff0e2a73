using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Hosting;

namespace EdgeNode.Features;

/// <summary>Joins one area of the product to the executable: its settings, services, routes and commands. It holds no state.</summary>
internal abstract class Feature
{
    /// <summary>Reads every setting of the area and registers its services. <c>config check</c> runs it too, so it does nothing else.</summary>
    public virtual void Configure(NodeSetup setup)
    {
    }

    /// <summary>Runs once the services can be had, before anything starts.</summary>
    public virtual void Map(NodeRoutes routes)
    {
    }

    public virtual IEnumerable<Command> Commands(CommandKit kit) => [];

    /// <summary>Lines of <c>edgenode status</c>, from what <see cref="NodeRoutes.AddToStatus"/> put in its JSON.</summary>
    public virtual IEnumerable<(string Label, string Text)> StatusLines(JsonObject status) => [];
}
